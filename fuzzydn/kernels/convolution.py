"""The convolutions of small neural networks, on maps of `(rows, columns, channels)`.

Six pixels by sixteen outputs fill the registers of AVX2. Results do not depend on threads, nor on
tiles that begin at even rows and columns of every map.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, splat, stack, store
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.winograd import convolve_squares, transformed

Maps = NDArray[np.float32]

PIXELS = 6
OUTPUTS = 2 * LANES
SUMS = 2 * PIXELS
BAND_WORK = 1 << 25
"""Multiply-adds in one thread's turn: about a millisecond."""


@kernel
def _convolve(
    maps: Maps,
    weights: Maps,
    geometry: tuple[int, int, int, int],
    bias: Maps,
    adds: bool,
    least: float,
    out: Maps,
) -> None:
    top, bottom, stride, reach = geometry
    groups, side, _, inputs, _ = weights.shape
    last_row, last_column, width = maps.shape[0] - 1, maps.shape[1] - 1, out.shape[1]
    sums = stack(SUMS)
    for y in range(top, bottom):
        for group in range(groups):
            at = group * OUTPUTS
            for x in range(0, width, PIXELS):
                for p in range(PIXELS):
                    sums[2 * p], sums[2 * p + 1] = load(bias, at), load(bias, at + LANES)
                for dy in range(side):
                    row = maps[min(max(y * stride + dy - reach, 0), last_row)]
                    for dx in range(side):
                        taps, left = weights[group, dy, dx], x * stride + dx - reach
                        pixels = (
                            row[min(max(left, 0), last_column)],
                            row[min(left + stride, last_column)],
                            row[min(left + 2 * stride, last_column)],
                            row[min(left + 3 * stride, last_column)],
                            row[min(left + 4 * stride, last_column)],
                            row[min(left + 5 * stride, last_column)],
                        )
                        for i in range(inputs):
                            low, high = load(taps, i, 0), load(taps, i, LANES)
                            for p in range(PIXELS):
                                value = splat(pixels[p][i])
                                sums[2 * p] += value * low
                                sums[2 * p + 1] += value * high
                for k in range(SUMS):
                    column, place = x + k // 2, at + k % 2 * LANES
                    if column < width:
                        total = sums[k] + load(out, y, column, place) if adds else sums[k]
                        store(maximum(total, least), out, y, column, place)


@dataclass(frozen=True)
class Convolution:
    """A layer of side 1 or 3 keeps the size of its maps, and one of side 2 halves it.

    The edge of the maps is repeated. Outputs are filled up with zeros to a multiple of 16.
    """

    weights: Maps
    bias: Maps

    @staticmethod
    def of(weight: Maps, bias: Maps | None = None) -> Convolution:
        """From PyTorch's `(outputs, inputs, side, side)`, or `(outputs, inputs)`."""
        weight = weight if weight.ndim == 4 else weight[:, :, None, None]
        spare = (0, -len(weight) % OUTPUTS)
        grouped = np.pad(weight, (spare, *[(0, 0)] * 3)).reshape(-1, OUTPUTS, *weight.shape[1:])
        bias = np.zeros(len(weight), np.float32) if bias is None else bias
        return Convolution(grouped.transpose(0, 3, 4, 2, 1).copy(), np.pad(bias, spare))

    def shifted(self, by: Maps) -> Convolution:
        return replace(self, bias=self.bias + by.astype(np.float32))

    def first_outputs(self, count: int) -> Convolution:
        return Convolution(self.weights[: count // OUTPUTS], self.bias[:count])

    @cached_property
    def _terms(self) -> Maps:
        return transformed(self.weights)

    def __call__(self, maps: Maps, *, rectified: bool = False, onto: Maps | None = None) -> Maps:
        """The result is added `onto` other maps, in place, if they are given."""
        side = self.weights.shape[1]
        stride = 2 if side == 2 else 1
        rows, columns = (-(-extent // stride) for extent in maps.shape[:2])
        out = np.empty((rows, columns, len(self.bias)), np.float32) if onto is None else onto
        maps, least = np.ascontiguousarray(maps), 0.0 if rectified else -np.inf
        band = 2 * max(1, BAND_WORK // (2 * self.weights.size * columns))
        ending = self.bias, onto is not None, least

        def work(top: int) -> None:
            span = top, min(top + band, rows)
            if side == 3 and maps.shape[2] % LANES == 0:
                convolve_squares(maps, self._terms, span, *ending, out)
            else:
                _convolve(maps, self.weights, (*span, stride, side // 3), *ending, out)

        parallel_map(work, range(0, rows, band))
        return out


def add_doubled(coarse: Maps, fine: Maps) -> None:
    """Add each pixel of `coarse` to the four of `fine` that it covers."""
    for row, column in np.ndindex(2, 2):
        part = fine[row::2, column::2]
        part += coarse[: part.shape[0], : part.shape[1]]
