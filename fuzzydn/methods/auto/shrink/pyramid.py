"""A picture at full, half and quarter size, and how a scale takes the next's low frequencies."""

from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.opponent import from_opponent, to_opponent
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.shrink.rounding import round_by_cells

QUARTER = np.float32(0.25)
ENLARGING = (np.float32(0.58), np.float32(0.33), np.float32(0.09))
"""What a fine sample takes of its own coarse one, of the nearer neighbour and of the farther."""


@kernel
def _halve(planes: Planes, out: Planes) -> None:
    for c in range(planes.shape[0]):
        for y in range(planes.shape[1] // 2):
            upper, lower, row = planes[c, 2 * y], planes[c, 2 * y + 1], out[c, y]
            for x in range(min(len(row), len(upper) // 2)):
                row[x] = QUARTER * (
                    (upper[2 * x] + lower[2 * x]) + (upper[2 * x + 1] + lower[2 * x + 1])
                )


@kernel
def _add_enlarged(small: Planes, line: Planes, planes: Planes) -> None:
    """Each fine sample is a weighted mean of the 3 x 3 coarse ones around it."""
    own, near, far = ENLARGING
    width = min(small.shape[2], planes.shape[2] // 2)
    for c in range(planes.shape[0]):
        for y in range(2, planes.shape[1] // 2 * 2 - 2):
            side = 2 * (y & 1) - 1
            middle, towards, away = (
                small[c, y // 2],
                small[c, y // 2 + side],
                small[c, y // 2 - side],
            )
            mean, row = line[0, 0], planes[c, y, 2:]
            for x in range(width):
                mean[x] = own * middle[x] + near * towards[x] + far * away[x]
            for x in range(width - 2):
                row[2 * x] += own * mean[x + 1] + near * mean[x] + far * mean[x + 2]
                row[2 * x + 1] += own * mean[x + 1] + near * mean[x + 2] + far * mean[x]


def half_tile(tile: Tile) -> Tile:
    height, width = (tile.height + 1) // 2, (tile.width + 1) // 2
    return Tile(tile.top // 2, tile.left // 2, height, width, tile.margin // 2)


def halve(planes: Planes, like: Planes | None = None) -> Planes:
    shape = (len(planes), planes.shape[1] // 2, planes.shape[2] // 2)
    out = np.zeros(shape if like is None else like.shape, np.float32)
    _halve(planes, out)
    return out


@dataclass(frozen=True)
class Level:
    """One scale. Tiles come and go in the opponent basis, in which smaller scales are stored."""

    raster: Raster
    is_opponent: bool = False

    def read(self, tile: Tile) -> Planes:
        planes = tile.read(self.raster)
        return planes if self.is_opponent else to_opponent(planes)

    def write(self, tile: Tile, planes: Planes) -> None:
        planes = planes if self.is_opponent else from_opponent(planes)
        if self.raster.photon_counts and self.raster.unit:
            round_by_cells(tile.core(planes), tile, self.raster)
        tile.write(planes, self.raster)

    def blank(self) -> "Level":
        return Level(self.raster.blank(), self.is_opponent)

    def halved(self) -> "Level":
        height, width, channels = self.raster.samples.shape
        half = Raster(np.empty(((height + 1) // 2, (width + 1) // 2, channels), np.float32))

        def work(tile: Tile) -> None:
            even = Tile(tile.top, tile.left, tile.height + tile.height % 2, tile.width, 0)
            half_tile(tile).write(halve(self.read(even)), half)

        for_each_tile(self.raster, 0, work)
        return Level(half, is_opponent=True)


def take_low_frequencies(planes: Planes, tile: Tile, coarse: Raster) -> None:
    half = half_tile(tile)
    gap = half.read(coarse)
    gap -= halve(planes, gap)
    # The two scales mirror the picture's edge differently, so the gap outside it means nothing.
    first = half.margin
    if half.top == 0:
        gap[:, first - 1] = gap[:, first]
    if half.left == 0:
        gap[:, :, first - 1] = gap[:, :, first]
    if half.top + half.height == coarse.height:
        gap[:, first + half.height] = gap[:, first + half.height - 1]
    if half.left + half.width == coarse.width:
        gap[:, :, first + half.width] = gap[:, :, first + half.width - 1]
    _add_enlarged(gap, np.empty_like(gap[:1, :1]), planes)


def share_low_frequencies(planes: Planes, giver: Planes) -> None:
    """As `take_low_frequencies`, from planes of the same size."""
    gap = halve(giver - planes)
    _add_enlarged(gap, np.empty_like(gap[:1, :1]), planes)
