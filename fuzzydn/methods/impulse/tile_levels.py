"""Two ways in which the thesis's impulse filters see a tile: in whole levels, and unmirrored."""

import numpy as np

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import floor, load, store
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, rows


@kernel
def _round_levels(planes: Planes, rounded: Planes) -> None:
    for c in range(planes.shape[0]):
        for y in rows(planes, 0):
            for x in columns(planes, 0):
                store(clamp(floor(load(planes, c, y, x) + 0.5), 0.0, 255.0), rounded, c, y, x)


def whole_levels(planes: Planes, source: Raster) -> Planes:
    """`planes` of `source` as the 256 levels that histograms and equality tests need.

    For an 8-bit picture that is `planes` itself.
    """
    if source.samples.dtype == np.uint8 and source.peak == 255:
        return planes
    rounded = np.empty_like(planes)
    _round_levels(planes, rounded)
    return rounded


def fill_outside(planes: Planes, tile: Tile, source: Raster, value: float) -> None:
    """Put `value` in place of the mirror image, wherever `planes` reach beyond the picture."""
    top, left = tile.top - tile.margin, tile.left - tile.margin
    planes[:, : max(-top, 0)] = value
    planes[:, source.height - top :] = value
    planes[:, :, : max(-left, 0)] = value
    planes[:, :, source.width - left :] = value
