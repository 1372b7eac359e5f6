"""The levels of mixed noise, from a Gaussian plus a uniform fitted to the flattest blocks.

FRF and FPGA take their settings from these. Texture reads as noise.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.histogram import Bins, block_histograms
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import load, stack, store
from fuzzydn.kernels.networks import sort_8
from fuzzydn.kernels.pixels import NEIGHBOURS, neighbour
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import GRID, Tile, columns, for_each_tile, rows

BLOCK = GRID
KEEP_ONE_IN = 4
ROUGHNESS_CAP = 40
"""Impulses must not make a flat block look rough."""
ROUNDS = 50

_HALF_LEVELS = Bins(511, 2.0, 0.5)
_RESIDUALS = np.arange(_HALF_LEVELS.size) / 2


class Mixture(NamedTuple):
    sigma: float
    density: float
    """The share of samples that are impulses."""


@kernel
def _residuals(planes: Planes, out: Planes) -> None:
    """How far each sample lies from the median of its eight neighbours."""
    around = stack(NEIGHBOURS)
    for c in range(planes.shape[0]):
        for y in rows(planes, 1):
            for x in columns(planes, 1):
                for k in range(NEIGHBOURS):
                    row, column = neighbour(k, y, x)
                    around[k] = load(planes, c, row, column)
                sort_8(around)
                store(abs(load(planes, c, y, x) - (around[3] + around[4]) * 0.5), out, c, y, x)


def _flat_block_counts(source: Raster) -> NDArray[np.int64]:
    """The histogram of residuals in the flattest whole blocks, or in all of a small picture."""
    blocks = (-(-source.height // BLOCK), -(-source.width // BLOCK))
    counts = np.empty((*blocks, _HALF_LEVELS.size), np.uint16)
    roughness = np.empty(blocks, np.int32)
    capped = np.minimum(np.arange(_HALF_LEVELS.size, dtype=np.int32), 2 * ROUGHNESS_CAP)

    def work(tile: Tile) -> None:
        planes = tile.read(source)
        residuals = np.empty_like(planes)
        _residuals(planes, residuals)
        box = (tile.margin, tile.margin, tile.height, tile.width)
        own = block_histograms(residuals, box, _HALF_LEVELS, BLOCK).sum(axis=0, dtype=np.int32)
        top, left = tile.top // BLOCK, tile.left // BLOCK
        place = np.s_[top : top + own.shape[0], left : left + own.shape[1]]
        counts[place], roughness[place] = own, own @ capped

    for_each_tile(source, 1, work)
    whole = roughness[: source.height // BLOCK, : source.width // BLOCK]
    if whole.size < KEEP_ONE_IN:
        return counts.sum(axis=(0, 1), dtype=np.int64)
    flattest = np.argsort(whole, axis=None, kind="stable")[: whole.size // KEEP_ONE_IN]
    return counts[np.unravel_index(flattest, whole.shape)].sum(axis=0, dtype=np.int64)


def fit_mixture(source: Raster) -> Mixture:
    """Expectation-maximisation, pooled over the channels."""
    counts = _flat_block_counts(source)
    shares, squares = counts / counts.sum(), _RESIDUALS**2
    spread, density = 10.0, 0.1
    for _ in range(ROUNDS):
        height = (1 - density) / (spread * math.sqrt(2 * math.pi))
        bell = height * np.exp(squares / (-2 * spread**2))
        gaussian = shares * bell / (bell + density / 256)
        explained = float(gaussian.sum())
        density = min(max(1 - explained, 0.0001), 0.9)
        spread = max(math.sqrt(gaussian @ squares / explained), 1.0)
    # The median of the neighbours is noisy too, the more so among impulses.
    return Mixture(spread / (1.08 + 0.5 * density), density)


def complete_mixture(source: Raster, sigma: float | None, density: float | None) -> Mixture:
    """The levels that are given, and estimates for those that are not."""
    if sigma is None or density is None:
        fitted = fit_mixture(source)
        sigma = fitted.sigma if sigma is None else sigma
        density = fitted.density if density is None else density
    return Mixture(sigma, density)
