"""Moves each pixel towards its fill as far as it is covered. All other pixels keep their values."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile
from fuzzydn.methods.auto.dust.fill import filled
from fuzzydn.methods.auto.dust.regrain import BLOCK, add_grain, most_grain

Cover = NDArray[np.uint8]
"""For each pixel, its degree of being covered, of 255."""
SIDE = 256
"""Of a tile. Only those with some cover are read."""


def square_tiles(raster: Raster, side: int, margin: int) -> list[Tile]:
    """The same cut for any number of threads."""
    height, width = raster.height, raster.width
    return [
        Tile(top, left, min(side, height - top), min(side, width - left), margin)
        for top in range(0, height, side)
        for left in range(0, width, side)
    ]


def core_of(tile: Tile) -> tuple[slice, slice]:
    return np.s_[tile.top : tile.top + tile.height, tile.left : tile.left + tile.width]


def repair(source: Raster, cover: Cover, widest: int, *, grainy: bool) -> Raster:
    """`widest` is the width of the widest gap, in pixels."""
    result, degrees = replace(source, samples=source.samples.copy()), Raster(cover[:, :, None])
    margin, grain = BLOCK * (widest // BLOCK + 2), most_grain(source) if grainy else 0

    def work(tile: Tile) -> None:
        core = core_of(tile)
        if not cover[core].any():
            return
        planes, degree = tile.read(source), tile.read(degrees)[0] / 255
        fill = filled(planes, degree, margin, tile.width)
        if grain:
            add_grain(fill, planes, degree, margin, grain)
        tile.write(planes + degree * (fill - planes), result)
        if not source.is_integer:
            # The way through levels and back would round them.
            np.copyto(result.samples[core], source.samples[core], where=cover[core][..., None] == 0)

    parallel_map(work, square_tiles(source, SIDE, margin))
    return result
