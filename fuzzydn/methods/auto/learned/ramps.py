"""The network that places the ramps of shrinkage: a U-Net with one level for each scale.

It works on cells of 8 x 8 pixels, so its maps are small enough to be held for the whole picture.
Only the last layer, which has a value for every coefficient, runs tile by tile.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from fuzzydn.kernels.convolution import Maps, add_doubled
from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.fuzzy import clamp, decay
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, store
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.grain import COEFFICIENTS, SCALES, Grain, Values
from fuzzydn.methods.auto.learned.features import cell_features, context
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.shrink import bias
from fuzzydn.methods.auto.shrink.blocks import Ramps
from fuzzydn.methods.auto.shrink.pyramid import Level

PER_CHANNEL = 3 * COEFFICIENTS
"""The fuzzy round's precisions, then the Wiener round's, then its expected signal."""
OUTPUTS = 3 * PER_CHANNEL
FOLLOWS_GRAIN = np.tile(np.repeat(np.array([1, 1, 0], np.float32), COEFFICIENTS), 3)
"""The outputs that are precisions. The network gives their logarithms, relative to the survey's."""
MOST_LOG = 25.0
BIAS_GAINS = np.repeat(np.array([0.04, 0.2, 0.2], np.float32), 3)
"""Deviations per unit of output. The bias is far touchier than the ramps, so it learns slower."""


def spectrum_by_output(grain: Grain, scale: int) -> Values:
    return np.tile(grain.spectrum[scale], 3).ravel() * FOLLOWS_GRAIN


@kernel
def _exponentiate(logs: Maps, curve: Values) -> None:
    for y in range(logs.shape[0]):
        for x in range(logs.shape[1]):
            for k in range(0, logs.shape[2], LANES):
                inverse = curve[y, x] * load(FOLLOWS_GRAIN, k) - load(logs, y, x, k)
                store(decay(clamp(inverse, -MOST_LOG, MOST_LOG)), logs, y, x, k)


def _cells(pixels: int) -> int:
    return -(-pixels // SIDE)


class LearnedRamps:
    """The network's reading of one picture."""

    def __init__(self, levels: list[Level], grain: Grain, layers: Layers) -> None:
        self._layers, self._grain = layers, grain
        self._channels = levels[0].raster.channels
        weights = self._layers.weights
        told = weights["context.weight"] @ context(grain, self._channels) + weights["context.bias"]
        read = map(self._read, range(SCALES), levels, np.split(told, SCALES))
        self._maps, self._curves = zip(*read, strict=True)
        for scale, maps in enumerate(self._maps):
            if scale:
                self._layers[f"down.{scale - 1}"](self._maps[scale - 1], onto=maps)
            self._layers.add_residual(f"descend.{scale}", maps)
        for scale in reversed(range(SCALES)):
            if scale + 1 < SCALES:
                add_doubled(self._maps[scale + 1], self._maps[scale])
            self._layers.add_residual(f"ascend.{scale}", self._maps[scale])

    def _read(self, scale: int, level: Level, told: Values) -> tuple[Maps, Values]:
        layer = self._layers[f"read.{scale}"].shifted(told)
        shape = _cells(level.raster.height), _cells(level.raster.width)
        maps, curve = np.empty((*shape, len(told)), np.float32), np.empty(shape, np.float32)

        def work(tile: Tile) -> None:
            top, left = tile.top // SIDE, tile.left // SIDE
            rows, columns = _cells(tile.height), _cells(tile.width)
            planes = level.read(replace(tile, height=SIDE * rows, width=SIDE * columns))
            place = np.s_[top : top + rows, left : left + columns]
            features, curve[place] = cell_features(
                planes, SIDE, (rows, columns), self._grain, scale
            )
            maps[place] = layer(features)

        for_each_tile(level.raster, SIDE, work)
        return maps, curve

    def for_tile(self, tile: Tile, scale: int, gains: Values) -> list[Ramps]:
        """Each plane's ramps for the fuzzy round, with its noise variance taken `gains` times.
        Those for the Wiener round follow them."""
        outputs = self._channels * PER_CHANNEL
        shift = spectrum_by_output(self._grain, scale)[:outputs] + np.log(gains).repeat(PER_CHANNEL)
        layer = self._layers[f"place.{scale}"].first_outputs(outputs).shifted(-shift)
        # The outermost cell of the margin holds no block that counts.
        rim = tile.margin // SIDE - 1
        top, left = tile.top // SIDE - rim, tile.left // SIDE - rim
        bottom, right = top + _cells(tile.height) + 2 * rim, left + _cells(tile.width) + 2 * rim
        place = np.s_[max(top, 0) : bottom, max(left, 0) : right]
        cells = layer(self._maps[scale][place])
        _exponentiate(cells, self._curves[scale][place].copy())
        ramps = partial(Ramps, cells, above=1 + max(-top, 0), before=1 + max(-left, 0))
        return [ramps(c * PER_CHANNEL) for c in range(self._channels)]

    def bias_terms(self) -> Values:
        terms = self._layers["direct_bias"](self._maps[bias.SCALE])[:, :, : len(BIAS_GAINS)]
        return terms * (BIAS_GAINS * np.float32(self._grain.sigma))
