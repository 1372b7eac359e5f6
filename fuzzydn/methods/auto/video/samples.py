"""A sample of blocks matched between two frames, and what it says about cuts.

The sum and the difference of two matched blocks have independent noise. So blocks can be picked for
a flat sum, where motion does no harm, and their difference is still a fair sample of the noise.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE, dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, load, splat, stack, store, total
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM, Table, sample_place, size_of
from fuzzydn.methods.auto.video.motion import Grid, Vectors, corner_of

REGIONS = 4
"""Down and across."""
CUT_SHARE = 0.6
CUT_MISFIT = 0.08
CHANGE, DOWN, ACROSS, BLOCKS = 8, 16, 24, 32
"""Where the spectra lie after the sum's. A shift by part of a pixel changes a block by a multiple
of its slopes down and across, so those are fitted and taken out of the difference."""
FIT_LOSS = 63 / 61
"""The fit takes two of the 63 degrees of freedom of the noise with it."""

_ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE))
_DETAIL = ((_ORDER > 0) / (SIDE**2 - 1)).astype(np.float32)
_COARSE = (((_ORDER > 0) & (_ORDER < 4)) / 9).astype(np.float32)


class Sample(NamedTuple):
    """For each block: its region, its mean, the energy of the sum and of the difference (over all
    of their detail, then over the coarse part), that of the difference's calmest row, the
    difference's mean, and its squared coefficients.
    """

    region: Table
    level: Table
    texture: Table
    change: Table
    coarse_texture: Table
    coarse_change: Table
    calmest: Table
    level_change: Table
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
    width = size_of(frame)[1]
    blocks = stack(BLOCKS)
    count = out.shape[0]
    for n in range(count):
        y, x = sample_place(frame, n, count, turn)
        row, column = corner_of(other, vectors, grid, y, x)
        facts[0, n] = n * REGIONS // count * REGIONS + min((x + 4) * REGIONS // width, REGIONS - 1)
        y, x = RIM + y, RIM + x
        for k in range(SIDE):
            own, theirs = load(frame, y + k, x), load(other, row + k, column)
            blocks[k], blocks[CHANGE + k] = own + theirs, own - theirs
        calmest = np.inf
        for k in range(SIDE):
            calmest = min(calmest, total(blocks[CHANGE + k] * blocks[CHANGE + k]))
        facts[6, n] = calmest / (2 * LANES)
        for at, dy, dx in ((DOWN, 1, 0), (ACROSS, 0, 1)):
            for k in range(SIDE):
                slope = load(frame, y + k + dy, x + dx) - load(frame, y + k - dy, x - dx)
                slope += load(other, row + k + dy, column + dx)
                blocks[at + k] = slope - load(other, row + k - dy, column - dx)
        for at in range(0, BLOCKS, SIDE):
            dct_2d(blocks, at)
        facts[7, n] = blocks[CHANGE][0] / SIDE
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
    facts, squares = np.empty((8, count), np.float32), np.empty((count, SIDE**2), np.float32)
    _sample(frame, other, vectors, grid, turn, facts, squares)
    return Sample._make((*facts, squares))


def quantile(values: NDArray[Any], share: float) -> float:
    place = int(share * len(values))
    return float(np.partition(values, place)[place])


def in_picture(luma: Sample, unit: float, zero: float) -> NDArray[np.bool_]:
    """False for black bars and blown highlights, which say nothing about the noise elsewhere."""
    extreme = abs(luma.level - (zero + 128 * unit)) > 104 * unit
    return ~(extreme & (luma.texture < (0.7 * unit) ** 2))


def usual_change(luma: Sample, unit: float) -> float:
    """A rough figure for the noise, to notice between two measurements that it has changed."""
    return quantile(luma.change, 0.4) + unit * unit


def _brightness_is_lost(luma: Sample, unit: float, known: float) -> bool:
    noise = max(quantile(luma.coarse_change, 0.25), quantile(luma.change, 0.25), known)
    misfit = quantile((luma.level_change - quantile(luma.level_change, 0.5)) ** 2, 0.5)
    return misfit - noise / 70 > CUT_MISFIT * (float(luma.level.var()) + noise / 2 + 4 * unit**2)


def _detail_is_lost(luma: Sample, unit: float, known: float) -> bool:
    live = luma.texture > (0.7 * unit) ** 2
    if live.sum() < 16:
        return False
    noise = max(
        quantile(luma.coarse_change[live], 0.1), quantile(luma.change[live], 0.1), 0.6 * known
    )
    detailed = luma.coarse_texture + luma.coarse_change > 12 * noise + (3 * unit) ** 2
    lost = luma.coarse_change[detailed] > 0.2 * luma.coarse_texture[detailed] + 3 * noise
    return bool(detailed.mean() > 0.05 and lost.mean() > CUT_SHARE)


def is_cut(luma: Sample, unit: float, known: float) -> bool:
    """Whether most blocks find no match for their brightness, or for detail above the noise.

    `known` is the variance of coarse noise as measured so far.
    """
    return _brightness_is_lost(luma, unit, known) or _detail_is_lost(luma, unit, known)
