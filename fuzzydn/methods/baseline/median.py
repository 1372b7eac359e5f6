"""The median of each channel on its own: the baseline that impulse filters are measured against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import load, stack, store
from fuzzydn.kernels.networks import median_network, order
from fuzzydn.kernels.ranks import median_3x3
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import choice

WINDOWS = (3, 5, 7, 9)
MOST_SAMPLES = max(WINDOWS) ** 2


@dataclass(frozen=True)
class Settings:
    window: int = choice(3, WINDOWS, "Side of the window; larger removes denser noise, and detail.")


@kernel
def _small_median(planes: Planes, out: Planes) -> None:
    for c in range(planes.shape[0]):
        for y in rows(planes, 1):
            for x in columns(planes, 1):
                store(median_3x3(planes, c, y, x), out, c, y, x)


@kernel
def _large_median(planes: Planes, side: int, network: NDArray[np.uint8], out: Planes) -> None:
    radius, values = side // 2, stack(MOST_SAMPLES)
    for c in range(planes.shape[0]):
        for y in rows(planes, radius):
            for x in columns(planes, radius):
                for dy in range(side):
                    for dx in range(side):
                        values[dy * side + dx] = load(planes, c, y + dy - radius, x + dx - radius)
                for pair in range(network.shape[0]):
                    order(values, network[pair, 0], network[pair, 1])
                store(values[side * side // 2], out, c, y, x)


def median(source: Raster, settings: Settings) -> Outcome:
    side = settings.window

    def work(planes: Planes) -> Planes:
        out = np.empty_like(planes)
        if side == 3:
            _small_median(planes, out)
        else:
            _large_median(planes, side, median_network(side * side), out)
        return out

    return Outcome(filter_tiles(source, side // 2, work))


METHOD = Method(
    name="median",
    summary="Replaces every sample by the median of its window, noisy or not.",
    noise="impulses; a baseline, which also blurs what was clean",
    source="the classic median filter",
    settings=Settings,
    run=median,
)
