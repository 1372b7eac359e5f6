"""Removes hot and dead clumps of 2 x 2 samples, which a predictor would take for detail."""

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, any_lane, load, maximum, minimum, splat, store, where
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows

REACH = 4
"""Pixels: the outer frame of any square that covers a sample."""
LEAST_CONTRAST = 24.0
"""Levels between the mean of a clump and that of the frame around it."""


@inline
def _frame(
    planes: Planes, c: int, y: int, x: int, distance: int, level: Lanes, near: Lanes
) -> tuple[Lanes, Lanes]:
    """Of the frame around the square at (y, x): its mean, and how many are `near` `level`."""
    total, alike = splat(0.0), splat(0.0)
    for dy in range(-distance, distance + 2):
        edge = dy in (-distance, distance + 1)
        for dx in range(-distance, distance + 2, 1 if edge else 2 * distance + 1):
            value = load(planes, c, y + dy, x + dx)
            total += value
            alike += abs(value - level) < near
    return total / (8 * distance + 4), alike


@kernel
def _fill_squares(planes: Planes, out: Planes) -> None:
    """Finds even squares that no neighbour resembles and that have no halo.

    Each of their samples becomes the mean of its two side neighbours outside the square.
    """
    for c in range(planes.shape[0]):
        for y in rows(planes, REACH - 1):
            for x in columns(planes, REACH - 1):
                a, b = load(planes, c, y, x), load(planes, c, y, x + 1)
                d, e = load(planes, c, y + 1, x), load(planes, c, y + 1, x + 1)
                low, high = (
                    minimum(minimum(a, b), minimum(d, e)),
                    maximum(maximum(a, b), maximum(d, e)),
                )
                level = 0.25 * (a + b + d + e)
                around, _ = _frame(planes, c, y, x, 1, level, splat(0.0))
                contrast = abs(level - around)
                square = (contrast > LEAST_CONTRAST) * (high - low < 0.4 * contrast)
                if not any_lane(square):
                    continue
                # A line goes on beyond the square, and a star has a halo.
                _, alike = _frame(planes, c, y, x, 1, level, 0.3 * contrast)
                beyond, _ = _frame(planes, c, y, x, 2, level, splat(0.0))
                halo = (around - beyond) / (level - around)
                square *= (alike < 0.5) * (halo < where(high - low < 0.02 * contrast, 0.25, 0.1))
                for dy in range(2):
                    for dx in range(2):
                        vertical = load(planes, c, y + 3 * dy - 1, x + dx)
                        fill = 0.5 * (vertical + load(planes, c, y + dy, x + 3 * dx - 1))
                        store(
                            where(square, fill, load(out, c, y + dy, x + dx)),
                            out,
                            c,
                            y + dy,
                            x + dx,
                        )


def clear_squares(source: Raster) -> Raster:
    """A copy of `source` without its clumps."""
    target = source.blank()

    def work(tile: Tile) -> None:
        planes = tile.read(source)
        out = np.copy(planes)
        _fill_squares(planes, out)
        tile.write(out, target)

    for_each_tile(source, REACH, work)
    return target
