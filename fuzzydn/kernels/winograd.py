"""3 x 3 convolutions with 16 products for 2 x 2 pixels in place of 36 (Lavin and Gray, 2016).

Each result is still made of its own 3 x 3 alone. Its rounding depends on whether its row and column
are even, so maps that are cut into tiles must be cut at even places.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, load, maximum, splat, stack, store

Maps = NDArray[np.float32]

SQUARES = 6
"""Of 2 x 2 pixels, side by side. With 16 outputs each they fill the registers of AVX2."""
TERMS = 16
SUMS = 2 * SQUARES
_TAPS_TO_TERMS = np.array([[1, 0, 0], [0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0, 0, 1]])


def transformed(weights: Maps) -> Maps:
    """From `(groups, 3, 3, inputs, 16)` to `(groups, TERMS, inputs, 16)`."""
    terms = np.einsum("ay,bx,gyxio->gabio", _TAPS_TO_TERMS, _TAPS_TO_TERMS, weights)
    return np.ascontiguousarray(terms.reshape(len(weights), TERMS, *weights.shape[3:]), np.float32)


@inline
def _spread(values: Stack, first: int, step: int) -> None:
    a, b = values[first], values[first + step]
    c, d = values[first + 2 * step], values[first + 3 * step]
    values[first], values[first + step] = a - c, b + c
    values[first + 2 * step], values[first + 3 * step] = c - b, b - d


@inline
def _gather(values: Stack, first: int, step: int) -> None:
    b, c = values[first + step], values[first + 2 * step]
    values[first] = values[first] + b + c
    values[first + step] = b - c - values[first + 3 * step]


@inline
def _read_terms(maps: Maps, y: int, x: int, terms: Maps) -> None:
    values = stack(TERMS)
    for square in range(SQUARES):
        for i in range(0, maps.shape[2], LANES):
            for down in range(4):
                row = min(max(y + down - 1, 0), maps.shape[0] - 1)
                for across in range(4):
                    column = min(max(x + 2 * square + across - 1, 0), maps.shape[1] - 1)
                    values[4 * down + across] = load(maps, row, column, i)
                _spread(values, 4 * down, 1)
            for across in range(4):
                _spread(values, across, 4)
                for down in range(4):
                    store(values[4 * down + across], terms, 4 * down + across, square, i)


@inline
def _multiply(terms: Maps, weights: Maps, products: Maps) -> None:
    sums = stack(SUMS)
    for term in range(TERMS):
        for k in range(SUMS):
            sums[k] = 0.0
        for i in range(np.uint64(terms.shape[2])):
            low, high = load(weights, term, i, 0), load(weights, term, i, LANES)
            for square in range(SQUARES):
                value = splat(terms[np.uint64(term), np.uint64(square), i])
                sums[2 * square] += value * low
                sums[2 * square + 1] += value * high
        for k in range(SUMS):
            store(sums[k], products, k, term, 0)


@kernel
def _convolve_squares(
    maps: Maps,
    weights: Maps,
    band: tuple[int, int],
    bias: Maps,
    adds: bool,
    least: float,
    terms: Maps,
    products: Maps,
    out: Maps,
) -> None:
    values = stack(TERMS)
    for y in range(band[0], band[1], 2):
        for x in range(0, out.shape[1], 2 * SQUARES):
            _read_terms(maps, y, x, terms)
            for group in range(len(weights)):
                _multiply(terms, weights[group], products)
                for k in range(SUMS):
                    for term in range(TERMS):
                        values[term] = load(products, k, term, 0)
                    for across in range(4):
                        _gather(values, across, 4)
                    at = (2 * group + (k & 1)) * LANES
                    for down in range(2):
                        _gather(values, 4 * down, 1)
                        for across in range(2):
                            row, column = y + down, x + (k & ~1) + across
                            if row < out.shape[0] and column < out.shape[1]:
                                total = values[4 * down + across] + load(bias, at)
                                if adds:
                                    total += load(out, row, column, at)
                                store(maximum(total, least), out, row, column, at)


def convolve_squares(
    maps: Maps,
    weights: Maps,
    band: tuple[int, int],
    bias: Maps,
    adds: bool,
    least: float,
    out: Maps,
) -> None:
    """For the rows of `band`, whose first is even. The inputs are a multiple of `LANES`."""
    terms = np.empty((TERMS, SQUARES, maps.shape[2]), np.float32)
    products = np.empty((SUMS, TERMS, LANES), np.float32)
    _convolve_squares(maps, weights, band, bias, adds, least, terms, products, out)
