"""Weighs, for each pixel, every set of channels that impulses may have hit."""

import math

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, Stack, load, maximum, minimum, splat, sqrt, stack, store, where
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows
from fuzzydn.methods.auto import prediction
from fuzzydn.methods.auto.local_means import RING, mean_around, new_rows
from fuzzydn.kernels.lanes import floor as round_down, total
Taps = tuple
RADIUS = 3
LANE_NUMBERS = np.arange(8, dtype=np.float32)

REACH = prediction.REACH + RADIUS
FREEDOM = 5
"""Prediction errors follow Student's t with this many degrees of freedom."""
T1, T2, T3 = (
    math.gamma((FREEDOM + d) / 2) / math.gamma(FREEDOM / 2) / (FREEDOM * math.pi) ** (d / 2)
    for d in (1, 2, 3)
)


@inline
def _density_1(error: Lanes, inverse: Lanes) -> Lanes:
    t = FREEDOM / (FREEDOM + error * error * inverse)
    return T1 * sqrt(inverse) * t * t * t


@inline
def _bump(planes: Planes, c: int, y: int, x: int) -> Lanes:
    near = load(planes, c, y, x - 1) + load(planes, c, y, x + 1)
    near += load(planes, c, y - 1, x) + load(planes, c, y + 1, x)
    far = load(planes, c, y, x - 2) + load(planes, c, y, x + 2)
    far += load(planes, c, y - 2, x) + load(planes, c, y + 2, x)
    return 0.25 * (near - far)


@inline
def _likeness(given: Planes, trust: Planes, y: int, x: int) -> Lanes:
    alike = splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            if dy != 0 or dx != 0:
                apart = splat(0.0)
                for c in range(given.shape[0]):
                    apart += abs(load(given, c, y, x) - load(given, c, y + dy, x + dx))
                alike += where(apart < 0.5, maximum(5.0 * load(trust, 0, y + dy, x + dx) - 4.0, 0.0), 0.0)
    return alike * alike


@inline
def _odds(level: Lanes, chance: Lanes, limits, tail: Lanes) -> Lanes:
    clipped = maximum(level < limits[0] + 0.01, level > limits[1] - 0.01)
    return chance / (1.0 + clipped * tail)


@inline
def _weigh_colour(error: Stack, scale: Stack, odds: Stack, weights: Stack, excess: Stack) -> None:
    """`weights[s]` is multiplied by the likelihood of set s, whose bit c means channel c is hit."""
    volume, distance = splat(0.0), splat(0.0)
    for c in range(3):
        excess[c] = 0.0
    for c in range(3):
        a, b = (c + 1) % 3, (c + 2) % 3
        aa, bb, ab = scale[a], scale[b], scale[3 + c]
        ac, bc = scale[3 + b], scale[3 + a]
        # Only c is clean.
        inverse = 1.0 / scale[c]
        weight = weights[7 - (1 << c)] * odds[a] * odds[b] * _density_1(error[c], inverse)
        weights[7 - (1 << c)] = weight
        excess[a] += weight * (error[a] - ac * inverse * error[c])
        excess[b] += weight * (error[b] - bc * inverse * error[c])
        # Only c is hit.
        area = 1.0 / (aa * bb - ab * ab)
        pull_a = (bb * error[a] - ab * error[b]) * area
        pull_b = (aa * error[b] - ab * error[a]) * area
        pair_distance = pull_a * error[a] + pull_b * error[b]
        t = FREEDOM / (FREEDOM + pair_distance)
        weight = weights[1 << c] * odds[c] * T2 * sqrt(area * t) * t * t * t
        weights[1 << c] = weight
        own = error[c] - ac * pull_a - bc * pull_b
        excess[c] += weight * own
        if c == 0:
            left = 1.0 / (scale[c] - (ac * ac * bb + bc * bc * aa - 2.0 * ac * bc * ab) * area)
            volume, distance = area * left, pair_distance + own * own * left
    t = FREEDOM / (FREEDOM + distance)
    weights[0] *= T3 * sqrt(volume) * (t * t) * (t * t)
    weights[7] *= odds[0] * odds[1] * odds[2]
    for c in range(3):
        excess[c] += weights[7] * error[c]


