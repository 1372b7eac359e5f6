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


def floor_of(energies: NDArray[np.floating]) -> tuple[float, NDArray[np.intp]]:
    """The level of the lowest cluster of energies, and the places of its members."""
    order = np.argsort(energies, kind="stable")
    ordered = energies[order]
    level, cluster = 1.2 * float(ordered[len(ordered) // 12]), slice(0)
    for _ in range(4):
        first, last = np.searchsorted(ordered, np.multiply(level, PLATEAU))
        cluster = slice(first, max(last, first + 1))
        level = float(ordered[cluster].mean())
    return level, order[cluster]


def _floors(brightness: NDArray[np.float32], energies: NDArray[np.float32]) -> Curve:
    """Rows of a cluster's mean brightness, its level and its size, for each knot that has one."""
    inside, found = brightness.clip(KNOTS[0], KNOTS[-1]), []
    for knot in KNOTS:
        near = np.flatnonzero(abs(inside - knot) < KNOT_REACH)
        if len(near) >= LEAST_PATCHES:
            level, cluster = floor_of(energies[near])
            if len(cluster) >= LEAST_PATCHES:
                found.append((inside[near[cluster]].mean(), level, len(cluster)))
    return np.array(sorted(found), float).reshape(-1, 3)


def fit_curve(
    brightness: NDArray[np.float32], energies: NDArray[np.float32], most_rise: float
) -> Curve:
    """The floors, joined smoothly. A floor may be `most_rise` times that one knot away.

    At a brightness that only texture has, the floor is too high: hence the limit. It is eased in
    the shadows, where noise that grows with the signal rises steeply.
    """
    places, levels, sizes = _floors(brightness, energies).T
    if not len(places):
        return np.full(len(KNOTS), floor_of(energies)[0])
    shadows = 2.2 * np.diff(np.log(KNOTS + 2))
    climbs = np.cumsum([0, *np.maximum(shadows, np.log(most_rise))])
    climb = np.interp(np.log(places + 2), np.log(KNOTS + 2), climbs)
    logs = (np.log(levels + 1e-9) + abs(climb[:, None] - climb)).min(axis=1)
    weights = np.exp(-0.5 * ((places[:, None] - places) / (0.6 * KNOT_SPACING)) ** 2)
    weights *= np.minimum(sizes, 30)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.exp(np.interp(KNOTS, weights @ places, weights @ logs))


def variance_at(curve: Curve, brightness: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.interp(brightness, KNOTS, curve)
