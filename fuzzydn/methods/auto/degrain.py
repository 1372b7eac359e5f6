"""Removes measured grain, from the coarsest scale to the finest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto import groups, matching, shrink
from fuzzydn.methods.auto.clipping import correction_table, undo_clipping
from fuzzydn.methods.auto.grain_model import Grain
from fuzzydn.methods.auto.noise_curve import Curve
from fuzzydn.methods.auto.opponent import from_opponent, to_opponent
from fuzzydn.methods.auto.pyramid import half_tile, halve, take_low_frequencies
from fuzzydn.methods.auto.shrink import Lattice, Plane, Rule
from fuzzydn.methods.auto.variance_map import variance_map
from fuzzydn.methods.auto.view import View

T = dict(lo=5.5, hi=22.0, nb=1.2, c1=1.2, w=0.6, wc=1.2, wn=0.2, g=0.7, gc=2.0, nmix=0.7, co=1.0)
SPARSE = Lattice(4, (0, -1, -1, 1, -1, -1, 2, -1))
FIRST = Lattice(4, (0, -1, 2, -1, -1, 1, -1, 3))
SECOND = Lattice(4, (-1, 1, -1, 3, 2, -1, 0, -1))
DENSE = Lattice(2, (0, 1, 0, 1, 0, 1, 0, 1))

Factors = NDArray[np.float64]


def _fuzzy_stage(planes: Planes, variance: Plane, factors: Factors, lattice: Lattice) -> Planes:
    out = planes.copy()
    for c in np.flatnonzero(factors):
        factor = factors[c] * (T["c1"] if c else 1)
        shrink.shrink(planes[c], None, variance, factor, Rule(T["lo"], T["hi"], T["nb"]), lattice, 0, out[c])
    return out


def _fast(planes: Planes, variance: Plane, factors: Factors) -> Planes:
    return _fuzzy_stage(planes, variance, factors, SPARSE)


def _balanced(planes: Planes, variance: Plane, factors: Factors) -> Planes:
    pilot, out = _fuzzy_stage(planes, variance, factors, FIRST), planes.copy()
    for c in np.flatnonzero(factors):
        rule = Rule(T["wc"] if c else T["w"], 0, T["wn"])
        shrink.shrink(planes[c], pilot[c], variance, factors[c], rule, SECOND, shrink.REACH, out[c])
    return out


def _best(planes: Planes, variance: Plane, factors: Factors) -> Planes:
    pilot, out = _fuzzy_stage(planes, variance, factors, DENSE), planes.copy()
    guide = pilot[0] + np.float32(T["nmix"]) * (planes[0] - pilot[0])
    rim = shrink.REACH + matching.SEARCH
    matches = matching.similar_blocks(guide, rim, 8.0)
    for c in np.flatnonzero(factors):
        factor = factors[c] * (T["gc"] if c else T["g"])
        groups.shrink_groups(planes[c], pilot[c], variance, factor, matches, rim, out[c])
    return out


@dataclass(frozen=True)
class Stages:
    run: Callable[[Planes, Plane, Factors], Planes]
    margin: int


FAST = Stages(_fast, 16)
BALANCED = Stages(_balanced, 24)
BEST = Stages(_best, 56)
PLANS = {"fast": (FAST, FAST, FAST), "balanced": (BALANCED, BALANCED, BALANCED), "best": (BEST, BALANCED, BALANCED)}
Reader = Callable[[Tile], Planes]


def _halved(source: Raster, read: Reader) -> Raster:
    shape = ((source.height + 1) // 2, (source.width + 1) // 2, source.channels)
    half = Raster(np.empty(shape, np.float32))

    def work(tile: Tile) -> None:
        even = Tile(tile.top, tile.left, tile.height + tile.height % 2, tile.width, 0)
        half_tile(tile).write(halve(read(even)), half)

    for_each_tile(source, 0, work)
    return half


def _clean(
    source: Raster,
    read: Reader,
    write: Callable[[Tile, Planes], None],
    curve: Curve,
    scales: list[tuple[Stages, Factors]],
) -> None:
    (stages, factors), *coarser = scales
    coarse = None
    if coarser and min(source.height, source.width) >= 16:
        noisy = _halved(source, read)
        coarse = cleaned = noisy.blank()
        _clean(noisy, lambda tile: tile.read(noisy), lambda tile, planes: tile.write(planes, cleaned), curve / 4 * T["co"], coarser)
        del noisy

    def work(tile: Tile) -> None:
        planes = read(tile)
        planes = stages.run(planes, variance_map(planes, curve), factors)
        if coarse is not None:
            take_low_frequencies(planes, tile, coarse)
        write(tile, planes)

    for_each_tile(source, stages.margin, work)


def remove_grain(source: View, grain: Grain, effort: str, strengths: Factors) -> Raster:
    """`strengths` scale the deviation of each opponent channel; 0 leaves the channel alone."""
    target = source.of(source.raster.blank())
    ends = tuple(sigma * min(strengths[0], 1) for sigma in grain.clipped)
    table = correction_table(source.limits, ends) if any(ends) else None

    def write(tile: Tile, planes: Planes) -> None:
        from_opponent(planes)
        if table is not None:
            undo_clipping(planes, table, source.limits)
        target.write(tile, planes)

    scales = list(zip(PLANS[effort], grain.factors * strengths**2, strict=True))
    _clean(source.raster, lambda tile: to_opponent(source.read(tile)), write, grain.curve, scales)
    return target.raster
