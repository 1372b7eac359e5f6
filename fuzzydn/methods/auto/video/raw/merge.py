"""Merges one plane with its past and its future in overlapping DCT blocks, each moved on its own.

The past is a running mean of the noisy frames. It is never shrunk, so it loses no detail; beside it
lie its shares of the noise variance, as words, one spectrum for each 8 x 8 cell.
"""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, dct_2d, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    Stack,
    block_in,
    floor,
    load,
    minimum,
    prefetch,
    splat,
    stack,
    store,
)
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.blocks import (
    RUN,
    RUN_WIDTH,
    Lattice,
    Run,
    fetch,
    first_column,
    read_spectra,
    run_at,
)
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, Table, size_of, within
from fuzzydn.methods.auto.video.motion import Grid, Vectors, source_of
from fuzzydn.methods.auto.video.raw.noise import Noise, note_precisions
from fuzzydn.methods.auto.video.raw.spectra import Rules, Spectra, blend_future, blend_past

HALF = SIDE // 2
BRICKS = Lattice(HALF, HALF)
"""Two blocks over each pixel. Every lattice for merging includes them."""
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
    """A row for each row of cells, with their spectra side by side."""
    return np.full((-(-height // SIDE), -(-width // SIDE) * SIDE * SIDE), WHITE, np.uint16)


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
def _cell(canvas: Words, y: int, x: int) -> tuple[int, int]:
    height, width = size_of(canvas)
    return within(y, 0, height - 1) >> 3, (within(x, 0, width - 1) >> 3) * SIDE * SIDE


@inline
def _changes_to(
    sources: Sources, source: int, grid: Grid, run: Run, own: Stack, corners: Stack, out: Stack
) -> None:
    """From the spectra `own` to those of their matches in a source, whose `corners` it notes."""
    canvas, exposure = sources.canvases[source], sources.exposures[source]
    for n in range(run.length):
        at_y, at_x = source_of(canvas, sources.vectors[source], grid, run.y, run.left + SIDE * n)
        corners[2 * n], corners[2 * n + 1] = at_y, at_x
        prefetch(canvas, RIM + int(at_y) + SIDE + 2 + (n & 3), RIM + int(at_x))
    for n in range(run.length):
        fetch(canvas, RIM + corners[2 * n][0], RIM + corners[2 * n + 1][0], block_in(out, n))
    gain, offset = splat(exposure[0]), exposure[1] * (SIDE * load(BLOCK_MEAN, 0))
    for n in range(run.length):
        change = block_in(out, n)
        dct_2d(change, 0)
        for k in range(SIDE):
            change[k] = gain * change[k] - own[SIDE * n + k]
        change[0] += offset


@inline
def _past_shares(canvas: Words, shares: Words, run: Run, corners: Stack, out: Stack) -> None:
    for n in range(run.length):
        y, x = int(corners[2 * n][0]), int(corners[2 * n + 1][0])
        (top, left), (bottom, right) = _cell(canvas, y + 2, x + 2), _cell(canvas, y + 6, x + 6)
        for k in range(SIDE):
            both = load(shares, top, left + SIDE * k) + load(shares, bottom, right + SIDE * k)
            out[SIDE * n + k] = both * (0.5 / WHITE)


@inline
def _note_distances(run: Run, corners: Stack, out: Stack) -> None:
    """How far each match lies from whole samples, and a little more if it has moved at all."""
    for n in range(run.length):
        y, x = corners[2 * n], corners[2 * n + 1]
        between = abs(y - floor(y + 0.5)) + abs(x - floor(x + 0.5))
        out[n] = between + minimum(0.03 * (abs(y - run.y) + abs(x - (run.left + SIDE * n))), 0.08)


@inline
def _keep_shares(spectra: Spectra, out: Words, place: tuple[int, int]) -> None:
    for k in range(SIDE * spectra.length):
        store_words(spectra.shares[k] * WHITE, out, place[0], place[1] + SIDE * k)


@inline
def _lay(
    spectra: Stack, run: Run, window: Table, down: int, top: int, sums: Table, out: Words
) -> None:
    """A block is the last over its upper `down` rows, and the first over its lower ones."""
    blocks, (y, left, length) = stack(RUN_WIDTH), run
    for n in range(length):
        block = block_in(blocks, n)
        for k in range(SIDE):
            block[k] = spectra[SIDE * n + k]
        inverse_dct_2d(block, 0)
    for k in range(0 if y >= top else down, SIDE):
        row, weight = (y + k) & 7, load(window, k, 0)
        for x in range(0, SIDE * length, SIDE):
            value = weight * blocks[x + k]
            if k < SIDE - down:
                value += load(sums, row, SIDE + left + x)
            if k >= down:
                store(value, sums, row, SIDE + left + x)
            else:
                store_words(value, out, RIM + y + k, RIM + left + x)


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
    width, (top, bottom), down = size_of(frame)[1], rows, lattice.down
    own, share, change = stack(RUN_WIDTH), stack(RUN_WIDTH), stack(RUN_WIDTH)
    precision, corners, distances = stack(RUN_WIDTH), stack(RUN_WIDTH), stack(RUN)
    for y in range(top - SIDE + down, bottom, down):
        for left in range(first_column(lattice, y), width, RUN_WIDTH):
            run = run_at(y, left, width)
            spectra = Spectra(run.length, own, share, precision)
            read_spectra(frame, run, own)
            note_precisions(own, noise, frame, run, precision)
            for k in range(RUN_WIDTH if sources.first else 0):
                share[k] = 1.0
            for source in range(sources.stop):
                if source >= sources.first:
                    _changes_to(sources, source, grid, run, own, corners, change)
                    if source:
                        blend_future(spectra, change, rules.future)
                        continue
                    _past_shares(frame, sources.shares, run, corners, share)
                    _note_distances(run, corners, distances)
                    blend_past(spectra, change, distances, rules)
                if y & 7 == 0:
                    _keep_shares(spectra, mean.shares, _cell(frame, y, left))
                _lay(own, run, window, down, top, sums[0], mean.canvas)
            if y & 3 == 0:
                _keep_shares(spectra, merged.shares, brick_at(frame, y, left))
            _lay(own, run, window, down, top, sums[1], merged.canvas)
