"""Measures a plane's grain on a sample of blocks, and follows it from frame to frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE
from fuzzydn.methods.auto.video.canvas import WHITE, Table
from fuzzydn.methods.auto.video.samples import REGIONS, Sample, quantile

FLAT_SHARE = 0.35
BINS = 8
"""Of brightness."""
PLACE_DOUBT = 0.2
"""The logarithm of a region's factor is taken this much nearer to 0: most of that is chance."""
QUARTILE_RATIO = 1.3
"""Between the upper and lower quartile of a block's energy, for steady white noise."""
LEAK_MARGIN = 1.5
LEAST_CALMEST = 0.08

_SMOOTH = (np.eye(SIDE, k=-1) + 2 * np.eye(SIDE) + np.eye(SIDE, k=1)) / 4
_SMOOTH[[0, -1]] = np.eye(SIDE)[[0, -1]]


@dataclass(frozen=True, eq=False)
class Grain:
    """The noise that changes between frames: its `variance` in words, and factors on that for each
    frequency, bin of brightness and region. `unevenness` is 1 for steady noise, and more where a
    codec has copied the noise of some blocks from frame to frame.
    """

    variance: float
    shape: NDArray[np.float64]
    by_level: NDArray[np.float64]
    by_place: NDArray[np.float64]
    unevenness: float = 1.0

    @staticmethod
    def white(variance: float) -> "Grain":
        return Grain(variance, np.ones((SIDE, SIDE)), np.ones(BINS), np.ones((REGIONS, REGIONS)))

    @property
    def kind(self) -> str:
        """In the words that `inspect` uses."""
        if self.shape[:3, :3].mean() > 2 * self.shape[4:, 4:].mean():
            return "correlated"
        # The darkest and the brightest bin have less noise merely because it is clipped.
        inner = self.by_level[1:-1]
        return "signal-dependent" if inner.max() > 1.4 * inner.min() else "gaussian"

    @cached_property
    def coarse_variance(self) -> float:
        return self.variance * float(self.shape[:3, :3].mean())

    @cached_property
    def coarseness(self) -> float:
        """How much more a block's energy varies than that of white noise."""
        return float(np.sqrt(np.mean(self.shape**2)) / self.shape.mean())

    def towards(self, other: "Grain", step: float) -> "Grain":
        return Grain(
            self.variance + step * (other.variance - self.variance),
            self.shape + step * (other.shape - self.shape),
            self.by_level + step * (other.by_level - self.by_level),
            self.by_place + step * (other.by_place - self.by_place),
            self.unevenness + step * (other.unevenness - self.unevenness),
        )


def _flattest_of_each(groups: NDArray[np.intp], texture: NDArray[Any]) -> NDArray[np.intp]:
    order = np.argsort(groups + texture / (texture.max() + 1.0))
    counts, ordered = np.bincount(groups), groups[order]
    rank = np.arange(len(order)) - (counts.cumsum() - counts)[ordered]
    return order[rank < FLAT_SHARE * counts[ordered]]


def _by_place(regions: NDArray[np.intp], texture: Table, change: Table) -> NDArray[np.float64]:
    flat = _flattest_of_each(regions, texture)
    logs = np.log(change[flat] + 1e-3)
    # Only a flat block can show that its region is noisier: in a busy one it could be motion.
    logs -= logs.mean()
    logs[(logs > 0) & (texture[flat] > 4 * change[flat])] = 0
    counts = np.bincount(regions[flat], minlength=REGIONS**2)
    means = np.bincount(regions[flat], logs, REGIONS**2) / (counts + 1)
    return np.exp(np.clip(means - np.clip(means, -PLACE_DOUBT, PLACE_DOUBT), -2, 1.5))


def _shape(squares: NDArray[Any], count: int) -> NDArray[np.float64]:
    """From the sum of `count` blocks' squares, in units of the variance."""
    # Twenty blocks' worth of white noise steadies it on a tiny picture.
    prior = max(20 - count, 0.001 * count)
    shape = ((squares + prior) / (count + prior)).reshape(SIDE, SIDE).astype(np.float64)
    # Flicker is not noise.
    shape[0, 0] = min(shape[0, 0], shape[0, 1] + shape[1, 0])
    return np.exp(_SMOOTH @ np.log(shape) @ _SMOOTH.T)


