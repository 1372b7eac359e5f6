"""Ramps straight from the survey's figures, the same wherever the brightness is."""

from functools import reduce

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.grain import COEFFICIENTS, Grain, Values
from fuzzydn.methods.auto.shrink.blocks import Ramps


def _cell_brightness(planes: Planes) -> Values:
    """Summed slice by slice: NumPy's own order of summation would depend on the tile's size."""
    luma = planes[0, : planes.shape[1] // SIDE * SIDE]
    rows = reduce(np.add, (luma[y::SIDE] for y in range(1, SIDE, 2)))
    sums = reduce(np.add, (rows[:, x::SIDE] for x in range(1, SIDE, 2)))
    return sums / np.float32(SIDE**2 / 4 * len(planes) ** 0.5)


def surveyed_ramps(planes: Planes, grain: Grain, scale: int, gains: Values) -> list[Ramps]:
    """For each of a tile's opponent planes, whose noise variance is taken `gains` times."""
    spectra = np.exp(-grain.spectrum[scale, : len(planes)]) / gains[:, None]
    by_cell = np.exp(-grain.curve_at(_cell_brightness(planes)))
    cells = by_cell[:, :, None] * spectra.ravel().astype(np.float32)
    return [Ramps(cells, c * COEFFICIENTS, 0, 0) for c in range(len(planes))]
