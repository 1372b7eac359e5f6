"""Removes the noise that merging has left in a plane, by shrinking overlapping DCT blocks."""

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, dct_2d, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, stack, store, total
from fuzzydn.kernels.tiles import clear_row
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.blocks import Lattice
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, Table, size_of
from fuzzydn.methods.auto.video.raw.merge import Averaged, brick_at
from fuzzydn.methods.auto.video.raw.noise import Noise, precision_of
from fuzzydn.methods.auto.video.raw.spectra import Shrinkage, shrink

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
    width, (top, bottom), (down, across, skew) = size_of(frame)[1], rows, lattice
    block, share, precision = stack(SIDE), stack(SIDE), stack(SIDE)
    for row in range(SUM_ROWS):
        clear_row(sums, row)
    for y in range(top - SIDE + down, bottom, down):
        start = y // down * skew % across
        for x in range(start - (start + SIDE - 1) // across * across, width, across):
            row, column = brick_at(frame, y + 1, x)
            for k in range(SIDE):
                block[k] = load(merged.canvas, RIM + y + k, RIM + x)
                share[k] = load(merged.shares, row, column + SIDE * k) * (1 / WHITE)
            dct_2d(block, 0)
            precision_of(block, noise, frame, y, x, precision)
            bias = _clipping_bias(block[0][0] / SIDE, noise)
            # Black bars and the like never had any noise to clip.
            if bias != 0 and total(block[4] * block[4] * precision[4] / share[4]) < 0.25:
                bias = 0.0
            weight = shrink(block, share, precision, noise.left, rule)
            if bias != 0:
                block[0] -= SIDE * bias * load(BLOCK_MEAN, 0)
            inverse_dct_2d(block, 0)
            for k in range(SIDE):
                row, part = (y + k) & 7, weight * load(window, k, 0)
                store(load(sums, row, SIDE + x) + part * block[k], sums, row, SIDE + x)
                store(load(sums, row + SIDE, SIDE + x) + part, sums, row + SIDE, SIDE + x)
        for done in range(y, y + down):
            if top <= done < bottom:
                _finish_row(frame, done, noise.amount, sums, out)
            clear_row(sums, done & 7)
            clear_row(sums, (done & 7) + SIDE)
