"""Finds the small spots that stand above or below a ring around them: the places worth a look."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, any_lane, load, maximum, splat, stack, store, where
from fuzzydn.kernels.ranks import keep_largest, keep_smallest
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows

RING = ((-3, 0), (-2, 2), (0, 3), (2, 2), (3, 0), (2, -2), (0, -3), (-2, -2))
REACH = 3
LEAST_CONTRAST = 14.0
"""Levels beyond all but one sample of the ring; that one may be another speck."""
PLAIN = 1.5
"""A plain peak clears `LEAST_CONTRAST` by this many times the ring's own range."""
GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
"""2 ** 64 over the golden ratio, as in Fibonacci hashing."""


class Peaks(NamedTuple):
    """`clearance` is in levels, and positive for a plain peak."""

    y: NDArray[np.int32]
    x: NDArray[np.int32]
    clearance: NDArray[np.float32]

    def chosen(self, which: NDArray[np.intp] | slice) -> "Peaks":
        return Peaks(self.y[which], self.x[which], self.clearance[which])

    def _lots(self) -> NDArray[np.uint64]:
        """A scattered order of the places, however the picture was cut."""
        return (self.y.astype(np.uint64) << 32 | self.x.astype(np.uint64)) * GOLDEN_STEP

    def drawn(self, count: int) -> "Peaks":
        return self.chosen(np.argsort(self._lots())[:count])

    def plainest(self, count: int) -> "Peaks":
        place = max(len(self.y) - count, 0)
        least = np.partition(self.clearance, place)[place]
        best = self.chosen(np.flatnonzero(self.clearance >= least))
        return best.chosen(np.lexsort((best._lots(), -best.clearance))[:count])


@kernel
def _measure(planes: Planes, out: Planes) -> None:
    """Writes the contrast and the clearance, each of the channel in which it is greatest."""
    ranked = stack(4)
    for y in rows(planes, REACH):
        for x in columns(planes, REACH):
            contrast, clearance = splat(0.0), splat(-np.inf)
            for c in range(len(planes)):
                ranked[0] = ranked[1] = splat(-np.inf)
                ranked[2] = ranked[3] = splat(np.inf)
                for place in range(len(RING)):
                    sample = load(planes, c, y + RING[place][0], x + RING[place][1])
                    keep_largest(ranked, 0, 2, sample)
                    keep_smallest(ranked, 2, 2, sample)
                centre, high, low = load(planes, c, y, x), ranked[1], ranked[3]
                beyond = maximum(centre - high, low - centre)
                contrast = maximum(contrast, beyond)
                clearance = maximum(clearance, beyond - PLAIN * (high - low))
            store(contrast, out, 0, y, x)
            store(clearance - LEAST_CONTRAST, out, 1, y, x)


@inline
def _is_summit(contrast: Planes, y: int, x: int) -> bool:
    """Of equals, the first is."""
    level = contrast[y, x]
    before = max(contrast[y - 1, x - 1], contrast[y - 1, x], contrast[y - 1, x + 1])
    after = max(contrast[y + 1, x - 1], contrast[y + 1, x], contrast[y + 1, x + 1])
    return bool(level > max(before, contrast[y, x - 1]) and level >= max(after, contrast[y, x + 1]))


@kernel
def _collect(measures: Planes, width: int, least: float, found: Planes) -> int:
    """Writes rows of (y, x, clearance), counted from the corner of the tile's core."""
    count, margin = 0, REACH + 1
    contrast, clearance = measures[0], measures[1]
    for y in rows(measures, margin):
        for start in range(margin, margin + width, LANES):
            stark = load(contrast, y, start) > LEAST_CONTRAST
            if any_lane(where(stark, load(clearance, y, start), least) > least):
                for x in range(start, min(start + LANES, margin + width)):
                    wanted = contrast[y, x] > LEAST_CONTRAST and clearance[y, x] > least
                    if wanted and _is_summit(contrast, y, x):
                        found[count, 0], found[count, 1] = y - margin, x - margin
                        found[count, 2] = clearance[y, x]
                        count += 1
    return count


def _peaks_over(raster: Raster, least: float) -> Peaks:
    def work(tile: Tile) -> Planes:
        measures = np.empty((2, *tile.shape), np.float32)
        _measure(tile.read(raster), measures)
        # No two summits touch.
        found = np.empty(((tile.height + 1) * (tile.width + 1) // 4, 3), np.float32)
        count = _collect(measures, tile.width, least, found)
        return found[:count] + np.array([tile.top, tile.left, 0], np.float32)

    y, x, clearance = np.concatenate(for_each_tile(raster, REACH + 1, work)).T
    return Peaks(y.astype(np.int32), x.astype(np.int32), clearance)


def find_peaks(raster: Raster) -> Peaks:
    """In the order of rows and columns, however the picture was cut."""
    peaks = _peaks_over(raster, -np.inf)
    return peaks.chosen(np.lexsort((peaks.x, peaks.y)))


def plain_peaks(raster: Raster) -> Peaks:
    """In no set order."""
    return _peaks_over(raster, 0.0)
