"""Merges one plane with its past and its future in overlapping DCT blocks, each moved on its own.

The past is a running mean of the noisy frames. It is never shrunk, so it loses no detail; beside it
lie its shares of the noise variance, as words, one spectrum for each 8 x 8 cell.
"""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, dct_2d, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Stack, load, stack, store
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.blocks import Lattice, fetch
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, Table, size_of, within
from fuzzydn.methods.auto.video.motion import Grid, Vectors, source_of
from fuzzydn.methods.auto.video.raw.noise import Noise, precision_of
from fuzzydn.methods.auto.video.raw.spectra import Rules, blend_future, blend_past

HALF = SIDE // 2
BRICKS = Lattice(HALF, SIDE, HALF)
"""Two blocks over each pixel. Every lattice for merging includes them, and has `across` 8."""
TAPER = 1.0
"""Flatter than for smoothing: merging leaves few edges, and equal weights average best."""


class Sources(NamedTuple):
    """The running mean, then the frames ahead; only those from `first` up to `stop` are used.

    `exposures` holds a gain and an offset for each.
    """

    canvases: tuple[Words, ...]
    vectors: tuple[Vectors, ...]
    exposures: Table
    shares: Words
    first: int
    stop: int


class Averaged(NamedTuple):
    """A mean of frames, and the shares of one frame's noise variance that it still holds."""

    canvas: Words
    shares: Words


def blank_shares(height: int, width: int) -> Words:
    return np.full((-(-height // SIDE) * -(-width // SIDE), SIDE * SIDE), WHITE, np.uint16)


def blank_brick_shares(height: int, width: int) -> Words:
    """A row for each row of blocks, with their spectra side by side."""
    return np.zeros((-(-height // HALF) + 1, (width // SIDE + 2) * SIDE * SIDE), np.uint16)


@inline
def brick_at(canvas: Words, y: int, x: int) -> tuple[int, int]:
    """In `blank_brick_shares`, the block that starts at or just above row y, and nearest to x."""
    height, width = size_of(canvas)
    row = within((y + HALF) >> 2, 0, (height + HALF - 1) >> 2)
    shift = HALF * (1 - (row & 1))
    return row, within((x + shift + HALF - 1) >> 3, 0, (width - 1 + shift) >> 3) * SIDE * SIDE


@inline
def _cell(canvas: Words, y: int, x: int) -> int:
    height, width = size_of(canvas)
    row, column = within(y, 0, height - 1) >> 3, within(x, 0, width - 1) >> 3
    return row * ((width + SIDE - 1) >> 3) + column


@inline
def _past_shares(canvas: Words, shares: Words, y: int, x: int, out: Stack) -> None:
    first, second = _cell(canvas, y + 2, x + 2), _cell(canvas, y + 6, x + 6)
    for k in range(SIDE):
        out[k] = (load(shares, first, SIDE * k) + load(shares, second, SIDE * k)) * (0.5 / WHITE)


@inline
def _change_to(
    sources: Sources, source: int, grid: Grid, y: int, x: int, own: Stack, out: Stack
) -> tuple[float, float]:
    """From the spectrum `own` to that of its match in a source. Gives the match's corner."""
    canvas, exposure = sources.canvases[source], sources.exposures[source]
    at_y, at_x = source_of(canvas, sources.vectors[source], grid, y, x)
    fetch(canvas, RIM + at_y, RIM + at_x, out)
    dct_2d(out, 0)
    for k in range(SIDE):
        out[k] = exposure[0] * out[k] - own[k]
    out[0] += exposure[1] * (SIDE * load(BLOCK_MEAN, 0))
    return at_y, at_x


@inline
def _lay(
    block: Stack, window: Table, down: int, y: int, x: int, top: int, sums: Table, out: Words
) -> None:
    """A block is the last over its upper `down` rows, and the first over its lower ones."""
    inverse_dct_2d(block, 0)
    for k in range(SIDE):
        row, value = (y + k) & 7, load(window, k, 0) * block[k]
        if k < SIDE - down:
            value += load(sums, row, SIDE + x)
        if k >= down:
            store(value, sums, row, SIDE + x)
        elif y >= top:
            store_words(value, out, RIM + y + k, RIM + x)


@kernel
def merge_band(
    frame: Words,
    sources: Sources,
    grid: Grid,
    noise: Noise,
    rules: Rules,
    lattice: Lattice,
    window: Table,
    rows: tuple[int, int],
    sums: tuple[Table, Table],
    mean: Averaged,
    merged: Averaged,
) -> None:
    """Write `rows` of the next running `mean`, and of that `merged` with the frames ahead."""
    width, (top, bottom), (down, _, skew) = size_of(frame)[1], rows, lattice
    own, share, other, precision = stack(SIDE), stack(SIDE), stack(SIDE), stack(SIDE)
    for y in range(top - SIDE + down, bottom, down):
        for x in range(-(-(y // down * skew) & 7), width, SIDE):
            for k in range(SIDE):
                own[k], share[k] = load(frame, RIM + y + k, RIM + x), 1.0
            dct_2d(own, 0)
            precision_of(own, noise, frame, y, x, precision)
            for source in range(sources.stop):
                if source >= sources.first:
                    at_y, at_x = _change_to(sources, source, grid, y, x, own, other)
                    if source:
                        blend_future(own, share, other, precision, rules.future)
                        continue
                    _past_shares(frame, sources.shares, int(at_y), int(at_x), share)
                    between = abs(at_y - np.rint(at_y)) + abs(at_x - np.rint(at_x))
                    distance = between + min(0.03 * (abs(at_y - y) + abs(at_x - x)), 0.08)
                    blend_past(own, share, other, precision, rules, distance)
                if y & 7 == 0:
                    for k in range(SIDE):
                        store_words(share[k] * WHITE, mean.shares, _cell(frame, y, x), SIDE * k)
                for k in range(SIDE):
                    other[k] = own[k]
                _lay(other, window, down, y, x, top, sums[0], mean.canvas)
            if y & 3 == 0:
                row, column = brick_at(frame, y, x)
                for k in range(SIDE):
                    store_words(share[k] * WHITE, merged.shares, row, column + SIDE * k)
            _lay(own, window, down, y, x, top, sums[1], merged.canvas)
