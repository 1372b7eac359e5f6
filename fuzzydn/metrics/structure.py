"""SSIM (Wang, Bovik, Sheikh and Simoncelli, 2004) and MS-SSIM (Wang, Simoncelli and Bovik, 2003).

The windows are taken of the sum and the difference of the two pictures. That needs four blurs in
place of five, and gives exactly 1 where the pictures are equal.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, load, splat, store, total
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.metrics.pair import Pair, Ratio, sum_tiles

RADIUS = 5
SIDE = 2 * RADIUS + 1
_BELL = np.exp(-(np.arange(-RADIUS, RADIUS + 1) ** 2) / (2 * 1.5**2))
WINDOW = (_BELL / _BELL.sum()).astype(np.float32)
C1 = (0.01 * 255) ** 2
C2 = (0.03 * 255) ** 2
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)


@inline
def _agreement(together: Lanes, apart: Lanes, constant: float) -> Lanes:
    """(2ab + C) / (a^2 + b^2 + C), from (a + b)^2 and (a - b)^2."""
    return 1.0 - 2.0 * apart / (together + apart + 2 * constant)


@inline
def _blur_down(clean: Planes, test: Planes, c: int, y: int, moments: NDArray[np.float32]) -> None:
    for x in range(0, clean.shape[2], LANES):
        sums, differences = splat(0.0), splat(0.0)
        sums_squared, differences_squared = splat(0.0), splat(0.0)
        for tap in range(SIDE):
            own, other = load(clean, c, y - RADIUS + tap, x), load(test, c, y - RADIUS + tap, x)
            # Centring the sum keeps its square small, and so its variance precise.
            both, apart = own + other - 255.0, own - other
            weighted_both, weighted_apart = WINDOW[tap] * both, WINDOW[tap] * apart
            sums += weighted_both
            differences += weighted_apart
            sums_squared += weighted_both * both
            differences_squared += weighted_apart * apart
        store(sums, moments, 0, x)
        store(differences, moments, 1, x)
        store(sums_squared, moments, 2, x)
        store(differences_squared, moments, 3, x)


@inline
def _blur_across(moments: NDArray[np.float32], row: int, x: int) -> Lanes:
    mean = splat(0.0)
    for tap in range(SIDE):
        mean += WINDOW[tap] * load(moments, row, x - RADIUS + tap)
    return mean


@kernel
def _window_sums(
    clean: Planes,
    test: Planes,
    weights: NDArray[np.float32],
    moments: NDArray[np.float32],
    sums: NDArray[np.float64],
) -> None:
    """Add to each channel's row of `sums`: SSIM, its contrast-structure term, the weight."""
    for c in range(clean.shape[0]):
        for y in range(RADIUS, clean.shape[1] - RADIUS):
            _blur_down(clean, test, c, y, moments)
            row_ssim, row_structure, row_count = splat(0.0), splat(0.0), splat(0.0)
            for x in range(RADIUS, clean.shape[2] - RADIUS - LANES + 1, LANES):
                both, apart = _blur_across(moments, 0, x), _blur_across(moments, 1, x)
                both_variance = abs(_blur_across(moments, 2, x) - both * both)
                apart_variance = abs(_blur_across(moments, 3, x) - apart * apart)
                both += 255.0
                weight = load(weights, y, x)
                structure = weight * _agreement(both_variance, apart_variance, C2)
                row_ssim += structure * _agreement(both * both, apart * apart, C1)
                row_structure += structure
                row_count += weight
            sums[c, 0] += total(row_ssim)
            sums[c, 1] += total(row_structure)
            sums[c, 2] += total(row_count)


def _tile_sums(clean: Planes, test: Planes, weights: NDArray[np.float32]) -> list[float]:
    sums = np.zeros((len(clean), 3))
    _window_sums(clean, test, weights, np.empty((4, clean.shape[2]), np.float32), sums)
    return list(sums.flat)


def _channel_sums(pair: Pair) -> NDArray[np.float64]:
    """Over the windows that lie inside the picture; if there are none, over mirrored ones."""
    sums = np.reshape(sum_tiles(pair, _tile_sums, RADIUS, rim=RADIUS), (-1, 3))
    return sums if sums[0, 2] else np.reshape(sum_tiles(pair, _tile_sums, RADIUS), (-1, 3))


def structural_similarity(pair: Pair) -> dict[str, Ratio]:
    similarity, _, count = _channel_sums(pair).sum(axis=0)
    return {"ssim": (similarity, count)}


def _block_sums(samples: NDArray[np.generic]) -> NDArray[np.float32]:
    """Of 2 x 2 blocks; an odd last row or column counts twice."""
    odd = [(0, side % 2) for side in samples.shape[:2]] + [(0, 0)] * (samples.ndim - 2)
    padded = np.pad(samples, odd, "edge")
    sums = np.add(padded[::2, ::2], padded[::2, 1::2], dtype=np.float32)
    sums += padded[1::2, ::2]
    sums += padded[1::2, 1::2]
    return sums


def _halved(pair: Pair) -> Pair:
    clean, test = (Raster(_block_sums(r.samples), 4 * r.peak) for r in (pair.clean, pair.test))
    return Pair(clean, test, None if pair.valid is None else _block_sums(pair.valid) > 0)


def multiscale_similarity(pair: Pair) -> dict[str, Ratio]:
    """Each channel's own product over the scales. A negative factor counts as 0."""
    product = np.ones(pair.clean.channels)
    for scale, weight in enumerate(SCALE_WEIGHTS, start=1):
        similarity, structure, count = _channel_sums(pair).T
        coarsest = scale == len(SCALE_WEIGHTS)
        product *= np.maximum((similarity if coarsest else structure) / count, 0) ** weight
        pair = pair if coarsest else _halved(pair)
    return {"ms-ssim": (product.mean(), 1)}
