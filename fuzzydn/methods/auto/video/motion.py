"""Finds where each part of a frame lies in another, by block matching from coarse to fine.

A vector has to beat the one in hand by a factor, not by an amount. Costs in a flat area are all
noise and differ by a few percent, so the search holds still there without knowing the noise level.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.words import WINDOW, Words, squared_distance
from fuzzydn.methods.auto.video.canvas import RIM, blank_canvas, halve, mirror_rim, size_of, within

Vectors = NDArray[np.float32]
"""`(rows, columns, 2)`: for each square cell, how far down and right its match lies."""

SMALLEST_SIDE = 24
LEAST_CELLS = 32
"""Along the shorter side; small levels get small cells."""
COARSEST_REACH = 5
MOST_STEPS = 6
CANDIDATES = 7
JUMP_MARGIN = 0.07
PARENT_FAVOUR = 1.03
STEP_MARGIN = 0.2
FRACTION_DOUBT = 0.04
OUTSIDE = 1e12


class Grid(NamedTuple):
    """How a plane relates to the vectors: its size against the first plane's, and their cell."""

    scale_y: float
    scale_x: float
    cell: int


@inline
def nearest(value: float) -> int:
    return int(np.floor(value + 0.5))


@inline
def source_of(canvas: Words, vectors: Vectors, grid: Grid, y: int, x: int) -> tuple[float, float]:
    """Where the 8 x 8 block at (y, x) lies in `canvas`, kept far enough inside its rim."""
    height, width = size_of(canvas)
    i = within(int((y + 4) * (1 / (grid.scale_y * grid.cell))), 0, vectors.shape[0] - 1)
    j = within(int((x + 4) * (1 / (grid.scale_x * grid.cell))), 0, vectors.shape[1] - 1)
    return (
        min(max(y + vectors[i, j, 0] * grid.scale_y, 2.0 - RIM), height + RIM - 11.0),
        min(max(x + vectors[i, j, 1] * grid.scale_x, 2.0 - RIM), width + RIM - 11.0),
    )


@inline
def corner_of(canvas: Words, vectors: Vectors, grid: Grid, y: int, x: int) -> tuple[int, int]:
    """The same to the nearest sample, as indices of the canvas."""
    row, column = source_of(canvas, vectors, grid, y, x)
    return int(row + (RIM + 0.5)), int(column + (RIM + 0.5))


