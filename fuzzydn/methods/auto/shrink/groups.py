"""Wiener shrinkage of groups of similar blocks, transformed across the group as well."""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, dct, dct_2d, inverse_dct, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Stack,
    load,
    maximum,
    next_lane,
    previous_lane,
    splat,
    stack,
    store,
    total,
)
from fuzzydn.methods.auto.shrink.blocks import Plane, Ramps, cell_of
from fuzzydn.methods.auto.shrink.matching import GROUP, STEP, offsets

WINDOW = np.kaiser(SIDE, 2.0).astype(np.float32)

SIZE = GROUP * SIDE
BOTH = 2 * SIZE
NEIGHBOURS = 0.04
HALF_ROOT = 0.5**0.5


@inline
def _pair_halves(group: Stack, at: int) -> None:
    for k in range(at, at + SIDE):
        first, second = group[k], group[k + SIDE]
        group[k], group[k + SIDE] = HALF_ROOT * (first + second), HALF_ROOT * (first - second)


@inline
def _analyse(plane: Plane, places: NDArray[np.int64], group: Stack, at: int) -> None:
    block = stack(SIDE)
    for member in range(GROUP):
        y, x = places[member, 0], places[member, 1]
        for k in range(SIDE):
            block[k] = load(plane, y + k, x)
        dct_2d(block, 0)
        for k in range(SIDE):
            group[at + k * GROUP + member] = block[k]
    for k in range(at, at + SIZE, SIDE):
        dct(group, k)
    for k in range(at, at + SIZE, GROUP):
        _pair_halves(group, k)


@inline
def _add(
    group: Stack, places: NDArray[np.int64], weight: float, sums: Plane, corners: Plane
) -> None:
    block = stack(SIDE)
    for k in range(0, SIZE, GROUP):
        _pair_halves(group, k)
    for k in range(0, SIZE, SIDE):
        inverse_dct(group, k)
    window = weight * load(WINDOW, 0)
    for member in range(GROUP):
        y, x = places[member, 0], places[member, 1]
        for k in range(SIDE):
            block[k] = group[k * GROUP + member]
        inverse_dct_2d(block, 0)
        for k in range(SIDE):
            store(load(sums, y + k, x) + window * (WINDOW[k] * block[k]), sums, y + k, x)
        corners[y, x] += weight


@inline
def _normalise(sums: Plane, corners: Plane, row: Plane) -> None:
    height, width = sums.shape
    for y in range(SIDE, height):
        for x in range(0, width, LANES):
            weight = splat(0.0)
            for k in range(SIDE):
                weight += WINDOW[k] * load(corners, y - k, x)
            store(weight, row, 0, x)
        for x in range(SIDE, width, LANES):
            weight = splat(1e-20)
            for k in range(SIDE):
                weight += WINDOW[k] * load(row, 0, x - k)
            store(load(sums, y, x) / weight, sums, y, x)


@inline
def _wiener(groups: Stack, precisions: Plane) -> float:
    """Shrink the first group by the energies of the second, and give the result's weight."""
    for k in range(SIZE):
        groups[SIZE + k] *= groups[SIZE + k] * load(precisions, k // GROUP * SIDE)
    kept = splat(0.0)
    for frequency in range(SIDE):
        own = SIZE + frequency * GROUP
        before = SIZE + abs(frequency - 1) * GROUP
        after = BOTH - (1 + abs(SIDE - 2 - frequency)) * GROUP
        for member in range(GROUP):
            energy = groups[own + member]
            beside = groups[before + member] + groups[after + member]
            energy += NEIGHBOURS * (beside + previous_lane(energy) + next_lane(energy))
            gain = energy / (energy + 1.0)
            if frequency == 0 and member == 0:
                gain = maximum(gain, load(BLOCK_MEAN, 0))
            groups[own - SIZE + member] *= gain
            kept += gain * gain
    return (1.0 / splat(total(kept)))[0]


@kernel
def _shrink_groups(
    pair: tuple[Plane, Plane],
    cells: NDArray[np.float32],
    place: tuple[int, int, int],
    matches: NDArray[np.int32],
    offsets: NDArray[np.int64],
    rim: int,
    step: int,
    places: NDArray[np.int64],
    corners: Plane,
    row: Plane,
    out: Plane,
) -> None:
    first, above, before = place
    groups = stack(BOTH)
    for down in range(matches.shape[0]):
        for across in range(down % step, matches.shape[2], step):
            y, x = rim + STEP * down, rim + STEP * across
            for member in range(GROUP):
                number = matches[down, member, across]
                places[member, 0] = y + offsets[number, 0]
                places[member, 1] = x + offsets[number, 1]
            for side in range(2):
                _analyse(pair[side], places, groups, side * SIZE)
            cell = cells[cell_of(y, above, cells.shape[0]), cell_of(x, before, cells.shape[1])]
            weight = _wiener(groups, cell[first:])
            _add(groups, places, weight, out, corners)
    _normalise(out, corners, row)


def shrink_groups(
    noisy: Plane,
    pilot: Plane,
    ramps: Ramps,
    matches: NDArray[np.int32],
    rim: int,
    out: Plane,
    step: int = 1,
) -> None:
    """Like `shrink`, for the groups that `similar_blocks` found with the same `rim`.

    A `step` of 2 takes every second group, as on a chessboard.
    """
    out.fill(0)
    places, row = np.empty((GROUP, 2), np.int64), np.empty_like(noisy[:1])
    pair, corners = (noisy, pilot), np.zeros_like(noisy)
    _shrink_groups(
        pair,
        ramps.cells,
        ramps[1:],
        matches,
        offsets(),
        rim,
        step,
        places,
        corners,
        row,
        out,
    )
