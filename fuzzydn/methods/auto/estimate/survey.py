"""A small network that looks at patches from all over a picture, and says what grain it has.

Each patch is judged beside the picture's quietest ones. Attention then pools the patches that tell
most, so their number and order do not matter.
"""

from dataclasses import replace

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate.grain import KINDS, KNOTS, Grain, Values, white_grain
from fuzzydn.methods.auto.estimate.patches import SIDE, describe, sample_patches
from fuzzydn.methods.auto.learned.weights import Weights, load_weights

QUANTILES = (0.02, 0.15, 0.5, 0.9)
"""Of each feature over the patches. Noise is a floor under the energies, hence the low ones."""
TRAINED_PATCHES = 256
"""The most that the network has seen of one picture."""

CAMERA_EXCESS = np.array([[0.35], [0.2], [0.2]], np.float32)
"""Log variance, by opponent channel. Real cameras' coarse grain is patchier than the simulated
kind, and is best treated as this much stronger: chosen on the benchmarks' real shots."""


def circumstances(channels: int, patches: int, repaired: float) -> Values:
    """What the network is told besides the patches."""
    count = np.log(min(patches, TRAINED_PATCHES) / TRAINED_PATCHES) / 2
    return np.array([channels == 1, count, 3 * np.sqrt(repaired)], np.float32)


def run_survey(weights: Weights, features: Values, known: Values) -> Grain:
    def layer(name: str, values: Values) -> Values:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def softmax(logits: Values) -> Values:
        odds = np.exp(logits - logits.max(axis=0))
        return odds / odds.sum(axis=0)

    places = [round(share * (len(features) - 1)) for share in QUANTILES]
    quantiles = np.sort(features, axis=0)[places]
    context = np.broadcast_to(quantiles[1], features.shape)
    hidden = layer("read", np.hstack([features, context])).clip(0)
    hidden += layer("think", hidden).clip(0)
    attended = softmax(layer("attend", hidden)).T @ hidden
    heads = len(attended)
    pooled = layer("value", attended).reshape(heads, heads, -1).diagonal().T
    summary = layer("gather", np.hstack([pooled.ravel(), hidden.mean(axis=0), *quantiles, known]))
    out = layer("direct", summary + layer("weigh", summary.clip(0)).clip(0))
    logits, (log_sigma,), curve, shape = np.split(out, np.cumsum([len(KINDS), 1, len(KNOTS)]))
    white = white_grain(1).spectrum
    spectrum = white + shape.reshape(white.shape)
    return Grain(curve + 2 * log_sigma, spectrum, float(np.exp(log_sigma)), softmax(logits))


def with_camera_excess(grain: Grain) -> Grain:
    """For colour pictures."""
    return replace(grain, spectrum=grain.spectrum + grain.share_of("correlated") * CAMERA_EXCESS)


def survey_grain(raster: Raster, repaired: float = 0.0) -> Grain | None:
    """`repaired` is the share of samples that were impulses. None if no patch fits."""
    if min(raster.height, raster.width) < SIDE:
        return None
    features = describe(sample_patches(raster))
    known = circumstances(raster.channels, len(features), repaired)
    return run_survey(load_weights("survey"), features, known)
