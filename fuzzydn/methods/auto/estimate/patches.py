"""Spectra and other statistics of small patches, sampled evenly from a picture."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, load, splat, stack, total, transpose
from fuzzydn.kernels.opponent import to_opponent
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile

SIDE = 16
VECTORS = SIDE * SIDE // LANES
SPECTRA = 3 * VECTORS
MOST_PATCHES = 1800
LEAST_STRIDE = 4
BAND_EDGES = (1.9, 4.2, 7, 10, 14, np.inf)
"""In half cycles per patch. Below the first lie shading and gradients."""
LOW, MIDDLE_LOW, MIDDLE, HIGH, TOP = range(5)

_BASIS = np.cos(np.outer(np.arange(SIDE), np.arange(SIDE) + 0.5) * np.pi / SIDE) * np.sqrt(2 / SIDE)
_BASIS[0] /= np.sqrt(2)
DCT = _BASIS.astype(np.float32)
_band = np.digitize(np.hypot(*np.mgrid[:SIDE, :SIDE]), BAND_EDGES) - 1
_members = np.stack([_band == band for band in range(TOP + 1)])
BANDS = (_members / _members.sum(axis=(1, 2), keepdims=True)).astype(np.float32)

Values = NDArray[np.float32]


@dataclass(frozen=True)
class Patches:
    """One entry per patch.

    `energy[patch, opponent channel, band]` is the mean squared DCT coefficient, which for white
    noise is its variance. `evenness` is the mean step between neighbours over the root of its mean
    square: 0.8 for Gaussian noise, less for edges, print and specks. `own_colour` is the low-band
    colour energy that does not follow brightness. `clipped` is the share of samples at a limit.
    """

    brightness: Values
    energy: Values
    evenness: Values
    own_colour: Values
    clipped: Values

    def __len__(self) -> int:
        return len(self.brightness)

    @property
    def middle(self) -> Values:
        """Brightness energy in the two middle bands."""
        return 0.3 * self.energy[:, 0, MIDDLE_LOW] + 0.7 * self.energy[:, 0, MIDDLE]

    @property
    def slope(self) -> Values:
        """The strongest upper band of brightness over the weakest: near 1 for white noise alone."""
        bands = np.stack([self.middle, self.energy[:, 0, HIGH], self.energy[:, 0, TOP]])
        return bands.max(axis=0) / (bands.min(axis=0) + 1e-9)

    @property
    def least_slope(self) -> float:
        return float(np.sort(self.slope)[: max(len(self) // 40, 3)].mean())

    def where(self, chosen: NDArray[Any]) -> Patches:
        return Patches(*(getattr(self, field.name)[chosen] for field in fields(self)))


@inline
def _transform_columns(source: Stack, target: Stack, at: int) -> None:
    """One DCT pass and a transposition. A patch is its left half's rows, then its right half's."""
    for half in range(2):
        for k in range(SIDE):
            value = splat(0.0)
            for row in range(SIDE):
                value += DCT[k, row] * source[half * SIDE + row]
            target[at + k // LANES * SIDE + half * LANES + k % LANES] = value
    for first in range(at, at + VECTORS, LANES):
        transpose(target, first)


@kernel
def _measure(planes: Planes, energy: Values, products: Values, steps: Values) -> None:
    patch, turned, spectra = stack(VECTORS), stack(VECTORS), stack(SPECTRA)
    across = planes.shape[2] // SIDE
    for number in range(len(energy)):
        y, x = number // across * SIDE, number % across * SIDE
        for c in range(planes.shape[0]):
            for k in range(VECTORS):
                patch[k] = load(planes, c, y + k % SIDE, x + k // SIDE * LANES)
            _transform_columns(patch, turned, 0)
            _transform_columns(turned, spectra, c * VECTORS)
            for band in range(TOP + 1):
                squares = splat(0.0)
                for k in range(VECTORS):
                    value = spectra[c * VECTORS + k]
                    squares += value * value * load(BANDS, band, k % SIDE, k // SIDE * LANES)
                energy[number, c, band] = total(squares)
            for other in range(c + 1):
                product = splat(0.0)
                for k in range(LANES):
                    pair = spectra[c * VECTORS + k] * spectra[other * VECTORS + k]
                    product += pair * load(BANDS, LOW, k, 0)
                products[number, c, other] = products[number, other, c] = total(product)
        sizes, squares = splat(0.0), splat(0.0)
        for row in range(y, y + SIDE - 1):
            for column in (x, x + LANES - 1):
                here = load(planes, 0, row, column)
                down = load(planes, 0, row + 1, column) - here
                right = load(planes, 0, row, column + 1) - here
                sizes += abs(down) + abs(right)
                squares += down * down + right * right
        steps[number, 0], steps[number, 1] = total(sizes), total(squares)


def _starts(size: int, stride: float) -> NDArray[np.intp]:
    """Every index of the patches along one side."""
    count = min(int((size - SIDE) / stride) + 1, MOST_PATCHES)
    starts = np.linspace(0, size - SIDE, count).astype(np.intp)
    return (starts[:, None] + np.arange(SIDE)).ravel()


def _own_colour(products: Values) -> Values:
    """The geometric mean of the two colour energies that a regression on brightness leaves."""
    if products.shape[1] == 1:
        return np.zeros(len(products), np.float32)
    shared = products[:, 1:, :1] * products[:, :1, 1:] / (products[:, :1, :1] + 1e-6)
    left = products[:, 1:, 1:] - shared
    return np.sqrt(np.maximum(left[:, 0, 0] * left[:, 1, 1] - left[:, 0, 1] ** 2, 0))


def sample_patches(raster: Raster) -> Patches | None:
    """None for a picture that is smaller than a patch."""
    if min(raster.height, raster.width) < SIDE:
        return None
    stride = max(LEAST_STRIDE, np.sqrt(raster.height * raster.width / MOST_PATCHES))
    rows, columns = _starts(raster.height, stride), _starts(raster.width, stride)
    bands = (raster.samples[top : top + SIDE].take(columns, axis=1) for top in rows[::SIDE])
    mosaic = np.concatenate(list(bands))
    planes = Tile(0, 0, len(rows), len(columns), 0).read(replace(raster, samples=mosaic))

    def patch_means(values: NDArray[Any]) -> Values:
        by_rows = values.reshape(len(rows) // SIDE, SIDE, -1).sum(axis=1, dtype=np.float32)
        sums = by_rows.reshape(-1, by_rows.shape[1] * SIDE // len(columns)).sum(axis=1)
        return sums * np.float32(len(sums) / values.size)

    channels = raster.channels
    clipped = patch_means((mosaic == 0) | (mosaic == raster.peak))
    brightness = patch_means(to_opponent(planes)[0, :, : len(columns)]) / np.float32(channels**0.5)
    energy = np.empty((len(clipped), channels, TOP + 1), np.float32)
    products = np.empty((len(clipped), channels, channels), np.float32)
    steps = np.empty((len(clipped), 2), np.float32)
    _measure(planes, energy, products, steps)
    evenness = steps[:, 0] / np.sqrt(steps[:, 1] * (4 * LANES * (SIDE - 1)) + 1e-6)
    return Patches(brightness, energy, evenness, _own_colour(products), clipped)
