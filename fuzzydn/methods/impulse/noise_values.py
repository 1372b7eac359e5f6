"""Finds the few levels that fixed-valued impulses take (Schulte, section 2.2)."""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import ramp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, any_lane, load, splat, where
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile, rows
from fuzzydn.methods.impulse.derivatives import DERIVATIVE_REACH, derivatives
from fuzzydn.methods.impulse.tile_levels import whole_levels

SIGN_START, SIGN_END = 15.0, 25.0
"""Where a derivative starts to be, and fully is, clearly positive or negative."""
LEAST_DEGREE = 0.05 - 1e-6
"""Whole levels can give exactly 0.05, which rounding must not decide."""
LEAST_DIRECTIONS = 5
LEAST_SUSPECTS = 8
LEAST_SUSPECTS_PER_PIXEL = 0.0002
"""Without these two floors, a clean picture's handful of suspects would show peaks."""

Edges = tuple[float, float]


@inline
def _impulse_degree(own: Lanes, first: Lanes, second: Lanes, edges: Edges) -> Lanes:
    """The own derivative is large where a parallel one is not, or opposes both in sign."""
    large = ramp(abs(own), edges[0], edges[1])
    unlike_first = large * (1.0 - ramp(abs(first), edges[0], edges[1]))
    unlike_second = large * (1.0 - ramp(abs(second), edges[0], edges[1]))
    against = where(own > 0.0, -1.0, 1.0)
    opposed = (
        ramp(abs(own), SIGN_START, SIGN_END)
        * ramp(against * first, SIGN_START, SIGN_END)
        * ramp(against * second, SIGN_START, SIGN_END)
    )
    return 1.0 - (1.0 - unlike_first) * (1.0 - unlike_second) * (1.0 - opposed)


@inline
def _may_be_suspect(levels: Planes, c: int, y: int, x: int) -> Lanes:
    """A cheap first look: a direction with a small derivative has degree 0."""
    centre, steep = load(levels, c, y, x), splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            steep += abs(load(levels, c, y + dy, x + dx) - centre) > SIGN_START
    return steep >= LEAST_DIRECTIONS


@kernel
def _count_suspects(levels: Planes, width: int, edges: Edges, counts: NDArray[np.int64]) -> None:
    stop = DERIVATIVE_REACH + width
    for c in range(levels.shape[0]):
        for y in rows(levels, DERIVATIVE_REACH):
            for x in range(DERIVATIVE_REACH, stop, LANES):
                if not any_lane(_may_be_suspect(levels, c, y, x)):
                    continue
                directions = splat(0.0)
                for dy in range(-1, 2):
                    for dx in range(-1, 2):
                        if dy != 0 or dx != 0:
                            own, first, second = derivatives(levels, c, y, x, dy, dx)
                            directions += _impulse_degree(own, first, second, edges) >= LEAST_DEGREE
                for lane in range(min(LANES, stop - x)):
                    counts[c, int(levels[c, y, x + lane])] += directions[lane] >= LEAST_DIRECTIONS


def suspect_histograms(source: Raster, edges: Edges) -> NDArray[np.int64]:
    """For each channel, how many samples of each level look like an impulse."""

    def work(tile: Tile) -> NDArray[np.int64]:
        counts = np.zeros((source.channels, 256), np.int64)
        _count_suspects(whole_levels(tile.read(source), source), tile.width, edges, counts)
        return counts

    return np.sum(for_each_tile(source, DERIVATIVE_REACH, work), axis=0)


def find_noise_values(source: Raster, edges: Edges, peak_share: float) -> tuple[int, ...]:
    """The levels that hold more than `peak_share` of the suspects in any channel."""
    counts = suspect_histograms(source, edges)
    least = max(LEAST_SUSPECTS, LEAST_SUSPECTS_PER_PIXEL * source.height * source.width)
    peaks = (counts > peak_share * counts.sum(axis=1, keepdims=True)) & (counts >= least)
    return tuple(np.flatnonzero(peaks.any(axis=0)).tolist())
