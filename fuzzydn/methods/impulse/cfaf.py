"""CFAF: blends each pixel with a robust estimate as far as it looks like noise, and takes the
estimate alone where the blend looks worse (Gregori et al., sections 2.1 to 2.5)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.fuzzy import ramp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, any_lane, maximum, splat, stack, where
from fuzzydn.kernels.networks import sort_8
from fuzzydn.kernels.pixels import (
    LEVEL_SLACK,
    NEIGHBOURS,
    Pixel,
    add_weighted,
    chebyshev,
    choose_pixel,
    difference,
    neighbour,
    pixel,
    plain_vector_median,
    store_pixel,
)
from fuzzydn.kernels.ranks import median_3x3
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number, require_below, whole

GREY_GAIN = 0.5
"""One channel's difference runs smaller than the largest of three."""
DEGREE_SLACK = 1e-5
STEPS_HELP = "Passes; the second, which makes it CFAF2, helps above 10% density."


@dataclass(frozen=True)
class Settings:
    steps: int = whole(1, 1, 2, STEPS_HELP)
    s: int = whole(
        4, 1, 8, "Neighbours that must be close; fewer keeps detail, more clears clumps."
    )
    s2: int = whole(6, 1, 8, "Neighbours that must be close in pass 2.")
    k1: float = number(25.5, 0, 255, "Mean distance to them up to which a pixel is clean.")
    k2: float = number(51, 0, 255, "Mean distance from which a pixel is wholly replaced.")
    gamma: float = number(1.2, 0.01, 1e6, "A blend this much noisier than its pixel is rejected.")
    tau: float = number(10, 0, 255, "How far the estimate may lie from each channel's median.")

    def __post_init__(self) -> None:
        require_below(self, "k1", "k2")


class _Rule(NamedTuple):
    nearest: int
    clean: float
    noisy: float
    gamma: float
    tau: float


@inline
def _noise_degree(colour: Pixel, planes: Planes, y: int, x: int, rule: _Rule) -> Lanes:
    """How far `colour` would stand out from the nearest of the neighbours of (y, x)."""
    distances = stack(NEIGHBOURS)
    for k in range(NEIGHBOURS):
        row, column = neighbour(k, y, x)
        distances[k] = chebyshev(colour, pixel(planes, row, column))
    sort_8(distances)
    summed = splat(0.0)
    for k in range(NEIGHBOURS):
        summed += distances[k] * (k < rule.nearest)
    mean = summed * (1 / rule.nearest)
    return where(mean > rule.clean + LEVEL_SLACK, ramp(mean, rule.clean, rule.noisy), 0.0)


@inline
def _unless_far(value: Lanes, median: Lanes, tau: float) -> Lanes:
    return where(abs(value - median) > tau + LEVEL_SLACK, median, value)


@inline
def _robust_estimate(planes: Planes, y: int, x: int, tau: float) -> Pixel:
    """The vector median, mended by the channel medians. It stands in for the RVMF of Morillas and
    Gregori, which the paper cites without defining it."""
    red, green = median_3x3(planes, 0, y, x), median_3x3(planes, 1, y, x)
    blue = median_3x3(planes, 2, y, x)
    if not tau:
        return red, green, blue
    r, g, b = plain_vector_median(planes, y, x, 1)
    return _unless_far(r, red, tau), _unless_far(g, green, tau), _unless_far(b, blue, tau)


@kernel
def _corrected_average(planes: Planes, rule: _Rule, out: Planes) -> None:
    for y in rows(planes, 1):
        for x in columns(planes, 1):
            result = pixel(planes, y, x)
            degree = _noise_degree(result, planes, y, x, rule)
            if any_lane(degree):
                estimate = _robust_estimate(planes, y, x, rule.tau)
                result = add_weighted(result, degree, difference(estimate, result))
                replaced, limit = degree >= 1.0, degree * rule.gamma + DEGREE_SLACK
                if any_lane((degree > 0.0) * (limit < 1.0)):
                    worse = _noise_degree(result, planes, y, x, rule) > limit
                    replaced = maximum(replaced, worse * (degree > 0.0))
                result = choose_pixel(replaced, estimate, result)
            store_pixel(result, out, y, x)


def _one_pass(source: Raster, nearest: int, settings: Settings) -> Raster:
    gain = GREY_GAIN if source.from_grey else 1.0
    # In grey the vector median is the median, so there is no need to find it.
    tau = 0.0 if source.from_grey else settings.tau
    rule = _Rule(nearest, gain * settings.k1, gain * settings.k2, settings.gamma, tau)

    def work(planes: Planes) -> Planes:
        out = np.empty_like(planes)
        _corrected_average(planes, rule, out)
        return out

    return filter_tiles(source, 1, work)


def cfaf(source: Raster, settings: Settings) -> Outcome:
    for nearest in (settings.s, settings.s2)[: settings.steps]:
        source = _one_pass(source, nearest, settings)
    return Outcome(source)


METHOD = Method(
    name="cfaf",
    summary="Blends each pixel with a robust estimate, as far as it looks like noise.",
    noise="colour impulses of any kind, about 10%",
    source="Gregori, Morillas, Roig and Sapena, 2018",
    settings=Settings,
    run=cfaf,
    takes="colour",
    better_for_grey="auto",
)
