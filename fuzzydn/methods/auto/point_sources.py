"""Gives back the light that shrinkage took from stars and other points.

A point is spread over every frequency of a block, and is weak in each. What was removed should be
noise alone, so wherever a spot of it is too bright or too dark for that, the samples come back.
"""

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.grain import Grain
from fuzzydn.methods.auto.shrink.pyramid import Level

RAMP = (3.6, 5.0)
"""Deviations, between which a spot's degree of being a source rises from 0 to 1. Noise reaches the
first in 3 of 10,000 pixels, and the second in one of a million."""
SPOT_REACH, SOURCE_REACH = 1, 2
"""Pixels: of the spot that is judged, and of what comes back, which holds a sharp star's wings."""

_response = np.cos(np.arange(SIDE) * np.pi / (2 * SIDE)) ** 4
_SPOT_POWER = (np.outer(_response, _response) / SIDE**2).ravel()
"""What the spot's mean lets through of each DCT coefficient's variance, roughly."""


def _spot_means(planes: Planes) -> Planes:
    """Binomial, of 3 x 3. The result is smaller by `SPOT_REACH` all round."""
    down = planes[:, :-2] + 2 * planes[:, 1:-1] + planes[:, 2:]
    return (down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:]) / 16


def _dilated(degrees: Planes) -> Planes:
    """The result is smaller by `SOURCE_REACH` all round."""
    for _ in range(2 * SOURCE_REACH):
        degrees = np.maximum(degrees[:-1], degrees[1:])
        degrees = np.maximum(degrees[:, :-1], degrees[:, 1:])
    return degrees


def restore_point_sources(noisy: Raster, cleaned: Raster, grain: Grain, strength: float) -> Raster:
    """A `strength` above 1 takes the grain for that much stronger, here too."""
    result, margin = cleaned.blank(), SPOT_REACH + SOURCE_REACH
    variance = np.exp(grain.spectrum[0, 0]) @ _SPOT_POWER * max(strength, 1) ** 2

    def work(tile: Tile) -> None:
        planes = Level(cleaned).read(tile)
        removed = Level(noisy).read(tile) - planes
        brightness = planes[0, 1:-1, 1:-1] * np.float32(len(planes) ** -0.5)
        deviation = np.exp(0.5 * grain.curve_at(brightness)) * np.float32(variance**0.5)
        excess = abs(_spot_means(removed[:1])[0]) / deviation
        degrees = _dilated((excess - RAMP[0]) / (RAMP[1] - RAMP[0]))[: tile.height, : tile.width]
        tile.core(planes)[:] += degrees.clip(0, 1) * tile.core(removed)
        Level(result).write(tile, planes)

    for_each_tile(noisy, margin, work)
    return result
