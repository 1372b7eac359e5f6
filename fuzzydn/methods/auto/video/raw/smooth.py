"""Removes the noise that merging has left in a plane, by shrinking overlapping DCT blocks."""

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, block_in, load, maximum, stack, store, total
from fuzzydn.kernels.tiles import clear_row
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.blocks import (
    RUN,
    RUN_WIDTH,
    Lattice,
    Run,
    first_column,
    read_spectra,
    run_at,
)
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, Table, size_of
from fuzzydn.methods.auto.video.raw.merge import Averaged, brick_at
from fuzzydn.methods.auto.video.raw.noise import Noise, note_precisions
from fuzzydn.methods.auto.video.raw.spectra import Shrinkage, Spectra, shrink

SUM_ROWS = 2 * SIDE
"""Eight, used in turn, for the result, and eight for its weights."""


@inline
def _clipping_bias(mean: float, noise: Noise) -> float:
    """How far clipped noise has pulled a mean away from black (positive) or white (negative)."""
    room = min(mean, noise.white - mean)
    if room >= 2 * noise.clipped:
        return 0.0
    bias = 0.4 * noise.clipped * min((2 - room / noise.clipped) / 1.6, 1.0) ** 3
    return bias if room == mean else -bias


@inline
def _read_shares(merged: Averaged, run: Run, out: Stack) -> None:
    for n in range(run.length):
        row, column = brick_at(merged.canvas, run.y + 1, run.left + SIDE * n)
        for k in range(SIDE):
            out[SIDE * n + k] = load(merged.shares, row, column + SIDE * k) * (1 / WHITE)


@inline
def _note_biases(spectra: Spectra, noise: Noise, out: Stack) -> None:
    length, values, shares, precisions = spectra
    for n in range(length):
        bias, at = _clipping_bias(values[SIDE * n][0] / SIDE, noise), SIDE * n + 4
        # Black bars and the like never had any noise to clip.
        if bias != 0 and total(values[at] * values[at] * precisions[at] / shares[at]) < 0.25:
            bias = 0.0
        out[n] = bias


@inline
def _add_to_sums(blocks: Stack, weights: Stack, run: Run, window: Table, sums: Table) -> None:
    for k in range(SIDE):
        row, taper = (run.y + k) & 7, load(window, k, 0)
        for n in range(run.length):
            part, x = weights[n] * taper, SIDE + run.left + SIDE * n
            store(load(sums, row, x) + part * blocks[SIDE * n + k], sums, row, x)
            store(load(sums, row + SIDE, x) + part, sums, row + SIDE, x)


@inline
def _finish_row(frame: Words, y: int, amount: float, sums: Table, out: Words) -> None:
    row = y & 7
    for x in range(0, size_of(frame)[1], LANES):
        value = load(sums, row, SIDE + x) / maximum(load(sums, row + SIDE, SIDE + x), 1e-20)
        if amount < 1:
            value += (1 - amount) * (load(frame, RIM + y, RIM + x) - value)
        store_words(value, out, RIM + y, RIM + x)


@kernel
def smooth_band(
    frame: Words,
    merged: Averaged,
    noise: Noise,
    rule: Shrinkage,
    lattice: Lattice,
    window: Table,
    rows: tuple[int, int],
    sums: Table,
    out: Words,
) -> None:
    width, (top, bottom), down = size_of(frame)[1], rows, lattice.down
    blocks, shares, precisions = stack(RUN_WIDTH), stack(RUN_WIDTH), stack(RUN_WIDTH)
    weights, biases = stack(RUN), stack(RUN)
    for row in range(SUM_ROWS):
        clear_row(sums, row)
    for y in range(top - SIDE + down, bottom, down):
        for left in range(first_column(lattice, y), width, RUN_WIDTH):
            run = run_at(y, left, width)
            spectra = Spectra(run.length, blocks, shares, precisions)
            read_spectra(merged.canvas, run, blocks)
            _read_shares(merged, run, shares)
            note_precisions(blocks, noise, frame, run, precisions)
            _note_biases(spectra, noise, biases)
            shrink(spectra, noise.left, rule, weights)
            for n in range(run.length):
                blocks[SIDE * n] -= SIDE * biases[n] * load(BLOCK_MEAN, 0)
                inverse_dct_2d(block_in(blocks, n), 0)
            _add_to_sums(blocks, weights, run, window, sums)
        for done in range(y, y + down):
            if top <= done < bottom:
                _finish_row(frame, done, noise.amount, sums, out)
            clear_row(sums, done & 7)
            clear_row(sums, (done & 7) + SIDE)
