"""Predicts each pixel from its neighbours, with weights fitted to the picture around it."""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, Stack, load, splat, stack, store
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows
from fuzzydn.methods.auto.impulses.local_means import RING, mean_around, new_rows

RADIUS = 2
"""Pixels: the weights are fitted on the 5 x 5 around a pixel, without itself."""
TERMS, NEAR_TERMS = 5, 3
"""Corrections to the usual prediction: all, and those from the 3 x 3 alone."""
MOMENTS = TERMS * (TERMS + 3) // 2
"""The distinct products in the normal equations."""
SYSTEM = TERMS * (TERMS + 1)
"""The entries of those equations, right-hand side included."""
REACH = 2 + RADIUS
"""Pixels: terms look two further than the window."""


Buffers = tuple[Planes, Planes, Planes]


class Fit(NamedTuple):
    """The usual prediction, and how firmly the local fit is held to it.

    It is the mean of the four side neighbours, plus `sharpness` times their lead over the corners
    and `reach` times that over the next ones out. The fit has `terms` corrections: none,
    `NEAR_TERMS` or all `TERMS`. Each one's energy is multiplied by `own_ridge`, and raised by
    `level_ridge` and by `shared_ridge` times the sum of all. A pixel's weight in the fit falls by
    `distrust` times its degree.
    """

    terms: int
    sharpness: float
    reach: float
    own_ridge: float
    level_ridge: float
    shared_ridge: float
    distrust: float


@inline
def _terms(planes: Planes, c: int, y: int, x: int, fit: Fit, terms: Stack) -> Lanes:
    """The usual prediction. `terms` gets the differences along which it may be corrected."""
    across = load(planes, c, y, x - 1) + load(planes, c, y, x + 1)
    down = load(planes, c, y - 1, x) + load(planes, c, y + 1, x)
    falling = load(planes, c, y - 1, x - 1) + load(planes, c, y + 1, x + 1)
    rising = load(planes, c, y - 1, x + 1) + load(planes, c, y + 1, x - 1)
    far_across = load(planes, c, y, x - 2) + load(planes, c, y, x + 2)
    far_down = load(planes, c, y - 2, x) + load(planes, c, y + 2, x)
    sides = across + down
    terms[0] = across - down
    terms[1] = falling - rising
    terms[2] = sides - (falling + rising)
    terms[3] = across - far_across
    terms[4] = down - far_down
    return 0.25 * sides + fit.sharpness * terms[2] + fit.reach * (terms[3] + terms[4])


@inline
def _solve(count: int, means: Planes, x: int, fit: Fit, weights: Stack) -> None:
    """The normal equations, by elimination."""
    system = stack(SYSTEM)
    side, k = count + 1, 0
    trace = splat(0.0)
    for i in range(count):
        for j in range(i, side):
            system[i * side + j] = load(means, k, x)
            k += 1
        trace += system[i * side + i]
    ridge = fit.level_ridge + fit.shared_ridge * trace
    for i in range(count):
        system[i * side + i] = system[i * side + i] * fit.own_ridge + ridge
    for i in range(count):
        inverse = 1.0 / system[i * side + i]
        system[i * side + i] = inverse
        for row in range(i + 1, count):
            factor = system[i * side + row] * inverse
            for j in range(row, side):
                system[row * side + j] -= factor * system[i * side + j]
    for step in range(count):
        i = count - 1 - step
        rest = system[i * side + count]
        for j in range(i + 1, count):
            rest -= system[i * side + j] * weights[j]
        weights[i] = rest * system[i * side + i]


@inline
def _predict(
    count: int,
    planes: Planes,
    degree: Planes,
    fit: Fit,
    buffers: Buffers,
) -> None:
    """A ridge regression for each pixel, of its neighbours' misses on their `count` terms.

    A row's products go into a ring buffer; once the rows around it are there, it is solved.
    """
    ring, means, out = buffers
    terms, moments, weights = stack(SYSTEM), stack(MOMENTS), stack(TERMS)
    for y in rows(planes, 2):
        for x in columns(planes, 2):
            for k in range(count * (count + 3) // 2):
                moments[k] = 0.0
            for c in range(planes.shape[0]):
                miss = load(planes, c, y, x) - _terms(planes, c, y, x, fit, terms)
                terms[count] = miss
                k = 0
                for i in range(count):
                    for j in range(i, count + 1):
                        moments[k] += terms[i] * terms[j]
                        k += 1
            share = 1.0 - fit.distrust * load(degree, 0, y, x)
            for k in range(count * (count + 3) // 2):
                store(moments[k] * share, ring, k, y & RING, x)
        row = y - RADIUS
        if row < REACH:
            continue
        mean_around(ring, row, RADIUS, means)
        for x in columns(planes, REACH):
            _solve(count, means, x, fit, weights)
            for c in range(planes.shape[0]):
                prediction = _terms(planes, c, row, x, fit, terms)
                for i in range(count):
                    prediction += weights[i] * terms[i]
                store(prediction, out, c, row, x)


# A constant number of terms lets the compiler unroll.
@kernel
def _predict_by_near(planes: Planes, degree: Planes, fit: Fit, buffers: Buffers) -> None:
    _predict(NEAR_TERMS, planes, degree, fit, buffers)


@kernel
def _predict_by_all(planes: Planes, degree: Planes, fit: Fit, buffers: Buffers) -> None:
    _predict(TERMS, planes, degree, fit, buffers)


@kernel
def _predict_as_usual(planes: Planes, fit: Fit, out: Planes) -> None:
    terms = stack(TERMS)
    for c in range(planes.shape[0]):
        for y in rows(planes, REACH):
            for x in columns(planes, REACH):
                store(_terms(planes, c, y, x, fit, terms), out, c, y, x)


def predict(planes: Planes, degree: Planes, fit: Fit) -> Planes:
    """Each sample as its neighbours would have it. All channels share one set of weights."""
    out, single = np.empty_like(planes), Fit._make(map(np.float32, fit))
    if fit.terms == 0:
        _predict_as_usual(planes, single, out)
    else:
        run = _predict_by_all if fit.terms == TERMS else _predict_by_near
        rows_kept = new_rows(fit.terms * (fit.terms + 3) // 2, out.shape[2])
        run(planes, degree, single, (*rows_kept, out))
    return out
