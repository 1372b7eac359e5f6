"""Overlapping 8 x 8 blocks: where they lie, their weights, and fetching them from other frames."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import LANES, Lanes, Stack, load, splat, stack
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import Table
from fuzzydn.methods.auto.video.exposure import Exposure
from fuzzydn.methods.auto.video.motion import Vectors

MOST_SOURCES = 5
"""The past, and up to four frames ahead."""
SHARPNESS = -0.75
"""Of the cubic interpolation; the running mean goes through it again in every frame."""


class Lattice(NamedTuple):
    """Blocks start every `down` rows and `across` columns; each row starts `skew` further right."""

    down: int
    across: int
    skew: int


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
    (y, x), (down, across, skew) = np.indices(window.shape), lattice
    pixel = y % down * across + (x - y // down * skew) % across
    return (window / np.bincount(pixel.ravel(), window.ravel())[pixel]).astype(np.float32)


def room_for_sums(rows: int, width: int) -> Table:
    """Their column 0 is the picture's column -8."""
    return np.empty((rows, (width // 16 + 2) * 16 + LANES), np.float32)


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
