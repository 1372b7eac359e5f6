"""Turns path roughness into trust, by its place among its neighbours' (Chen et al., II-B)."""

import numpy as np

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    Lanes,
    Stack,
    load,
    maximum,
    minimum,
    splat,
    stack,
    store,
    where,
)
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows

RADIUS = 3
SIDE = 2 * RADIUS + 1
COUNT = SIDE * SIDE
ROUNDS = 5
LEAST_SPAN = 0.001
TIE_SLACK = 1.00001
"""A value midway between two centres goes down, whichever way the centres were rounded."""


@inline
def _moved_centre(centre: Lanes, group_sum: Lanes, group_size: Lanes) -> Lanes:
    return where(group_size, group_sum / group_size, centre)


@inline
def _lower_centres(values: Stack) -> tuple[Lanes, Lanes]:
    """The lowest and the middle centre of 3-means, started at the minimum, mean and maximum."""
    low, high, whole_sum = values[0], values[0], splat(0.0)
    for k in range(COUNT):
        low, high = minimum(low, values[k]), maximum(high, values[k])
        whole_sum += values[k]
    middle = whole_sum / COUNT
    for _ in range(ROUNDS):
        lower_split = (low + middle) * (0.5 * TIE_SLACK)
        upper_split = (middle + high) * (0.5 * TIE_SLACK)
        low_sum, low_size, high_sum, high_size = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for k in range(COUNT):
            value = values[k]
            is_low, is_high = value <= lower_split, value > upper_split
            low_sum, low_size = low_sum + is_low * value, low_size + is_low
            high_sum, high_size = high_sum + is_high * value, high_size + is_high
        low, high = _moved_centre(low, low_sum, low_size), _moved_centre(high, high_sum, high_size)
        middle = _moved_centre(middle, whole_sum - low_sum - high_sum, COUNT - low_size - high_size)
    return low, middle


@kernel
def _find_ramps(roughness: Planes, low: float, high: float, ramps: Planes) -> None:
    """For each window, the roughness at which its trust starts to fall, and how steeply."""
    values = stack(COUNT)
    for y in rows(roughness, RADIUS):
        for x in columns(roughness, RADIUS):
            for dy in range(SIDE):
                for dx in range(SIDE):
                    values[dy * SIDE + dx] = load(roughness, 0, y + dy - RADIUS, x + dx - RADIUS)
            lowest, middle = _lower_centres(values)
            start = maximum(lowest, low)
            store(start, ramps, 0, y, x)
            store(1.0 / maximum(maximum(middle, high) - start, LEAST_SPAN), ramps, 1, y, x)


@kernel
def _average_trust(roughness: Planes, ramps: Planes, trust: Planes) -> None:
    for y in rows(roughness, 2 * RADIUS):
        for x in columns(roughness, 2 * RADIUS):
            own, doubt = load(roughness, 0, y, x), splat(0.0)
            for dy in range(-RADIUS, RADIUS + 1):
                for dx in range(-RADIUS, RADIUS + 1):
                    excess = own - load(ramps, 0, y + dy, x + dx)
                    doubt += clamp(excess * load(ramps, 1, y + dy, x + dx), 0.0, 1.0)
            store(1.0 - doubt / COUNT, trust, 0, y, x)


def reliability(roughness: Raster, low: float, high: float) -> Raster:
    """Each pixel's trust from 0 to 1: the mean verdict of the windows that hold it.

    3-means finds a rough group in any window, so roughness up to `low` is always trusted, and
    trust does not reach 0 before `high`. The paper has neither floor.
    """

    def work(planes: Planes) -> Planes:
        ramps, trust = np.zeros((2, *planes.shape[1:]), np.float32), np.empty_like(planes)
        _find_ramps(planes, float(low), float(high), ramps)
        _average_trust(planes, ramps, trust)
        return trust

    return filter_tiles(roughness, 2 * RADIUS, work)
