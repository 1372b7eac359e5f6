"""The orthonormal 8-point discrete cosine transform (type II), on eight lanes at once."""

import math

import numpy as np

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import LANES, Lanes, Stack, next_lane, previous_lane, transpose

SIDE = 8
C1, C2, C3, C4, C5, C6, C7 = (math.cos(k * math.pi / 16) / 2 for k in range(1, SIDE))

BLOCK_MEAN = np.eye(1, LANES, dtype=np.float32)[0]
"""As lanes, it picks a block's mean out of the first entry of its transform."""


@inline
def dct(block: Stack, at: int) -> None:
    """Transform `block[at]` to `block[at + 7]` in place."""
    s0, d0 = block[at] + block[at + 7], block[at] - block[at + 7]
    s1, d1 = block[at + 1] + block[at + 6], block[at + 1] - block[at + 6]
    s2, d2 = block[at + 2] + block[at + 5], block[at + 2] - block[at + 5]
    s3, d3 = block[at + 3] + block[at + 4], block[at + 3] - block[at + 4]
    outer, inner, outer_step, inner_step = s0 + s3, s1 + s2, s0 - s3, s1 - s2
    block[at] = C4 * (outer + inner)
    block[at + 4] = C4 * (outer - inner)
    block[at + 2] = C2 * outer_step + C6 * inner_step
    block[at + 6] = C6 * outer_step - C2 * inner_step
    block[at + 1] = C1 * d0 + C3 * d1 + C5 * d2 + C7 * d3
    block[at + 3] = C3 * d0 - C7 * d1 - C1 * d2 - C5 * d3
    block[at + 5] = C5 * d0 - C1 * d1 + C7 * d2 + C3 * d3
    block[at + 7] = C7 * d0 - C5 * d1 + C3 * d2 - C1 * d3


@inline
def inverse_dct(block: Stack, at: int) -> None:
    f1, f3, f5, f7 = block[at + 1], block[at + 3], block[at + 5], block[at + 7]
    outer, inner = C4 * (block[at] + block[at + 4]), C4 * (block[at] - block[at + 4])
    outer_step = C2 * block[at + 2] + C6 * block[at + 6]
    inner_step = C6 * block[at + 2] - C2 * block[at + 6]
    s0, s1, s2, s3 = outer + outer_step, inner + inner_step, inner - inner_step, outer - outer_step
    d0 = C1 * f1 + C3 * f3 + C5 * f5 + C7 * f7
    d1 = C3 * f1 - C7 * f3 - C1 * f5 - C5 * f7
    d2 = C5 * f1 - C1 * f3 + C7 * f5 + C3 * f7
    d3 = C7 * f1 - C5 * f3 + C3 * f5 - C1 * f7
    block[at], block[at + 7] = s0 + d0, s0 - d0
    block[at + 1], block[at + 6] = s1 + d1, s1 - d1
    block[at + 2], block[at + 5] = s2 + d2, s2 - d2
    block[at + 3], block[at + 4] = s3 + d3, s3 - d3


@inline
def dct_2d(block: Stack, at: int) -> None:
    """Rows in; out, one entry per horizontal frequency, whose lanes are the vertical ones."""
    dct(block, at)
    transpose(block, at)
    dct(block, at)


@inline
def inverse_dct_2d(block: Stack, at: int) -> None:
    inverse_dct(block, at)
    transpose(block, at)
    inverse_dct(block, at)


@inline
def around(values: Stack, k: int) -> Lanes:
    """The sum of the four frequencies beside each, mirrored at the block's edges."""
    across = values[abs(k - 1)] + values[SIDE - 1 - abs(SIDE - 2 - k)]
    return across + (previous_lane(values[k]) + next_lane(values[k]))
