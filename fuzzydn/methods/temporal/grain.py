"""Measures a plane's grain, and finds cuts, from a sample of blocks matched between two frames.

The sum and the difference of two matched blocks have independent noise. So blocks can be picked for
a flat sum, where motion does no harm, and their difference is still a fair sample of the noise.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE, dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Stack, load, splat, stack, store, total
from fuzzydn.kernels.words import Words
from fuzzydn.methods.temporal.canvas import RIM, WHITE, size_of
from fuzzydn.methods.temporal.merge import Table
from fuzzydn.methods.temporal.motion import Grid, Vectors, corner_of

FLAT_SHARE = 0.35
BINS = 8
"""Of brightness."""
REGIONS = 4
"""Down and across."""
PLACE_DOUBT = 0.2
"""The logarithm of a region's factor is taken this much nearer to 0: most of that is chance."""
QUARTILE_RATIO = 1.3
"""Between the upper and lower quartile of a block's energy, for steady white noise."""
CUT_SHARE = 0.6
CHANGE, DOWN, ACROSS, BLOCKS = 8, 16, 24, 32
"""Where the spectra lie after the sum's. A shift by part of a pixel changes a block by a multiple
of its slopes down and across, so those are fitted and taken out of the difference."""
FIT_LOSS = 63 / 61
"""The fit takes two of the 63 degrees of freedom of the noise with it."""

_ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE))
_DETAIL = ((_ORDER > 0) / (SIDE**2 - 1)).astype(np.float32)
_COARSE = (((_ORDER > 0) & (_ORDER < 4)) / 9).astype(np.float32)
_SMOOTH = (np.eye(SIDE, k=-1) + 2 * np.eye(SIDE) + np.eye(SIDE, k=1)) / 4
_SMOOTH[[0, -1]] = np.eye(SIDE)[[0, -1]]


class Sample(NamedTuple):
    """For each block: its region, its mean, the energy of the sum and of the difference (over all
    of their detail, then over the coarse part), and the difference's squared coefficients.
    """

    region: Table
    level: Table
    texture: Table
    change: Table
    coarse_texture: Table
    coarse_change: Table
    squares: Table


@inline
def _take_out(blocks: Stack, at: int, slope_at: int) -> None:
    """Subtract from one spectrum the multiple of another that fits its detail best."""
    product = square = splat(0.0)
    for k in range(SIDE):
        weighted = blocks[slope_at + k] * load(_DETAIL, k, 0)
        product += weighted * blocks[at + k]
        square += weighted * blocks[slope_at + k]
    factor = splat(total(product) / (total(square) + 1e-3))
    for k in range(SIDE):
        blocks[at + k] -= factor * blocks[slope_at + k] * (load(_DETAIL, k, 0) > 0.0)


@kernel
def _sample(
    frame: Words, other: Words, vectors: Vectors, grid: Grid, turn: int, facts: Table, out: Table
) -> None:
    height, width = size_of(frame)
    blocks = stack(BLOCKS)
    count = out.shape[0]
    for n in range(count):
        # Evenly spread, new in every frame, and off the block grid of any codec.
        y = int((n + turn * 0.7548777 % 1) / count * max(height - SIDE + 1, 1))
        x = int((n * 0.618034 + turn * 0.5698403) % 1 * max(width - SIDE + 1, 1))
        row, column = corner_of(other, vectors, grid, y, x)
        facts[0, n] = n * REGIONS // count * REGIONS + min((x + 4) * REGIONS // width, REGIONS - 1)
        y, x = RIM + y, RIM + x
        for k in range(SIDE):
            own, theirs = load(frame, y + k, x), load(other, row + k, column)
            blocks[k], blocks[CHANGE + k] = own + theirs, own - theirs
        for at, dy, dx in ((DOWN, 1, 0), (ACROSS, 0, 1)):
            for k in range(SIDE):
                slope = load(frame, y + k + dy, x + dx) - load(frame, y + k - dy, x - dx)
                slope += load(other, row + k + dy, column + dx)
                blocks[at + k] = slope - load(other, row + k - dy, column - dx)
        for at in range(0, BLOCKS, SIDE):
            dct_2d(blocks, at)
        for at, slope_at in ((ACROSS, DOWN), (CHANGE, DOWN), (CHANGE, ACROSS)):
            _take_out(blocks, at, slope_at)
        texture = change = coarse_texture = coarse_change = splat(0.0)
        for k in range(SIDE):
            both = 0.5 * blocks[k] * blocks[k]
            apart = 0.5 * FIT_LOSS * blocks[CHANGE + k] * blocks[CHANGE + k]
            texture += both * load(_DETAIL, k, 0)
            change += apart * load(_DETAIL, k, 0)
            coarse_texture += both * load(_COARSE, k, 0)
            coarse_change += apart * load(_COARSE, k, 0)
            store(apart, out, n, SIDE * k)
        facts[1, n], facts[2, n], facts[3, n] = blocks[0][0] / 16, total(texture), total(change)
        facts[4, n], facts[5, n] = total(coarse_texture), total(coarse_change)


