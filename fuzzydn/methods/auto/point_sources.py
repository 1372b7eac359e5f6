"""Gives back the light that shrinkage took from stars and other points.

A point is spread over every frequency of a block, and is weak in each. What was removed should be
noise alone, so wherever a spot of it is too bright or too dark for that, the samples come back.
Around every point, the rest of what was removed comes back blurred: the light without the grain.
"""

from functools import reduce

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.grain import Grain, Values
from fuzzydn.methods.auto.shrink.pyramid import Level

RAMP = (3.6, 5.0)
"""Deviations, between which a spot's degree of being a source rises from 0 to 1. Noise reaches the
first in 3 of 10,000 pixels, and the second in one of a million."""
CORE, APERTURE, BLUR = 2, 4, 2
"""Pixels from a source: how far its samples come back, how far its light does, and that light's
own spread."""
MARGIN = 2 * APERTURE + BLUR

_response = np.cos(np.arange(SIDE) * np.pi / (2 * SIDE)) ** 4
_SPOT_POWER = (np.outer(_response, _response) / SIDE**2).ravel()
"""What the spot's mean lets through of each DCT coefficient's variance, roughly."""


def _binomial(planes: Planes, reach: int) -> Planes:
    """Like the next two, it keeps the size and spoils a rim."""
    for _ in range(reach):
        planes = planes.copy()
        planes[..., 1:-1, :] = planes[..., :-2, :] + 2 * planes[..., 1:-1, :] + planes[..., 2:, :]
        planes[..., 1:-1] = (planes[..., :-2] + 2 * planes[..., 1:-1] + planes[..., 2:]) / 16
    return planes


def _dilated(plane: Planes, reach: int) -> Planes:
    plane = plane.copy()
    for _ in range(reach):
        plane[1:-1] = np.maximum(np.maximum(plane[:-2], plane[2:]), plane[1:-1])
        plane[:, 1:-1] = np.maximum(np.maximum(plane[:, :-2], plane[:, 2:]), plane[:, 1:-1])
    return plane


def _brightest_around(plane: Planes) -> Planes:
    """Of the square outline `APERTURE` pixels away. Edges and lines cross it; a point does not."""
    side, (rows, columns) = 2 * APERTURE, plane.shape
    down = reduce(np.maximum, (plane[k : rows - side + k] for k in range(side + 1)))
    across = reduce(np.maximum, (plane[:, k : columns - side + k] for k in range(side + 1)))
    sides = down[:, :-side], down[:, side:], across[:-side], across[side:]
    return np.pad(reduce(np.maximum, sides), APERTURE)


def _degrees(excess: Planes) -> Planes:
    return ((excess - RAMP[0]) / (RAMP[1] - RAMP[0])).clip(0, 1)


def restore_point_sources(
    noisy: Raster, cleaned: Raster, grain: Grain, strengths: Values
) -> Raster:
    """A strength above 1 takes the grain for that much stronger, here too."""
    result = cleaned.blank()
    variances = np.exp(grain.spectrum[0, : noisy.channels]) @ _SPOT_POWER
    spreads = (np.sqrt(variances) * strengths.clip(1)).astype(np.float32)[:, None, None]

    def work(tile: Tile) -> None:
        before, planes = Level(noisy).read(tile), Level(cleaned).read(tile)
        removed, around = before - planes, _brightest_around(planes[0])
        curve = grain.curve_at(planes[0] * np.float32(len(planes) ** -0.5))
        deviations = np.exp(0.5 * curve) * spreads
        is_lost = _degrees((abs(_binomial(removed, 1)) / deviations).max(axis=0))
        is_point = _degrees((_binomial(before[0], 1) - around) / deviations[0])
        samples = _dilated(is_lost, CORE) * removed
        light = _binomial(_dilated(is_point, APERTURE) * (removed - samples), BLUR)
        Level(result).write(tile, planes + samples + light)

    for_each_tile(noisy, MARGIN, work)
    return result
