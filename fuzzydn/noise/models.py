"""Adds noise to a picture, and says which samples were hit.

The models are those of Schulte's thesis (section 1.1.2), Gregori et al. (types I to IV) and
Malinski and Smolka (section 1.2: CTRI, CPRI, CIRI, CCRI).
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fuzzydn.kernels.scale import Scale, find_scale
from fuzzydn.metrics.scale import Pages, finite_range, nominal_scale
from fuzzydn.noise.kinds import KINDS, Noise

Mask = NDArray[np.bool_]
Levels = NDArray[np.float64]
Shape = tuple[int, int]
"""Pixels and channels."""

BAND_SAMPLES = 1 << 18
"""Noise is drawn this many samples at a time. A seed's noise depends on it, so it is fixed."""
CPRI_ALL_CHANNELS = 0.25
TYPE_I_ALL_CHANNELS = 0.1
CCRI_SPREAD = 0.5


def generator_for(seed: int, name: str) -> Generator:
    """A stream of its own for each name, whatever else is in the batch."""
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def _each_sample(rng: Generator, shape: Shape, density: float) -> Mask:
    return rng.random(shape) < density


def _whole_pixels(rng: Generator, shape: Shape, density: float) -> Mask:
    return np.repeat(rng.random((shape[0], 1)) < density, shape[1], axis=1)


def _one_or_all(rng: Generator, shape: Shape, density: float, all_share: float) -> Mask:
    hit = _whole_pixels(rng, shape, density)
    pixels = hit[:, 0].copy()
    count = np.count_nonzero(pixels)
    alone = rng.integers(shape[1], size=(count, 1)) == np.arange(shape[1])
    hit[pixels] = alone | (rng.random((count, 1)) < all_share)
    return hit


def _any_channel_set(rng: Generator, shape: Shape, density: float) -> Mask:
    hit = np.zeros(shape, np.bool_)
    waiting = np.flatnonzero(rng.random(shape[0]) < density)
    while waiting.size:
        hit[waiting] = rng.random((waiting.size, shape[1])) < 0.5
        waiting = waiting[~hit[waiting].any(axis=1)]
    return hit


def _spreading(rng: Generator, shape: Shape, density: float) -> Mask:
    hit = _each_sample(rng, shape, 1 - (1 - density) ** (1 / shape[1]))
    return hit | (hit.any(axis=1, keepdims=True) & _each_sample(rng, shape, CCRI_SPREAD))


_HITS: dict[str, Callable[[Generator, Shape, float], Mask]] = {
    "salt-pepper": _each_sample,
    "salt-pepper-partial": partial(_one_or_all, all_share=TYPE_I_ALL_CHANNELS),
    "fixed": _each_sample,
    "random": _each_sample,
    "random-pixel": _whole_pixels,
    "random-partial": partial(_one_or_all, all_share=CPRI_ALL_CHANNELS),
    "random-independent": _any_channel_set,
    "random-correlated": _spreading,
}


def _impulse_levels(rng: Generator, noise: Noise, count: int) -> NDArray[Any]:
    if noise.kind.startswith("random"):
        return rng.integers(256, size=count)
    return rng.choice(noise.values, count)


def _alpha_stable(rng: Generator, levels: Levels, alpha: float) -> Levels:
    """Chambers, Mallows and Stuck's symmetric variate, in logarithms so that it cannot overflow."""
    angle = rng.uniform(-math.pi / 2, math.pi / 2, levels.shape)
    wait = np.maximum(rng.standard_exponential(levels.shape), 1e-300)
    size = (1 - alpha) * np.log(np.cos((1 - alpha) * angle) / wait) - np.log(np.cos(angle))
    return levels + np.sin(alpha * angle) * np.exp(np.minimum(size / alpha, 50))


def _gaussian(rng: Generator, levels: Levels, sigma: float) -> Levels:
    return levels + sigma * rng.standard_normal(levels.shape)


def _poisson(rng: Generator, levels: Levels, photons: float) -> Levels:
    light = levels.clip(0, 1e6)
    return levels - light + rng.poisson(photons * light) / photons


def _speckle(rng: Generator, levels: Levels, spread: float) -> Levels:
    return levels * (1 + math.sqrt(3) * spread * rng.uniform(-1, 1, levels.shape))


_GRAIN: dict[str, Callable[[Generator, Levels, float], Levels]] = {
    "alpha-stable": _alpha_stable,
    "gaussian": _gaussian,
    "poisson": _poisson,
    "speckle": _speckle,
}


def _stored(values: Levels, dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind == "b":
        return values >= 0.5
    if dtype.kind == "f":
        return values.clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    limits = np.iinfo(dtype)
    return np.floor(values + 0.5).clip(limits.min, np.nextafter(limits.max + 1.0, 0)).astype(dtype)


def _add_to_band(
    band: NDArray[Any], noises: Sequence[Noise], rng: Generator, scale: Scale
) -> tuple[NDArray[Any], Mask]:
    before = (band.astype(np.float64) - scale.low) / scale.step
    levels, hit = before.copy(), np.zeros(band.shape, np.bool_)
    for noise in noises:
        if noise.kind in _HITS:
            struck = _HITS[noise.kind](rng, band.shape, noise.level)
            levels[struck] = _impulse_levels(rng, noise, int(np.count_nonzero(struck)))
            hit |= struck
        else:
            # A sample that already lay outside the scale is not pulled into it.
            grainy = _GRAIN[noise.kind](rng, levels, noise.level)
            levels = grainy.clip(np.minimum(levels, 0), np.maximum(levels, 255))
    noisy = np.where(levels == before, band, _stored(levels * scale.step + scale.low, band.dtype))
    has_impulses = any(KINDS[noise.kind].family == "impulse" for noise in noises)
    return noisy, hit if has_impulses else noisy != band


def noise_scale(pages: Pages) -> Scale:
    """The widest scale that the filters would find, unless the pages are too plain to show one."""
    nominal = nominal_scale(pages)
    if pages[0].dtype == np.uint8 or nominal == Scale(0, 1):
        return nominal
    found = []
    for page in pages:
        low, high = finite_range([page])
        if low < high:
            found.append(find_scale(np.nan_to_num(page, nan=low, posinf=high, neginf=low)))
    return max(found, key=lambda scale: scale.step, default=nominal)


def add_noises(
    samples: NDArray[Any],
    noises: Sequence[Noise],
    rng: Generator,
    scale: Scale | None = None,
) -> tuple[NDArray[Any], Mask]:
    """A noisy copy of `samples` and a mask, both of its shape: `(height, width[, channels])`.

    The mask marks the impulses, also those that equal the old value; without impulse noise, the
    samples that changed. Every channel is treated as data. NaN and infinities stay.
    """
    scale = scale or noise_scale([samples])
    clean = samples.reshape(samples.shape[0] * samples.shape[1], -1)
    noisy, hit = np.empty(clean.shape, clean.dtype), np.empty(clean.shape, np.bool_)
    step = max(1, BAND_SAMPLES // clean.shape[1])
    for start in range(0, len(clean), step):
        rows = slice(start, start + step)
        finite = np.isfinite(clean[rows])
        if finite.all():
            noisy[rows], hit[rows] = _add_to_band(clean[rows], noises, rng, scale)
        else:
            band, struck = _add_to_band(np.where(finite, clean[rows], 0), noises, rng, scale)
            noisy[rows], hit[rows] = np.where(finite, band, clean[rows]), struck & finite
    return noisy.reshape(samples.shape), hit.reshape(samples.shape)
