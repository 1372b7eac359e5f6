"""Fills covered pixels from those around them, along the edges that run into the gap.

Eight lines go through each pixel. Each interpolates between the open pixels at its two ends, and
counts for more the shorter it is and the more evenly the picture runs along it.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.raster import Planes

Plane = NDArray[np.float32]

OPEN = 0.4
"""A pixel that is covered less than this can serve to fill others."""
STEPS = ((0, 2), (2, 0), (2, 2), (2, -2), (1, 2), (2, 1), (-1, 2), (2, -1))
"""Along each line, in half pixels."""
BEYOND = 2
"""Steps past each end at which a line's evenness is measured too."""
EVEN = 6.0
"""Squared levels a pixel. Lines that are more even than this count much alike."""
NEARNESS_POWER, EVENNESS_POWER = 3.0, 1.5
SHARP_STEPS = 3
"""An end that is further off than this gives more and more of its softened level instead.
These four figures were fitted on the training photographs, under drawn dust."""

Place = tuple[int, int]


def _softened(planes: Planes, is_open: Plane) -> Planes:
    """The mean of the open pixels among each 3 x 3, so that grain does not become streaks."""
    sums = np.concatenate([planes * is_open, is_open[None]])
    down = sums[:, :-2] + 2 * sums[:, 1:-1] + sums[:, 2:]
    sums[:, 1:-1, 1:-1] = down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:]
    return sums[:-1] / (sums[-1] + 1e-6)


@inline
def _along(start: Place, step: Place, count: int) -> Place:
    return start[0] + int(step[0] * count / 2), start[1] + int(step[1] * count / 2)


@inline
def _way_out(cover: Plane, start: Place, step: Place, reach: int) -> int:
    """Steps to the first open pixel; 0 if none is in reach."""
    for count in range(1, reach + 1):
        if cover[_along(start, step, count)] < OPEN:
            return count
    return 0


@inline
def _difference(soft: Planes, one: Place, other: Place) -> float:
    total = 0.0
    for c in range(len(soft)):
        total += (soft[c][one] - soft[c][other]) ** 2
    return total / len(soft)


@inline
def _weight(
    soft: Planes, cover: Plane, start: Place, step: Place, ahead: int, behind: int
) -> float:
    pace, span = np.hypot(step[0], step[1]) / 2, ahead + behind
    across = _difference(soft, _along(start, step, ahead), _along(start, step, -behind))
    roughness, parts = 2 * across / (span * pace), 2
    for end, further in ((ahead, ahead + BEYOND), (-behind, -behind - BEYOND)):
        place = _along(start, step, further)
        if cover[place] < OPEN:
            roughness += _difference(soft, _along(start, step, end), place) / (BEYOND * pace)
            parts += 1
    nearness = span / (ahead * behind * pace)
    return float(nearness**NEARNESS_POWER / (roughness / parts + EVEN) ** EVENNESS_POWER)


@kernel
def _interpolate(
    planes: Planes, soft: Planes, cover: Plane, margin: int, width: int, out: Planes
) -> None:
    reach = margin - BEYOND - 1
    for y in range(margin, planes.shape[1] - margin):
        for x in range(margin, margin + width):
            if cover[y, x] == 0:
                continue
            weights = 0.0
            for line in range(len(STEPS)):
                step = STEPS[line]
                ahead = _way_out(cover, (y, x), step, reach)
                behind = _way_out(cover, (y, x), (-step[0], -step[1]), reach)
                if not (ahead and behind):
                    continue
                weight = _weight(soft, cover, (y, x), step, ahead, behind)
                weights += weight
                for c in range(len(planes)):
                    level = 0.0
                    for count, other in ((ahead, behind), (-behind, ahead)):
                        end = _along((y, x), step, count)
                        sharpness = min((SHARP_STEPS + 2) / (abs(count) + 2), 1)
                        level += other * (
                            soft[c][end] + sharpness * (planes[c][end] - soft[c][end])
                        )
                    # A running mean, so that a pixel with no way out keeps its level.
                    out[c, y, x] += weight / weights * (level / (ahead + behind) - out[c, y, x])


def filled(planes: Planes, cover: Plane, margin: int, width: int) -> Planes:
    """`planes`, with every pixel of the core that is at all covered made anew."""
    out = planes.copy()
    soft = _softened(planes, (cover < OPEN).astype(np.float32))
    _interpolate(planes, soft, cover, margin, width, out)
    return out
