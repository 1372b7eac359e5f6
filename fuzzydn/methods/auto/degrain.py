"""Removes surveyed grain, from the coarsest scale to the finest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.grain import COEFFICIENTS, SCALES, Grain, Values
from fuzzydn.methods.auto.learned.ramps import LearnedRamps
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.shrink import bias
from fuzzydn.methods.auto.shrink.blocks import REACH, shrink
from fuzzydn.methods.auto.shrink.lattices import FIRST, ROUNDS_BY_SCALE
from fuzzydn.methods.auto.shrink.pyramid import Level, take_low_frequencies
from fuzzydn.methods.auto.shrink.surveyed import surveyed_ramps

LEAST_STRENGTH = 1e-3
"""Under this, a channel is left alone."""
SLACK = 4
"""Of a margin's last 8 pixels, taking in the coarser scale needs only 4."""
FAST_GAINS = np.array(
    [
        [[0.85, 1.5, 1.5]] * SCALES,
        [[1.0, 1.8, 1.8]] * SCALES,
        [[2.4] * 3, [1.44] * 3, [1.44] * 3],
    ],
    np.float32,
)
"""What `fast` multiplies the variance by, for each of `NOISE_KINDS`, scale and plane. Colour holds
less detail, so it bears more, and coarse grain is patchier than its mean spectrum says. These gave
the best PSNR on the benchmarks' pictures."""
COARSE_GRAIN_CLIPPING = 0.6
"""Its bias from clipping, as a share of white grain's."""


@dataclass(frozen=True)
class _Rounds:
    """`run` cleans a tile's planes at one scale. `bias_terms` are for `bias.undo_bias`."""

    run: Callable[[Tile, Planes, int], Planes]
    margin: int
    bias_terms: Values


def _room_for(planes: Planes, strengths: Values) -> tuple[Planes, list[int]]:
    """For the result, with the planes that stay already in it; and the numbers of the others."""
    active = np.flatnonzero(strengths >= LEAST_STRENGTH).tolist()
    return np.empty_like(planes) if len(active) == len(planes) else planes.copy(), active


def _variance_gains(strengths: Values) -> Values:
    return np.maximum(strengths, LEAST_STRENGTH) ** 2


def _fuzzy_round(grain: Grain, strengths: Values) -> _Rounds:
    coarseness = grain.share_of("correlated")
    by_scale = (FAST_GAINS ** grain.shares[: len(FAST_GAINS), None, None]).prod(axis=0)
    gains = _variance_gains(strengths) * by_scale[:, : len(strengths)]
    clipping = grain.share_of("gaussian") + COARSE_GRAIN_CLIPPING * coarseness

    def run(tile: Tile, planes: Planes, scale: int) -> Planes:
        out, active = _room_for(planes, strengths)
        ramps = surveyed_ramps(planes, grain, scale, gains[scale])
        for c in active:
            shrink(planes[c], None, ramps[c], FIRST[c > 0], SLACK, out[c])
        return out

    return _Rounds(run, 2 * REACH, bias.clipping_terms(grain.sigma) * clipping)


def _fuzzy_then_wiener(network: LearnedRamps, strengths: Values) -> _Rounds:
    def run(tile: Tile, planes: Planes, scale: int) -> Planes:
        (out, active), pilot = _room_for(planes, strengths), np.empty_like(planes[0])
        ramps = network.for_tile(tile, scale, _variance_gains(strengths))
        first, second = ROUNDS_BY_SCALE[scale]
        for c in active:
            shrink(planes[c], None, ramps[c], first[c > 0], SLACK, pilot)
            wiener = ramps[c]._replace(first=ramps[c].first + COEFFICIENTS)
            shrink(planes[c], pilot, wiener, second[c > 0], SLACK + REACH, out[c])
        return out

    return _Rounds(run, 3 * REACH, network.bias_terms())


def is_clipped(raster: Raster) -> bool:
    """Only then is a shift of the mean a fault. In other data it is the light that was measured."""
    return raster.is_integer and not raster.is_stretched


def remove_grain(
    source: Raster, grain: Grain, strengths: Values, target: Raster, layers: Layers | None
) -> Raster:
    """`strengths` scale the deviation of each opponent channel; 0 leaves the channel alone.

    `layers` are those of the network that places the ramps; without, one round follows the survey.
    """
    levels = [Level(source)]
    while len(levels) < SCALES:
        levels.append(levels[-1].halved())
    if layers is None:
        rounds = _fuzzy_round(grain, strengths)
    else:
        rounds = _fuzzy_then_wiener(LearnedRamps(levels, grain, layers), strengths)

    def cleaned(scale: int, noisy: Level, coarse: Level | None) -> Level:
        out = noisy.blank() if scale else Level(target)

        def work(tile: Tile) -> None:
            planes = rounds.run(tile, noisy.read(tile), scale)
            if coarse:
                take_low_frequencies(planes, tile, coarse.raster)
            if scale == bias.SCALE and is_clipped(source):
                bias.undo_bias(planes, tile, rounds.bias_terms, grain.sigma, strengths.clip(0, 1))
            out.write(tile, planes)

        for_each_tile(noisy.raster, rounds.margin, work)
        return out

    # Each scale is let go as soon as it has served.
    result = cleaned(SCALES - 1, levels.pop(), None)
    while levels:
        result = cleaned(len(levels) - 1, levels.pop(), result)
    return result.raster
