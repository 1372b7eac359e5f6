"""Measures impulses that are too many to stand alone, from each sample and its four neighbours."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile
from fuzzydn.methods.auto.impulses.model import MOST_SPIKES, SPIKE_WIDTH, Impulses, find_spikes

NEAR, FAR = 6, 60
"""Levels. Neighbours nearer than the first agree; beyond the second they differ wildly."""
FAR_SHARE = 0.6
"""The share of pairs with an impulse of any level in them that are `FAR` apart. For two levels
drawn evenly from 0-255 it is (1 - 60 / 255) ** 2 = 0.58."""
UNLIKE = 12
"""Levels. Samples further apart do not lie on one smooth surface."""
DETECTION_SIDE, SPIKES_SIDE = 192, 256
"""Pixels: the squares in the middle of the picture on which each is measured."""


@dataclass(frozen=True)
class Crosses:
    """Samples from the middle of a picture, and the four `sides` of each."""

    centre: Planes
    sides: Planes
    limits: tuple[float, float]

    @staticmethod
    def of(raster: Raster, side: int) -> Crosses:
        height, width = min(raster.height, side), min(raster.width, side)
        tile = Tile((raster.height - height) // 2, (raster.width - width) // 2, height, width, 0)
        planes = tile.core(tile.read(raster))
        up, down = planes[:, :-2, 1:-1], planes[:, 2:, 1:-1]
        sides = np.stack([up, down, planes[:, 1:-1, :-2], planes[:, 1:-1, 2:]])
        return Crosses(planes[:, 1:-1, 1:-1].ravel(), sides.reshape(4, -1), raster.limits)


def _fixed_valued(crosses: Crosses) -> Impulses | None:
    """Salt and pepper: a few far-apart levels that fill most of the picture, in no order."""
    spikes = find_spikes(crosses.centre[::7])
    shares = [share for _, share in spikes]
    if len(spikes) < 2 or not 0.45 < sum(shares) < 0.98:
        return None
    # The levels of a few photons are as disorderly, but close together.
    if np.diff(sorted(level for level, _ in spikes)).min() < FAR:
        return None
    # Flat areas and dithering put equal levels side by side more, or less, often than chance.
    together = [np.mean(crosses.sides[:, crosses.centre == level] == level) for level, _ in spikes]
    if not np.allclose(together, shares, rtol=0.15):
        return None
    return Impulses.from_rates(dict(spikes), 0.001)


def _random_valued(crosses: Crosses) -> Impulses | None:
    """Random-valued impulses: everywhere, neighbours either agree or differ wildly.

    Strong grain differs wildly too, but fills the steps between. So there must be clearly more near
    steps than a Gaussian with as many far ones would give.
    """
    steps = abs(crosses.sides[::2] - crosses.centre)
    far = float(np.mean(steps > FAR))
    if not 0.15 < far < 0.7:
        return None
    # Texture keeps to parts of a picture; impulses spare none.
    parts = np.array_split(steps > FAR, min(max(len(crosses.centre) // 200, 2), 4096), axis=1)
    if np.quantile([part.mean() for part in parts], 0.05) < 0.5 * far:
        return None
    low, high = crosses.limits
    inside = (crosses.centre > low + 0.5) & (crosses.centre < high - 0.5)
    normal = NormalDist()
    # With few levels, as of a few photons, a step of 0 stands for all up to half of the next.
    near = max(NEAR, steps[steps >= NEAR].min() / 2)
    near_if_gaussian = 2 * normal.cdf(near / FAR * normal.inv_cdf(1 - far / 2)) - 1
    if inside.sum() < 100 or np.mean(
        (steps < NEAR) & inside
    ) < 1.4 * near_if_gaussian + 0.5 / math.sqrt(steps.size):
        return None
    # A pair holds an impulse with chance 1 - (1 - density) ** 2.
    density = 1 - math.sqrt(max(1 - far / FAR_SHARE, 0.04))
    return Impulses(density, spikes=find_spikes(crosses.centre[(steps > FAR).all(axis=0)]))


def find_dense_impulses(raster: Raster) -> Impulses | None:
    """Impulses so dense that few rings around a sample are free of them."""
    crosses = Crosses.of(raster, DETECTION_SIDE)
    return _fixed_valued(crosses) or _random_valued(crosses) if len(crosses.centre) >= 256 else None


def _rate(crosses: Crosses, level: float, most: float) -> float:
    """How often impulses take `level`: as often as it occurs where no neighbour is like it.

    Thin strokes of that level count too, hence the limit `most`.
    """
    present = abs(crosses.centre - level) < SPIKE_WIDTH
    lone = present[(abs(crosses.sides - np.float32(level)) > UNLIKE).all(axis=0)]
    rate = float(lone.mean()) if len(lone) >= 100 else 1.0
    return min(rate, most)


def _rate_elsewhere(crosses: Crosses, spikes: list[float]) -> float:
    """How often impulses take any other level, from the samples whose neighbours agree."""
    agreed = np.ptp(crosses.sides, axis=0) < UNLIKE
    levels, around = crosses.centre[agreed], crosses.sides[0, agreed]
    usual = abs(around[:, None] - spikes).min(axis=1, initial=np.inf) > SPIKE_WIDTH
    other = abs(levels[:, None] - spikes).min(axis=1, initial=np.inf) > SPIKE_WIDTH
    strays = np.sum(usual & other & (abs(levels - around) > FAR))
    return float((strays + 0.1) / FAR_SHARE / (usual.sum() + 1000))


def with_measured_spikes(raster: Raster, impulses: Impulses) -> Impulses:
    """Spots show the levels that stand out most, not the commonest: count each level fairly."""
    crosses = Crosses.of(raster, SPIKES_SIDE)
    levels, counts = np.unique(crosses.centre, return_counts=True)
    excess = counts - np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    candidates = [level for level, _ in impulses.spikes]
    for level in levels[np.argsort(-excess, kind="stable")[:MOST_SPIKES]]:
        if all(abs(level - other) > SPIKE_WIDTH for other in candidates):
            candidates.append(float(level))
    rates = {level: _rate(crosses, level, impulses.density) for level in candidates}
    # An impulse's level is as common among unlike neighbours as anywhere; the picture's is not.
    for level in candidates[len(impulses.spikes) :]:
        if not 0.7 < rates[level] / np.mean(crosses.centre == level) < 1.3:
            del rates[level]
    seen = {level: rate for level, rate in rates.items() if rate > 0.04 * impulses.density}
    if not seen:
        return impulses
    others = _rate_elsewhere(crosses, list(seen))
    return Impulses.from_rates(seen, others / (others + sum(seen.values())), impulses.squares)
