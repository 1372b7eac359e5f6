"""Where impulse repair starts: a sample stays as far as its neighbours share its level.

Only given samples vote, never repaired ones, so an impulse cannot gather support for itself.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import ramp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    Lanes,
    any_lane,
    load,
    maximum,
    minimum,
    splat,
    stack,
    store,
    where,
)
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows

MOST_NEIGHBOURS = 36
"""In the widest window, of radius 3."""
HALVINGS = (7, 14)
"""Bisections that find the median; more for sparse hot pixels, which may be thousands of levels
high."""
SIMILAR = 10.0
"""Levels: the difference at which a neighbour's vote has fallen to a quarter."""
VOTE_WIDTH = 2.5
"""Pixels: the distance at which it has fallen to a quarter."""
TRUSTED = 0.9
"""A sample with this chance of being clean is left alone."""
FAR = (7.0, 21.0)
"""Levels. A doubtful sample is replaced as far as it is from the median, fully from the second."""
SPIKE_DOUBT = 20.0
"""Before the first vote, trust is 1 / (1 + this x the share of samples that impulses set to that
level), so salt does not vouch for salt."""
SPARSE = 0.02
"""Density below which a sample must also stand out of the spread of its neighbours."""

Window = tuple[NDArray[np.int64], NDArray[np.float32]]


@lru_cache(maxsize=8)
def _window(radius: int, corners: bool, width: float) -> Window:
    """The offsets of the neighbours within `radius`, and a weight that falls with distance."""
    span = range(-radius, radius + 1)
    offsets = np.array(
        [
            (dy, dx)
            for dy in span
            for dx in span
            if 0 < dy * dy + dx * dx <= radius * radius + corners
        ]
    )
    return offsets, ((1 + (offsets**2).sum(axis=1) / width**2) ** -2).astype(np.float32)


@kernel
def _vote(
    given: Planes,
    trust: Planes,
    radius: int,
    window: Window,
    chance: Planes,
    odds: float,
    out: Planes,
) -> None:
    """Each sample's chance of being clean, by Bayes' rule.

    Its likelihood if clean is a kernel density estimate from its neighbours, each weighted by its
    `trust` so far. If hit, it is `chance`.
    """
    offsets, closeness = window
    for c in range(given.shape[0]):
        for y in rows(given, radius):
            for x in columns(given, radius):
                centre = load(given, c, y, x)
                near, voters = splat(0.0), splat(1e-20)
                for k in range(len(closeness)):
                    row, column = y + offsets[k, 0], x + offsets[k, 1]
                    weight = closeness[k] * load(trust, c, row, column)
                    step = (load(given, c, row, column) - centre) * (1 / SIMILAR)
                    similarity = 1.0 / (1.0 + step * step)
                    near += weight * similarity * similarity
                    voters += weight
                clean = near / voters * (2 / np.pi / SIMILAR)
                store(clean / (clean + 1e-30 + odds * load(chance, c, y, x)), out, c, y, x)


@inline
def _weighted_median(
    given: Planes, trust: Planes, c: int, y: int, x: int, window: Window, halvings: int
) -> Lanes:
    """Of the trusted neighbours, by bisection: lanes cannot sort."""
    offsets, closeness = window
    levels, weights = stack(MOST_NEIGHBOURS), stack(MOST_NEIGHBOURS)
    low, high, half = splat(np.inf), splat(-np.inf), splat(0.0)
    for k in range(len(closeness)):
        row, column = y + offsets[k, 0], x + offsets[k, 1]
        levels[k], weights[k] = (
            load(given, c, row, column),
            closeness[k] * load(trust, c, row, column),
        )
        low, high = minimum(low, levels[k]), maximum(high, levels[k])
        half += 0.5 * weights[k]
    for _ in range(halvings):
        middle, below, more = 0.5 * (low + high), splat(0.0), splat(0.0)
        for k in range(0, len(closeness), 2):
            below += where(levels[k] <= middle, weights[k], 0.0)
            more += where(levels[k + 1] <= middle, weights[k + 1], 0.0)
        higher = below + more < half
        low, high = where(higher, middle, low), where(higher, high, middle)
    return 0.5 * (low + high)


@inline
def _spread(given: Planes, c: int, y: int, x: int, window: Window, median: Lanes) -> Lanes:
    """The neighbours' mean absolute deviation from `median`."""
    offsets, closeness = window
    deviations, weights = splat(0.0), splat(0.0)
    for k in range(len(closeness)):
        level = load(given, c, y + offsets[k, 0], x + offsets[k, 1])
        deviations += abs(level - median) * closeness[k]
        weights += closeness[k]
    return deviations / weights


@kernel
def _replace(
    given: Planes,
    trust: Planes,
    sparse: bool,
    radius: int,
    window: Window,
    out: Planes,
    degree: Planes,
) -> None:
    """Moves each doubtful sample towards the weighted median, and adds how far to `degree`."""
    for c in range(given.shape[0]):
        for y in rows(given, radius):
            for x in columns(given, radius):
                centre, own = load(given, c, y, x), load(trust, c, y, x)
                if any_lane(own < TRUSTED):
                    median = _weighted_median(given, trust, c, y, x, window, HALVINGS[int(sparse)])
                    far = ramp(abs(centre - median), FAR[0], FAR[1])
                    hit = (own < TRUSTED) * maximum(far, 1.0 - 4.0 * own)
                    if sparse:
                        # On a steep slope, as of a star, no neighbour shares a sample's level.
                        spread = _spread(given, c, y, x, window, median)
                        hit *= ramp(abs(centre - median), 2.5 * spread, 4.0 * spread)
                    centre += hit * (median - centre)
                    store(load(degree, 0, y, x) + hit * (255 / given.shape[0]), degree, 0, y, x)
                store(centre, out, c, y, x)


def _radius_and_votes(density: float) -> tuple[int, int]:
    """Denser noise leaves fewer clean neighbours, so it needs a wider window and more votes."""
    return (2, 1) if density < 0.12 else (2, 2) if density < 0.35 else (3, 3)


def reach(density: float) -> int:
    """The margin, in pixels, that `first_guess` needs."""
    radius, votes = _radius_and_votes(density)
    return radius * (votes + 1)


def first_guess(given: Planes, chance: Planes, density: float) -> tuple[Planes, Planes]:
    """The restored planes, and each pixel's mean degree of being hit, from 0 to 255."""
    radius, votes = _radius_and_votes(density)
    trust = np.reciprocal(1 + np.float32(SPIKE_DOUBT * density) * chance, dtype=np.float32)
    odds = density / (1 - density)
    for _ in range(votes):
        voted = np.zeros_like(given)
        _vote(given, trust, radius, _window(radius, votes > 1, VOTE_WIDTH), chance, odds, voted)
        trust = voted
    out, degree = np.zeros_like(given), np.zeros_like(given[:1])
    _replace(
        given,
        trust,
        density < SPARSE,
        radius,
        _window(radius, votes > 1, 0.7 + 1.6 * density),
        out,
        degree,
    )
    return out, degree
