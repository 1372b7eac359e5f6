"""The `fast` effort: merges a plane with its moved past sample by sample, then smooths lightly.

As in `merge`, the past is a running mean with its share of the noise variance beside it. Rows pass
through three steps, each keeping its last rows in a ring.
"""

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, splat, store
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, size_of
from fuzzydn.methods.auto.video.merge import Sources, Table
from fuzzydn.methods.auto.video.motion import Grid, corner_of

RING = 15
CHANGE, PAST_SHARE, MEAN, SHARE = range(4)
"""The rings. Their column 0 is the picture's column -8."""
SUMS, SQUARES = 0, 1
RESTLESS, DRIFTING = 1.6, 0.2
"""Of the variance that noise gives a difference: the mean square, and the squared mean, that a
3 x 5 window may have before it counts as motion."""
LEAST_GAIN = 0.015
ALIKE = 16.0
"""A neighbour joins the smoothing up to this squared difference, in variances of the mean."""
NEIGHBOURS = np.array([(0, -1), (0, 1), (-1, 0), (1, 0)])


def room_for_rings(width: int) -> tuple[Table, Table]:
    columns = (width // 16 + 3) * 16 + LANES
    return np.zeros((4, RING + 1, columns), np.float32), np.zeros((2, columns), np.float32)


@inline
def _compare(frame: Words, past: Sources, grid: Grid, y: int, rings: Table) -> None:
    """Eight rows of the change since the past, and of the past's share."""
    canvas, gain, offset = past.canvases[0], past.exposures[0, 0], past.exposures[0, 1]
    for x in range(-SIDE, size_of(frame)[1] + SIDE, SIDE):
        row, column = corner_of(canvas, past.vectors[0], grid, y, x)
        for k in range(SIDE):
            before = load(canvas, row + k, column) * gain + offset
            change = load(frame, RIM + y + k, RIM + x) - before
            share = load(past.shares, row + k, column) * (1 / WHITE)
            if past.first:
                # After a cut the past is worth nothing.
                change, share = splat(0.0), splat(1e6)
            store(change, rings, CHANGE, (y + k) & RING, SIDE + x)
            store(share, rings, PAST_SHARE, (y + k) & RING, SIDE + x)


@inline
def _merge_row(frame: Words, y: int, precision: Table, rings: Table, columns: Table) -> None:
    width, row = size_of(frame)[1], y & RING
    for x in range(0, width + 2 * SIDE, LANES):
        above, own = load(rings, CHANGE, (y - 1) & RING, x), load(rings, CHANGE, row, x)
        below = load(rings, CHANGE, (y + 1) & RING, x)
        store(above + own + below, columns, SUMS, x)
        store(above * above + own * own + below * below, columns, SQUARES, x)
    per_square, per_sum = splat(precision[0] / 15), splat(precision[1] / 225)
    for x in range(SIDE - 2, width + SIDE + 2, LANES):
        sums, squares = splat(0.0), splat(0.0)
        for dx in range(-2, 3):
            sums += load(columns, SUMS, x + dx)
            squares += load(columns, SQUARES, x + dx)
        share = load(rings, PAST_SHARE, row, x)
        motion = maximum(squares * per_square - RESTLESS * (1.0 + share), 0.0)
        motion += 2.0 * maximum(sums * sums * per_sum - DRIFTING * (1.0 + share), 0.0)
        kept = 1.0 / (1.0 + LEAST_GAIN + share + 2.0 * motion)
        mean = load(frame, RIM + y, RIM - SIDE + x) - kept * load(rings, CHANGE, row, x)
        store(mean, rings, MEAN, row, x)
        store((1.0 - kept) * (1.0 - kept) + kept * kept * share, rings, SHARE, row, x)


@inline
def _smooth_row(
    frame: Words, y: int, precision: Table, amount: float, rings: Table, outputs: tuple[Words, ...]
) -> None:
    new_mean, new_shares, out = outputs
    for x in range(0, size_of(frame)[1], LANES):
        mean, share = load(rings, MEAN, y & RING, SIDE + x), load(rings, SHARE, y & RING, SIDE + x)
        store_words(mean, new_mean, RIM + y, RIM + x)
        store_words(share * WHITE, new_shares, RIM + y, RIM + x)
        sharpness = splat(precision[2] / ALIKE) / share
        moves, weights = splat(0.0), splat(1.0)
        for k in range(4):
            dy, dx = NEIGHBOURS[k, 0], NEIGHBOURS[k, 1]
            step = load(rings, MEAN, (y + dy) & RING, SIDE + x + dx) - mean
            weight = maximum(1.0 - step * step * sharpness, 0.0)
            moves += weight * step
            weights += weight
        value = mean + moves / weights
        if amount < 1:
            value += (1 - amount) * (load(frame, RIM + y, RIM + x) - value)
        store_words(value, out, RIM + y, RIM + x)


@kernel
def recur_band(
    frame: Words,
    past: Sources,
    grid: Grid,
    precision: Table,
    amount: float,
    rows: tuple[int, int],
    room: tuple[Table, Table],
    outputs: tuple[Words, ...],
) -> None:
    """Write `rows` of the next running mean, of its shares and of the result.

    `precision` is that of the noise in a sample, in a window's mean, and for smoothing.
    """
    top, bottom = rows
    rings, columns = room
    for y in range(top - SIDE, bottom + 3, SIDE):
        _compare(frame, past, grid, y, rings)
        for row in range(max(y - 1, top - 2), min(y + SIDE - 1, bottom + 2)):
            _merge_row(frame, row, precision, rings, columns)
        for row in range(max(y - 3, top), min(y + SIDE - 3, bottom)):
            _smooth_row(frame, row, precision, amount, rings, outputs)
