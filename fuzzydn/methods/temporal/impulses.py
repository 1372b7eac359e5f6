"""Repairs impulses that are scattered all over a plane, from the frames before and after.

`find_impulses` says whether there are any. `screen` takes them out roughly, within the frame, so
that motion can be found. `restore` then judges every sample against a prediction from three frames.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import ramp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Lanes,
    Stack,
    equal,
    load,
    maximum,
    minimum,
    splat,
    stack,
    store,
    where,
)
from fuzzydn.kernels.ranks import keep_smallest
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.temporal.canvas import RIM, size_of
from fuzzydn.methods.temporal.motion import Grid, Vectors, corner_of

SAMPLED_GROUPS = 1024
LEAST_DENSITY = 0.002
"""Fewer impulses than this are left to the search for dirt."""
LEAST_CONTRAST = 30.0
DETECTED_SHARE = 0.7
"""Of random values, the rest lie too near the picture to be counted."""
AROUND = ((-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))


class Impulses(NamedTuple):
    """Their share of the samples, and the two words that they take: -1 if they take any.

    `sigma` is the deviation of the grain beneath them, and `unit` one level, both in words.
    """

    density: float
    dark: float
    bright: float
    sigma: float
    unit: float


class Neighbour(NamedTuple):
    """The frame before or after: as it came, as repaired so far, and how far it counts (0 or 1)."""

    raw: Words
    repaired: Words
    vectors: Vectors
    weight: float


@inline
def _ranked_around(canvas: Words, y: int, x: int, ranked: Stack) -> None:
    for k in range(8):
        ranked[k] = np.inf
    for k in range(8):
        keep_smallest(ranked, 0, k + 1, load(canvas, y + AROUND[k][0], x + AROUND[k][1]))


@kernel
def _survey(canvas: Words, before: Words, out: NDArray[np.float32]) -> None:
    """Samples, their distance from the median around, the spread there, and their change."""
    height, width = size_of(canvas)
    ranked = stack(8)
    count = out.shape[1] // LANES
    for n in range(count):
        y, x = RIM + n * height // count, RIM + int(n * 0.618034 % 1 * max(width - 7, 1))
        _ranked_around(canvas, y, x, ranked)
        value = load(canvas, y, x)
        store(value, out, 0, n * LANES)
        store(abs(value - 0.5 * (ranked[3] + ranked[4])), out, 1, n * LANES)
        store(ranked[5] - ranked[2], out, 2, n * LANES)
        store(abs(value - load(before, y, x)), out, 3, n * LANES)


def find_impulses(canvas: Words, before: Words | None, unit: float) -> Impulses:
    """With the frame `before`, points that stay where they are do not count."""
    height, width = (side - 2 * RIM for side in canvas.shape)
    count = min(height * -(-width // LANES), SAMPLED_GROUPS)
    survey = np.empty((4, count * LANES), np.float32)
    _survey(canvas, canvas if before is None else before, survey)
    value, distance, spread, change = survey
    thinned = distance[:: 1 + count // 128]
    sigma = float(np.partition(thinned, len(thinned) // 3)[len(thinned) // 3]) / 0.47
    bar = LEAST_CONTRAST * unit + 3 * sigma
    judged = spread < 8 * unit + 2 * sigma
    far = judged & (distance > bar + spread)
    if before is not None:
        far &= change > 0.5 * bar
    found = value[far]
    if len(found) < 3:
        return Impulses(0.0, -1.0, -1.0, sigma, unit)
    density = len(found) / int(judged.sum())
    words, counts = np.unique(found, return_counts=True)
    usual = np.argsort(counts, kind="stable")[-2:]
    if counts[usual].sum() < 0.8 * len(found) or len(found) < 8:
        return Impulses(min(density / DETECTED_SHARE, 1), -1.0, -1.0, sigma, unit)
    if counts[usual[0]] < 2:
        usual = usual[-1:]
    dark, bright = float(words[usual].min()), float(words[usual].max())
    taken = float(np.mean((value == dark) | (value == bright)))
    return Impulses(min(max(density, taken), 2 * density), dark, bright, sigma, unit)


@inline
def _is_fixed_value(value: Lanes, impulses: Impulses) -> Lanes:
    return maximum(equal(value, impulses.dark), equal(value, impulses.bright))


@kernel
def screen(source: Words, impulses: Impulses, out: Words, rows: tuple[int, int]) -> None:
    """Replace what stands out with the median around it."""
    ranked = stack(8)
    bar = 12 * impulses.unit + 2.5 * impulses.sigma
    for y in range(RIM + rows[0], RIM + rows[1]):
        for x in range(RIM, RIM + size_of(source)[1], LANES):
            _ranked_around(source, y, x, ranked)
            value, middle = load(source, y, x), 0.5 * (ranked[3] + ranked[4])
            suspect = abs(value - middle) > bar + (ranked[5] - ranked[2])
            if impulses.dark >= 0:
                # The median of the neighbours that are not impulses themselves, or near it.
                sums, count = 0.001 * middle, splat(0.001)
                for k in range(8):
                    weight = (1.0 - _is_fixed_value(ranked[k], impulses)) * (1 + min(k, 7 - k) ** 2)
                    sums, count = sums + weight * ranked[k], count + weight
                suspect = _is_fixed_value(value, impulses)
                agreeing = equal(ranked[2], value) * equal(ranked[5], value)
                middle = where(agreeing * (impulses.density < 0.25), value, sums / count)
            store_words(where(suspect, middle, value), out, y, x)


@inline
def _offset(around: Stack) -> tuple[Lanes, Lanes]:
    """The median of the four sides, and how far all eight lie from it on average."""
    low = maximum(minimum(around[0], around[1]), minimum(around[2], around[3]))
    high = minimum(maximum(around[0], around[1]), maximum(around[2], around[3]))
    middle, error = 0.5 * (low + high), splat(0.0)
    for k in range(8):
        error += abs(around[k] - middle)
    return middle, error * 0.125


@kernel
def restore(
    raw: Words,
    current: Words,
    out: Words,
    neighbours: tuple[Neighbour, ...],
    grid: Grid,
    impulses: Impulses,
    rows: tuple[int, int],
) -> None:
    """One round: `current` is the best repair of `raw` so far, and `out` a better one.

    Each neighbour predicts a sample as its own plus the difference between the frames around it.
    """
    own, around = stack(8), stack(8)
    unit = impulses.unit
    for top in range(rows[0], rows[1], 8):
        for left in range(0, size_of(raw)[1], LANES):
            corners = (
                corner_of(raw, neighbours[0].vectors, grid, top, left),
                corner_of(raw, neighbours[1].vectors, grid, top, left),
            )
            for down in range(min(8, rows[1] - top)):
                y, x = RIM + top + down, RIM + left
                value = load(raw, y, x)
                for k in range(8):
                    own[k] = load(current, y + AROUND[k][0], x + AROUND[k][1])
                guess, error = _offset(own)
                weights = 1.0 / ((error + unit) * (error + unit))
                guess, errors, apart = guess * weights, error * weights, splat(0.0)
                for side in range(2):
                    other = neighbours[side]
                    row, column = corners[side][0] + down, corners[side][1]
                    for k in range(8):
                        theirs = load(other.repaired, row + AROUND[k][0], column + AROUND[k][1])
                        around[k] = own[k] - theirs
                    offset, error = _offset(around)
                    weight = other.weight / ((error + unit) * (error + unit))
                    guess += weight * (load(other.repaired, row, column) + offset)
                    errors, weights = errors + weight * error, weights + weight
                    change = abs(value - load(other.raw, row, column))
                    apart = maximum(apart, change if other.weight else splat(np.inf))
                guess, error = guess / weights, errors / weights
                if impulses.dark >= 0:
                    degree = _is_fixed_value(value, impulses)
                    degree *= abs(value - guess) > 0.5 * error + unit
                else:
                    least = 3.0 * unit + 2.2 * error + 0.5 * impulses.sigma
                    degree = ramp(abs(value - guess), least, 1.8 * least)
                    # What all three frames show is in the picture, however small it is.
                    degree *= apart > 3 * unit + 1.5 * impulses.sigma
                store_words(value + degree * (guess - value), out, y, x)
