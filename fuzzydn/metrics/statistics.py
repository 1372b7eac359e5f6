"""Metrics of a whole picture's statistics: SNR and UIQ (Schulte, equations 1.19 and 1.20)."""

import math

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes
from fuzzydn.metrics.pair import Pair, Ratio, sum_tiles

FLAT = 1e-9
"""A variance, in squared levels, that is only rounding."""


def _moments(clean: Planes, test: Planes, weights: NDArray[np.float32]) -> list[float]:
    counted = weights > 0
    own, other = clean[:, counted].astype(np.float64), test[:, counted].astype(np.float64)
    terms = (np.ones_like(own), own, other, own * own, other * other, own * other)
    return list(np.concatenate([term.sum(axis=1) for term in terms]))


def _ratio_or_one(above: NDArray[np.float64], below: NDArray[np.float64]) -> NDArray[np.float64]:
    """Two flat, or two black, pictures agree in that respect."""
    return np.where(below > FLAT, above / np.maximum(below, FLAT), 1)


def statistics(pair: Pair) -> dict[str, Ratio]:
    sums = np.reshape(sum_tiles(pair, _moments), (6, -1))
    own, other, own_squared, other_squared, product = sums[1:] / sums[0]
    variances = own_squared - own**2 + other_squared - other**2
    structure = _ratio_or_one(2 * (product - own * other), variances)
    brightness = _ratio_or_one(2 * own * other, own**2 + other**2)
    scores: dict[str, Ratio] = {"uiq": ((structure * brightness).mean(), 1)}
    count, mean = sums[0].sum(), other.mean()
    if count > 1 and mean > 0:
        variance = (other_squared.mean() - mean**2) * count / (count - 1)
        scores["snr"] = (10 * math.log10(mean**2 / variance) if variance > FLAT else math.inf, 1)
    return scores
