"""Rebuilds doubted samples from trusted ones, in windows that widen with each pass.

In colour, a sample is a trusted channel of its own pixel plus the local difference between the two
channels (Schulte, section 3.2). With one channel, only the weighted mean of section 2.2 is left.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    Lanes,
    any_lane,
    equal,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, columns, cut, rows
from fuzzydn.methods.impulse.stop_rule import LARGE_MOVE
from fuzzydn.methods.impulse.tile_levels import fill_outside

WIDEST_STEP = 20


@dataclass(frozen=True)
class Detector:
    """`doubt_of` gives each sample of a tile a degree of "is noise", looking `reach` around."""

    reach: int
    doubt_of: Callable[[Tile, Planes], Planes]


@inline
def _own_mean(
    planes: Planes, doubt: Planes, c: int, y: int, x: int, step: int, diag: float
) -> tuple[Lanes, Lanes]:
    """The mean of channel `c` over the trusted part of the window, and that part's weight."""
    weights, levels = splat(0.0), splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            row, column = y + dy * step, x + dx * step
            weight = (1.0 - load(doubt, c, row, column)) * (diag if dy * dx else 1.0)
            weights += weight
            levels += weight * load(planes, c, row, column)
    return levels / weights, weights


@inline
def _mean_difference(
    planes: Planes, doubt: Planes, c: int, guide: int, y: int, x: int, step: int, diag: float
) -> tuple[Lanes, Lanes]:
    """The same for channel `c` minus channel `guide`, where both are trusted."""
    weights, differences = splat(0.0), splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            row, column = y + dy * step, x + dx * step
            either = maximum(load(doubt, c, row, column), load(doubt, guide, row, column))
            weight = (1.0 - either) * (diag if dy * dx else 1.0)
            weights += weight
            differences += weight * (
                load(planes, c, row, column) - load(planes, guide, row, column)
            )
    return differences / weights, weights


@inline
def _estimate(
    planes: Planes, doubt: Planes, c: int, y: int, x: int, step: int, diag: float
) -> tuple[Lanes, Lanes]:
    """What the sample should be, and whether its window held anything to go by."""
    mean, own_weight = _own_mean(planes, doubt, c, y, x, step, diag)
    guides, estimates = splat(0.0), splat(0.0)
    for guide in range(planes.shape[0]):
        if guide != c:
            difference, weight = _mean_difference(planes, doubt, c, guide, y, x, step, diag)
            usable = equal(load(doubt, guide, y, x), 0.0) * (weight > 0.0)
            guides += usable
            estimates += where(usable, load(planes, guide, y, x) + difference, 0.0)
    # Where a float picture runs past 0-255, clipping to that range would leave a speck.
    guided = clamp(estimates / guides, minimum(mean, 0.0), maximum(mean, 255.0))
    return where(guides, guided, mean), own_weight > 0.0


@kernel
def _repair_doubted(
    planes: Planes, doubt: Planes, margin: int, step: int, diag: float, out: Planes, waiting: Planes
) -> None:
    for y in rows(planes, margin):
        for c in range(planes.shape[0]):
            for x in columns(planes, margin):
                level, doubted = load(planes, c, y, x), load(doubt, c, y, x) > 0.0
                if any_lane(doubted):
                    estimate, known = _estimate(planes, doubt, c, y, x, step, diag)
                    level = where(doubted * known, estimate, level)
                    doubted *= 1.0 - known
                store(level, out, c, y, x)
                store(doubted, waiting, c, y, x)


@dataclass(frozen=True)
class _Progress:
    """After a pass: `waiting` is 1 at the `left` samples still to repair, all within `tiles`."""

    raster: Raster
    waiting: Raster
    tiles: list[Tile]
    left: int
    moved: int

    def detector(self) -> Detector:
        return Detector(0, lambda tile, _: tile.read(self.waiting))


def _one_pass(
    source: Raster, target: Raster, tiles: list[Tile], detector: Detector, step: int, diag: float
) -> _Progress:
    waiting = Raster(np.zeros(source.samples.shape, np.uint8))

    def work(core: Tile) -> tuple[int, int]:
        tile = replace(core, margin=detector.reach + step)
        planes = tile.read(source)
        doubt = detector.doubt_of(tile, planes)
        fill_outside(doubt, tile, source, 1)
        out, unrepaired = np.empty_like(planes), np.empty_like(planes)
        _repair_doubted(planes, doubt, tile.margin, step, float(diag), out, unrepaired)
        tile.write(out, target)
        if left := int(tile.core(unrepaired).sum()):
            tile.write(unrepaired, waiting)
        return left, tile.count_moved(planes, out, LARGE_MOVE)

    left, moved = zip(*parallel_map(work, tiles), strict=True)
    unfinished = [tile for tile, count in zip(tiles, left, strict=True) if count]
    return _Progress(target, waiting, unfinished, sum(left), sum(moved))


def repair(source: Raster, detector: Detector, diag: float) -> tuple[Raster, int]:
    """The repaired raster, and how many samples moved far. `diag` weighs a window's corners."""
    tiles = cut(source.height, source.width, detector.reach + 1)
    now = _one_pass(source, source.blank(), tiles, detector, 1, diag)
    moved = now.moved
    # A sample in partial doubt has weight of its own, so only wholly doubted ones can be left.
    for step in range(2, WIDEST_STEP + 1):
        if not now.left:
            break
        before, target = now, replace(source, samples=now.raster.samples.copy())
        now = _one_pass(before.raster, target, before.tiles, before.detector(), step, diag)
        moved += now.moved
        if now.left == before.left:
            break
    return now.raster, moved
