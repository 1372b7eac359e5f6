"""Repairs impulses that are scattered all over a plane, from the frames before and after.

`screen` takes them out roughly, within the frame, so that motion can be found. `restore` then
tests every sample against a prediction from three frames.
"""

from typing import NamedTuple

import numpy as np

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
    where,
)
from fuzzydn.kernels.ranks import keep_smallest
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.video.canvas import RIM, size_of
from fuzzydn.methods.auto.video.motion import Grid, Vectors, corner_of

AROUND = ((-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))


class Impulses(NamedTuple):
    """Their share of the samples, and the two words that they take: -1 if they take any.

    `unit` is one level, in words. The bars say how far from its prediction a sample must lie to be
    suspect: a number of words, and a multiple of the unrest around it. Samples within `alike` words
    of each other agree.
    """

    density: float
    dark: float
    bright: float
    unit: float
    rough_bar: tuple[float, float]
    bar: tuple[float, float]
    alike: float


class Neighbour(NamedTuple):
    """The frame before or after: as it came, as repaired so far, and how far it counts (0 or 1)."""

    raw: Words
    repaired: Words
    vectors: Vectors
    weight: float


@inline
def ranked_around(canvas: Words, y: int, x: int, ranked: Stack) -> None:
    for k in range(8):
        ranked[k] = np.inf
    for k in range(8):
        keep_smallest(ranked, 0, k + 1, load(canvas, y + AROUND[k][0], x + AROUND[k][1]))


@inline
def _is_fixed_value(value: Lanes, impulses: Impulses) -> Lanes:
    return maximum(equal(value, impulses.dark), equal(value, impulses.bright))


@inline
def _off_line(value: Lanes, around: Stack) -> Lanes:
    """How far a sample is from lying on a line with two opposite neighbours."""
    distance = splat(np.inf)
    for k in range(4):
        first = k if k < 2 else k + 2
        second = 3 - k if k < 2 else 9 - k
        distance = minimum(distance, abs(value - around[first]) + abs(value - around[second]))
    return 0.82 * distance


@kernel
def screen(source: Words, impulses: Impulses, out: Words, rows: tuple[int, int]) -> None:
    """Replace what stands out with the median around it."""
    ranked = stack(8)
    ring = stack(8)
    for y in range(RIM + rows[0], RIM + rows[1]):
        for x in range(RIM, RIM + size_of(source)[1], LANES):
            ranked_around(source, y, x, ranked)
            value, middle = load(source, y, x), 0.5 * (ranked[3] + ranked[4])
            for k in range(8):
                ring[k] = load(source, y + AROUND[k][0], x + AROUND[k][1])
            distance = minimum(abs(value - middle), _off_line(value, ring))
            suspect = distance > impulses.rough_bar[0] + impulses.rough_bar[1] * (
                ranked[5] - ranked[2]
            )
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
    """The median of the four sides, and how far seven of the eight lie from it on average."""
    low = maximum(minimum(around[0], around[1]), minimum(around[2], around[3]))
    high = minimum(maximum(around[0], around[1]), maximum(around[2], around[3]))
    middle, error, worst = 0.5 * (low + high), splat(0.0), splat(0.0)
    for k in range(8):
        error += abs(around[k] - middle)
        worst = maximum(worst, abs(around[k] - middle))
    return middle, (error - worst) * (1 / 7)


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
                    least = impulses.bar[0] + impulses.bar[1] * error
                    distance = minimum(abs(value - guess), _off_line(value, own))
                    degree = ramp(distance, least, 1.3 * least)
                # What all three frames show is in the picture, however small it is.
                degree *= apart > impulses.alike
                store_words(value + degree * (guess - value), out, y, x)
