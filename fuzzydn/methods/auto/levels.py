"""The levels in which `auto` looks at deep data, whose noise may be far under one of 255.

Both stages know noise as it is in 8-bit pictures. So data is stretched until its noise looks so.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.stretch import BULK, plain, stretched, zoomed
from fuzzydn.methods.auto.estimate.patches import SIDE, sample_patches

FEW_COUNTS = 128
"""Steps. Data that spans fewer, all of one size, is taken for photon counts."""
LEAST_COUNTS = 6
"""Steps that counts are stretched to white, however few there are."""
LEAST_8_BIT_STEP = 4
"""Levels. With smaller steps, any dark 8-bit picture would pass for counts."""
BACKGROUND = (0.05, 0.9)
"""Quantiles: a night sky's background and nebulae lie between them, and its stars above."""
BACKGROUND_SPAN, BACKGROUND_NOISE = 128, 10
"""Levels. Linear data is stretched until its background has that span, or that much noise."""
LEAST_NOISE_ZOOM = 2
"""Less is not worth leaving the usual levels."""
MAD_TO_SIGMA = 1.4826


def _count_step(raster: Raster, values: NDArray[np.float32], counts: NDArray[np.intp]) -> float:
    """The levels between two counts; 0 unless they are evenly spaced, and the highest is rare."""
    if len(values) < 2 or counts[-1] > 0.5 * counts.max():
        return 0.0
    steps = np.diff(values)
    step = float(steps.min())
    if values[-1] - values[0] >= FEW_COUNTS * step or np.median(steps) > 1.01 * step:
        return 0.0
    if raster.samples.dtype == np.uint8:
        return step if step >= LEAST_8_BIT_STEP and len(values) > 2 and values[-1] < 255 else 0.0
    # Two values further apart than a stored unit are ink and paper.
    return step if len(values) > 2 or step < 1.5 * raster.unit * 255 / raster.peak else 0.0


def _to_its_noise(raster: Raster, *, always: bool) -> Raster:
    """For linear data, in which a few bright sources set the range."""
    if raster.samples.dtype == np.uint8 or min(raster.height, raster.width) < SIDE:
        return raster
    patches = sample_patches(raster)
    low, high = np.quantile(patches.reshape(len(patches), -1)[:, ::7], BACKGROUND, axis=1)
    most = np.inf if always else BACKGROUND_SPAN / (float((high - low).max()) + 1e-9)
    if most < LEAST_NOISE_ZOOM:
        return raster
    rows = patches.reshape(-1, SIDE, SIDE)
    corners = np.diff(rows[:, ::2] - rows[:, 1::2], axis=2)[:, :, ::2]
    noise = MAD_TO_SIGMA * float(np.median(abs(corners))) / 2
    # Rounding alone is no noise, and nor is what float32 cannot resolve.
    resolved = 1e-5 * float(abs(low + raster.offset * raster.zoom).max())
    if noise <= max(raster.step / 2 if raster.unit else 0, resolved):
        return raster
    if (zoom := min(most, BACKGROUND_NOISE / noise)) < LEAST_NOISE_ZOOM:
        return raster
    # Each colour has a sky of its own, perhaps hundreds of deviations from the others'.
    blacks = raster.offset + (low - noise) / raster.zoom
    offset, step = float(blacks.mean()), raster.step / raster.zoom
    ends = (
        raster.limits[0] / raster.zoom + raster.offset,
        raster.limits[1] / raster.zoom + raster.offset,
    )
    raster = zoomed(raster, offset, zoom * raster.zoom, step, ends)
    return replace(raster, pedestals=tuple(((blacks - offset) * raster.zoom).tolist()))


@dataclass(frozen=True)
class Levels:
    """One picture as each stage reads it."""

    for_impulses: Raster
    for_grain: Raster

    @staticmethod
    def of(source: Raster, *, faint_grain: bool) -> "Levels":
        """With `faint_grain`, deep data is stretched to its noise however fine that is."""
        source = plain(source)
        levels = source.sampled_levels()
        low, high = np.quantile(levels, BULK, method="nearest").tolist()
        found = np.unique(levels[(levels >= low) & (levels <= high)], return_counts=True)
        if step := _count_step(source, *found):
            # A lone photon would pass for an impulse in the levels that show its grain.
            zoom = 255 / max(high - low, LEAST_COUNTS * step)
            for_grain = replace(zoomed(source, low, zoom, step), photon_counts=True)
            return Levels(zoomed(source, low, 1 / step, step), for_grain)
        raster = stretched(source)
        for_impulses = _to_its_noise(raster, always=False)
        return Levels(
            for_impulses, _to_its_noise(raster, always=True) if faint_grain else for_impulses
        )
