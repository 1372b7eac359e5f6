"""What is known of a picture's impulses: how many there are, and which values they take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, splat, where

MOST_SPIKES = 4
SPIKE_WIDTH = 0.25

Values = NDArray[np.float32]
"""Rows of (level, chance). The first row's chance holds at every level, the others' at theirs."""


@dataclass(frozen=True)
class Impulses:
    """`density` is the share of single samples hit; `squares` is that of samples in 2 x 2 clumps."""

    density: float
    squares: float = 0.0
    spikes: tuple[tuple[float, float], ...] = ()

    @property
    def spike_share(self) -> float:
        return sum(share for _, share in self.spikes)

    @property
    def values(self) -> Values:
        return np.array([(0, (1 - self.spike_share) / 256), *self.spikes], np.float32)


def find_spikes(levels: NDArray[np.float32]) -> tuple[tuple[float, float], ...]:
    """The few levels that many of these impulses share, each with its share."""
    values, counts = np.unique(levels, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:MOST_SPIKES]
    often = commonest[counts[commonest] >= max(3, 0.06 * len(levels))]
    return tuple((float(values[k]), float(counts[k] / (len(levels) + 1))) for k in often)


@inline
def chance_of(level: Lanes, values: Values) -> Lanes:
    """The chance that an impulse takes this level."""
    chance = splat(values[0, 1])
    for k in range(1, len(values)):
        chance += where(abs(level - values[k, 0]) < SPIKE_WIDTH, values[k, 1], 0.0)
    return chance
