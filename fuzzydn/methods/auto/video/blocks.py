"""Overlapping 8 x 8 blocks: where they lie, their weights, and fetching them from other frames."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import SIDE, dct_2d
from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import LANES, Lanes, Stack, block_in, load, prefetch, splat, stack
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM, Table
from fuzzydn.methods.auto.video.exposure import Exposure
from fuzzydn.methods.auto.video.motion import Vectors

MOST_SOURCES = 5
"""The past, and up to four frames ahead."""
SHARPNESS = -0.75
"""Of the cubic interpolation; the running mean goes through it again in every frame."""
RUN = 8
"""Blocks that go through each step together. One block's steps wait for each other, but the
processor overlaps those of several."""
RUN_WIDTH = RUN * SIDE


class Lattice(NamedTuple):
    """Rows of blocks side by side start every `down` rows, each `skew` further right."""

    down: int
    skew: int


class Run(NamedTuple):
    """`length` blocks side by side. The first has its corner at (y, left)."""

    y: int
    left: int
    length: int


class Source(NamedTuple):
    """One plane of another frame, and how to bring it into line."""

    canvas: Words
    vectors: Vectors
    exposure: Exposure


@cache
def window_for(lattice: Lattice, taper: float = 1.8) -> Table:
    """Weights for a block's samples that add up to 1 at every pixel. `taper` is Kaiser's beta."""
    window = np.outer(np.kaiser(SIDE, taper), np.kaiser(SIDE, taper))
    # A block's samples that are a step of the lattice apart fall on one pixel, in different blocks.
    (y, x), (down, skew) = np.indices(window.shape), lattice
    pixel = y % down * SIDE + (x - y // down * skew) % SIDE
    return (window / np.bincount(pixel.ravel(), window.ravel())[pixel]).astype(np.float32)


def room_for_sums(rows: int, width: int) -> Table:
    """Their column 0 is the picture's column -8."""
    return np.empty((rows, (width // 16 + 2) * 16 + LANES), np.float32)


@inline
def first_column(lattice: Lattice, y: int) -> int:
    """Of the first block in a row: at the picture's edge, or to the left of it."""
    return -(-(y // lattice.down * lattice.skew) & 7)


@inline
def run_at(y: int, left: int, width: int) -> Run:
    return Run(y, left, min((width - left + SIDE - 1) >> 3, RUN))


@inline
def read_spectra(canvas: Words, run: Run, out: Stack) -> None:
    y, left, length = run
    for n in range(length):
        block, x = block_in(out, n), left + SIDE * n
        # Four blocks share a line of the cache, and the next rows of blocks need four new ones.
        prefetch(canvas, RIM + y + SIDE + (n & 3), RIM + x)
        for k in range(SIDE):
            block[k] = load(canvas, RIM + y + k, RIM + x)
        dct_2d(block, 0)


@inline
def _cubic(t: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    before, after = SHARPNESS * t * (1.0 - t) * (1.0 - t), SHARPNESS * t * t * (1.0 - t)
    near = t * t * (3.0 - 2.0 * t)
    return before, 1.0 - near - after, near - before, after


@inline
def fetch(canvas: Words, y: float, x: float, block: Stack) -> None:
    """The block whose corner may lie between samples."""
    row, column = int(y), int(x)
    if row == y and column == x:
        for k in range(SIDE):
            block[k] = load(canvas, row + k, column)
        return
    rows = stack(11)
    if column == x:
        for k in range(SIDE + 3):
            rows[k] = load(canvas, row + k - 1, column)
    else:
        w0, w1, w2, w3 = _cubic(splat(x - column))
        for k in range(SIDE + 3):
            at = row + k - 1
            near = w1 * load(canvas, at, column) + w2 * load(canvas, at, column + 1)
            rows[k] = near + w0 * load(canvas, at, column - 1) + w3 * load(canvas, at, column + 2)
    w0, w1, w2, w3 = _cubic(splat(y - row))
    for k in range(SIDE):
        block[k] = w0 * rows[k] + w1 * rows[k + 1] + w2 * rows[k + 2] + w3 * rows[k + 3]
