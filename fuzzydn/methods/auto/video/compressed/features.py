"""What the networks see of a block: its energy by band, and how that changes between frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE, dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, load, splat, stack, store, transpose
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.blocks import MOST_SOURCES, Source, fetch
from fuzzydn.methods.auto.video.canvas import RIM, Coding, Table
from fuzzydn.methods.auto.video.motion import Grid, Vectors, source_of

Corners = NDArray[np.int32]
"""The row and the column of each block."""

OF_INPUT, WITH_RESULT = 6 * LANES, 7 * LANES
"""Features of a block: from the input's frames alone, and with the last result."""
FLOOR = 0.02
"""Squared levels: a quarter of what rounding to 8 bits adds."""

_ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE))
_BANDS = np.array([np.digitize(_ORDER, [1, 2, 3, 5, 7, 10]) == band for band in range(7)])
_BANDS = (_BANDS / _BANDS.sum((1, 2), keepdims=True)).astype(np.float32)
_DETAIL = ((_ORDER > 0) / (SIDE**2 - 1)).astype(np.float32)
_LAST = np.eye(LANES, dtype=np.float32)[-1]


class Others(NamedTuple):
    """Planes of other frames. `levels` has the gain and the offset that make their words levels of
    this frame, and in its last row those for this frame's own words."""

    canvases: tuple[Words, ...]
    vectors: tuple[Vectors, ...]
    levels: Table

    @staticmethod
    def of(sources: Sequence[Source], coding: Coding) -> "Others":
        # A fixed number of them, so that the kernels are compiled only once.
        every = [*sources, *[sources[0]] * (MOST_SOURCES - len(sources))]
        canvases, vectors, exposures = zip(*every, strict=True)
        levels = (np.array([*exposures, (1, 0)]) - (0, coding.zero)) / coding.unit
        return Others(canvases, vectors, levels.astype(np.float32))


@inline
def own_spectrum(frame: Words, others: Others, y: int, x: int, block: Stack) -> None:
    gain, offset = others.levels[MOST_SOURCES, 0], others.levels[MOST_SOURCES, 1]
    for k in range(SIDE):
        block[k] = load(frame, RIM + y + k, RIM + x) * gain + offset
    dct_2d(block, 0)


@inline
def moved_spectrum(others: Others, n: int, grid: Grid, y: int, x: int, block: Stack) -> None:
    at_y, at_x = source_of(others.canvases[n], others.vectors[n], grid, y, x)
    fetch(others.canvases[n], RIM + at_y, RIM + at_x, block)
    gain, offset = others.levels[n, 0], others.levels[n, 1]
    for k in range(SIDE):
        block[k] = block[k] * gain + offset
    dct_2d(block, 0)


@inline
def _store_bands(block: Stack, out: Table, n: int, place: int) -> None:
    """Seven mean squares, then the squared mean size: it is low where a codec left few terms."""
    sums = stack(SIDE)
    for band in range(SIDE):
        sums[band] = 0.0
    for k in range(SIDE):
        square = block[k] * block[k]
        for band in range(SIDE - 1):
            sums[band] += square * load(_BANDS, band, k, 0)
        sums[SIDE - 1] += abs(block[k]) * load(_DETAIL, k, 0)
    transpose(sums, 0)
    bands = splat(0.0)
    for k in range(SIDE):
        bands += sums[k]
    store(bands + load(_LAST, 0) * (bands * bands - bands) + FLOOR, out, n, place * LANES)


@kernel
def _describe(frame: Words, others: Others, grid: Grid, corners: Corners, out: Table) -> None:
    own, other = stack(SIDE), stack(SIDE)
    for n in range(len(corners)):
        y, x = int(corners[n, 0]), int(corners[n, 1])
        # The second block lies across the corners of a codec's own.
        for place in range(2):
            own_spectrum(frame, others, y + 4 - 4 * place, x + 4 - 4 * place, own)
            _store_bands(own, out, n, place)
        for source in range(2 if out.shape[1] == OF_INPUT else 3):
            moved_spectrum(others, source, grid, y, x, other)
            if source < 2:
                _store_bands(other, out, n, 2 + source)
            for k in range(SIDE):
                other[k] -= own[k]
            _store_bands(other, out, n, 4 + source)


def corners_of(rows: int, columns: int) -> Corners:
    """Of that many blocks, side by side."""
    return np.ascontiguousarray(SIDE * np.indices((rows, columns), np.int32).reshape(2, -1).T)


def describe(frame: Words, others: Others, grid: Grid, corners: Corners, count: int) -> Table:
    """`count` features of each block. `others` are the frames before and after, and the result."""
    out = np.empty((len(corners), count), np.float32)
    _describe(frame, others, grid, corners, out)
    np.log(out, out=out)
    out *= np.float32(0.25)
    # A block's brightness, from the logarithm of its square.
    out[:, : 4 * LANES : LANES] -= np.float32(3.4)
    return out
