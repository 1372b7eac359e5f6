"""Gives each sample its degree of being an impulse, and moves it that far to its prediction.

This is the expectation step of EM. The hidden variable is the set of a pixel's channels that were
hit; the counts of those sets, summed over the picture, are the next round's prior.
"""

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
"""Pixels: the covariance of errors comes from the 7 x 7 around a pixel, or for grey the 5 x 5."""
REACH = prediction.REACH + RADIUS
BUMP = 0.22
"""The error allowed per level that a pixel's neighbours rise above theirs: stars and highlights."""
LEAST_MOVE, LEAST_DOUBT = 0.5, 0.03
"""A likely clean sample stays as it is rather than move fewer levels than the first. One whose
chance of being clean is under the second is replaced in full."""
COUNT_UNIT = 4096.0
"""What one pixel adds to the counts. Whole numbers add up alike however the tiles are cut."""
LANE_NUMBERS = np.arange(LANES, dtype=np.float32)


Buffers = tuple[Planes, Planes, Planes, Planes, NDArray[np.int64]]


class ErrorModel(NamedTuple):
    """The error's scale is `gain` times the local covariance, widened by `floor` and `spread`.

    `robustness` lowers the weight of large errors in that covariance, and `distrust` that of hit
    pixels. A clean sample at `low` or `high` may have been clipped, which is `clipping` times its
    deviation likelier. `flatness` is the likelihood that equal neighbours lend. Pixels whose scale
    is below `calm` teach most about the sets. The result moves `step` of the way.

    `floor` and `calm` are variances, in levels squared.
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
    """A tile's planes.

    `given` is the input, and `chance` that of an impulse taking its level. `restored` is the last
    round's result, `predicted` what its neighbours make of that, and `degree` each pixel's mean
    degree so far, from 0 to 255.
    """

    given: Planes
    chance: Planes
    restored: Planes
    predicted: Planes
    degree: Planes


@inline
def _add_errors(seen: Evidence, channels: int, y: int, model: ErrorModel, ring: Planes) -> None:
    """Row `y` of the weights, then of the weighted products in the order of a scale."""
    error = stack(3)
    for x in columns(seen.given, prediction.REACH):
        energy = splat(0.0)
        for c in range(channels):
            error[c] = load(seen.restored, c, y, x) - load(seen.predicted, c, y, x)
            energy += error[c] * error[c]
        trust = 1.0 - model.distrust * load(seen.degree, 0, y, x)
        weight = trust / sqrt(1.0 + model.robustness * energy)
        store(weight, ring, 0, y & RING, x)
        store(weight * error[0] * error[0], ring, 1, y & RING, x)
        if channels == 3:
            for c in range(3):
                store(weight * error[c] * error[c], ring, 1 + c, y & RING, x)
                store(weight * error[(c + 1) % 3] * error[(c + 2) % 3], ring, 4 + c, y & RING, x)


@inline
def _bump(planes: Planes, c: int, y: int, x: int) -> Lanes:
    """The error allowed on a peak, from how far the sample's neighbours rise above theirs."""
    near = load(planes, c, y, x - 1) + load(planes, c, y, x + 1)
    near += load(planes, c, y - 1, x) + load(planes, c, y + 1, x)
    far = load(planes, c, y, x - 2) + load(planes, c, y, x + 2)
    far += load(planes, c, y - 2, x) + load(planes, c, y + 2, x)
    return (BUMP / 4) * (near - far)


