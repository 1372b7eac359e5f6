"""How far each sample counts as a fixed-valued impulse, once the noise values are known.

The thesis (section 2.2) doubts every sample at a noise value. Sparing plateaus, such as a burnt-out
sky, is our addition.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import z_curve
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, any_lane, equal, load, minimum, splat, store, total, where
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows
from fuzzydn.methods.impulse.repair import Detector
from fuzzydn.methods.impulse.tile_levels import fill_outside, whole_levels

PLATEAU_RADIUS = 2
NEIGHBOURS = (2 * PLATEAU_RADIUS + 1) ** 2 - 1
LEAST_PLATEAU = 3
NO_PLATEAU = NEIGHBOURS + 1
FALSE_PLATEAU_CHANCE = 1e-5
OUTSIDE = -1.0
"""Equal to no level."""

Values = NDArray[np.float32]


@inline
def _distance(level: Lanes, values: Values) -> Lanes:
    distance = splat(np.inf)
    for k in range(len(values)):
        distance = minimum(distance, abs(level - values[k]))
    return distance


@kernel
def _count_after_clean(
    levels: Planes, values: Values, kept: Values, counts: NDArray[np.int64]
) -> None:
    """Of the samples to the right of a clean one: how many hold each value, and last, how many."""
    for c in range(levels.shape[0]):
        for y in rows(levels, 1):
            found = splat(0.0)
            for x in columns(levels, 1):
                left = load(levels, c, y, x - 1)
                clean = (left > OUTSIDE) * _distance(left, values)
                level = where(clean, load(levels, c, y, x), OUTSIDE)
                store(level, kept, x)
                found += level > OUTSIDE
            counts[c, len(values)] += int(total(found))
            for k in range(len(values)):
                found = splat(0.0)
                for x in columns(levels, 1):
                    found += equal(load(kept, x), values[k])
                counts[c, k] += int(total(found))


def _hit_rates(source: Raster, values: Values) -> NDArray[np.float64]:
    """The chance that noise gives a sample each value, per channel; plateaus hardly raise it."""

    def work(tile: Tile) -> NDArray[np.int64]:
        levels = whole_levels(tile.read(source), source)
        fill_outside(levels, tile, source, OUTSIDE)
        levels[:, :, tile.margin + tile.width :] = OUTSIDE
        counts = np.zeros((source.channels, len(values) + 1), np.int64)
        _count_after_clean(levels, values, np.empty(levels.shape[2], np.float32), counts)
        return counts

    counts = np.sum(for_each_tile(source, 1, work), axis=0)
    return counts[:, :-1] / np.maximum(counts[:, -1:], 1)


def plateau_size(rate: float) -> int:
    """The fewest equal neighbours that noise hitting at `rate` is most unlikely to make."""
    chance = 0.0
    for size in range(NEIGHBOURS, LEAST_PLATEAU - 1, -1):
        chance += math.comb(NEIGHBOURS, size) * rate**size * (1 - rate) ** (NEIGHBOURS - size)
        if chance > FALSE_PLATEAU_CHANCE:
            return size + 1
    return LEAST_PLATEAU


@inline
def _equal_neighbours(levels: Planes, c: int, y: int, x: int) -> Lanes:
    centre, count = load(levels, c, y, x), splat(-1.0)
    for dy in range(-PLATEAU_RADIUS, PLATEAU_RADIUS + 1):
        in_row = splat(0.0)
        for dx in range(-PLATEAU_RADIUS, PLATEAU_RADIUS + 1):
            in_row += equal(load(levels, c, y + dy, x + dx), centre)
        count += in_row
    return count


@kernel
def _doubt_noise_values(
    levels: Planes, values: Values, spread: float, plateaus: NDArray[np.float32], doubt: Planes
) -> None:
    for c in range(levels.shape[0]):
        for y in rows(levels, PLATEAU_RADIUS):
            for x in columns(levels, PLATEAU_RADIUS):
                level, plateau = load(levels, c, y, x), splat(NO_PLATEAU)
                degree = z_curve(_distance(level, values), spread * 2 / 3, spread)
                for k in range(len(values)):
                    plateau = where(equal(level, values[k]), plateaus[c, k], plateau)
                if any_lane(plateau < NO_PLATEAU):
                    degree = where(_equal_neighbours(levels, c, y, x) >= plateau, 0.0, degree)
                store(degree, doubt, c, y, x)


def noise_value_detector(
    source: Raster, noise_values: Sequence[int], spread: float, protect: bool
) -> Detector:
    """Doubts the samples of `source` within `spread` of a noise value."""
    values = np.unique(noise_values).astype(np.float32)
    plateaus = np.full((source.channels, len(values)), NO_PLATEAU, np.float32)
    if protect:
        plateaus[:] = [list(map(plateau_size, rates)) for rates in _hit_rates(source, values)]

    def doubt_of(tile: Tile, planes: Planes) -> Planes:
        levels, doubt = whole_levels(planes, source), np.zeros_like(planes)
        # This may alter `planes` too, but only where the repair gives no weight.
        fill_outside(levels, tile, source, OUTSIDE)
        _doubt_noise_values(levels, values, float(spread), plateaus, doubt)
        return doubt

    return Detector(PLATEAU_RADIUS, doubt_of)
