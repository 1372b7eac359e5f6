"""Gives each sample its degree of being an impulse, and moves it that far to its prediction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Lanes,
    Stack,
    floor,
    load,
    maximum,
    splat,
    sqrt,
    stack,
    store,
    where,
)
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows
from fuzzydn.methods.auto.impulses import prediction
from fuzzydn.methods.auto.impulses.likelihood import weigh_colour, weigh_grey
from fuzzydn.methods.auto.impulses.local_means import RING, mean_around, new_rows

RADIUS = 3
REACH = prediction.REACH + RADIUS
BUMP = 0.22
"""The error allowed per level that a pixel's neighbours rise above theirs: stars and highlights."""
LEAST_MOVE, LEAST_DOUBT = 0.5, 0.03
VOTES = 4096.0
"""Each pixel's whole votes for the sets; whole numbers add up alike however the tiles are cut."""
LANE_NUMBERS = np.arange(LANES, dtype=np.float32)


Room = tuple[Planes, Planes, Planes, Planes, NDArray[np.int64]]


class Terms(NamedTuple):
    """The error's scale is `gain` times the local covariance, widened by `floor` and `spread`.

    `robustness` lowers the weight of large errors in that covariance, and `distrust` that of hit
    pixels. A clean sample at `low` or `high` may have been clipped, which is `clipping` times its
    deviation likelier. `flatness` is the likelihood that equal neighbours lend. Pixels whose scale
    is below `calm` teach most about the sets. The result moves `step` of the way.
    """

    gain: float
    floor: float
    spread: float
    robustness: float
    distrust: float
    clipping: float
    flatness: float
    calm: float
    step: float
    low: float
    high: float


class Evidence(NamedTuple):
    """A tile's planes. `degree` is each pixel's mean degree so far, from 0 to 255."""

    given: Planes
    chance: Planes
    restored: Planes
    predicted: Planes
    degree: Planes


@inline
def _add_errors(seen: Evidence, channels: int, y: int, terms: Terms, ring: Planes) -> None:
    """Row `y` of the weights, then of the weighted products in the order of a scale."""
    error = stack(3)
    for x in columns(seen.given, prediction.REACH):
        energy = splat(0.0)
        for c in range(channels):
            error[c] = load(seen.restored, c, y, x) - load(seen.predicted, c, y, x)
            energy += error[c] * error[c]
        trust = 1.0 - terms.distrust * load(seen.degree, 0, y, x)
        weight = trust / sqrt(1.0 + terms.robustness * energy)
        store(weight, ring, 0, y & RING, x)
        store(weight * error[0] * error[0], ring, 1, y & RING, x)
        if channels == 3:
            for c in range(3):
                store(weight * error[c] * error[c], ring, 1 + c, y & RING, x)
                store(weight * error[(c + 1) % 3] * error[(c + 2) % 3], ring, 4 + c, y & RING, x)


@inline
def _bump(planes: Planes, c: int, y: int, x: int) -> Lanes:
    near = load(planes, c, y, x - 1) + load(planes, c, y, x + 1)
    near += load(planes, c, y - 1, x) + load(planes, c, y + 1, x)
    far = load(planes, c, y, x - 2) + load(planes, c, y, x + 2)
    far += load(planes, c, y - 2, x) + load(planes, c, y + 2, x)
    return (BUMP / 4) * (near - far)


@inline
def _local_scale(
    seen: Evidence, channels: int, means: Planes, y: int, x: int, terms: Terms, scale: Stack
) -> Lanes:
    """Fill `scale`, and give its mean variance."""
    bump = stack(3)
    gain, mean = terms.gain / load(means, 0, x), splat(0.0)
    for c in range(channels):
        bump[c] = _bump(seen.restored, c, y, x)
        scale[c] = gain * load(means, 1 + c, x) + bump[c] * bump[c]
        mean += scale[c]
    mean *= 1.0 if channels == 1 else 1 / 3
    loading = terms.floor + terms.spread * mean
    for c in range(channels):
        scale[c] += loading
    if channels == 3:
        for c in range(3):
            scale[3 + c] = gain * load(means, 4 + c, x) + bump[(c + 1) % 3] * bump[(c + 2) % 3]
    return mean + loading


