"""Outlines a blob that the frames before and after lack, and judges how much it looks like dirt."""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, load, minimum, splat, total
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM, within
from fuzzydn.methods.auto.video.fast_objects import Trio, box_of
from fuzzydn.methods.auto.video.motion import Vectors, nearest

Pixels = NDArray[np.int32]
"""A row for each: its place in the canvas, the ways into the frames before and after, and its
reach: how far around it to paint, or -1 if it is not dirt."""
REACH = 6

LEAST_CONTRAST, SURE_CONTRAST, STRONG_CONTRAST, PLAIN_CONTRAST = 12.0, 16.0, 30.0, 45.0
"""Levels."""
LIKELY, ALONE, SURE, PLAIN = 1, 2, 3, 4
"""Grades, by how calm all is around a blob. Plain dirt is sure dirt of high contrast."""
LIKELY_AGREEMENT, ALONE_AGREEMENT = 0.65, 0.85
NEAR, FAR = 7, 14
"""Pixels around a blob's box."""
LIKELY_UNREST, ALONE_UNREST, SURE_UNREST = 0.2, 0.1, 0.05
"""How much those may change beyond the noise, as shares of the blob's contrast."""
MOST_RISK = 6.0
"""Unrest times pixels. The larger a blob, the more harm a mistake does."""
SMALL = 40
LARGEST_ONE_SIDED = 120
"""Pixels. Only a small blob is believed at the border, or on rough ground."""
SURE_ROUGHNESS = 0.6
NOISE_UNREST = 1.54
"""The mean unrest that white noise of deviation 1 causes."""


@inline
def least_contrast(unit: float, sigma: float) -> float:
    return max(LEAST_CONTRAST * unit, min(3 * unit + 4.8 * sigma, 12 * unit + 3.8 * sigma))


@inline
def read(canvas: Words, y: int, x: int) -> float:
    return float(canvas[within(y, 0, canvas.shape[0] - 1), within(x, 0, canvas.shape[1] - 1)])