@inline
def _local_scale(
    seen: Evidence, channels: int, means: Planes, y: int, x: int, model: ErrorModel, scale: Stack
) -> Lanes:
    """Fills `scale` with the covariance of a clean pixel's error; gives its mean variance."""
    bump = stack(3)
    gain, mean = model.gain / load(means, 0, x), splat(0.0)
    for c in range(channels):
        bump[c] = _bump(seen.restored, c, y, x)
        scale[c] = gain * load(means, 1 + c, x) + bump[c] * bump[c]
        mean += scale[c]
    mean *= 1.0 if channels == 1 else 1 / 3
    loading = model.floor + model.spread * mean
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
def _update(
    channels: int,
    seen: Evidence,
    prior: NDArray[np.float32],
    model: ErrorModel,
    width: int,
    buffers: Buffers,
) -> None:
    """Weighs each set of hit channels by prior times likelihood, and takes the weighted mean."""
    ring, means, out, degree, counts = buffers
    sets = 1 << channels
    error, chance, excess, scale = stack(3), stack(3), stack(3), stack(6)
    weights, row_counts = stack(8), stack(8)
    for newest in rows(out, prediction.REACH):
        _add_errors(seen, channels, newest, model, ring)
        y = newest - RADIUS
        if y < REACH:
            continue
        mean_around(ring, y, RADIUS if channels == 3 else RADIUS - 1, means)
        for s in range(sets):
            row_counts[s] = 0.0
        for x in columns(out, REACH):
            variance = _local_scale(seen, channels, means, y, x, model, scale)
            for c in range(channels):
                level = load(seen.given, c, y, x)
                error[c] = level - load(seen.predicted, c, y, x)
                at_limit = maximum(level < model.low + 0.01, level > model.high - 0.01)
                clipped = at_limit * model.clipping * sqrt(scale[c])
                chance[c] = load(seen.chance, c, y, x) / (1.0 + clipped)
            for s in range(sets):
                weights[s] = prior[s]
            if channels == 3:
                weigh_colour(error, scale, chance, weights, excess)
            else:
                weigh_grey(error, scale, chance, weights, excess)
            if model.flatness > 0:
                equal = _equal_neighbours(seen, y, x)
                weights[0] += prior[0] * model.flatness * equal * equal

            whole, hits = splat(1e-37), splat(0.0)
            for s in range(sets):
                whole += weights[s]
                hits += weights[s] * ((s & 1) + (s >> 1 & 1) + (s >> 2))
            share = 1.0 / whole
            store(hits * share * (255.0 if channels == 1 else 85.0), degree, 0, y, x)
            in_core = load(LANE_NUMBERS, 0) < REACH + width - x
            worth = share * (COUNT_UNIT * model.calm) / (model.calm + variance)
            for s in range(sets):
                row_counts[s] += where(in_core, floor(weights[s] * worth + 0.5), 0.0)
            # A hundredth of a very hot pixel would still show.
            clean = weights[0] * share
            share = where(clean < LEAST_DOUBT, share / (1.0 - clean), share)
            for c in range(channels):
                move = excess[c] * share
                kept = (abs(move) < LEAST_MOVE) * (clean > 0.5)
                goal = load(seen.given, c, y, x) - where(kept, 0.0, move)
                behind = load(seen.restored, c, y, x) - goal
                store(goal + (1.0 - splat(model.step)) * behind, out, c, y, x)
        for s in range(sets):
            for lane in range(LANES):
                counts[s] += np.int64(row_counts[s][lane])


# A constant number of channels lets the compiler unroll, and keep the stacks in registers.
@kernel
def _update_grey(
    seen: Evidence, prior: Planes, model: ErrorModel, width: int, buffers: Buffers
) -> None:
    _update(1, seen, prior, model, width, buffers)


@kernel
def _update_colour(
    seen: Evidence, prior: Planes, model: ErrorModel, width: int, buffers: Buffers
) -> None:
    _update(3, seen, prior, model, width, buffers)


def update(
    seen: Evidence, prior: NDArray[np.float64], model: ErrorModel, width: int
) -> tuple[Planes, Planes, NDArray[np.int64]]:
    """For a tile whose core has this `width`: the new restoration, its degree, the set counts."""
    out, degree = np.empty_like(seen.given), np.empty_like(seen.degree)
    counts = np.zeros(len(prior), np.int64)
    run, quantities = (_update_colour, 7) if len(out) == 3 else (_update_grey, 2)
    buffers = (*new_rows(quantities, out.shape[2]), out, degree, counts)
    single = ErrorModel._make(map(np.float32, model))
    run(seen, prior.astype(np.float32), single, width, buffers)
    return out, degree, counts
