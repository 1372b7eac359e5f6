"""Decides whether a picture has grain, and of which kind."""

from dataclasses import replace

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate.correlated_grain import correlated_grain
from fuzzydn.methods.auto.estimate.grain import Grain, degree_between
from fuzzydn.methods.auto.estimate.noise_curve import variance_at
from fuzzydn.methods.auto.estimate.patches import TOP, Patches, sample_patches
from fuzzydn.methods.auto.estimate.white_grain import white_in_brightness, white_in_each_channel

FAINT = (2.2, 2.8)
"""Grain fades in between these deviations, in steps of the stored values: every photograph has
some, and it is not worth a change."""
FINEST_STEP = 0.2
LEAST_DEGREE = 0.35
"""In more doubt than this, it is texture."""
LEAST_EVENNESS = 0.68


def _is_everywhere(white: Grain, patches: Patches, share: float) -> bool:
    """Some texture is white too; but noise leaves no patch much quieter than itself."""
    expected = share * variance_at(white.curve, patches.brightness)
    return bool(np.quantile(patches.energy[:, 0, TOP] / (expected + 1e-12), 0.12) > 0.45)


def measure_grain(raster: Raster, repaired: float = 0.0, *, insist: bool = False) -> Grain | None:
    """`repaired` is the share that were impulses. With `insist`, doubt counts as grain."""
    sampled = sample_patches(raster)
    if sampled is None:
        return None
    live = sampled.where((sampled.energy[:, 0].sum(axis=1) > 1e-3) & (sampled.clipped < 0.65))
    even = live.where(live.evenness > LEAST_EVENNESS)
    if len(even) <= 0.02 * len(sampled):
        return None
    # Repair leaves no grain in its samples and trims the tails of the rest; its errors mimic some.
    intact = 1 - min(repaired, 0.6)
    restored = replace(even, energy=even.energy * np.float32(intact**-1.8))
    grain = white_in_each_channel(raster, restored)
    grain = grain or white_in_brightness(raster, restored, tolerance=4 * repaired)
    if grain and not _is_everywhere(grain, live, intact**1.8):
        grain = None
    if not grain and repaired < 0.05 and (insist or len(even) > 0.2 * len(sampled)):
        grain = correlated_grain(live)
    if not grain or not (grain.degree > LEAST_DEGREE or insist):
        return None
    step = max(raster.step, FINEST_STEP) + 3 * repaired
    degree = 1.0 if insist else grain.degree * degree_between(grain.visible / step, *FAINT)
    return replace(grain, degree=degree, factors=grain.factors * intact**0.3)