@kernel
def background_motion(
    frame: Words, other: Words, vectors: Vectors, cell: int, y: int, x: int, cap: float
) -> tuple[int, int]:
    """The vector that fits around a block. Its own may have been led astray by the blotch."""
    height, width = frame.shape
    top, left = within(y - 12, 0, height - 32), within(x - 12, 0, width - 32)
    best, dy, dx = np.inf, 0, 0
    for k in range(19):
        if k < 10:
            aside = max(24 // cell, 1)
            i = within((y - RIM) // cell + (k // 3 - 1) * aside, 0, vectors.shape[0] - 1)
            j = within((x - RIM) // cell + (k % 3 - 1) * aside, 0, vectors.shape[1] - 1)
            v, u = (nearest(vectors[i, j, 0]), nearest(vectors[i, j, 1])) if k < 9 else (0, 0)
        else:
            v, u = dy + (k - 10) // 3 - 1, dx + (k - 10) % 3 - 1
        inside = 0 <= top + v <= height - 32 and 0 <= left + u <= width - 32
        if inside and (k == 0 or (v, u) != (dy, dx) or best == np.inf):
            cost = splat(0.0)
            for row in range(top, top + 32, 2):
                for column in range(left, left + 32, LANES):
                    apart = abs(load(frame, row, column) - load(other, row + v, column + u))
                    cost += minimum(apart, cap)
            if total(cost) < best:
                best, dy, dx = total(cost), v, u
    return dy, dx


@inline
def _evidence(trio: Trio, y: int, x: int, ways: tuple[int, int, int, int]) -> tuple[float, float]:
    """How far a sample lies above the mean of its neighbours in time, and how far they differ."""
    before = read(trio.before, y + ways[0], x + ways[1])
    after = read(trio.after, y + ways[2], x + ways[3])
    return read(trio.frame, y, x) - 0.5 * (before + after), abs(before - after)


@inline
def _beyond(trio: Trio, y: int, x: int, ways: tuple[int, int, int, int], sign: float) -> float:
    """How far a sample lies beyond all that a shift or a blur of one pixel could make of it."""
    extreme, gained = -np.inf, 0.0
    for k in range(18):
        other, at = (trio.after, 2) if k & 1 else (trio.before, 0)
        row, column = y + k // 6 - 1, x + k // 2 % 3 - 1
        theirs = read(other, row + ways[at], column + ways[at + 1])
        extreme = max(extreme, sign * theirs)
        gained += sign * (trio.frame[row, column] - theirs) / 2
    beyond = sign * trio.frame[y, x] - extreme
    return beyond if gained > 0.6 * beyond else 0.0


@inline
def _in_frame(canvas: Words, y: int, x: int) -> bool:
    return RIM <= y < canvas.shape[0] - RIM and RIM <= x < canvas.shape[1] - RIM


@kernel
def grow(
    trio: Trio,
    ways: tuple[int, int, int, int],
    corner: tuple[int, int],
    unit: float,
    sigma: float,
    marks: NDArray[np.uint8],
    pixels: Pixels,
) -> tuple[int, float]:
    """Mark and list the blob around a block's strongest sample.

    Gives its size and its contrast, which is 0 if it is too large.
    """
    peak, sign = least_contrast(unit, sigma), 0.0
    for k in range(64):
        y, x = corner[0] + k // 8, corner[1] + k % 8
        above, apart = _evidence(trio, y, x, ways)
        stronger = abs(above) - apart > peak and _in_frame(trio.frame, y, x) and not marks[y, x]
        bar = 0.6 * min(STRONG_CONTRAST * unit, 0.7 * abs(above))
        if stronger and _beyond(trio, y, x, ways, np.sign(above)) > bar:
            peak, sign, pixels[0, 0], pixels[0, 1] = abs(above) - apart, np.sign(above), y, x
    if sign == 0:
        return 0, 0.0
    marks[pixels[0, 0], pixels[0, 1]] = 1
    tone = float(trio.frame[pixels[0, 0], pixels[0, 1]])
    faint = min(6 * unit, 0.15 * peak) + 2.2 * sigma
    done, size, contrast = 0, 1, 0.0
    while done < size:
        for k in range(9):
            y, x = pixels[done, 0] + k // 3 - 1, pixels[done, 1] + k % 3 - 1
            above, apart = _evidence(trio, y, x, ways)
            contrast += abs(above) if k == 4 else 0.0
            if _in_frame(trio.frame, y, x) and not marks[y, x]:
                same_tone = abs(trio.frame[y, x] - tone) < faint
                if sign * above - 0.5 * apart > max((0.1 if same_tone else 0.25) * peak, faint):
                    if size == len(pixels):
                        return size, 0.0
                    marks[y, x], pixels[size, 0], pixels[size, 1] = 1, y, x
                    size += 1
        done += 1
    return size, contrast / size


@inline
def _unrest_around(
    trio: Trio, ways: tuple[int, int, int, int], blob: Pixels, marks: NDArray[np.uint8], margin: int
) -> float:
    top, left, bottom, right = box_of(blob, margin)
    unrest, count = 0.0, 1e-9
    for y in range(top, bottom + 1, 2):
        for x in range(left, right + 1, 2):
            if _in_frame(trio.frame, y, x) and not marks[y, x]:
                above, apart = _evidence(trio, y, x, ways)
                unrest, count = unrest + abs(above) + 0.5 * apart, count + 1
    return unrest / count


@inline
def _stands_still(trio: Trio, blob: Pixels, contrast: float) -> bool:
    """Whether another frame has it at the same place, as a lamp behind a passing window."""
    for k in range(18):
        other, misfit = trio.after if k & 1 else trio.before, 0.0
        for n in range(len(blob)):
            y, x = blob[n, 0], blob[n, 1]
            misfit += abs(read(other, y + k // 6 - 1, x + k // 2 % 3 - 1) - trio.frame[y, x])
        if misfit < 0.45 * contrast * len(blob):
            return True
    return False


@inline
def _ring_of(
    trio: Trio,
    ways: tuple[int, int, int, int],
    blob: Pixels,
    tolerance: float,
    contrast: float,
    marks: NDArray[np.uint8],
) -> tuple[float, float, float]:
    """How far the frames agree under a blob and around it, the share of its ring that has its
    tone, and the ring's deviation as a share of the blob's contrast."""
    tone = float(trio.frame[blob[0, 0], blob[0, 1]])
    agreeing, ring, calm, alike, sums, squares = 0, 1e-9, 0, 0, 0.0, 0.0
    for n in range(len(blob)):
        for k in range(9):
            y, x = blob[n, 0] + 2 * (k // 3 - 1), blob[n, 1] + 2 * (k % 3 - 1)
            above, apart = _evidence(trio, y, x, ways)
            if k == 4:
                agreeing += apart < 1.3 * tolerance
            elif _in_frame(trio.frame, y, x) and not marks[y, x]:
                step = (trio.frame[y, x] - tone) / contrast
                ring, sums, squares = ring + 1, sums + step, squares + step * step
                calm += abs(above) + 0.5 * apart < tolerance
                alike += abs(step) < 0.35
    roughness = np.sqrt(max(squares / ring - (sums / ring) ** 2, 0.0))
    return min(agreeing / len(blob), calm / ring), alike / ring, roughness


@kernel
def likeness_to_dirt(
    trio: Trio,
    ways: tuple[int, int, int, int],
    blob: Pixels,
    contrast: float,
    unit: float,
    sigma: float,
    marks: NDArray[np.uint8],
    one_sided: bool,
) -> int:
    """Under dirt the other two frames agree, and around it all three do. It also stands alone: a
    swinging foot fits the rest, but hangs on a leg of its own tone.
    """
    above, apart = _evidence(trio, blob[0, 0], blob[0, 1], ways)
    # The mean understates a soft blob.
    peak, tall = max(abs(above) - apart, contrast), contrast > PLAIN_CONTRAST * unit
    tolerance = 2.5 * sigma + 0.2 * peak
    agreement, alike, roughness = _ring_of(trio, ways, blob, tolerance, contrast, marks)
    top, left, bottom, right = box_of(blob, 2)
    inside = _in_frame(trio.frame, top, left) and _in_frame(trio.frame, bottom, right)
    if agreement <= LIKELY_AGREEMENT or (len(blob) > SMALL and not inside):
        return 0
    near = (_unrest_around(trio, ways, blob, marks, NEAR) - NOISE_UNREST * sigma) / peak
    if near > LIKELY_UNREST or _stands_still(trio, blob, contrast):
        return 0
    far = max((_unrest_around(trio, ways, blob, marks, FAR) - NOISE_UNREST * sigma) / peak, near)
    # Any texture has some of a faint blob's tone.
    alone = agreement > ALONE_AGREEMENT and alike < (0.08 if tall or one_sided else 0.4)
    calm = alone and inside and far < SURE_UNREST and contrast > SURE_CONTRAST * unit
    if one_sided and not (calm and len(blob) <= LARGEST_ONE_SIDED):
        # Whatever moves differs from a single frame.
        return 0
    if calm and (roughness < SURE_ROUGHNESS or (len(blob) <= SMALL and not one_sided)):
        return PLAIN if tall and not one_sided else SURE
    if one_sided or (len(blob) * far > MOST_RISK and not (tall and alone and near < ALONE_UNREST)):
        return 0
    if len(blob) > 3 * SMALL and roughness > 1:
        return 0
    return ALONE if alone and near < ALONE_UNREST else LIKELY
