"""Metrics of the difference at each pixel: MAE, MSE, PSNR and NCD (Schulte, section 1.1.3)."""

import math

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, load, maximum, splat, sqrt, total, where
from fuzzydn.kernels.raster import Planes
from fuzzydn.metrics.pair import Pair, Ratio, sum_tiles

LINEAR_BELOW = 0.008856


def decibels(mse: float) -> float:
    """The peak signal-to-noise ratio of a mean squared error in levels."""
    return 10 * math.log10(255**2 / mse) if mse else math.inf


@kernel
def _error_sums(
    clean: Planes, test: Planes, weights: NDArray[np.float32]
) -> tuple[float, float, float]:
    absolute = squared = count = 0.0
    for c in range(clean.shape[0]):
        for y in range(clean.shape[1]):
            row_absolute, row_squared, row_count = splat(0.0), splat(0.0), splat(0.0)
            for x in range(0, clean.shape[2] - LANES, LANES):
                weight = load(weights, y, x)
                error = weight * (load(clean, c, y, x) - load(test, c, y, x))
                row_absolute += abs(error)
                row_squared += error * error
                row_count += weight
            absolute += total(row_absolute)
            squared += total(row_squared)
            count += total(row_count)
    return absolute, squared, count


def errors(pair: Pair) -> dict[str, Ratio]:
    absolute, squared, count = sum_tiles(pair, _error_sums)
    return {"mae": (absolute, count), "mse": (squared, count)}


@inline
def _lightness_curve(share: Lanes) -> Lanes:
    """CIELAB's f, less f(0). The cube root is two of Halley's steps from the power 5/16."""
    t = maximum(share, LINEAR_BELOW)
    quarter = sqrt(sqrt(t))
    root = quarter * sqrt(sqrt(quarter))
    for _ in range(2):
        cube = root * root * root
        root *= (cube + 2.0 * t) / (2.0 * cube + t)
    return where(share > LINEAR_BELOW, root - 16 / 116, 7.787 * share)


@inline
def _curved_xyz(planes: Planes, y: int, x: int) -> tuple[Lanes, Lanes, Lanes]:
    """The thesis's conversion (section 1.1.1), which does not decode gamma. Grey is R = G = B."""
    last = planes.shape[0] - 1
    r, g, b = load(planes, 0, y, x), load(planes, last // 2, y, x), load(planes, last, y, x)
    fx = _lightness_curve((0.4124 * r + 0.3576 * g + 0.1805 * b) * (1 / (255 * 0.9505)))
    fy = _lightness_curve((0.2126 * r + 0.7152 * g + 0.0722 * b) * (1 / 255))
    fz = _lightness_curve((0.0193 * r + 0.1192 * g + 0.9505 * b) * (1 / (255 * 1.089)))
    return fx, fy, fz


@inline
def _lab_length(fx: Lanes, fy: Lanes, fz: Lanes) -> Lanes:
    """L, a and b are linear in the curved values, so this serves colours and their differences."""
    lightness, a, b = 116.0 * fy, 500.0 * (fx - fy), 200.0 * (fy - fz)
    return sqrt(lightness * lightness + a * a + b * b)


@kernel
def _colour_sums(clean: Planes, test: Planes, weights: NDArray[np.float32]) -> tuple[float, float]:
    distance = length = 0.0
    for y in range(clean.shape[1]):
        row_distance, row_length = splat(0.0), splat(0.0)
        for x in range(0, clean.shape[2] - LANES, LANES):
            own, other = _curved_xyz(clean, y, x), _curved_xyz(test, y, x)
            apart = _lab_length(own[0] - other[0], own[1] - other[1], own[2] - other[2])
            row_distance += load(weights, y, x) * apart
            row_length += load(weights, y, x) * _lab_length(own[0], own[1], own[2])
        distance += total(row_distance)
        length += total(row_length)
    return distance, length


def colour_difference(pair: Pair) -> dict[str, Ratio]:
    if pair.clean.channels not in (1, 3):
        return {}
    distance, length = sum_tiles(pair, _colour_sums)
    return {"ncd": (distance, length)}
