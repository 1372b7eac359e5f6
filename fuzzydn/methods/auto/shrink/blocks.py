"""Fuzzy shrinkage of overlapping 8 x 8 DCT blocks: each coefficient is kept as far as it is signal.

The blocks of one row share their vertical transform. A *strip* holds it: for each column of the
plane, eight vertical frequencies as lanes. So a block's coefficients are in the order of their
horizontal frequency, then their vertical one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, around, dct, inverse_dct
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Lanes,
    Stack,
    load,
    maximum,
    minimum,
    splat,
    stack,
    store,
    total,
    transpose,
)
from fuzzydn.kernels.tiles import clear_row

Plane = NDArray[np.float32]

REACH = 8
"""The margin that one shrinkage spoils."""
WINDOW = np.kaiser(SIDE, 3.0).astype(np.float32)
"""Steeper than BM3D's, whose rim leaves steps in a sky where the blocks are as few as here."""
RAMP_START, RAMP_SLOPE = 5.5, 1 / 16.5
"""A coefficient is noise up to 5.5 noise variances of energy, and signal from 22 on."""
NEIGHBOUR_SHARE, NEIGHBOUR_CAP = 0.3, 16.0
"""Signal clusters, so each of the four frequencies beside it adds this share of its own energy, up
to this many variances. These four figures gave the best PSNR on photographs with white noise."""


class Ramps(NamedTuple):
    """Where noise ends and signal begins, for every coefficient in every cell of 8 x 8 pixels.

    `cells[row, column]` holds a plane's 64 precisions (inverse noise variances) from `first` on.
    For Wiener's rule 64 more follow: the signal to expect, in variances, beyond what the pilot
    shows. The plane begins `above` and `before` cells ahead of `cells`; the nearest cell serves.
    """

    cells: NDArray[np.float32]
    first: int
    above: int
    before: int


class Lattice(NamedTuple):
    """Blocks start every `step` columns; on row y from column `starts[y % 8]`, or nowhere if -1."""

    step: int
    starts: tuple[int, ...]


@inline
def _finish_row(weights: Plane, y: int, sums: Plane) -> None:
    """`weights` is a ring that holds those of the last strips."""
    for x in range(0, sums.shape[1], LANES):
        weight = splat(1e-20)
        for k in range(SIDE):
            weight += WINDOW[k] * load(weights, (y - k) & (len(weights) - 1), x)
        store(load(sums, y, x) / weight, sums, y, x)


@inline
def analyse_strip(plane: Plane, y: int, strip: Plane) -> None:
    block = stack(SIDE)
    for x in range(0, plane.shape[1], LANES):
        for k in range(SIDE):
            block[k] = load(plane, y + k, x)
        dct(block, 0)
        transpose(block, 0)
        for k in range(SIDE):
            store(block[k], strip, x + k, 0)


@inline
def block_spectrum(strip: Plane, x: int, block: Stack) -> None:
    for k in range(SIDE):
        block[k] = load(strip, x + k, 0)
    dct(block, 0)


@inline
def _add_strip(strip: Plane, block_weights: Plane, y: int, sums: Plane, weights: Plane) -> None:
    """Add a strip of weighted blocks to the sums, and clear it."""
    block = stack(SIDE)
    for x in range(0, sums.shape[1], LANES):
        weight = splat(0.0)
        for k in range(SIDE):
            block[k] = load(strip, x + k, 0)
            store(0.0, strip, x + k, 0)
            weight += WINDOW[k] * load(block_weights, 0, SIDE + x - k)
        transpose(block, 0)
        inverse_dct(block, 0)
        for k in range(SIDE):
            store(load(sums, y + k, x) + WINDOW[k] * block[k], sums, y + k, x)
        store(weight, weights, y & (len(weights) - 1), x)
    clear_row(block_weights, 0)


