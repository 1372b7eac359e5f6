"""Finds, for every fourth 8 x 8 block of a plane, the blocks nearby that look most like it."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import (
    LANES,
    any_lane,
    floor,
    load,
    minimum,
    next_lane,
    splat,
    sqrt,
    stack,
    store,
)
from fuzzydn.kernels.ranks import keep_smallest
from fuzzydn.methods.auto.shrink.blocks import Plane

STEP = 4
CELL = STEP * STEP
GROUP = 16
SEARCH = 12
OFFSET_CODES = 512
"""A rank key is a whole distance times this, plus the offset's number: exact in float32."""
FINENESS = 8.0
FARTHEST = 2**24 // OFFSET_CODES - 1


@cache
def offsets() -> NDArray[np.int64]:
    """The (row, column) offsets searched, nearest first, so that they win ties."""
    span = range(-SEARCH, SEARCH + 1)
    disc = [(dy, dx) for dy in span for dx in span if dy * dy + dx * dx <= SEARCH * SEARCH]
    return np.array(sorted(disc, key=lambda offset: offset[0] ** 2 + offset[1] ** 2))


@kernel
def _match(
    phases: NDArray[np.float32],
    offsets: NDArray[np.int64],
    rim: int,
    keys: NDArray[np.float32],
) -> None:
    """Lanes are neighbouring 4 x 4 cells, and a block is four cells."""
    above, ranked, own = stack(OFFSET_CODES), stack(GROUP), stack(CELL)
    for first in range(0, keys.shape[2] - LANES + 1, LANES - 1):
        cell = rim // STEP + first
        for row in range(-1, keys.shape[0]):
            top = rim + STEP * (row + 1)
            for k in range(CELL):
                own[k] = load(phases, k % STEP, top + k // STEP, cell)
            for place in range(GROUP):
                ranked[place] = np.inf
            for number in range(len(offsets)):
                dy, dx = offsets[number, 0], offsets[number, 1]
                squares = splat(0.0)
                for column in range(STEP):
                    phase, other = (column + dx) & 3, cell + ((column + dx) >> 2)
                    part = splat(0.0)
                    for line in range(STEP):
                        step = own[STEP * line + column] - load(
                            phases, phase, top + line + dy, other
                        )
                        part += step * step
                    squares += part
                squares += next_lane(squares)
                if row >= 0:
                    distance = minimum(floor(sqrt(squares + above[number]) * FINENESS), FARTHEST)
                    key = distance * OFFSET_CODES + number
                    if any_lane(key < ranked[GROUP - 1]):
                        keep_smallest(ranked, 0, GROUP, key)
                above[number] = squares
            if row >= 0:
                for place in range(GROUP):
                    store(ranked[place], keys, row, place, first)


def similar_blocks(plane: Plane, rim: int) -> NDArray[np.int32]:
    """`[row, rank, column]`: numbers into `offsets()`, for the blocks `rim` or more inside."""
    height, width = plane.shape
    count_down, count_across = ((side - 2 * rim - 8) // STEP + 1 for side in plane.shape)
    phases = np.zeros((STEP, height, width // STEP + LANES), np.float32)
    phases[:, :, : width // STEP] = plane.reshape(height, -1, STEP).transpose(2, 0, 1)
    keys = np.zeros((count_down, GROUP, count_across + LANES - 1), np.float32)
    _match(phases, offsets(), rim, keys)
    return keys[:, :, :count_across].astype(np.int32) % OFFSET_CODES
