"""Fuzzy shrinkage of overlapping 8 x 8 DCT blocks: each coefficient is kept as far as it is signal.

The blocks of one row share their vertical transform. A *strip* holds it: for each column of the
plane, eight vertical frequencies as lanes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, dct, inverse_dct
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Lanes,
    Stack,
    load,
    maximum,
    minimum,
    next_lane,
    previous_lane,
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
WINDOW = np.kaiser(SIDE, 2.0).astype(np.float32)
NEIGHBOUR_CAP = 16.0
MAP_STEP = 4
"""A variance map has an entry for each block that starts on every fourth row."""


class Rule(NamedTuple):
    """How a coefficient's energy, in units of the noise variance, becomes its gain.

    The energy is the coefficient's square plus `neighbours` times the mean square of the four
    frequencies beside it. Without a pilot the gain rises from 0 at `low` to 1 at `high`. With one,
    the energy is the pilot's and the gain is Wiener's, one half at `low`.
    """

    low: float
    high: float
    neighbours: float


class Lattice(NamedTuple):
    """Blocks start every `step` columns; on row y from column `starts[y % 8]`, or nowhere if -1."""

    step: int
    starts: tuple[int, ...]


@inline
def _finish_row(weights: Plane, y: int, sums: Plane) -> None:
    """`weights` holds those of the last eight strips."""
    for x in range(0, sums.shape[1], LANES):
        weight = splat(1e-20)
        for k in range(SIDE):
            weight += WINDOW[k] * load(weights, (y - k) & 7, x)
        store(load(sums, y, x) / weight, sums, y, x)


@inline
def _analyse_strip(plane: Plane, y: int, strip: Plane) -> None:
    block = stack(SIDE)
    for x in range(0, plane.shape[1], LANES):
        for k in range(SIDE):
            block[k] = load(plane, y + k, x)
        dct(block, 0)
        transpose(block, 0)
        for k in range(SIDE):
            store(block[k], strip, x + k, 0)


@inline
def _block_spectrum(strip: Plane, x: int, block: Stack) -> None:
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
        store(weight, weights, y % SIDE, x)
    clear_row(block_weights, 0)


@inline
def _energies(block: Stack, precision: Plane, scale: Lanes, share: float, energy: Stack) -> None:
    capped = stack(SIDE)
    for k in range(SIDE):
        energy[k] = block[k] * block[k] * load(precision, k, 0) * scale
        capped[k] = minimum(energy[k], NEIGHBOUR_CAP)
    if share == 0:
        return
    for k in range(SIDE):
        across = capped[abs(k - 1)] + capped[SIDE - 1 - abs(SIDE - 2 - k)]
        energy[k] += share * (across + (previous_lane(capped[k]) + next_lane(capped[k])))


@kernel
def _shrink(
    noisy: Plane,
    pilot: Plane,
    variance: Plane,
    precision: Plane,
    rule: tuple[Any, Any, Any],
    lattice: tuple[int, tuple[int, ...], int],
    strips: NDArray[np.float32],
    block_weights: Plane,
    weights: Plane,
    out: Plane,
) -> None:
    height, width = noisy.shape
    low, slope, share = rule
    across, starts, rim = lattice
    has_pilot, has_map = pilot.shape[0] > 0, variance.shape[0] > 1
    noisy_strip, pilot_strip, sum_strip = strips[0], strips[1], strips[2]
    block, guide, gain = stack(SIDE), stack(SIDE), stack(SIDE)
    scale = np.float32(1) / variance[0, 0]
    for y in range(SIDE - 1):
        clear_row(out, y)
    for y in range(height):
        if y + SIDE <= height:
            clear_row(out, y + SIDE - 1)
        stagger = starts[y % SIDE]
        if stagger < 0 or not rim <= y <= height - SIDE - rim:
            clear_row(weights, y % SIDE)
            _finish_row(weights, y, out)
            continue
        _analyse_strip(noisy, y, noisy_strip)
        if has_pilot:
            _analyse_strip(pilot, y, pilot_strip)
        for x in range(rim + stagger, width - SIDE - rim + 1, across):
            if has_map:
                scale = np.float32(1) / variance[(y + 1) // MAP_STEP, x]
            _block_spectrum(noisy_strip, x, block)
            if has_pilot:
                _block_spectrum(pilot_strip, x, guide)
                _energies(guide, precision, splat(scale), share, gain)
                for k in range(SIDE):
                    gain[k] = gain[k] / (gain[k] + low)
            else:
                _energies(block, precision, splat(scale), share, gain)
                for k in range(SIDE):
                    rest = 1.0 - minimum(maximum((gain[k] - low) * slope, 0.0), 1.0)
                    gain[k] = 1.0 - rest * rest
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


def precision_of(spectrum: NDArray[np.float64]) -> Plane:
    """In the layout of a transformed block."""
    return np.ascontiguousarray(1 / spectrum.T, np.float32)


def shrink(
    noisy: Plane,
    pilot: Plane | None,
    variance: Plane,
    spectrum: NDArray[np.float64],
    rule: Rule,
    lattice: Lattice,
    rim: int,
    out: Plane,
) -> None:
    """Shrink the noise of one plane of a tile into `out`, spoiling the outer `rim` + `REACH`.

    The noise variance is `spectrum`, by frequency, times `variance`: a map, or 1 x 1.
    The tile's margin is a multiple of 8 and `rim` of 4, so that lattices line up.
    """
    width = noisy.shape[1]
    slope = 1 / (rule.high - rule.low) if pilot is None else 0
    _shrink(
        noisy,
        _NO_PILOT if pilot is None else pilot,
        variance,
        precision_of(spectrum),
        (np.float32(rule.low), np.float32(slope), np.float32(rule.neighbours / 4)),
        (*lattice, rim),
        np.zeros((3, width, LANES), np.float32),
        np.zeros((1, SIDE + width), np.float32),
        np.zeros((SIDE, width), np.float32),
        out,
    )
