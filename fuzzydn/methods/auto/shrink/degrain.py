"""Removes measured grain, from the coarsest scale to the finest."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.opponent import from_opponent, to_opponent
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.grain import Figures, Grain
from fuzzydn.methods.auto.estimate.noise_curve import Curve
from fuzzydn.methods.auto.shrink.clipping import unclipper
from fuzzydn.methods.auto.shrink.pyramid import half_tile, halve, take_low_frequencies
from fuzzydn.methods.auto.shrink.stages import Stages, stages_by_scale
from fuzzydn.methods.auto.shrink.variance_map import variance_map

SMALLEST_HALVED = 16
LEAST_VARIANCE = 1e-6

Reader = Callable[[Tile], Planes]
Writer = Callable[[Tile, Planes], None]
Scales = list[tuple[Stages, Figures]]


def _halved(source: Raster, read: Reader) -> Raster:
    shape = ((source.height + 1) // 2, (source.width + 1) // 2, source.channels)
    half = Raster(np.empty(shape, np.float32))

    def work(tile: Tile) -> None:
        even = Tile(tile.top, tile.left, tile.height + tile.height % 2, tile.width, 0)
        half_tile(tile).write(halve(read(even)), half)

    for_each_tile(source, 0, work)
    return half


def _cleaned_half(source: Raster, read: Reader, curve: Curve, scales: Scales) -> Raster:
    noisy = _halved(source, read)
    cleaned = noisy.blank()
    write = partial(Tile.write, raster=cleaned)
    _clean(noisy, partial(Tile.read, raster=noisy), write, curve / 4, scales)
    return cleaned


def _clean(source: Raster, read: Reader, write: Writer, curve: Curve, scales: Scales) -> None:
    """`read` gives a tile of `source` in the opponent basis, and `write` takes it back."""
    (stages, spectra), *coarser = scales
    halves = coarser and min(source.height, source.width) >= SMALLEST_HALVED
    coarse = _cleaned_half(source, read, curve, coarser) if halves else None

    def work(tile: Tile) -> None:
        planes = read(tile)
        planes = stages.run(planes, variance_map(planes, curve), spectra)
        if coarse is not None:
            take_low_frequencies(planes, tile, coarse)
        write(tile, planes)

    for_each_tile(source, stages.margin, work)


def remove_grain(source: Raster, grain: Grain, effort: str, strengths: Figures) -> Raster:
    """`strengths` scale the deviation of each opponent channel; 0 leaves the channel alone."""
    target = source.blank()
    low, high = np.multiply(grain.clipped, min(strengths[0], 1))
    unclip = unclipper(source.limits, (float(low), float(high))) if low or high else None

    def write(tile: Tile, planes: Planes) -> None:
        from_opponent(planes)
        if unclip:
            unclip(planes, tile.margin)
        tile.write(planes, target)

    factors = grain.factors * strengths**2
    factors[factors * grain.curve.max() < LEAST_VARIANCE] = 0
    spectra = factors[:, :, None, None] * np.ones((SIDE, SIDE))
    if grain.shapes is not None:
        spectra[0] *= grain.shapes
    scales = list(zip(stages_by_scale(effort, grain.sigma), spectra, strict=True))
    _clean(source, lambda tile: to_opponent(tile.read(source)), write, grain.curve, scales)
    return target
