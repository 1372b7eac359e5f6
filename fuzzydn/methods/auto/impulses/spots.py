"""Finds spots: one to four samples that stand out of everything around them.

Impulses fall evenly, so some land in open, flat areas. Highlights, the dots of a text and texture
keep the company of other detail, and stars have soft edges. A spot's *isolation* is the
number of `RINGS` whose samples it outdoes by more than their own range.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Lanes,
    any_lane,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import rows

RINGS = np.array([2, 3, 5, 9, 16])
"""Pixels: the radii of nested square rings. All start at radius 2, which leaves space for a 2 x
2."""
REACH = 16
"""Pixels: the widest ring."""
LEAST_EXCESS = 36.0
"""Levels by which a spot lies outside the range of its ring, however flat that is."""
LOOSE, SINGLE, SQUARE = range(3)
"""A spot's shape: one sharp sample, a sharp 2 x 2, or anything else."""

Limits = tuple[float, float]
Span = tuple[Lanes, Lanes]


@inline
def _widen(planes: Planes, c: int, y: int, x: int, radius: int, span: Span) -> Span:
    """`span`, the least and greatest level so far, taking in the square at `radius`."""
    low, high = span
    for k in range(-radius, radius):
        top, bottom = load(planes, c, y - radius, x + k), load(planes, c, y + radius, x - k)
        right, left = load(planes, c, y + k, x + radius), load(planes, c, y - k, x - radius)
        low = minimum(low, minimum(minimum(top, bottom), minimum(left, right)))
        high = maximum(high, maximum(maximum(top, bottom), maximum(left, right)))
    return low, high


@inline
def _least_excess(span: Span, limits: Limits) -> Lanes:
    """The excess that makes a spot. Clipping hides half of the range of noise."""
    clipped = maximum(span[0] <= limits[0], span[1] >= limits[1])
    return maximum((1.0 + clipped) * (span[1] - span[0]), LEAST_EXCESS)


@inline
def _excess(value: Lanes, span: Span) -> Lanes:
    """How far `value` lies outside `span`; negative within it."""
    return maximum(value - span[1], span[0] - value)


@inline
def _shape(planes: Planes, c: int, y: int, x: int, span: Span) -> Lanes:
    """A spot's shape, or -1 if it is too wide to be one.

    In its 3 x 3, samples with over half of its excess are members, and those with over 0.12 of it a
    soft edge. It is sharp without a soft edge and without a halo, which is a step between the rest
    of the 3 x 3 and the square around that. Optics blur a star; nothing blurs an impulse.
    """
    centre = load(planes, c, y, x)
    excess = _excess(centre, span)
    members, soft, inner, outer = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for dy in range(-2, 3):
        for dx in range(-2, 3):
            other = load(planes, c, y + dy, x + dx)
            if max(abs(dy), abs(dx)) == 2:
                outer += other
            else:
                part = _excess(other, span) / excess
                members += part > 0.5
                soft += (part > 0.12) * (part <= 0.5)
                inner += where(part > 0.5, 0.0, other)
    around = inner / maximum(9.0 - members, 1.0)
    halo = abs(around - outer * (1 / 16))
    sharp = (soft < 0.5) * (halo < 0.025 * excess + 0.15 * (span[1] - span[0]))
    sharp *= excess > 1.5 * (span[1] - span[0])
    shape = sharp * (SINGLE * (members < 1.5) + SQUARE * (abs(members - 4.0) < 0.5))
    return where(members + soft < 4.5, shape, -1.0)


@kernel
def _count(
    planes: Planes, width: int, limits: Limits, counts: NDArray[np.int64], singles: Planes
) -> int:
    """Tests every sample against the narrowest ring, and widens the ring while any spot lasts."""
    found = 0
    for c in range(planes.shape[0]):
        for y in rows(planes, REACH):
            for x in range(REACH, REACH + width, LANES):
                centre = load(planes, c, y, x)
                span = _widen(planes, c, y, x, 2, (splat(np.inf), splat(-np.inf)))
                spot = _excess(centre, span) > _least_excess(span, limits)
                if not any_lane(spot):
                    continue
                shape = _shape(planes, c, y, x, span)
                spot *= shape >= 0.0
                isolation = spot
                for ring in range(1, len(RINGS)):
                    for radius in range(RINGS[ring - 1] + 1, RINGS[ring] + 1):
                        if any_lane(spot):
                            span = _widen(planes, c, y, x, radius, span)
                            spot *= _excess(centre, span) > _least_excess(span, limits)
                    isolation += spot
                for lane in range(min(LANES, REACH + width - x)):
                    if isolation[lane]:
                        counts[c, int(shape[lane]), int(isolation[lane]) - 1] += 1
                        if shape[lane] == SINGLE and c < 3:
                            singles[found, 0], singles[found, 1] = centre[lane], isolation[lane]
                            found += 1
    return found


@kernel
def _openness(planes: Planes, limits: Limits, starts: NDArray[np.intp], shares: Planes) -> None:
    """For each ring, the share of the levels 0-255 that would make a spot there."""
    for c in range(planes.shape[0]):
        for place in range(len(starts)):
            span, radius = (splat(np.inf), splat(-np.inf)), 2
            for ring in range(len(RINGS)):
                while radius <= RINGS[ring]:
                    span = _widen(planes, c, REACH, REACH + starts[place], radius, span)
                    radius += 1
                needed = _least_excess(span, limits)
                levels = maximum(255.0 - span[1] - needed, 0.0) + maximum(span[0] - needed, 0.0)
                store(minimum(levels * (1 / 255), 1.0), shares, ring, c, LANES * place)


def _inside(limits: tuple[float, float]) -> Limits:
    return limits[0] + 1e-3, limits[1] - 1e-3


def count_spots(
    planes: Planes, width: int, limits: tuple[float, float]
) -> tuple[NDArray[np.int64], Planes]:
    """For a tile whose core has this `width`: the spots by `[plane, shape, isolation - 1]`.

    And the level and isolation of each single one in the first three planes.
    """
    counts = np.zeros((len(planes), 3, len(RINGS)), np.int64)
    singles = np.empty((planes[:3].size // 2, 2), np.float32)
    found = _count(planes, width, _inside(limits), counts, singles)
    return counts, singles[:found].copy()


def openness(planes: Planes, starts: NDArray[np.intp], limits: tuple[float, float]) -> Planes:
    """`[ring, plane, sample]`: the chance that an impulse of any level would be such a spot.

    The planes are a tile of one row, and the samples are the `LANES` from each of `starts` on.
    """
    shares = np.empty((len(RINGS), len(planes), LANES * len(starts)), np.float32)
    _openness(planes, _inside(limits), starts, shares)
    return shares
