"""Cuts a raster into tiles that fit the CPU's cache, and runs a filter over them on every core.

A tile's planes hold its core, a margin all round (mirrored at the picture's edge, without repeating
the edge sample) and spare columns on the right. A kernel writes planes of the same shape, looping
over `rows` and `columns`; each stage spoils a rim as wide as its reach, so the margin is the sum of
the stages' reaches. Only the core is kept, so the result does not depend on the cut.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, store
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.threads import jobs, parallel_map

Result = TypeVar("Result")

GRID = 32
"""Every core starts at a multiple of this, so block grids line up between tiles."""
TILE_HEIGHT = 64
TILE_WIDTH = 512
LEAST_SHARED_HEIGHT = 128
CORE_PER_MARGIN = 16
"""Tiles grow with their margin, so that little is computed twice."""


@inline
def rows(planes: NDArray[Any], reach: int) -> range:
    """The rows at which a stage that looks `reach` pixels around can be computed."""
    return range(reach, planes.shape[-2] - reach)


@inline
def columns(planes: NDArray[Any], reach: int) -> range:
    """The same for columns, one for each group of lanes."""
    return range(reach, planes.shape[-1] - reach - LANES + 1, LANES)


@inline
def clear_row(plane: NDArray[np.float32], y: int) -> None:
    """Zero one row of a plane whose width is a multiple of `LANES`."""
    for x in range(0, plane.shape[1], LANES):
        store(0.0, plane, y, x)


@inline
def mirrored(index: int, size: int) -> int:
    if 0 <= index < size:
        return index
    period = max(2 * size - 2, 1)
    index %= period
    return index if index < size else period - index


@kernel
def _read(samples: NDArray[Any], top: int, left: int, gain: np.float32, planes: Planes) -> None:
    height, width, channels = samples.shape
    start = min(max(-left, 0), planes.shape[2])
    stop = max(min(width - left, planes.shape[2]), start)
    for y in range(planes.shape[1]):
        row = samples[mirrored(top + y, height)]
        inside = row[left + start : left + stop]
        # A constant channel count lets the compiler vectorise the interleaving.
        if channels == 3:
            red, green, blue = planes[0, y, start:], planes[1, y, start:], planes[2, y, start:]
            flat = inside.flat
            for x in range(stop - start):
                red[x] = np.float32(flat[3 * x]) * gain
                green[x] = np.float32(flat[3 * x + 1]) * gain
                blue[x] = np.float32(flat[3 * x + 2]) * gain
        elif channels == 1:
            grey, flat = planes[0, y, start:], inside.flat
            for x in range(stop - start):
                grey[x] = np.float32(flat[x]) * gain
        else:
            for c in range(channels):
                for x in range(start, stop):
                    planes[c, y, x] = np.float32(row[left + x, c]) * gain
        for edge in range(start + planes.shape[2] - stop):
            x = edge if edge < start else edge - start + stop
            source = mirrored(left + x, width)
            for c in range(channels):
                planes[c, y, x] = np.float32(row[source, c]) * gain


@inline
def _sample(level: np.float32, scale: tuple[np.float32, ...]) -> np.float32:
    gain, rounding, low, high = scale
    value = level * gain + rounding
    value = value if value > low else low
    return value if value < high else high


@kernel
def _write(
    planes: Planes,
    margin: int,
    box: tuple[int, int, int, int],
    scale: tuple[np.float32, ...],
    samples: NDArray[Any],
) -> None:
    top, left, height, width = box
    channels = samples.shape[2]
    for y in range(height):
        flat = samples[top + y][left : left + width].flat
        first = planes[0, margin + y, margin:]
        if channels == 3:
            green, blue = planes[1, margin + y, margin:], planes[2, margin + y, margin:]
            for x in range(width):
                flat[3 * x] = _sample(first[x], scale)
                flat[3 * x + 1] = _sample(green[x], scale)
                flat[3 * x + 2] = _sample(blue[x], scale)
        elif channels == 1:
            for x in range(width):
                flat[x] = _sample(first[x], scale)
        else:
            for c in range(channels):
                for x in range(width):
                    flat[channels * x + c] = _sample(planes[c, margin + y, margin + x], scale)


@kernel
def _count_moved(before: Planes, after: Planes, box: tuple[int, int, int], least: float) -> int:
    margin, height, width = box
    count, limit = 0, np.float32(least)
    for c in range(before.shape[0]):
        for y in range(margin, margin + height):
            old, new = before[c, y, margin:], after[c, y, margin:]
            for x in range(width):
                count += abs(new[x] - old[x]) > limit
    return count


def _pedestals(raster: Raster) -> Planes:
    return np.array(raster.pedestals, np.float32)[:, None, None]


def _round_up(value: int, step: int) -> int:
    return -(-value // step) * step


@dataclass(frozen=True, slots=True)
class Tile:
    """A core of `height` x `width` pixels at (`top`, `left`), and the margin around it."""

    top: int
    left: int
    height: int
    width: int
    margin: int

    @property
    def shape(self) -> tuple[int, int]:
        """Of each of its planes."""
        return self.height + 2 * self.margin, _round_up(self.width + 2 * self.margin, LANES) + LANES

    def read(self, raster: Raster, out: Planes | None = None) -> Planes:
        """This tile of `raster`, as levels."""
        planes = np.empty((raster.channels, *self.shape), np.float32) if out is None else out
        gain = np.float32(255 / raster.peak)
        _read(raster.samples, self.top - self.margin, self.left - self.margin, gain, planes)
        if raster.is_stretched:
            planes -= np.float32(raster.offset)
            planes *= np.float32(raster.zoom)
            planes -= _pedestals(raster)
        return planes

    def write(self, planes: Planes, raster: Raster) -> None:
        """Put the core of `planes` into `raster`; integers round half up and are clipped."""
        if raster.is_stretched:
            # The margin may never have been written.
            with np.errstate(all="ignore"):
                planes = (planes + _pedestals(raster)) / np.float32(raster.zoom)
                planes += np.float32(raster.offset)
        limits = (0.5, 0, raster.peak) if raster.is_integer else (0, -np.inf, np.inf)
        scale = tuple(map(np.float32, (raster.peak / 255, *limits)))
        box = (self.top, self.left, self.height, self.width)
        _write(planes, self.margin, box, scale, raster.samples)

    def count_moved(self, before: Planes, after: Planes, least: float) -> int:
        """How many samples of the core differ by more than `least`."""
        return _count_moved(before, after, (self.margin, self.height, self.width), float(least))

    def core(self, planes: NDArray[Any]) -> NDArray[Any]:
        """A view of the part that belongs to this tile alone: count here."""
        margin = self.margin
        return planes[..., margin : margin + self.height, margin : margin + self.width]


def middle(raster: Raster, side: int, margin: int) -> Tile:
    """At most `side` pixels each way, from the middle of `raster`."""
    height, width = min(raster.height, side), min(raster.width, side)
    return Tile((raster.height - height) // 2, (raster.width - width) // 2, height, width, margin)


def _spans(size: int, count: int) -> list[tuple[int, int]]:
    step = _round_up(-(-size // count), GRID)
    return [(start, min(step, size - start)) for start in range(0, size, step)]


def cut(height: int, width: int, margin: int) -> list[Tile]:
    least = CORE_PER_MARGIN * margin
    down, across = -(-height // max(TILE_HEIGHT, least)), -(-width // max(TILE_WIDTH, least))
    # A few large tiles must come out even among the threads, or some would wait.
    while down * across % jobs() and height // (down + 1) >= max(LEAST_SHARED_HEIGHT, 3 * margin):
        down += 1
    return [
        Tile(top, left, tile_height, tile_width, margin)
        for top, tile_height in _spans(height, down)
        for left, tile_width in _spans(width, across)
    ]


def for_each_tile(raster: Raster, margin: int, work: Callable[[Tile], Result]) -> list[Result]:
    """Run `work` on every tile, side by side, and give its results in raster order."""
    return parallel_map(work, cut(raster.height, raster.width, margin))


def filter_tiles(
    source: Raster, margin: int, work: Callable[[Planes], Planes], target: Raster | None = None
) -> Raster:
    """The raster that `work` makes of `source`, tile by tile; by default of the same type."""
    result = source.blank() if target is None else target
    for_each_tile(source, margin, lambda tile: tile.write(work(tile.read(source)), result))
    return result
