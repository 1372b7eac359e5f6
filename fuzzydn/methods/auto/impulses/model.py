"""What is known of a picture's impulses: how many there are, and which values they take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, store, where
from fuzzydn.kernels.raster import Planes

MOST_SPIKES = 4
"""A spike is a level that many impulses share, as salt and pepper share two."""
SPIKE_WIDTH = 0.25
"""Levels. A sample this near a spike has its level: well under the step of 8-bit data."""
MOST_DENSITY = 0.97
"""Share of samples. Below 1, so that the odds of an impulse stay finite."""


@dataclass(frozen=True)
class Impulses:
    """The noise model: each sample is hit with chance `density`.

    `squares` is the share of samples in 2 x 2 clumps, besides. `spikes` are (level, share of all
    impulses); the other impulses take any of 256 levels alike.
    """

    density: float
    squares: float = 0.0
    spikes: tuple[tuple[float, float], ...] = ()

    @staticmethod
    def from_rates(rates: dict[float, float], others: float, squares: float = 0.0) -> "Impulses":
        """From the share of all samples at each level, and the share of impulses at any other."""
        total = sum(rates.values())
        spikes = tuple((level, (1 - others) * rate / total) for level, rate in rates.items())
        return Impulses(min(total / (1 - others), MOST_DENSITY), squares, spikes)

    @property
    def are_extreme(self) -> bool:
        """Most have one of a few values, as salt and pepper do."""
        return self.spike_share > 0.6

    @property
    def spike_share(self) -> float:
        return sum(share for _, share in self.spikes)

    def rate_at(self, level: float) -> float:
        """The share of all samples that impulses set to this level."""
        own = sum(share for spike, share in self.spikes if abs(spike - level) < SPIKE_WIDTH)
        return self.density * (own + (1 - self.spike_share) / 256)

    def chances(self, planes: Planes) -> Planes:
        """For each sample, the chance that an impulse takes its level."""
        out = np.empty_like(planes)
        spikes = np.array(self.spikes, np.float32).reshape(-1, 2)
        _chances(planes.reshape(-1), (1 - self.spike_share) / 256, spikes, out.reshape(-1))
        return out


def find_spikes(levels: NDArray[np.float32]) -> tuple[tuple[float, float], ...]:
    """The few levels that many of these impulses share, each with its share."""
    values, counts = np.unique(levels, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:MOST_SPIKES]
    often = commonest[counts[commonest] >= max(3, 0.06 * len(levels))]
    return tuple((float(values[k]), float(counts[k] / (len(levels) + 1))) for k in often)


@kernel
def _chances(levels: Planes, usual: float, spikes: Planes, out: Planes) -> None:
    for x in range(0, len(levels), LANES):
        # Stretched data goes far beyond 255, where stars are no rarer than hot pixels.
        beyond = maximum(abs(load(levels, x) - 127.5) * (1 / 128), 1.0)
        chance = usual / beyond
        for k in range(len(spikes)):
            chance += where(abs(load(levels, x) - spikes[k, 0]) < SPIKE_WIDTH, spikes[k, 1], 0.0)
        store(chance, out, x)