@inline
def cell_of(place: int, ahead: int, count: int) -> int:
    """The cell that holds the centre of the block that starts at `place`."""
    return min(max(((place + SIDE // 2) >> 3) - ahead, 0), count - 1)


@inline
def noise_degree(energy: Lanes, neighbours: Lanes) -> Lanes:
    """1 for noise and 0 for signal. Its square is the share of the coefficient that goes."""
    rise = (energy + NEIGHBOUR_SHARE * neighbours - RAMP_START) * RAMP_SLOPE
    return 1.0 - minimum(maximum(rise, 0.0), 1.0)


@kernel
def _shrink(
    noisy: Plane,
    pilot: Plane,
    cells: NDArray[np.float32],
    place: tuple[int, int, int],
    lattice: tuple[int, tuple[int, ...], int],
    strips: NDArray[np.float32],
    block_weights: Plane,
    weights: Plane,
    out: Plane,
) -> None:
    height, width = noisy.shape
    first, above, before = place
    across, starts, rim = lattice
    has_pilot = pilot.shape[0] > 0
    noisy_strip, pilot_strip, sum_strip = strips[0], strips[1], strips[2]
    block, guide, gain = stack(SIDE), stack(SIDE), stack(SIDE)
    for y in range(SIDE - 1):
        clear_row(out, y)
    for y in range(height):
        if y + SIDE <= height:
            clear_row(out, y + SIDE - 1)
        stagger = starts[y % SIDE]
        if stagger < 0 or not rim <= y <= height - SIDE - rim:
            clear_row(weights, y & (len(weights) - 1))
            _finish_row(weights, y, out)
            continue
        analyse_strip(noisy, y, noisy_strip)
        if has_pilot:
            analyse_strip(pilot, y, pilot_strip)
        row = cell_of(y, above, cells.shape[0])
        for x in range(rim + stagger, width - SIDE - rim + 1, across):
            column = cell_of(x, before, cells.shape[1])
            block_spectrum(noisy_strip, x, block)
            if has_pilot:
                block_spectrum(pilot_strip, x, guide)
                for k in range(SIDE):
                    at = first + SIDE * k
                    energy = guide[k] * guide[k] * load(cells, row, column, at)
                    energy += load(cells, row, column, at + SIDE * SIDE)
                    gain[k] = energy / (energy + 1.0)
            else:
                for k in range(SIDE):
                    gain[k] = block[k] * block[k] * load(cells, row, column, first + SIDE * k)
                    guide[k] = minimum(gain[k], NEIGHBOUR_CAP)
                for k in range(SIDE):
                    degree = noise_degree(gain[k], around(guide, k))
                    gain[k] = 1.0 - degree * degree
            gain[0] = maximum(gain[0], load(BLOCK_MEAN, 0))
            kept = splat(0.0)
            for k in range(SIDE):
                block[k] *= gain[k]
                kept += gain[k] * gain[k]
            weight = (1.0 / splat(total(kept)))[0]
            block_weights[0, SIDE + x] = weight
            inverse_dct(block, 0)
            for k in range(SIDE):
                added = load(sum_strip, x + k, 0) + splat(weight) * (WINDOW[k] * block[k])
                store(added, sum_strip, x + k, 0)
        _add_strip(sum_strip, block_weights, y, out, weights)
        _finish_row(weights, y, out)


_NO_PILOT = np.empty((0, 0), np.float32)


def shrink(
    noisy: Plane,
    pilot: Plane | None,
    ramps: Ramps,
    lattice: Lattice,
    rim: int,
    out: Plane,
    ring_rows: int = SIDE,
) -> Plane:
    """Shrink the noise of one plane of a tile into `out`, spoiling the outer `rim` + `REACH`.

    Without a pilot the rule is the fuzzy ramp; with one it is Wiener's. The tile's margin is a
    multiple of 8 and `rim` of 4, so that lattices line up. Training needs what is returned: the
    weights of the last `ring_rows` strips, a power of two.
    """
    width = noisy.shape[1]
    weights = np.zeros((ring_rows, width), np.float32)
    _shrink(
        noisy,
        _NO_PILOT if pilot is None else pilot,
        ramps.cells,
        ramps[1:],
        (*lattice, rim),
        np.zeros((3, width, LANES), np.float32),
        np.zeros((1, SIDE + width), np.float32),
        weights,
        out,
    )
    return weights
