"""Predicts each pixel from its neighbours, with weights fitted to the picture around it."""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, Stack, load, splat, stack, store
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows
from fuzzydn.methods.auto.local_means import RING, mean_around, new_rows

RADIUS = 2
TERMS = 5
MOMENTS = TERMS * (TERMS + 3) // 2
SYSTEM = TERMS * (TERMS + 1)
REACH = 2 + RADIUS


class Fit(NamedTuple):
    """The usual prediction, and how firmly the local fit is held to it.

    It is the mean of the four side neighbours, plus `sharpness` times their lead over the corners
    and `reach` times that over the next ones out. Each term's energy is multiplied by `own_ridge`,
    and raised by `level_ridge` and by `shared_ridge` times the sum of all. A pixel's weight in the
    fit falls by `distrust` times its degree.
    """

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
def _solve(means: Planes, x: int, fit: Fit, weights: Stack) -> None:
    """The normal equations, by elimination."""
    system = stack(SYSTEM)
    side, k = TERMS + 1, 0
    trace = splat(0.0)
    for i in range(TERMS):
        for j in range(i, side):
            system[i * side + j] = load(means, k, x)
            k += 1
        trace += system[i * side + i]
    ridge = fit.level_ridge + fit.shared_ridge * trace
    for i in range(TERMS):
        system[i * side + i] = system[i * side + i] * fit.own_ridge + ridge
    for i in range(TERMS):
        inverse = 1.0 / system[i * side + i]
        system[i * side + i] = inverse
        for row in range(i + 1, TERMS):
            factor = system[i * side + row] * inverse
            for j in range(row, side):
                system[row * side + j] -= factor * system[i * side + j]
    for step in range(TERMS):
        i = TERMS - 1 - step
        rest = system[i * side + TERMS]
        for j in range(i + 1, TERMS):
            rest -= system[i * side + j] * weights[j]
        weights[i] = rest * system[i * side + i]


@kernel
def _predict(
    planes: Planes,
    degree: Planes,
    fit: Fit,
    ring: Planes,
    means: Planes,
    out: Planes,
) -> None:
    terms, moments, weights = stack(SYSTEM), stack(MOMENTS), stack(TERMS)
    for y in rows(planes, 2):
        for x in columns(planes, 2):
            for k in range(MOMENTS):
                moments[k] = 0.0
            for c in range(planes.shape[0]):
                terms[TERMS] = load(planes, c, y, x) - _terms(planes, c, y, x, fit, terms)
                k = 0
                for i in range(TERMS):
                    for j in range(i, TERMS + 1):
                        moments[k] += terms[i] * terms[j]
                        k += 1
            share = 1.0 - fit.distrust * load(degree, 0, y, x)
            for k in range(MOMENTS):
                store(moments[k] * share, ring, k, y & RING, x)
        row = y - RADIUS
        if row < REACH:
            continue
        mean_around(ring, row, RADIUS, means)
        for x in columns(planes, REACH):
            _solve(means, x, fit, weights)
            for c in range(planes.shape[0]):
                prediction = _terms(planes, c, row, x, fit, terms)
                for i in range(TERMS):
                    prediction += weights[i] * terms[i]
                store(prediction, out, c, row, x)


def predict(planes: Planes, degree: Planes, fit: Fit) -> Planes:
    """Each sample as its neighbours would have it. All channels share one set of weights."""
    out = np.zeros_like(planes)
    _predict(planes, degree, Fit._make(map(np.float32, fit)), *new_rows(MOMENTS, out.shape[2]), out)
    return out
