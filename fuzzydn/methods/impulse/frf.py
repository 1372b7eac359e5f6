"""FRF: finds impulses in two steps with a fuzzy metric, and replaces each by the vector median of
its clean neighbours (Arnal and Súcar, section 2.1)."""

from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, any_lane, load, maximum, minimum, stack, store
from fuzzydn.kernels.pixels import NEIGHBOURS, Pixel, choose_pixel, neighbour, pixel, store_pixel
from fuzzydn.kernels.ranks import keep_largest
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows
from fuzzydn.kernels.vector_median import MOST_PIXELS, vector_median
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number
from fuzzydn.noise.mixture import Mixture, complete_mixture

METRIC_OFFSET = 1024.0
CLOSEST = 3
LOWEST_BETA, HIGHEST_BETA = -0.8, 0.4
SLACK = 3e-7
"""Keeps rounding from tipping a ratio that equals its threshold."""


@dataclass(frozen=True)
class Settings:
    sigma: float | None = number(None, 0, 100, "Deviation of the Gaussian part of the noise.")
    p: float | None = number(None, 0, 0.9, "Share of the samples that are impulses.")
    beta: float | None = number(
        None, LOWEST_BETA, HIGHEST_BETA, "Higher finds more impulses; auto follows sigma and p."
    )

    def beta_for(self, noise: Mixture) -> float:
        """Equation 4, unless beta is given."""
        if self.beta is not None:
            return self.beta
        return min(max(noise.density - noise.sigma / 50, LOWEST_BETA), HIGHEST_BETA)


@inline
def _ratio(a: Lanes, b: Lanes) -> Lanes:
    return minimum(a, b) / maximum(a, b)


@inline
def _closeness(a: Pixel, b: Pixel) -> Lanes:
    """The fuzzy metric of two pixels that hold its offset already."""
    return minimum(minimum(_ratio(a[0], b[0]), _ratio(a[1], b[1])), _ratio(a[2], b[2]))


@kernel
def _find_clean(
    planes: Planes, limits: tuple[float, float, float], raised: Planes, maps: Planes
) -> None:
    """`maps` receives each pixel's support from its closest neighbours, and then 1 where clean."""
    surely_clean, surely_noise, close = limits
    for c in range(3):
        for y in rows(planes, 0):
            for x in columns(planes, 0):
                # Float pictures may hold levels far below 0.
                store(maximum(load(planes, c, y, x) + METRIC_OFFSET, 1.0), raised, c, y, x)
    closest = stack(CLOSEST)
    for y in rows(planes, 1):
        for x in columns(planes, 1):
            centre = pixel(raised, y, x)
            for place in range(CLOSEST):
                closest[place] = 0.0
            for k in range(NEIGHBOURS):
                row, column = neighbour(k, y, x)
                keep_largest(closest, 0, CLOSEST, _closeness(centre, pixel(raised, row, column)))
            store(closest[0] * closest[1] * closest[2], maps, 0, y, x)
    for y in rows(planes, 2):
        for x in columns(planes, 2):
            support = load(maps, 0, y, x)
            clean = support > surely_clean
            undecided = (support >= surely_noise) - clean
            if any_lane(undecided):
                centre = pixel(raised, y, x)
                for k in range(NEIGHBOURS):
                    row, column = neighbour(k, y, x)
                    sound = load(maps, 0, row, column) >= surely_noise
                    near = _closeness(centre, pixel(raised, row, column)) > close
                    clean = maximum(clean, undecided * sound * near)
            store(clean, maps, 1, y, x)


@kernel
def _replace_impulses(planes: Planes, clean: Planes, out: Planes) -> None:
    weights = stack(MOST_PIXELS)
    for y in rows(planes, 3):
        for x in columns(planes, 3):
            result, noisy = pixel(planes, y, x), load(clean, 0, y, x) < 1.0
            if any_lane(noisy):
                for dy in range(3):
                    for dx in range(3):
                        weights[3 * dy + dx] = load(clean, 0, y + dy - 1, x + dx - 1)
                result = choose_pixel(noisy, vector_median(planes, y, x, 1, weights), result)
            store_pixel(result, out, y, x)


def remove_impulses(source: Raster, beta: float, target: Raster | None = None) -> Raster:
    limits = (0.90 + 0.175 * beta + SLACK, 0.87 + 0.15 * beta - SLACK, 0.97 + 0.025 * beta + SLACK)

    def work(planes: Planes) -> Planes:
        out, maps = np.empty_like(planes), np.empty((2, *planes.shape[1:]), np.float32)
        _find_clean(planes, limits, out, maps)
        _replace_impulses(planes, maps[1:], out)
        return out

    return filter_tiles(source, 3, work, target)


def frf(source: Raster, settings: Settings) -> Outcome:
    if settings.beta is not None:
        return Outcome(remove_impulses(source, settings.beta))
    noise = complete_mixture(source, settings.sigma, settings.p)
    beta = settings.beta_for(noise)
    estimates = {"sigma": noise.sigma, "p": noise.density, "beta": beta}
    return Outcome(remove_impulses(source, beta), estimates)


METHOD = Method(
    name="frf",
    summary="Replaces pixels with no close neighbours by the vector median of the clean ones.",
    noise="random impulses in colour pictures, also on top of Gaussian noise",
    source="Arnal and Súcar, 2019, section 2.1",
    settings=Settings,
    run=frf,
    takes="colour",
    better_for_grey="frinr",
)