@inline
def _equal_neighbours(seen: Evidence, y: int, x: int) -> Lanes:
    """How many clean neighbours equal the pixel, as along a drawn line."""
    equal = splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            if dy != 0 or dx != 0:
                apart = splat(0.0)
                for c in range(seen.given.shape[0]):
                    apart += abs(load(seen.given, c, y, x) - load(seen.given, c, y + dy, x + dx))
                clean = maximum(1.0 - (5 / 255) * load(seen.degree, 0, y + dy, x + dx), 0.0)
                equal += where(apart < 0.5, clean, 0.0)
    return equal


@inline
def _judge(
    channels: int,
    seen: Evidence,
    prior: NDArray[np.float32],
    terms: Terms,
    width: int,
    room: Room,
) -> None:
    ring, means, out, degree, votes = room
    sets = 1 << channels
    error, chance, excess, scale = stack(3), stack(3), stack(3), stack(6)
    weights, row_votes = stack(8), stack(8)
    for newest in rows(out, prediction.REACH):
        _add_errors(seen, channels, newest, terms, ring)
        y = newest - RADIUS
        if y < REACH:
            continue
        mean_around(ring, y, RADIUS if channels == 3 else RADIUS - 1, means)
        for s in range(sets):
            row_votes[s] = 0.0
        for x in columns(out, REACH):
            variance = _local_scale(seen, channels, means, y, x, terms, scale)
            for c in range(channels):
                level = load(seen.given, c, y, x)
                error[c] = level - load(seen.predicted, c, y, x)
                at_limit = maximum(level < terms.low + 0.01, level > terms.high - 0.01)
                clipped = at_limit * terms.clipping * sqrt(scale[c])
                chance[c] = load(seen.chance, c, y, x) / (1.0 + clipped)
            for s in range(sets):
                weights[s] = prior[s]
            if channels == 3:
                weigh_colour(error, scale, chance, weights, excess)
            else:
                weigh_grey(error, scale, chance, weights, excess)
            if terms.flatness > 0:
                equal = _equal_neighbours(seen, y, x)
                weights[0] += prior[0] * terms.flatness * equal * equal

            whole, hits = splat(1e-37), splat(0.0)
            for s in range(sets):
                whole += weights[s]
                hits += weights[s] * ((s & 1) + (s >> 1 & 1) + (s >> 2))
            share = 1.0 / whole
            store(hits * share * (255.0 if channels == 1 else 85.0), degree, 0, y, x)
            in_core = load(LANE_NUMBERS, 0) < REACH + width - x
            say = share * (VOTES * terms.calm) / (terms.calm + variance)
            for s in range(sets):
                row_votes[s] += where(in_core, floor(weights[s] * say + 0.5), 0.0)
            # A hundredth of a very hot pixel would still show.
            clean = weights[0] * share
            share = where(clean < LEAST_DOUBT, share / (1.0 - clean), share)
            for c in range(channels):
                move = excess[c] * share
                kept = (abs(move) < LEAST_MOVE) * (clean > 0.5)
                goal = load(seen.given, c, y, x) - where(kept, 0.0, move)
                behind = load(seen.restored, c, y, x) - goal
                store(goal + (1.0 - splat(terms.step)) * behind, out, c, y, x)
        for s in range(sets):
            for lane in range(LANES):
                votes[s] += np.int64(row_votes[s][lane])


# A constant number of channels lets the compiler unroll, and keep the stacks in registers.
@kernel
def _judge_grey(seen: Evidence, prior: Planes, terms: Terms, width: int, room: Room) -> None:
    _judge(1, seen, prior, terms, width, room)


@kernel
def _judge_colour(seen: Evidence, prior: Planes, terms: Terms, width: int, room: Room) -> None:
    _judge(3, seen, prior, terms, width, room)


def judge(
    seen: Evidence, prior: NDArray[np.float64], terms: Terms, width: int
) -> tuple[Planes, Planes, NDArray[np.int64]]:
    """For a tile whose core has this `width`: the new restoration, the degree and the votes."""
    out, degree = np.empty_like(seen.given), np.empty_like(seen.degree)
    votes = np.zeros(len(prior), np.int64)
    run, quantities = (_judge_colour, 7) if len(out) == 3 else (_judge_grey, 2)
    room = (*new_rows(quantities, out.shape[2]), out, degree, votes)
    single = Terms._make(map(np.float32, terms))
    run(seen, prior.astype(np.float32), single, width, room)
    return out, degree, votes