def take_sample(
    frame: Words, other: Words, vectors: Vectors, grid: Grid, turn: int, count: int
) -> Sample:
    """Planes of any size are sampled at the same places, given the same `turn` and `count`."""
    facts, squares = np.empty((6, count), np.float32), np.empty((count, SIDE**2), np.float32)
    _sample(frame, other, vectors, grid, turn, facts, squares)
    return Sample._make((*facts, squares))


def _quantile(values: NDArray[Any], share: float) -> float:
    place = int(share * len(values))
    return float(np.partition(values, place)[place])


def in_picture(luma: Sample, unit: float, zero: float) -> NDArray[np.bool_]:
    """False for black bars and blown highlights, which say nothing about the noise elsewhere."""
    extreme = abs(luma.level - (zero + 128 * unit)) > 104 * unit
    return ~(extreme & (luma.texture < (0.7 * unit) ** 2))


def usual_change(luma: Sample, unit: float) -> float:
    """A rough figure for the noise, to notice between two measurements that it has changed."""
    return _quantile(luma.change, 0.4) + unit * unit


def is_cut(luma: Sample, unit: float) -> bool:
    """Whether most of the coarse detail that stands above the noise has no match."""
    live = luma.texture > (0.7 * unit) ** 2
    if live.sum() < 16:
        return False
    noise = max(_quantile(luma.coarse_change[live], 0.1), _quantile(luma.change[live], 0.1))
    detailed = luma.coarse_texture + luma.coarse_change > 12 * noise + (3 * unit) ** 2
    lost = luma.coarse_change[detailed] > 0.2 * luma.coarse_texture[detailed] + 3 * noise
    return bool(detailed.mean() > 0.05 and lost.mean() > CUT_SHARE)


@dataclass(frozen=True)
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


def measure(sample: Sample, usable: NDArray[np.bool_]) -> Grain:
    blocks = np.flatnonzero(usable)
    if len(blocks) < 0.1 * len(usable):
        return Grain.white(0.0)
    regions = sample.region[blocks].astype(np.intp)
    by_place = _by_place(regions, sample.texture[blocks], sample.change[blocks])
    bins = np.minimum(sample.level[blocks] * (BINS / (WHITE + 1)), BINS - 1).astype(np.intp)
    flat = _flattest_of_each(bins, sample.texture[blocks] / by_place[regions])
    blocks, bins, scale = blocks[flat], bins[flat], 1 / by_place[regions[flat]]
    change, coarse = sample.change[blocks] * scale, sample.coarse_change[blocks] * scale
    if _quantile(change, 0.5) <= 0:
        return Grain.white(0.0)
    # Where motion has failed the change is far above the rest, and mostly coarse.
    steady = change < 3 * _quantile(change, 0.75)
    steady &= coarse < 4 * _quantile(coarse, 0.5) + change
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
