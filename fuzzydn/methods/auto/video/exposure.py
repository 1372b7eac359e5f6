"""Finds how much brighter one frame is than another, so that fades and flicker are not motion."""

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import load, splat, total
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM, Table, sample_place
from fuzzydn.methods.auto.video.motion import Grid, Vectors, corner_of

Exposure = tuple[float, float]
"""The gain and the offset that bring the other frame to this one's brightness."""

SAME: Exposure = (1.0, 0.0)
BLOCKS = 384
PIXELS_PER_BLOCK = 64
ROUNDS = 6
DOUBT = 3.0
"""Standard errors; a smaller change could be noise."""
LARGEST_CHANGE = 0.3


@inline
def _beyond_doubt(value: float, variance: float) -> float:
    return value * max(1 - DOUBT**2 * variance / (value * value + 1e-30), 0.0)


@kernel
def _fit(
    frame: Words, other: Words, vectors: Vectors, grid: Grid, turn: int, means: Table
) -> Exposure:
    count = means.shape[1]
    for n in range(count):
        y, x = sample_place(frame, n, count, turn)
        row, column = corner_of(other, vectors, grid, y, x)
        own = theirs = splat(0.0)
        for k in range(SIDE):
            own += load(frame, RIM + y + k, RIM + x)
            theirs += load(other, row + k, column)
        means[0, n], means[1, n] = total(own + theirs) / 128, total(own - theirs) / 64
    # A line through change against level; each round trusts less the blocks that lie off it.
    middle, rise, slope, scatter, weights, spread = 0.0, 0.0, 0.0, 1e12, 1.0, 1.0
    for _ in range(ROUNDS):
        weights = levels = changes = squares = products = misses = 0.0
        for n in range(count):
            level, change = means[0, n] - middle, means[1, n]
            weight = 1 / (1 + (change - rise - slope * level) ** 2 / (6 * scatter)) ** 2
            weights, levels = weights + weight, levels + weight * level
            changes, squares = changes + weight * change, squares + weight * level * level
            products += weight * level * change
            misses += weight * change * change
        rise, spread = changes / weights, squares - levels * levels / weights + 1.0
        slope = (products - levels * rise) / spread
        scatter = max(misses - changes * rise - slope * slope * spread, 0.0) / weights + 1.0
        middle += levels / weights
    # If one frame is noisier, its noise alone tilts the line, by up to this much.
    tilt = 0.6 * (scatter * weights / spread + slope * slope)
    slope -= min(max(slope, -tilt), tilt)
    slope = min(max(_beyond_doubt(slope, 2 * scatter / spread), -LARGEST_CHANGE), LARGEST_CHANGE)
    rise = _beyond_doubt(rise, 2 * scatter / weights)
    return (1 + slope / 2) / (1 - slope / 2), (rise - slope * middle) / (1 - slope / 2)


def find_exposure(frame: Words, other: Words, vectors: Vectors, grid: Grid, turn: int) -> Exposure:
    height, width = (side - 2 * RIM for side in frame.shape)
    count = min(height * width // PIXELS_PER_BLOCK, BLOCKS)
    if count < 16:
        return SAME
    return _fit(frame, other, vectors, grid, turn, np.empty((2, count), np.float32))