@kernel
def _judge(
    given: Planes,
    restored: Planes,
    predicted: Planes,
    trust: Planes,
    chance: Planes,
    prior: NDArray[np.float32],
    tuning: Taps,
    radius: int,
    limits,
    width,
    ring: Planes,
    means: Planes,
    out: Planes,
    degree: Planes,
    sets: Planes,
) -> None:
    gain, floor, spread, bump_gain, like_gain, step, censor, calm, robust = tuning
    error, scale, odds, weights, excess = stack(3), stack(6), stack(3), stack(8), stack(3)
    bump, tally = stack(3), stack(8)
    colour = given.shape[0] == 3
    for y in rows(given, prediction.REACH):
        for x in columns(given, prediction.REACH):
            share = load(trust, 0, y, x)
            energy = splat(0.0)
            for c in range(given.shape[0]):
                r = load(restored, c, y, x) - load(predicted, c, y, x)
                energy += r * r
            share /= sqrt(1.0 + energy * robust)
            store(share, ring, 0, y & RING, x)
            r = load(restored, 0, y, x) - load(predicted, 0, y, x)
            store(share * r * r, ring, 1, y & RING, x)
            if colour:
                g = load(restored, 1, y, x) - load(predicted, 1, y, x)
                b = load(restored, 2, y, x) - load(predicted, 2, y, x)
                store(share * g * g, ring, 2, y & RING, x)
                store(share * b * b, ring, 3, y & RING, x)
                store(share * g * b, ring, 4, y & RING, x)
                store(share * r * b, ring, 5, y & RING, x)
                store(share * r * g, ring, 6, y & RING, x)
        row = y - RADIUS
        if row < REACH:
            continue
        mean_around(ring, row, radius, means)
        for s in range(8):
            tally[s] = 0.0
        for x in columns(given, REACH):
            inside = 4096.0 * (load(LANE_NUMBERS, 0) < REACH + width - x)
            norm = gain / load(means, 0, x)
            like = like_gain * _likeness(given, trust, row, x)
            if colour:
                for c in range(3):
                    error[c] = load(given, c, row, x) - load(predicted, c, row, x)
                    bump[c] = bump_gain * _bump(restored, c, row, x)
                for c in range(3):
                    scale[c] = norm * load(means, 1 + c, x) + bump[c] * bump[c]
                    scale[3 + c] = norm * load(means, 4 + c, x) + bump[(c + 1) % 3] * bump[(c + 2) % 3]
                loading = floor + spread * (scale[0] + scale[1] + scale[2])
                for c in range(3):
                    scale[c] += loading
                    odds[c] = _odds(load(given, c, row, x), load(chance, c, row, x), limits, censor * sqrt(scale[c]))
                quiet = inside * calm / (calm + scale[0] + scale[1] + scale[2])
                for s in range(8):
                    weights[s] = prior[s]
                _weigh_colour(error, scale, odds, weights, excess)
                weights[0] += like * prior[0]
                whole = splat(1e-37)
                for s in range(8):
                    whole += weights[s]
                inverse = 1.0 / whole
                hit = splat(0.0)
                for s in range(8):
                    share = weights[s] * inverse
                    tally[s] += round_down(share * quiet + 0.5)
                    hit += share * ((s & 1) + (s >> 1 & 1) + (s >> 2))
                store(hit * (255 / 3), degree, 0, row, x)
                for c in range(3):
                    excess[c] *= inverse
            else:
                error[0] = load(given, 0, row, x) - load(predicted, 0, row, x)
                b = bump_gain * _bump(restored, 0, row, x)
                variance = norm * load(means, 1, x) + b * b
                variance += floor + 3.0 * spread * variance
                clean = prior[0] * (_density_1(error[0], 1.0 / variance) + like)
                hit = prior[1] * _odds(load(given, 0, row, x), load(chance, 0, row, x), limits, censor * sqrt(variance))
                quiet = inside * calm / (calm + 3.0 * variance)
                hit = hit / (hit + clean + 1e-37)
                tally[0] += round_down(quiet * (1.0 - hit) + 0.5)
                tally[1] += round_down(quiet * hit + 0.5)
                store(hit * 255.0, degree, 0, row, x)
                excess[0] = hit * error[0]
            for c in range(given.shape[0]):
                old = load(restored, c, row, x)
                store(old + step * (load(given, c, row, x) - excess[c] - old), out, c, row, x)
        for s in range(len(prior)):
            for lane in range(8):
                sets[s] += np.int64(tally[s][lane])


def judge(given, restored, predicted, trust, values, prior, tuning, radius, limits, width):
    out, degree = np.zeros_like(given), np.zeros_like(trust)
    sets = np.zeros(len(prior), np.int64)
    rows_ = new_rows(7 if len(given) == 3 else 2, given.shape[2])
    _judge(given, restored, predicted, trust, values, prior, tuning, radius, limits, width, *rows_, out, degree, sets)
    return out, degree, sets
