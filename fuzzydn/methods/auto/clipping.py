"""What clipping at the ends of the range does to Gaussian noise, and how to undo its bias."""

import math

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.raster import Planes

Values = NDArray[np.float64]

TABLE_SIZE = 1024
_Z = np.linspace(-8, 8, 1601)
_BELOW = np.array([0.5 * math.erfc(-z / math.sqrt(2)) for z in _Z])


def _overshoot(distance: Values, sigma: float) -> tuple[Values, Values]:
    """The mean and mean square of how far noise carries a value past a limit `distance` away."""
    if sigma < 1e-3:
        return np.zeros_like(distance), np.zeros_like(distance)
    z = distance / sigma
    share, density = np.interp(-z, _Z, _BELOW), np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    return sigma * (density - z * share), sigma**2 * ((1 + z * z) * share - z * density)


def clipped_moments(
    limits: tuple[float, float], sigmas: tuple[float, float]
) -> tuple[Values, Values, Values]:
    """True levels across the range, their means once noisy and clipped, and the variance lost."""
    levels = np.linspace(*limits, TABLE_SIZE)
    above, below = levels - limits[0], limits[1] - levels
    (under, under_square), (over, over_square) = map(_overshoot, (above, below), sigmas)
    lost = under_square + 2 * above * under + over_square + 2 * below * over + (under - over) ** 2
    return levels, levels + under - over, lost


def correction_table(limits: tuple[float, float], sigmas: tuple[float, float]) -> Planes:
    """What to add to a denoised level, at even steps across the range."""
    levels, means, _ = clipped_moments(limits, sigmas)
    return (np.interp(levels, means, levels) - levels).astype(np.float32)


@kernel
def _correct(levels: Planes, table: Planes, low: np.float32, per_level: np.float32) -> None:
    last = np.float32(len(table) - 1)
    for k in range(len(levels)):
        place = min(max((levels[k] - low) * per_level + np.float32(0.5), np.float32(0)), last)
        levels[k] += table[np.uint32(place)]


def undo_clipping(planes: Planes, table: Planes, limits: tuple[float, float]) -> None:
    per_level = (len(table) - 1) / (limits[1] - limits[0])
    _correct(planes.reshape(-1), table, np.float32(limits[0]), np.float32(per_level))
