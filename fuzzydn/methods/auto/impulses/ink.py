"""Shields the levels that a picture itself is full of: ink, paper, blown highlights.

A black dot on a page may be pepper or print, and no smooth predictor can tell. But glyphs repeat
and impulses do not care where they fall. So count, for each pattern of neighbours, how often the
centre has such a level: whatever exceeds the rate of impulses belongs to the picture.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import load, splat, store
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows
from fuzzydn.methods.auto.impulses.model import SPIKE_WIDTH, Impulses

REACH = 2
"""Pixels: a pattern is the 3 x 3, and the next sample out on each side."""
MOST_LEVELS = 4
"""Levels that are shielded; each costs a pass over the picture."""
LEAST_SHARE = 0.004
"""Of all samples: a level that is rarer, impulses aside, is not ink."""
DRAWING_SHARE = 0.2
"""A picture is print or a drawing if one level, impulses aside, fills this share of it."""
NEAR_PATTERNS, FAR_PATTERNS = 3**8, 2**4
"""Eight neighbours in three classes, and four further out in two."""
ALIKE, UNLIKE = 24.0, 112.0
"""Levels from the ink: the limits of those classes."""
WINDOW, WINDOWS_PER_SIDE = 512, 3
"""Patterns are counted on at most 3 x 3 windows of this many pixels a side, to bound the time."""
PLAUSIBLE = (0.3, 0.7)
"""Between these shares of impulses in a pattern's samples of a level, the shield fades."""
PRIOR_COUNT = 2.0
"""Samples. A rare pattern borrows this many from its 3 x 3, and that from the rate of impulses."""

Counts = NDArray[np.intp]
Shares = NDArray[np.float64]


@kernel
def _patterns(planes: Planes, level: float, out: Planes) -> None:
    """Number each neighbourhood by how far its samples are from `level`."""
    for c in range(planes.shape[0]):
        for y in rows(planes, REACH):
            for x in columns(planes, REACH):
                number = splat(0.0)
                for dy in range(-1, 2):
                    for dx in range(-1, 2):
                        if dy != 0 or dx != 0:
                            apart = abs(load(planes, c, y + dy, x + dx) - level)
                            number = 3.0 * number + (apart > ALIKE) + (apart > UNLIKE)
                for step in (-2, 2):
                    number = 2.0 * number + (abs(load(planes, c, y + step, x) - level) > UNLIKE)
                    number = 2.0 * number + (abs(load(planes, c, y, x + step) - level) > UNLIKE)
                store(number, out, c, y, x)


def _patterns_in(
    planes: Planes, tile: Tile, level: float
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For the tile's core: each sample's pattern, and whether it has `level`."""
    numbers = np.empty_like(planes)
    _patterns(planes, float(level), numbers)
    return tile.core(numbers).astype(np.intp), abs(tile.core(planes) - level) < SPIKE_WIDTH


def _windows(raster: Raster) -> list[Tile]:
    def spans(size: int) -> list[tuple[int, int]]:
        count = min(-(-size // WINDOW), WINDOWS_PER_SIDE)
        return [(k * size // count, min(WINDOW, size // count)) for k in range(count)]

    downs, acrosses = spans(raster.height), spans(raster.width)
    return [Tile(y, x, height, width, REACH) for y, height in downs for x, width in acrosses]


def _ink_levels(sample: NDArray[np.float32], impulses: Impulses) -> list[float]:
    """The levels of impulses that the picture may have too, then those it is full of."""
    levels, counts = np.unique(sample, return_counts=True)
    shares = counts / len(sample)
    # Photographs are left to the predictor, which knows them better.
    if shares.max() - impulses.rate_at(levels[shares.argmax()]) < DRAWING_SHARE:
        return []
    chosen = [
        level
        for level, _ in impulses.spikes
        if shares[abs(levels - level) < ALIKE].sum() > 1.05 * impulses.rate_at(level)
    ]
    for k in np.argsort(-shares, kind="stable")[:8]:
        beside = shares[abs(levels - levels[k]) < 4].sum() - shares[k]
        own = shares[k] - 1.1 * impulses.rate_at(levels[k])
        if own > max(LEAST_SHARE, beside) and all(abs(levels[k] - other) > 1 for other in chosen):
            chosen.append(float(levels[k]))
    return chosen[:MOST_LEVELS]


def _count_patterns(raster: Raster, level: float) -> Counts:
    """`[absent or present, near pattern, far pattern]`; the last pattern has nothing alike."""

    def count(tile: Tile) -> Counts:
        patterns, present = _patterns_in(tile.read(raster), tile, level)
        size = 2 * NEAR_PATTERNS * FAR_PATTERNS
        return np.bincount((2 * patterns + present).ravel(), minlength=size)

    counts = np.sum(parallel_map(count, _windows(raster)), axis=0)
    return counts.reshape(NEAR_PATTERNS, FAR_PATTERNS, 2).transpose(2, 0, 1)


def _plausibility_table(counts: Counts, rate: float) -> NDArray[np.float32]:
    """By pattern: 0 where the level is surely the picture's, 255 where impulses explain it."""
    absent, present = counts

    def share(present: Counts, absent: Counts, usual: Shares | float) -> Shares:
        # The sample in question is left out, and so is what impulses may add by bad luck.
        others = np.maximum(present - 1, 0)
        luck = 2 * np.sqrt(rate * (others + absent))
        return (np.maximum(others - luck, 0) + PRIOR_COUNT * usual) / (
            others + absent + PRIOR_COUNT
        )

    near = share(present.sum(axis=1, keepdims=True), absent.sum(axis=1, keepdims=True), rate)
    hit = rate / (share(present, absent, near) + 1e-12)
    return (255 * np.interp(hit, PLAUSIBLE, (0, 1)) ** 2).astype(np.float32).ravel()


def plausibility_map(raster: Raster, impulses: Impulses) -> Raster | None:
    """For each sample, from 0 to 255, how far it may be taken for an impulse.

    It scales the chance that an impulse takes the level. None for a photograph, which has no ink.
    """
    levels = _ink_levels(raster.sampled_levels(), impulses)
    if not levels:
        return None
    counts = [_count_patterns(raster, level) for level in levels]
    rates = np.array([impulses.rate_at(level) for level in levels])
    # Where nothing around is alike, a level that impulses favour comes from them alone.
    lone = np.array([count[1, -1, -1] / (count[:, -1, -1].sum() + 100) for count in counts])
    favoured = rates > 2 * impulses.density / 256
    rates[favoured] = np.maximum(rates, lone)[favoured].max(initial=0)
    tables = [_plausibility_table(count, rate) for count, rate in zip(counts, rates, strict=True)]
    plausibility = raster.blank_levels(dtype=np.uint8)

    def work(tile: Tile) -> None:
        planes = tile.read(raster)
        out = np.full_like(planes, 255)
        for level, table in zip(levels, tables, strict=True):
            patterns, present = _patterns_in(planes, tile, level)
            tile.core(out)[present] = table[patterns[present]]
        tile.write(out, plausibility)

    for_each_tile(raster, REACH, work)
    return plausibility
