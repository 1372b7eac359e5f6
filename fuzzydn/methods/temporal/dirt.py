"""Finds blotches that only one frame has, and paints them over from the frames before and after.

A small, fast object is in neither of those frames at the same place either. It is told apart by
turning up in both of them somewhere else, on a path that an object could take.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, minimum, splat, total
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.words import Words
from fuzzydn.methods.temporal.canvas import RIM, bands, size_of, within
from fuzzydn.methods.temporal.fast_objects import (
    Matches,
    Sightings,
    Trio,
    blank_matches,
    blank_sightings,
    is_moving_object,
)
from fuzzydn.methods.temporal.motion import Grid, Vectors, corner_of, nearest

Pixels = NDArray[np.int32]
"""A row for each: its place in the canvas, the ways into the frames before and after, and its
reach: how far around it to paint, or -1 if it is not dirt."""
REACH = 6

LEAST_CONTRAST = 30.0
MOST_SUSPECTS = 400
"""Blocks examined in one frame, the strongest first. It bounds the time that a wild frame takes."""
LARGEST_SHARE = 0.02
LIST_PER_BLOB = 4
LIKELY, PLAIN = 1, 2
LIKELY_AGREEMENT, PLAIN_AGREEMENT = 0.65, 0.85
PLAIN_CONTRAST = 45.0
GLINT = 6
"""Blobs up to this size turn up in clean clips too."""
DIRTY = 2.5
FADING = 0.9
"""Likely dirt goes only from a dirty clip: one whose count of plain blotches, fading by this much
in each frame, has reached `DIRTY`."""
SPECK = 2
"""Up to this many pixels have no shape to look for in other frames."""


@inline
def _bar(unit: float, sigma: float) -> float:
    return max(LEAST_CONTRAST * unit, 12 * unit + 3.8 * sigma)


@kernel
def _scan(
    trio: Trio,
    vectors: tuple[Vectors, Vectors],
    grid: Grid,
    unit: float,
    sigma: float,
    rows: tuple[int, int],
    scores: NDArray[np.float32],
) -> None:
    """For each block, how far its samples lie beyond both neighbours by more than noise."""
    bar = _bar(unit, sigma)
    for top in range(rows[0], rows[1], 8):
        for left in range(0, size_of(trio.frame)[1], LANES):
            y0, x0 = corner_of(trio.before, vectors[0], grid, top, left)
            y1, x1 = corner_of(trio.after, vectors[1], grid, top, left)
            worst = splat(0.0)
            for k in range(8):
                before, after = load(trio.before, y0 + k, x0), load(trio.after, y1 + k, x1)
                value = load(trio.frame, RIM + top + k, RIM + left)
                worst = maximum(worst, abs(value - 0.5 * (before + after)) - abs(before - after))
            scores[top >> 3, left >> 3] = total(maximum(worst - bar, 0.0))


@inline
def _read(canvas: Words, y: int, x: int) -> float:
    return float(canvas[within(y, 0, canvas.shape[0] - 1), within(x, 0, canvas.shape[1] - 1)])


@kernel
def _background_motion(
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
    before = _read(trio.before, y + ways[0], x + ways[1])
    after = _read(trio.after, y + ways[2], x + ways[3])
    return _read(trio.frame, y, x) - 0.5 * (before + after), abs(before - after)


@inline
def _beyond(trio: Trio, y: int, x: int, ways: tuple[int, int, int, int], sign: float) -> float:
    """How far a sample lies beyond all that a shift of one pixel could bring to its place."""
    extreme = -np.inf
    for k in range(18):
        other, at = (trio.after, 2) if k & 1 else (trio.before, 0)
        row, column = y + ways[at] + k // 6 - 1, x + ways[at + 1] + k // 2 % 3 - 1
        extreme = max(extreme, sign * _read(other, row, column))
    return sign * trio.frame[y, x] - extreme


@inline
def _in_frame(canvas: Words, y: int, x: int) -> bool:
    return RIM <= y < canvas.shape[0] - RIM and RIM <= x < canvas.shape[1] - RIM


@kernel
def _grow(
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
    peak, sign = _bar(unit, sigma), 0.0
    for k in range(64):
        y, x = corner[0] + k // 8, corner[1] + k % 8
        above, apart = _evidence(trio, y, x, ways)
        stronger = abs(above) - apart > peak and _in_frame(trio.frame, y, x) and not marks[y, x]
        if stronger and _beyond(trio, y, x, ways, np.sign(above)) > 0.6 * LEAST_CONTRAST * unit:
            peak, sign, pixels[0, 0], pixels[0, 1] = abs(above) - apart, np.sign(above), y, x
    if sign == 0:
        return 0, 0.0
    marks[pixels[0, 0], pixels[0, 1]] = 1
    tone, faint = float(trio.frame[pixels[0, 0], pixels[0, 1]]), 6 * unit + 2.2 * sigma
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


@kernel
def _likeness_to_dirt(
    trio: Trio,
    ways: tuple[int, int, int, int],
    blob: Pixels,
    contrast: float,
    unit: float,
    sigma: float,
    marks: NDArray[np.uint8],
) -> int:
    """Under dirt the other two frames agree, and around it all three do. Where it is plain, it also
    stands alone: a swinging foot fits the rest, but hangs on a leg of its own tone.
    """
    tolerance, tone = 2 * sigma + 0.2 * contrast, float(trio.frame[blob[0, 0], blob[0, 1]])
    agreeing, ring, calm, alike = 0, 0, 0, 0
    for n in range(len(blob)):
        for k in range(9):
            y, x = blob[n, 0] + 2 * (k // 3 - 1), blob[n, 1] + 2 * (k % 3 - 1)
            above, apart = _evidence(trio, y, x, ways)
            if k == 4:
                agreeing += apart < 1.5 * tolerance
            elif _in_frame(trio.frame, y, x) and not marks[y, x]:
                ring += 1
                calm += abs(above) + 0.5 * apart < tolerance + 0.5 * sigma
                alike += abs(trio.frame[y, x] - tone) < 0.35 * contrast
    agreement = min(agreeing / len(blob), calm / max(ring, 1))
    if agreement > PLAIN_AGREEMENT and alike < 0.08 * ring and contrast > PLAIN_CONTRAST * unit:
        return PLAIN
    return LIKELY if agreement > LIKELY_AGREEMENT else 0


@kernel
def _examine(
    trio: Trio,
    unpainted: Words,
    vectors: tuple[Vectors, Vectors],
    cell: int,
    suspects: NDArray[np.intp],
    unit: float,
    sigma: float,
    marks: NDArray[np.uint8],
    matches: Matches,
    sightings: Sightings,
    pixels: Pixels,
    dirtiness: float,
) -> tuple[int, float]:
    """List the blobs of the suspect blocks, and give the list's length and the new dirtiness."""
    columns, largest = (size_of(trio.frame)[1] + 7) // 8, len(pixels) // LIST_PER_BLOB
    used, cap = 0, 8 * unit + 3 * sigma
    for block in suspects:
        if used == len(pixels):
            break
        y, x = RIM + block // columns * 8, RIM + block % columns * 8
        back = _background_motion(trio.frame, trio.before, vectors[0], cell, y, x, cap)
        ahead = _background_motion(trio.frame, trio.after, vectors[1], cell, y, x, cap)
        ways = (back[0], back[1], ahead[0], ahead[1])
        size, contrast = _grow(trio, ways, (y, x), unit, sigma, marks, pixels[used:][:largest])
        blob = pixels[used : used + size]
        used += size
        grade = _likeness_to_dirt(trio, ways, blob, contrast, unit, sigma, marks) if contrast else 0
        is_dirt = grade == PLAIN or (grade == LIKELY and dirtiness >= DIRTY)
        if grade and size > SPECK:
            searched = Trio(unpainted, trio.frame, trio.after)
            is_dirt &= not is_moving_object(
                searched, ways, blob, contrast, sigma, matches, sightings
            )
            dirtiness += is_dirt and grade == PLAIN and size > GLINT
        for n in range(size):
            for k in range(4):
                blob[n, 2 + k] = ways[k]
            blob[n, REACH] = int(size > SPECK) if is_dirt else -1
            if is_dirt and size > SPECK:
                i, j = (blob[n, 0] - RIM) // cell, (blob[n, 1] - RIM) // cell
                for k in range(4):
                    vectors[k // 2][i, j, k % 2] = ways[k]
    for n in range(used):
        marks[pixels[n, 0], pixels[n, 1]] = 0
    return used, dirtiness


@kernel
def paint_over(trio: Trio, pixels: Pixels, grid: Grid) -> None:
    """Change the middle frame in place; a blotch's soft edge goes with it."""
    height, width = size_of(trio.frame)
    for n in range(len(pixels)):
        top = RIM + int((pixels[n, 0] - RIM) * grid.scale_y)
        left, reach = RIM + int((pixels[n, 1] - RIM) * grid.scale_x), pixels[n, REACH]
        for y in range(max(top - reach, RIM), min(top + reach + 1, RIM + height)):
            for x in range(max(left - reach, RIM), min(left + reach + 1, RIM + width)):
                value = 1.0
                for side in range(2):
                    row = y + nearest(pixels[n, 2 + 2 * side] * grid.scale_y)
                    column = x + nearest(pixels[n, 3 + 2 * side] * grid.scale_x)
                    value += _read(trio.after if side else trio.before, row, column)
                trio.frame[y, x] = value / 2


class DirtFinder:
    """For the first plane of a clip, which counts as dirty from the start with `insist`."""

    def __init__(self, height: int, width: int, unit: float, insist: bool) -> None:
        self._dirtiness = np.inf if insist else 0.0
        largest = max(int(LARGEST_SHARE * height * width), 600)
        self._unit, self._height = unit, height
        self._marks = np.zeros((height + 2 * RIM, width + 2 * RIM), np.uint8)
        self._pixels = np.empty((LIST_PER_BLOB * largest, 7), np.int32)
        self._scores = np.empty((-(-height // 8), -(-width // 8)), np.float32)
        self._matches, self._sightings = blank_matches(height, width), blank_sightings()

    def find(
        self,
        trio: Trio,
        unpainted: Words,
        vectors: tuple[Vectors, Vectors],
        grid: Grid,
        sigma: float,
    ) -> Pixels:
        """The dirt of the middle frame. The vectors beneath it are put right as well.

        `unpainted` is the frame before with its own dirt still on it.
        """
        unit, scores = self._unit, self._scores
        parallel_map(
            lambda rows: _scan(trio, vectors, grid, unit, sigma, rows, scores), bands(self._height)
        )
        suspects = np.flatnonzero(scores > 0)
        suspects = suspects[np.argsort(-scores.flat[suspects], kind="stable")[:MOST_SUSPECTS]]
        self._sightings[0], self._sightings[1] = self._sightings[1], 0
        room = (self._marks, self._matches, self._sightings, self._pixels)
        used, self._dirtiness = _examine(
            trio,
            unpainted,
            vectors,
            grid.cell,
            suspects,
            self._unit,
            sigma,
            *room,
            FADING * self._dirtiness,
        )
        return self._pixels[:used][self._pixels[:used, REACH] >= 0]