def blank_pyramid(height: int, width: int) -> list[Words]:
    """Canvases of half the size, a quarter and so on."""
    levels = []
    while min(height, width) >= 2 * SMALLEST_SIDE:
        height, width = -(-height // 2), -(-width // 2)
        levels.append(blank_canvas(height, width))
    return levels


def fill_pyramid(levels: Sequence[Words]) -> None:
    for finer, coarser in pairwise(levels):
        halve(finer, coarser)
        mirror_rim(coarser)


@inline
def _cost(frame: Words, y: int, x: int, other: Words, dy: int, dx: int) -> float:
    row, column = y + dy, x + dx
    if min(row, column, other.shape[0] - WINDOW - row, other.shape[1] - WINDOW - column) < 0:
        return OUTSIDE
    return squared_distance(frame, y, x, other, row, column) + 1.0


@inline
def _fraction(before: float, middle: float, after: float, doubt: float) -> float:
    """Where a parabola through three costs is lowest, unless noise could have put it there."""
    bend = before + after - 2 * middle
    if bend <= 0 or max(before, after) >= OUTSIDE:
        return 0.0
    offset = min(max(0.5 * (before - after) / bend, -0.5), 0.5)
    gained = bend * offset * offset
    offset *= gained / (gained + doubt * FRACTION_DOUBT * middle)
    # A whole vector spares the interpolation.
    return offset if abs(offset) > 0.03 else 0.0


@inline
def _candidate(
    k: int, i: int, j: int, cell: int, coarse: Vectors, coarse_cell: int, vectors: Vectors
) -> tuple[int, int]:
    """The coarser level's vector, those above and to the left, then four coarser ones around."""
    if coarse_cell == 0:
        side = 2 * COARSEST_REACH + 1
        return k // side - COARSEST_REACH, k % side - COARSEST_REACH
    if k == 1 and i > 0:
        return nearest(vectors[i - 1, j, 0]), nearest(vectors[i - 1, j, 1])
    if k == 2 and j > 0:
        return nearest(vectors[i, j - 1, 0]), nearest(vectors[i, j - 1, 1])
    ratio, aside = cell / coarse_cell, 0.75 if k > 2 else 0.0
    row = within(int((i + 0.5) * ratio + (aside if k & 1 else -aside)), 0, coarse.shape[0] - 1)
    column = within(int((j + 0.5) * ratio + (aside if k > 4 else -aside)), 0, coarse.shape[1] - 1)
    return nearest(2 * coarse[row, column, 0]), nearest(2 * coarse[row, column, 1])


@kernel
def _match(
    frame: Words,
    other: Words,
    cell: int,
    coarse: Vectors,
    coarse_cell: int,
    doubt: float,
    vectors: Vectors,
) -> None:
    """`coarse_cell` is the side of the coarser level's cells in this level's pixels, or 0."""
    height, width = size_of(frame)
    jump_margin, step_margin = 1 + doubt * JUMP_MARGIN, 1 + doubt * STEP_MARGIN
    count = CANDIDATES if coarse_cell else (2 * COARSEST_REACH + 1) ** 2
    for i in range(vectors.shape[0]):
        for j in range(vectors.shape[1]):
            y = RIM + max(min(i * cell + (cell - WINDOW) // 2, height - WINDOW), 0)
            x = RIM + max(min(j * cell + (cell - WINDOW) // 2, width - WINDOW), 0)
            dy, dx, best = 0, 0, _cost(frame, y, x, other, 0, 0)
            bar, tried = best / jump_margin, (0, 0)
            for k in range(count):
                v, u = _candidate(k, i, j, cell, coarse, coarse_cell, vectors)
                if (v, u) != (dy, dx) and (v, u) != (0, 0) and (v, u) != tried:
                    cost, tried = _cost(frame, y, x, other, v, u), (v, u)
                    # The coarser level saw less noise, so its vector wins a tie with holding still.
                    if cost < (best * PARENT_FAVOUR if coarse_cell and k == 0 else bar):
                        dy, dx, best = v, u, cost
                        bar = cost / jump_margin if coarse_cell else cost
            up = down = left = right = best
            for _ in range(MOST_STEPS):
                up = _cost(frame, y, x, other, dy - 1, dx)
                down = _cost(frame, y, x, other, dy + 1, dx)
                left = _cost(frame, y, x, other, dy, dx - 1)
                right = _cost(frame, y, x, other, dy, dx + 1)
                least = min(up, down, left, right)
                if least * step_margin >= best:
                    break
                if least == min(up, down):
                    dy += -1 if least == up else 1
                else:
                    dx += -1 if least == left else 1
                up = down = left = right = best = least
            vectors[i, j, 0] = dy + _fraction(up, best, down, doubt)
            vectors[i, j, 1] = dx + _fraction(left, best, right, doubt)


def cell_for(height: int, width: int, largest: int) -> int:
    limit = min(largest, min(height, width) // LEAST_CELLS)
    return next((cell for cell in (32, 16) if cell <= limit), 8)


class Search(NamedTuple):
    """The vectors of the last level that was searched, and their cell in that level's pixels."""

    largest_cell: int
    doubt: float
    """It widens every margin: how much more than with white noise costs differ by chance."""
    vectors: Vectors = np.zeros((1, 1, 2), np.float32)
    cell: int = 0

    def through(self, frame: Sequence[Words], other: Sequence[Words]) -> "Search":
        """Carried on through the next finer levels of two pyramids, given finest first."""
        vectors, cell = self.vectors, self.cell
        for own, theirs in zip(reversed(frame), reversed(other), strict=True):
            height, width = (side - 2 * RIM for side in own.shape)
            coarse, coarse_cell = vectors, 2 * cell
            cell = cell_for(height, width, self.largest_cell)
            vectors = np.empty((-(-height // cell), -(-width // cell), 2), np.float32)
            _match(own, theirs, cell, coarse, coarse_cell, self.doubt, vectors)
        return self._replace(vectors=vectors, cell=cell)
