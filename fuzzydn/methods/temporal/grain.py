"""Measures a plane's grain, and finds cuts, from a sample of blocks matched between two frames.

The sum and the difference of two matched blocks have independent noise. So blocks can be picked for
a flat sum, where motion does no harm, and their difference is still a fair sample of the noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE, dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Stack, load, splat, stack, store, total
from fuzzydn.kernels.words import Words
from fuzzydn.methods.temporal.canvas import RIM, WHITE, size_of
from fuzzydn.methods.temporal.merge import LEVELS, Table
from fuzzydn.methods.temporal.motion import Grid, Vectors, corner_of

FLAT_SHARE = 0.35
BINS = 8
"""Of brightness."""
QUARTILE_RATIO = 1.3
"""Between the upper and lower quartile of a block's energy, for steady white noise."""
CUT_SHARE = 0.6
CHANGE, DOWN, ACROSS, BLOCKS = 8, 16, 24, 32
"""Where the spectra lie after the sum's. A shift by part of a pixel changes a block by a multiple of
its slopes down and across, so those are fitted and taken out of the difference."""
FIT_LOSS = 63 / 61
"""The fit takes two of the 63 degrees of freedom of the noise with it."""

_ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE))
_DETAIL = ((_ORDER > 0) / (SIDE**2 - 1)).astype(np.float32)
_COARSE = (((_ORDER > 0) & (_ORDER < 4)) / 9).astype(np.float32)
_SMOOTH = (np.eye(SIDE, k=-1) + 2 * np.eye(SIDE) + np.eye(SIDE, k=1)) / 4
_SMOOTH[[0, -1]] = np.eye(SIDE)[[0, -1]]


class Sample(NamedTuple):
    """For each block: its mean, the energy of the sum and of the difference (over all of their
    detail, then over the coarse part), and the difference's squared coefficients.
    """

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
        facts[0, n], facts[1, n], facts[2, n] = blocks[0][0] / 16, total(texture), total(change)
        facts[3, n], facts[4, n] = total(coarse_texture), total(coarse_change)


def take_sample(
    frame: Words, other: Words, vectors: Vectors, grid: Grid, turn: int, count: int
) -> Sample:
    """Planes of any size are sampled at the same places, given the same `turn` and `count`."""
    facts, squares = np.empty((5, count), np.float32), np.empty((count, SIDE**2), np.float32)
    _sample(frame, other, vectors, grid, turn, facts, squares)
    return Sample._make((*facts, squares))


def _quantile(values: Table, share: float) -> float:
    place = int(share * len(values))
    return float(np.partition(values, place)[place])


def in_picture(luma: Sample, unit: float, zero: float) -> NDArray[np.bool_]:
    """False for black bars and blown highlights, which say nothing about the noise elsewhere."""
    extreme = abs(luma.level - (zero + 128 * unit)) > 104 * unit
    return ~(extreme & (luma.texture < (0.7 * unit) ** 2))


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
    frequency and each bin of brightness. `unevenness` is 1 for steady noise, and more where a codec
    has copied the noise of some blocks from frame to frame.
    """

    variance: float
    shape: NDArray[np.float64]
    by_level: NDArray[np.float64]
    unevenness: float = 1.0

    @staticmethod
    def white(variance: float) -> "Grain":
        return Grain(variance, np.ones((SIDE, SIDE)), np.ones(BINS))

    def towards(self, other: "Grain", step: float) -> "Grain":
        return Grain(
            self.variance + step * (other.variance - self.variance),
            self.shape + step * (other.shape - self.shape),
            self.by_level + step * (other.by_level - self.by_level),
            self.unevenness + step * (other.unevenness - self.unevenness),
        )

    def level_table(self) -> NDArray[np.float64]:
        return np.interp(
            (np.arange(LEVELS) + 0.5) * BINS / LEVELS - 0.5, range(BINS), self.by_level
        )


def _flattest_of_each_bin(bins: NDArray[np.intp], texture: Table) -> NDArray[np.intp]:
    order = np.lexsort((texture, bins))
    counts = np.bincount(bins, minlength=BINS)
    rank = np.arange(len(order)) - (counts.cumsum() - counts)[bins[order]]
    return order[rank < FLAT_SHARE * counts[bins[order]]]


def measure(sample: Sample, usable: NDArray[np.bool_]) -> Grain:
    if usable.sum() < 0.1 * len(usable):
        return Grain.white(0.0)
    blocks = np.flatnonzero(usable)
    bins = np.minimum(sample.level[blocks] * (BINS / (WHITE + 1)), BINS - 1).astype(np.intp)
    flat = _flattest_of_each_bin(bins, sample.texture[blocks])
    blocks, bins = blocks[flat], bins[flat]
    change = sample.change[blocks]
    low, middle, high = np.sort(change)[[len(change) * k // 4 for k in (1, 2, 3)]]
    if middle <= 0:
        return Grain.white(0.0)
    # Where motion has failed the change is far above the rest, and mostly coarse.
    steady = change < 3 * high
    steady &= (
        sample.coarse_change[blocks] < 4 * _quantile(sample.coarse_change[blocks], 0.5) + change
    )
    blocks, bins, change = blocks[steady], bins[steady], change[steady]
    variance = float(change.mean())
    # A bin with few blocks stays near the rest.
    totals = np.bincount(bins, change / variance, BINS) + 4
    by_level = np.clip(totals / (np.bincount(bins, minlength=BINS) + 4), 0.1, 4)
    # Twenty blocks' worth of white noise steadies the shape on a tiny picture.
    prior = max(20 - len(blocks), 0.001 * len(blocks))
    shape = (sample.squares[blocks].sum(axis=0) / variance + prior) / (len(blocks) + prior)
    shape = shape.reshape(SIDE, SIDE).astype(np.float64)
    # Flicker is not noise.
    shape[0, 0] = min(shape[0, 0], shape[0, 1] + shape[1, 0])
    shape = np.exp(_SMOOTH @ np.log(shape) @ _SMOOTH.T)
    low, high = np.sort(change / by_level[bins])[[len(change) // 4, len(change) * 3 // 4]]
    unevenness = min(max(high / (QUARTILE_RATIO * max(low, 1e-9)), 1), 4)
    return Grain(variance, shape, by_level, float(unevenness))


class GrainTracker:
    """Follows a plane's grain: slowly while it is steady, quickly once it has changed."""

    def __init__(self) -> None:
        self.grain = Grain.white(0.0)
        self.measurements = 0

    def update(self, seen: Grain) -> None:
        self.measurements += 1
        step = max(1 / self.measurements, 0.15)
        if seen.variance > 1.5 * self.grain.variance:
            step = max(step, 0.7)
        elif seen.variance < 0.6 * self.grain.variance:
            step = max(step, 0.4)
        self.grain = self.grain.towards(seen, step)
