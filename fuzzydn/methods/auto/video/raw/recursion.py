"""The `fast` effort: merges a plane with its moved past sample by sample, then smooths lightly.

As in `merge`, the past is a running mean with its share of the noise variance beside it. Four
samples above each other, a post, are weighed together and have one share.
"""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, load, maximum, splat, store
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.blocks import room_for_sums
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, Table, size_of
from fuzzydn.methods.auto.video.motion import Grid, corner_of
from fuzzydn.methods.auto.video.raw.merge import Averaged, Sources

POST = 4
SUMS, SQUARES, SHARES, KEPT = range(0, 8, 2)
"""Rows of facts about a strip's upper posts; those about its lower ones follow each."""
RING = 15
"""Masks a row of the picture to one of the last means. Column 0 of these is the picture's -8."""
WINDOW = 5 * POST
RESTLESS, DRIFTING = 1.45, 0.17
"""Of the variance that noise gives a difference: the mean square, and the squared mean, that five
posts may have before it counts as motion."""
LEAST_GAIN = 0.015
ALIKE = 48.0
"""A neighbour joins the smoothing up to this squared difference, in variances of the mean."""
PULL = 0.2
"""The weight of a neighbour that is just the same."""


class Room(NamedTuple):
    changes: Table
    facts: Table
    means: Table
    steepness: Table


def blank_shares(height: int, width: int) -> Words:
    return np.full(((height + 2 * RIM) // POST + 1, width + 2 * RIM), WHITE, np.uint16)


def room_for(width: int) -> Room:
    return Room._make(room_for_sums(rows, width + SIDE) for rows in (SIDE, 8, RING + 1, POST))


@inline
def _compare(frame: Words, past: Sources, grid: Grid, y: int, room: Room) -> None:
    """Eight rows of the change since the past."""
    canvas, gain, offset = past.canvases[0], past.exposures[0, 0], past.exposures[0, 1]
    for x in range(-SIDE, size_of(frame)[1] + SIDE, SIDE):
        row, column = corner_of(canvas, past.vectors[0], grid, y, x)
        for half in range(2):
            sums = squares = splat(0.0)
            for k in range(POST * half, POST * half + POST):
                change = load(frame, RIM + y + k, RIM + x) - offset
                change -= gain * load(canvas, row + k, column)
                sums, squares = sums + change, squares + change * change
                store(change, room.changes, k, SIDE + x)
            share = load(past.shares, (row + 2 >> 2) + half, column) * (1 / WHITE)
            store(sums, room.facts, SUMS + half, SIDE + x)
            store(squares, room.facts, SQUARES + half, SIDE + x)
            store(share, room.facts, SHARES + half, SIDE + x)


@inline
def _five_across(facts: Table, row: int, x: int) -> Lanes:
    left = load(facts, row, x - 2) + load(facts, row, x - 1)
    return left + (load(facts, row, x + 1) + load(facts, row, x + 2)) + load(facts, row, x)


@inline
def _weigh(width: int, half: int, precision: Table, has_past: bool, facts: Table) -> None:
    """How much of the past each post keeps. Short loops let the processor overlap their turns."""
    per_square, per_sum = splat(2 * precision[0] / WINDOW), splat(4 * precision[1] / WINDOW**2)
    for x in range(SIDE - 2, width + SIDE + 2, LANES):
        sums = _five_across(facts, SUMS + half, x)
        both = 1.0 + load(facts, SHARES + half, x)
        restless = _five_across(facts, SQUARES + half, x) * per_square - 2 * RESTLESS * both
        drifting = sums * sums * per_sum - 4 * DRIFTING * both
        doubt = both + LEAST_GAIN + maximum(restless, 0.0) + maximum(drifting, 0.0)
        store(doubt, facts, KEPT + half, x)
    for x in range(SIDE - 2, width + SIDE + 2, LANES):
        kept, share = has_past / load(facts, KEPT + half, x), load(facts, SHARES + half, x)
        store(kept, facts, KEPT + half, x)
        store((1.0 - kept) * (1.0 - kept) + kept * kept * share, facts, SHARES + half, x)


@inline
def _merge(frame: Words, y: int, precision: Table, room: Room) -> None:
    half, steepness = y >> 2 & 1, splat(PULL * precision[2] / ALIKE)
    for x in range(SIDE - 2, size_of(frame)[1] + SIDE + 2, LANES):
        kept = load(room.facts, KEPT + half, x)
        store(steepness / load(room.facts, SHARES + half, x), room.steepness, y >> 2 & 3, x)
        for k in range(POST):
            own = load(frame, RIM + y + k, RIM - SIDE + x)
            mean = own - kept * load(room.changes, POST * half + k, x)
            store(mean, room.means, (y & RING) + k, x)


@inline
def _pull(step: Lanes, steepness: Lanes) -> Lanes:
    return step * maximum(PULL - step * step * steepness, 0.0)


@inline
def _smooth(frame: Words, y: int, amount: float, room: Room, new_mean: Words, out: Words) -> None:
    """The four rows of a post."""
    means, first = room.means, y & RING
    for x in range(SIDE, SIDE + size_of(frame)[1], LANES):
        steepness, mean = load(room.steepness, y >> 2 & 3, x), load(means, first, x)
        down = _pull(mean - load(means, (y - 1) & RING, x), steepness)
        for k in range(POST):
            value, below = mean - down, load(means, (first + k + 1) & RING, x)
            down = _pull(below - mean, steepness)
            value += _pull(load(means, first + k, x - 1) - mean, steepness)
            value += _pull(load(means, first + k, x + 1) - mean, steepness) + down
            store_words(mean, new_mean, RIM + y + k, RIM - SIDE + x)
            store_words(value, out, RIM + y + k, RIM - SIDE + x)
            mean = below
    for row in range(RIM + y, RIM + y + (POST if amount < 1 else 0)):
        for x in range(RIM, RIM + size_of(frame)[1], LANES):
            own = load(frame, row, x)
            store_words(own + amount * (load(out, row, x) - own), out, row, x)


@kernel
def recur_band(
    frame: Words,
    past: Sources,
    grid: Grid,
    precision: Table,
    amount: float,
    rows: tuple[int, int],
    room: Room,
    mean: Averaged,
    out: Words,
) -> None:
    """Write `rows` of the next running `mean` and of the result."""
    (top, bottom), width = rows, size_of(frame)[1]
    for y in range(top - POST, bottom + POST, POST):
        half = y >> 2 & 1
        if y < top or not half:
            _compare(frame, past, grid, y - POST * half, room)
        _weigh(width, half, precision, past.first == 0, room.facts)
        _merge(frame, y, precision, room)
        for x in range(0, width if top <= y < bottom else 0, LANES):
            share = load(room.facts, SHARES + half, SIDE + x)
            store_words(share * WHITE, mean.shares, RIM + y >> 2, RIM + x)
        if y > top:
            _smooth(frame, y - POST, amount, room, mean.canvas, out)
