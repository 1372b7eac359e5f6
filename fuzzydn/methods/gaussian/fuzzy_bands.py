"""FuzzyShrink's work on one plane of a tile: what its rules take out of the wavelet bands.

The transform is undecimated and inverts exactly, so only the part taken out is transformed back.
A level streams through the rows and holds no more of its three bands than one window needs.
"""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, load, splat, store
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.wavelets import FILTERS, SPAN, Plane, Taps, along, down, weigh

BANDS = 3
FULL_NEIGHBOURHOOD = 2.0
FULL_COEFFICIENT = 2.9
"""In sigmas: where the mean around a coefficient, and the coefficient, are wholly large."""
INVERSE_GAIN = 0.25
"""Each level holds the plane four times over."""


class Level(NamedTuple):
    """One level of the transform. Its coefficients from (`first`, `first`) up to (`bottom`,
    `right`) are those that bear on the tile's core."""

    low: Taps
    high: Taps
    step: int
    first: int
    bottom: int
    right: int


def reach(levels: int) -> int:
    """How far the filters of the first `levels` levels look, together."""
    return SPAN * (2**levels - 1)


@inline
def _share_removed(coefficient: Lanes, around: Lanes, per_sigma: float) -> Lanes:
    """1 - gamma, where gamma = u + uv - uuv (Schulte, section 4.3)."""
    u = clamp((around * per_sigma - 1.0) * (1 / (FULL_NEIGHBOURHOOD - 1)), 0.0, 1.0)
    v = clamp((abs(coefficient) * per_sigma - 1.0) * (1 / (FULL_COEFFICIENT - 1)), 0.0, 1.0)
    return (1.0 - u) * (1.0 - u * v)


@inline
def _split_row(smooth: Plane, y: int, level: Level, lines: Plane, bands: Plane) -> None:
    """Row `y` of `smooth` becomes the next level's input, and `bands` its three details."""
    step, width = level.step, smooth.shape[1]
    for x in range(0, width, LANES):
        samples = down(smooth, y, x, step)
        store(weigh(samples, level.low), lines, 0, x)
        store(weigh(samples, level.high), lines, 1, x)
    for x in range(0, width - SPAN * step - LANES + 1, LANES):
        lows, highs = along(lines, 0, x, step), along(lines, 1, x, step)
        store(weigh(lows, level.low), smooth, y, x)
        store(weigh(lows, level.high), bands, 0, x)
        store(weigh(highs, level.low), bands, 1, x)
        store(weigh(highs, level.high), bands, 2, x)


@inline
def _noise_in_row(
    recent: Planes, y: int, level: Level, radius: int, per_sigma: float, lines: Plane
) -> None:
    """`lines` receive what the rules take from row `y` of each band."""
    side = 2 * radius + 1
    oldest, own = (y - radius) % side, recent[y % side]
    for x in range(level.first - radius, level.right + radius, LANES):
        a, b, c = splat(0.0), splat(0.0), splat(0.0)
        slot = oldest
        # From the top row down, wherever the ring begins: rounding must not depend on the cut.
        for _ in range(side):
            a += abs(load(recent, slot, 0, x))
            b += abs(load(recent, slot, 1, x))
            c += abs(load(recent, slot, 2, x))
            slot = slot + 1 if slot + 1 < side else 0
        store(a, lines, BANDS, x)
        store(b, lines, BANDS + 1, x)
        store(c, lines, BANDS + 2, x)
    share = 1 / (side * side - 1)
    for x in range(level.first, level.right, LANES):
        a, b, c = splat(0.0), splat(0.0), splat(0.0)
        for column in range(x - radius, x + radius + 1):
            a += load(lines, BANDS, column)
            b += load(lines, BANDS + 1, column)
            c += load(lines, BANDS + 2, column)
        for band in range(BANDS):
            coefficient = load(own, band, x)
            around = ((a, b, c)[band] - abs(coefficient)) * share
            store(coefficient * _share_removed(coefficient, around, per_sigma), lines, band, x)


@inline
def _merge_row(lines: Plane, y: int, level: Level, noise: Plane) -> None:
    """Transform one row of the three bands back, into the four rows of `noise` that it touches."""
    step, low, high = level.step, level.low, level.high
    for x in range(level.first + SPAN * step, level.right, LANES):
        lows = weigh(along(lines, 0, x, -step), high)
        highs = weigh(along(lines, 1, x, -step), low) + weigh(along(lines, 2, x, -step), high)
        lows, highs = lows * INVERSE_GAIN, highs * INVERSE_GAIN
        for tap in range(SPAN + 1):
            # No earlier row reaches as far as the last tap, so that one starts the sum.
            held = load(noise, y + tap * step, x) if tap < SPAN else splat(0.0)
            part = lows * float(low[tap]) + highs * float(high[tap])
            store(held + part, noise, y + tap * step, x)


@kernel
def _shrink_level(
    smooth: Plane, level: Level, per_sigma: float, recent: Planes, lines: Plane, noise: Plane
) -> None:
    side = recent.shape[0]
    radius = side // 2
    for y in range(smooth.shape[0] - SPAN * (2 * level.step - 1)):
        _split_row(smooth, y, level, lines, recent[y % side])
        if level.first <= y - radius < level.bottom:
            _noise_in_row(recent, y - radius, level, radius, per_sigma, lines)
            _merge_row(lines, y - radius, level, noise)


@kernel
def _add_coarser(coarser: Plane, level: Level, lines: Plane, noise: Plane) -> None:
    """Bring the noise of all coarser levels back through this level's low-pass filters."""
    step, start = level.step, level.first + SPAN * level.step
    for y in range(start, level.bottom):
        for x in range(level.first, level.right, LANES):
            store(weigh(down(coarser, y, x, -step), level.low) * INVERSE_GAIN, lines, 0, x)
        for x in range(start, level.right, LANES):
            store(load(noise, y, x) + weigh(along(lines, 0, x, -step), level.low), noise, y, x)


class BandShrinker:
    """Finds the noise in planes of one shape, whose margin is `reach(levels) + radius` or more."""

    def __init__(
        self, shape: tuple[int, ...], core: tuple[int, int, int], wavelet: str, levels: int, k: int
    ) -> None:
        margin, height, width = core
        self._levels = [
            Level(*FILTERS[wavelet], 2**j, margin - reach(j + 1), margin + height, margin + width)
            for j in range(levels)
        ]
        self._recent = np.zeros((2 * k + 1, BANDS, shape[1]), np.float32)
        self._lines = np.zeros((2 * BANDS, shape[1]), np.float32)
        self._noise = np.zeros((levels, *shape), np.float32)

    def noise(self, plane: Plane, sigma: float) -> Plane:
        """What to subtract from the core of `plane`, which is used up. The next call reuses it."""
        for level, noise in zip(self._levels, self._noise, strict=True):
            _shrink_level(plane, level, 1 / sigma, self._recent, self._lines, noise)
        for j in reversed(range(len(self._levels) - 1)):
            _add_coarser(self._noise[j + 1], self._levels[j], self._lines, self._noise[j])
        return self._noise[0]
