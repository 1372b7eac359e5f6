"""FRINR: replaces the samples that two fuzzy tests both call random impulses (Schulte, 2.3)."""

from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, any_lane, load, maximum, minimum, splat, store, where
from fuzzydn.kernels.ranks import median_3x3
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows
from fuzzydn.methods.impulse.derivatives import DERIVATIVE_REACH, derivatives
from fuzzydn.methods.impulse.stop_rule import LARGE_MOVE, MOST_PASSES, repeat
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import whole

REACH = DERIVATIVE_REACH
LARGE_RISE = 0.2
"""A derivative is fully large this share above its neighbours' mean contrast."""
UNLIKE_RISE = 0.1
"""A sample has no weight left this share beyond the distance from the median that is tolerated."""
CONTRAST_SLACK = 0.01
DEGREE_SLACK = 0.001
"""Whole levels often tie in both tests; with slack, a float copy of them ties as well."""
LEAST_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Settings:
    passes: int = whole(
        0, 0, MOST_PASSES, "Passes against random impulses; 0 stops once little changes."
    )


@inline
def _beyond(value: Lanes, start_inverse: Lanes, rise: float) -> Lanes:
    """A ramp from a start to (1 + `rise`) times it; many values share the one division."""
    return clamp(value * (start_inverse * (1.0 / rise)) - 1.0 / rise, 0.0, 1.0)


@inline
def _measure_contrast(planes: Planes, c: int, contrast: Planes) -> None:
    """The summed distance to the 8 neighbours: 8 times the thesis's g, exact for whole levels."""
    for y in rows(planes, 1):
        for x in columns(planes, 1):
            centre, distance = load(planes, c, y, x), splat(0.0)
            for dy in range(-1, 2):
                for dx in range(-1, 2):
                    if dy != 0 or dx != 0:
                        distance += abs(load(planes, c, y + dy, x + dx) - centre)
            store(distance, contrast, 0, y, x)


@inline
def _stands_out(contrast: Planes, y: int, x: int) -> tuple[Lanes, Lanes]:
    """The first test, and the mean g of the neighbours."""
    own = load(contrast, 0, y, x)
    around, least = splat(0.0), own
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            if dy != 0 or dx != 0:
                other = load(contrast, 0, y + dy, x + dx)
                around, least = around + other, minimum(least, other)
    return abs(around - 8.0 * own) > 9.0 * least + CONTRAST_SLACK, around * (1 / 64)


@inline
def _noisy_minus_free(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """For one direction, from how large the own derivative (`a`) and the parallel ones are."""
    both, neither = b * c, (1.0 - b) * (1.0 - c)
    not_noisy = (
        (1.0 - (1.0 - a) * both)
        * (1.0 - a * neither)
        * (1.0 - a * (b - both))
        * (1.0 - a * (c - both))
    )
    return (1.0 - a * both) * (1.0 - (1.0 - a) * neither) - not_noisy


@inline
def _is_no_edge(planes: Planes, c: int, y: int, x: int, usual: Lanes) -> Lanes:
    """The second test: the derivatives speak for noise at least as much as against it."""
    inverse, balance = 1.0 / usual, splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            if dy != 0 or dx != 0:
                own, first, second = derivatives(planes, c, y, x, dy, dx)
                balance += _noisy_minus_free(
                    _beyond(abs(own), inverse, LARGE_RISE),
                    _beyond(abs(first), inverse, LARGE_RISE),
                    _beyond(abs(second), inverse, LARGE_RISE),
                )
    return balance > -DEGREE_SLACK


@inline
def _replacement(planes: Planes, c: int, y: int, x: int) -> Lanes:
    """The mean of the samples near the window's median, as far as the centre is not among them."""
    centre, median = load(planes, c, y, x), median_3x3(planes, c, y, x)
    low, high = centre, centre
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            level = load(planes, c, y + dy, x + dx)
            low, high = minimum(low, level), maximum(high, level)
    inverse = 8.0 / maximum(high - low, LEAST_TOLERANCE)
    weights, offsets = splat(0.0), splat(0.0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            offset = load(planes, c, y + dy, x + dx) - median
            weight = 1.0 - _beyond(abs(offset), inverse, UNLIKE_RISE)
            weights, offsets = weights + weight, offsets + weight * offset
    unlike = _beyond(abs(centre - median), inverse, UNLIKE_RISE)
    return centre + unlike * (median - centre + offsets / weights)


@kernel
def _replace_outliers(planes: Planes, contrast: Planes, out: Planes) -> None:
    for c in range(planes.shape[0]):
        _measure_contrast(planes, c, contrast)
        for y in rows(planes, REACH):
            for x in columns(planes, REACH):
                level = load(planes, c, y, x)
                noisy, usual = _stands_out(contrast, y, x)
                if any_lane(noisy):
                    noisy *= _is_no_edge(planes, c, y, x, usual)
                    if any_lane(noisy):
                        level = where(noisy, _replacement(planes, c, y, x), level)
                store(level, out, c, y, x)


def filter_planes(planes: Planes) -> Planes:
    """One pass over each channel of a tile, unrounded. It spoils a rim of `REACH`."""
    out = np.zeros_like(planes)
    _replace_outliers(planes, np.zeros_like(planes[:1]), out)
    return out


def _one_pass(source: Raster) -> tuple[Raster, int]:
    result = source.blank()

    def work(tile: Tile) -> int:
        planes = tile.read(source)
        out = filter_planes(planes)
        tile.write(out, result)
        return tile.count_moved(planes, out, LARGE_MOVE)

    return result, sum(for_each_tile(source, REACH, work))


def frinr(source: Raster, settings: Settings) -> Outcome:
    result, passes = repeat(_one_pass, source, settings.passes)
    return Outcome(result, {"passes": passes})


METHOD = Method(
    name="frinr",
    summary="Replaces samples that stand out from their neighbours and lie on no edge.",
    noise="random impulses in grey pictures, up to 50%",
    source="Schulte, doctoral thesis, Ghent University, section 2.3",
    settings=Settings,
    run=frinr,
    takes="grey",
    better_for_colour="auto",
)
