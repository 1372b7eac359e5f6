"""FPGA: averages each pixel with its fuzzy peer group, the neighbours most like it
(Arnal and Súcar, section 2.2)."""

import math
from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.fuzzy import decay
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, Stack, minimum, splat, stack, where
from fuzzydn.kernels.networks import sort_8
from fuzzydn.kernels.pixels import (
    NEIGHBOURS,
    add_weighted,
    difference,
    euclidean,
    neighbour,
    pixel,
    store_pixel,
)
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number, whole
from fuzzydn.noise.mixture import Mixture, complete_mixture

MOST_PASSES = 8
FARTHEST = 40.0
"""In units of F. Products of smaller similarities would underflow."""


@dataclass(frozen=True)
class Settings:
    sigma: float | None = number(None, 0, 100, "Deviation of the Gaussian noise.")
    f: float | None = number(None, 1, 1000, "Scale of colour distance; higher smooths more.")
    passes: int | None = whole(None, 1, MOST_PASSES, "Repetitions; auto follows the noise.")

    # The paper states neither F nor a number of passes. These rules reproduce its tables.
    def f_for(self, noise: Mixture) -> float:
        return self.f or min(max(10 * noise.sigma + 1000 * noise.density, 20.0), 400.0)

    def passes_for(self, noise: Mixture) -> int:
        wanted = math.floor(noise.sigma / 10 + 40 * noise.density**2 + 0.5)
        return self.passes or min(max(wanted, 1), MOST_PASSES)


@inline
def _least_peer_similarity(similarities: Stack) -> Lanes:
    """The similarity of the last member of the group that is both close and large."""
    ranked = stack(NEIGHBOURS)
    for k in range(NEIGHBOURS):
        ranked[k] = similarities[k]
    sort_8(ranked)
    summed, best, least = splat(0.0), splat(0.0), splat(1.0)
    for k in range(NEIGHBOURS):
        last = ranked[NEIGHBOURS - 1 - k]
        summed += last
        certainty = last * summed * (2 * NEIGHBOURS - summed)
        better = certainty > best
        best, least = where(better, certainty, best), where(better, last, least)
    return least


@kernel
def _peer_average(planes: Planes, inverse_scale: float, out: Planes) -> None:
    similarities = stack(NEIGHBOURS)
    for y in rows(planes, 1):
        for x in columns(planes, 1):
            centre = pixel(planes, y, x)
            for k in range(NEIGHBOURS):
                row, column = neighbour(k, y, x)
                distance = euclidean(centre, pixel(planes, row, column)) * inverse_scale
                similarities[k] = decay(minimum(distance, FARTHEST))
            # One more equally similar peer always raises the certainty, so a tie is never split.
            least = _least_peer_similarity(similarities)
            weights, moves = splat(1.0), (splat(0.0), splat(0.0), splat(0.0))
            for k in range(NEIGHBOURS):
                row, column = neighbour(k, y, x)
                weight = where(similarities[k] >= least, similarities[k], 0.0)
                weights += weight
                moves = add_weighted(moves, weight, difference(pixel(planes, row, column), centre))
            store_pixel(add_weighted(centre, 1.0 / weights, moves), out, y, x)


def average_peers(source: Raster, scale: float, target: Raster | None = None) -> Raster:
    def work(planes: Planes) -> Planes:
        out = np.empty_like(planes)
        _peer_average(planes, 1 / scale, out)
        return out

    return filter_tiles(source, 1, work, target)


def fpga(source: Raster, settings: Settings) -> Outcome:
    scale, passes, estimates = settings.f, settings.passes, {}
    if scale is None or passes is None:
        noise = complete_mixture(source, settings.sigma, 0.0)
        scale, passes = settings.f_for(noise), settings.passes_for(noise)
        estimates = {"sigma": noise.sigma, "f": scale, "passes": passes}
    for _ in range(passes):
        source = average_peers(source, scale)
    return Outcome(source, estimates)


METHOD = Method(
    name="fpga",
    summary="Averages each pixel with the group of neighbours that are most like it.",
    noise="Gaussian noise in colour pictures",
    source="Arnal and Súcar, 2019, section 2.2",
    settings=Settings,
    run=fpga,
    takes="colour",
    better_for_grey="fuzzyshrink",
)
