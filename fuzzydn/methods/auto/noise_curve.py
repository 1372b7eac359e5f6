"""The noise variance as a function of brightness: the floor under the energies of patches."""

import numpy as np
from numpy.typing import NDArray

KNOT_SPACING = 16
KNOTS = np.arange(0, 257, KNOT_SPACING, dtype=np.float64)
KNOT_REACH = 14
LEAST_PATCHES = 5
PLATEAU = (0.55, 1.45)
"""Patches of pure noise scatter between these multiples of its variance; texture lies above."""

Curve = NDArray[np.float64]
"""A variance at each knot."""


def floor_of(energies: NDArray[np.floating]) -> tuple[float, int]:
    """The level of the lowest crowd of energies, and how many belong to it."""
    ordered = np.sort(energies)
    level, crowd = 1.2 * float(ordered[len(ordered) // 12]), ordered[:0]
    for _ in range(4):
        first, last = np.searchsorted(ordered, np.multiply(level, PLATEAU))
        crowd = ordered[first : max(last, first + 1)]
        level = float(crowd.mean())
    return level, len(crowd)


def floors(brightness: NDArray[np.float32], energies: NDArray[np.float32]) -> tuple[Curve, Curve]:
    """The floor at each knot and the size of its crowd, which is 0 where there are few patches."""
    levels, crowds = np.zeros(len(KNOTS)), np.zeros(len(KNOTS))
    inside = brightness.clip(KNOTS[0], KNOTS[-1])
    for k, knot in enumerate(KNOTS):
        near = energies[abs(inside - knot) < KNOT_REACH]
        if len(near) >= LEAST_PATCHES:
            levels[k], crowds[k] = floor_of(near)
    return levels, np.where(crowds >= LEAST_PATCHES, crowds, 0)


def fit_curve(
    brightness: NDArray[np.float32], energies: NDArray[np.float32], most_rise: float
) -> Curve:
    """The floors, joined smoothly. A floor may be `most_rise` times that of the next knot.

    At a brightness that only texture has, the floor is too high: hence the limit. It is eased in
    the shadows, where noise that grows with the signal rises steeply.
    """
    levels, crowds = floors(brightness, energies)
    known = crowds > 0
    if not known.any():
        return np.full(len(KNOTS), floor_of(energies)[0])
    logs = np.log(levels[known] + 1e-9)
    shadows = 2 * np.log((KNOTS[1:] + 8) / (KNOTS[:-1] + 8))
    climb = np.concatenate([[0], np.cumsum(np.maximum(shadows, np.log(most_rise)))])[known]
    logs = (logs + abs(climb[:, None] - climb)).min(axis=1)
    nearness = np.exp(-0.5 * ((KNOTS[known, None] - KNOTS[known]) / (0.6 * KNOT_SPACING)) ** 2)
    weights = nearness * np.minimum(crowds[known], 30)
    return np.exp(np.interp(KNOTS, KNOTS[known], weights @ logs / weights.sum(axis=1)))


def variance_at(curve: Curve, brightness: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.interp(brightness, KNOTS, curve)
