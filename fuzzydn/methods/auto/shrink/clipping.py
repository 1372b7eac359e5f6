"""What clipping at the ends of the range does to Gaussian noise, and how to undo its bias."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, any_lane, load, maximum, splat
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows

Values = NDArray[np.float64]
Span = tuple[float, float]

BIASED_SIGMAS = 2.5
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


def clipped_moments(limits: Span, sigmas: Span) -> tuple[Values, Values, Values]:
    """True levels across the range, their means once noisy and clipped, and the variance lost."""
    levels = np.linspace(*limits, TABLE_SIZE)
    above, below = levels - limits[0], limits[1] - levels
    (under, under_square), (over, over_square) = map(_overshoot, (above, below), sigmas)
    lost = under_square + 2 * above * under + over_square + 2 * below * over + (under - over) ** 2
    return levels, levels + under - over, lost


@kernel
def _correct(planes: Planes, table: Planes, limits: Span, untouched: Span, margin: int) -> None:
    last = len(table) - 1
    per_level = splat(last / (limits[1] - limits[0]))
    for c in range(planes.shape[0]):
        for y in rows(planes, margin):
            for x in columns(planes, margin):
                levels = load(planes, c, y, x)
                near_limit = maximum(levels < untouched[0], levels > untouched[1])
                if any_lane(near_limit):
                    place = clamp((levels - limits[0]) * per_level + 0.5, 0.0, last)
                    for lane in range(LANES):
                        planes[c, y, x + lane] += near_limit[lane] * table[np.uint32(place[lane])]


def unclipper(limits: Span, sigmas: Span) -> Callable[[Planes, int], None]:
    """What corrects, in place, the core of denoised planes with a given margin."""
    levels, means, _ = clipped_moments(limits, sigmas)
    table = (np.interp(levels, means, levels) - levels).astype(np.float32)
    untouched = (limits[0] + BIASED_SIGMAS * sigmas[0], limits[1] - BIASED_SIGMAS * sigmas[1])
    return lambda planes, margin: _correct(planes, table, limits, untouched, margin)
