"""Merges one plane with its past and its future in overlapping DCT blocks, each moved on its own.

The past is a running mean of the noisy frames. It is never shrunk, so it loses no detail; beside it
lie its shares of the noise variance, as words, one spectrum for each 8 x 8 cell.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, dct_2d, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, Stack, load, maximum, splat, stack, store, total
from fuzzydn.kernels.tiles import clear_row
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, size_of, within
from fuzzydn.methods.auto.video.motion import Grid, Vectors, source_of
from fuzzydn.methods.auto.video.spectra import Rules, blend, shrink

Table = NDArray[np.float32]

MOST_SOURCES = 5
"""The past, and up to four frames ahead."""
LEVELS = 64
PLACES = 32
"""The lengths of the tables of noise by brightness and by place."""
SHARPNESS = -0.75
"""Of the cubic interpolation; the running mean goes through it again in every frame."""


class Lattice(NamedTuple):
    """Blocks start every `down` rows and `across` columns; each row starts `skew` further right."""

    down: int
    across: int
    skew: int


class Noise(NamedTuple):
    """A plane's noise, in words, as the kernel needs it.

    A coefficient's precision is `spectrum[horizontal, vertical]` times `by_level` at the block's
    brightness and `by_place` at its place. `left` is as for `shrink`. Noise of deviation `clipped`
    was cut off at 0 and `white`. `amount` of the change is applied.
    """

    spectrum: Table
    by_level: Table
    by_place: Table
    left: tuple[float, float]
    clipped: float
    white: float
    amount: float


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


@cache
def window_for(lattice: Lattice) -> Table:
    """Weights for a block's samples that add up to 1 at every pixel."""
    window = np.outer(np.kaiser(SIDE, 1.8), np.kaiser(SIDE, 1.8))
    cover = sum(
        np.roll(window, (row * lattice.down, row * lattice.skew + x), (0, 1))
        for row in range(SIDE // lattice.down)
        for x in range(0, SIDE, lattice.across)
    )
    return (window / cover).astype(np.float32)


def blank_shares(height: int, width: int) -> Words:
    return np.full((-(-height // SIDE) * -(-width // SIDE), SIDE * SIDE), WHITE, np.uint16)


def room_for_sums(width: int) -> Table:
    """Eight rows each, used in turn, for the mean, the result and the result's weights."""
    return np.empty((3 * SIDE, (width // 16 + 2) * 16 + LANES), np.float32)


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
    w0, w1, w2, w3 = _cubic(splat(x - column))
    for k in range(SIDE + 3):
        at = row + k - 1
        near = w1 * load(canvas, at, column) + w2 * load(canvas, at, column + 1)
        rows[k] = near + w0 * load(canvas, at, column - 1) + w3 * load(canvas, at, column + 2)
    w0, w1, w2, w3 = _cubic(splat(y - row))
    for k in range(SIDE):
        block[k] = w0 * rows[k] + w1 * rows[k + 1] + w2 * rows[k + 2] + w3 * rows[k + 3]


@inline
def _cell(y: int, x: int, height: int, width: int) -> int:
    row, column = within(y, 0, height - 1) >> 3, within(x, 0, width - 1) >> 3
    return row * ((width + SIDE - 1) >> 3) + column


@inline
def _clipping_bias(mean: float, noise: Noise) -> float:
    """How far clipped noise has pulled a mean away from black (positive) or white (negative)."""
    room = min(mean, noise.white - mean)
    if room >= 2 * noise.clipped:
        return 0.0
    bias = 0.4 * noise.clipped * min((2 - room / noise.clipped) / 1.6, 1.0) ** 3
    return bias if room == mean else -bias


@inline
def _add(block: Stack, weight: Lanes, window: Table, y: int, x: int, sums: Table, at: int) -> None:
    for k in range(SIDE):
        row = at + ((y + k) & 7)
        store(load(sums, row, x) + weight * load(window, k, 0) * block[k], sums, row, x)


@inline
def _finish_row(frame: Words, y: int, amount: float, sums: Table, mean: Words, out: Words) -> None:
    row = y & 7
    for x in range(0, size_of(frame)[1], LANES):
        store_words(load(sums, row, SIDE + x), mean, RIM + y, RIM + x)
        weight = maximum(load(sums, row + 2 * SIDE, SIDE + x), 1e-20)
        value = load(sums, row + SIDE, SIDE + x) / weight
        if amount < 1:
            value += (1 - amount) * (load(frame, RIM + y, RIM + x) - value)
        store_words(value, out, RIM + y, RIM + x)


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
    sums: Table,
    new_mean: Words,
    new_shares: Words,
    out: Words,
) -> None:
    """Write `rows` of the next running mean, of its shares and of the result."""
    height, width = size_of(frame)
    top, bottom = rows
    down, across, skew = lattice
    own, own_share, other, other_share = stack(SIDE), stack(SIDE), stack(SIDE), stack(SIDE)
    precision, per_column = stack(SIDE), PLACES / width
    for row in range(len(sums)):
        clear_row(sums, row)
    for y in range(top - SIDE + down, bottom, down):
        region = within((y + 4) * PLACES // height, 0, PLACES - 1)
        offset = y // down * skew % across
        for x in range(offset - (offset + SIDE - 1) // across * across, width, across):
            for k in range(SIDE):
                own[k], own_share[k] = load(frame, RIM + y + k, RIM + x), 1.0
            dct_2d(own, 0)
            mean = own[0][0] / SIDE
            level = noise.by_level[min(int(mean * (LEVELS / (WHITE + 1))), LEVELS - 1)]
            level *= noise.by_place[region, within(int((x + 4) * per_column), 0, PLACES - 1)]
            for k in range(SIDE):
                precision[k] = level * load(noise.spectrum, k, 0)
            bias = _clipping_bias(mean, noise)
            # Black bars and the like never had any noise to clip.
            if bias != 0 and total(own[4] * own[4] * precision[4]) < 0.25:
                bias = 0.0
            for source in range(sources.stop):
                if source >= sources.first:
                    canvas = sources.canvases[source]
                    at_y, at_x = source_of(canvas, sources.vectors[source], grid, y, x)
                    fetch(canvas, RIM + at_y, RIM + at_x, other)
                    for k in range(SIDE):
                        other[k] = (
                            other[k] * sources.exposures[source, 0] + sources.exposures[source, 1]
                        )
                    dct_2d(other, 0)
                    if source == 0:
                        first = _cell(int(at_y) + 2, int(at_x) + 2, height, width)
                        second = _cell(int(at_y) + 6, int(at_x) + 6, height, width)
                        for k in range(SIDE):
                            both = load(sources.shares, first, SIDE * k)
                            both += load(sources.shares, second, SIDE * k)
                            other_share[k] = both * (0.5 / WHITE)
                    else:
                        for k in range(SIDE):
                            other_share[k] = 1.0
                    trust = rules.future if source else rules.past
                    between = abs(at_y - np.rint(at_y)) + abs(at_x - np.rint(at_x))
                    distance = between + min(0.03 * (abs(at_y - y) + abs(at_x - x)), 0.08)
                    blend(own, own_share, other, other_share, precision, trust, distance)
                if source == 0:
                    aligned = (y | x) & 7 == 0
                    if aligned and top <= y < bottom and x < width:
                        cell = _cell(y, x, height, width)
                        for k in range(SIDE):
                            store_words(own_share[k] * WHITE, new_shares, cell, SIDE * k)
                    for k in range(SIDE):
                        other[k] = own[k]
                    inverse_dct_2d(other, 0)
                    _add(other, splat(1.0), window, y, SIDE + x, sums, 0)
            weight = shrink(own, own_share, precision, noise.left, rules.shrinkage)
            if bias != 0:
                own[0] -= SIDE * _clipping_bias(own[0][0] / SIDE, noise) * load(BLOCK_MEAN, 0)
            inverse_dct_2d(own, 0)
            _add(own, weight, window, y, SIDE + x, sums, SIDE)
            for k in range(SIDE):
                own[k] = 1.0
            _add(own, weight, window, y, SIDE + x, sums, 2 * SIDE)
        for done in range(y, y + down):
            if top <= done < bottom:
                _finish_row(frame, done, noise.amount, sums, new_mean, out)
            for part in range(done & 7, 3 * SIDE, SIDE):
                clear_row(sums, part)
