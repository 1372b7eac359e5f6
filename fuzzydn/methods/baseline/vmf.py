"""The vector median filter: a baseline that never makes a colour which the window lacks."""

from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.pixels import plain_vector_median, store_pixel
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows
from fuzzydn.methods.baseline import median
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import choice


@dataclass(frozen=True)
class Settings:
    window: int = choice(3, (3, 5), "Side of the window; 5 removes denser noise, and detail.")


@inline
def _vector_medians(planes: Planes, radius: int, out: Planes) -> None:
    for y in rows(planes, radius):
        for x in columns(planes, radius):
            store_pixel(plain_vector_median(planes, y, x, radius), out, y, x)


@kernel
def _vector_medians_3x3(planes: Planes, out: Planes) -> None:
    _vector_medians(planes, 1, out)


@kernel
def _vector_medians_5x5(planes: Planes, out: Planes) -> None:
    _vector_medians(planes, 2, out)


def vmf(source: Raster, settings: Settings) -> Outcome:
    if source.channels == 1:
        # On a line, the point with the least sum of distances is the median.
        return median.median(source, median.Settings(settings.window))
    vector_medians = _vector_medians_3x3 if settings.window == 3 else _vector_medians_5x5

    def work(planes: Planes) -> Planes:
        out = np.empty_like(planes)
        vector_medians(planes, out)
        return out

    return Outcome(filter_tiles(source, settings.window // 2, work))


METHOD = Method(
    name="vmf",
    summary="Replaces every pixel by the one of its window that is closest to all the others.",
    noise="impulses in whole colour pixels; a baseline, which also blurs what was clean",
    source="the classic vector median filter",
    settings=Settings,
    run=vmf,
)