def _share_of_noise(sample: Sample, flat: NDArray[np.intp], usable: NDArray[np.bool_]) -> float:
    """How much of the flat blocks' change would remain if they had no texture at all.

    Fine texture never matches exactly, and leaks into the change in proportion to its energy.
    """
    texture, change = sample.texture[usable], sample.change[usable]
    order = np.argsort(texture)
    busy = order[len(order) * 4 // 10 : max(len(order) * 8 // 10, 1)]
    flat_texture, flat_change = (quantile(v[flat], 0.5) for v in (sample.texture, sample.change))
    more_texture = quantile(texture[busy], 0.5) - flat_texture
    leak = (quantile(change[busy], 0.5) - flat_change) / max(more_texture, flat_texture, 1e-9)
    leaked = LEAK_MARGIN * max(leak, 0) * max(flat_texture - 2 * flat_change, 0)
    # Noise spares no row of a block; moving letters and outlines spare most.
    everywhere = quantile(sample.calmest[flat], 0.7) / max(LEAST_CALMEST * flat_change, 1e-9)
    return max(1 - leaked / max(flat_change, 1e-9), 0.0) * min(everywhere, 1.0)


def measure(sample: Sample, usable: NDArray[np.bool_]) -> Grain:
    blocks = np.flatnonzero(usable)
    if len(blocks) < 0.1 * len(usable):
        return Grain.white(0.0)
    regions = sample.region[blocks].astype(np.intp)
    by_place = _by_place(regions, sample.texture[blocks], sample.change[blocks])
    bins = np.minimum(sample.level[blocks] * (BINS / (WHITE + 1)), BINS - 1).astype(np.intp)
    texture = sample.texture[blocks] / by_place[regions]
    flat = _flattest_of_each(bins, texture)
    # Some brightnesses occur only in busy blocks, and then there is nothing to learn about them.
    mostly_noise = sample.texture[blocks[flat]] < 2.5 * sample.change[blocks[flat]]
    flat = flat[mostly_noise | (texture[flat] <= 4 * quantile(texture, FLAT_SHARE / 2))]
    blocks, bins, scale = blocks[flat], bins[flat], 1 / by_place[regions[flat]]
    change, coarse = sample.change[blocks] * scale, sample.coarse_change[blocks] * scale
    if quantile(change, 0.5) <= 0:
        return Grain.white(0.0)
    # Where motion has failed the change is far above the rest, and mostly coarse.
    steady = change < 3 * quantile(change, 0.75)
    steady &= coarse < 4 * quantile(coarse, 0.5) + change
    blocks, bins, scale, change = blocks[steady], bins[steady], scale[steady], change[steady]
    variance = float(change.mean()) if change.any() else 0.0
    if variance == 0:
        return Grain.white(0.0)
    # A bin with few blocks stays near the rest.
    totals = np.bincount(bins, change / variance, BINS) + 4
    by_level = np.clip(totals / (np.bincount(bins, minlength=BINS) + 4), 0.1, 4)
    squares = np.einsum("n,nk->k", (scale / variance).astype(np.float32), sample.squares[blocks])
    low, high = np.sort(change / by_level[bins])[[len(change) // 4, len(change) * 3 // 4]]
    unevenness = float(min(max(high / (QUARTILE_RATIO * max(low, 1e-9)), 1), 4))
    shape = _shape(squares, len(blocks))
    variance *= _share_of_noise(sample, blocks, usable)
    return Grain(variance, shape, by_level, by_place.reshape(REGIONS, REGIONS), unevenness)


class GrainTracker:
    """Follows a plane's grain: slowly while it is steady, quickly once it has changed."""

    def __init__(self) -> None:
        self.grain = Grain.white(0.0)
        self.measurements = 0
        self._fell = False

    def update(self, seen: Grain) -> None:
        self.measurements += 1
        step = max(1 / self.measurements, 0.15)
        rising = seen.variance > 1.5 * self.grain.variance
        falling = seen.variance < 0.6 * self.grain.variance
        if rising or falling:
            # One low reading may be a frame that a codec nearly repeated; two are a change.
            step = max(step, 0.8 if rising or self._fell else 0.3)
            self.measurements = min(self.measurements, 2)
        self._fell = falling
        self.grain = self.grain.towards(seen, step)
