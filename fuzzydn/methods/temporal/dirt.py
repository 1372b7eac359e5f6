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
from fuzzydn.methods.temporal.fast_objects import Matches, Trio, blank_matches, is_moving_object
from fuzzydn.methods.temporal.motion import Grid, Vectors, corner_of, nearest

Pixels = NDArray[np.int32]
"""A row for each: its place in the canvas, the ways from there into the frames before and after, and
how far around it to paint: -1 if it is not dirt."""

LEAST_CONTRAST = 24.0
MOST_SUSPECTS = 400
"""Blocks examined in one frame, the strongest first. It bounds the time that a wild frame takes."""
LARGEST_SHARE = 0.02
LIST_PER_BLOB = 4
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
    """Mark and list the blob around a block's strongest sample. Give its size and its contrast,
    which is 0 unless the other two frames agree beneath it, and all three around it.
    """
    height, width = size_of(trio.frame)
    peak, sign = _bar(unit, sigma), 0.0
    for y in range(corner[0], min(corner[0] + 8, RIM + height)):
        for x in range(corner[1], min(corner[1] + 8, RIM + width)):
            above, apart = _evidence(trio, y, x, ways)
            if abs(above) - apart > peak and not marks[y, x]:
                peak, sign, pixels[0, 0], pixels[0, 1] = abs(above) - apart, np.sign(above), y, x
    if sign == 0:
        return 0, 0.0
    marks[pixels[0, 0], pixels[0, 1]] = 1
    least = max(0.25 * peak, 6 * unit + 2.2 * sigma)
    done, size, contrast, discord = 0, 1, 0.0, 0.0
    while done < size:
        above, apart = _evidence(trio, pixels[done, 0], pixels[done, 1], ways)
        contrast, discord = contrast + abs(above), discord + apart
        for k in range(9):
            y, x = pixels[done, 0] + k // 3 - 1, pixels[done, 1] + k % 3 - 1
            if RIM <= y < RIM + height and RIM <= x < RIM + width and not marks[y, x]:
                above, apart = _evidence(trio, y, x, ways)
                if sign * above - 0.5 * apart > least:
                    if size == len(pixels):
                        return size, 0.0
                    marks[y, x], pixels[size, 0], pixels[size, 1] = 1, y, x
                    size += 1
        done += 1
    ring, unrest = 0, 0.0
    for n in range(size):
        for k in range(9):
            y, x = pixels[n, 0] + 2 * (k // 3 - 1), pixels[n, 1] + 2 * (k % 3 - 1)
            if not marks[y, x]:
                above, apart = _evidence(trio, y, x, ways)
                ring, unrest = ring + 1, unrest + abs(above) + apart
    contrast /= size
    slack = 1 + 1.5 / np.sqrt(size)
    agreed = discord / size < 1.2 * sigma * slack + 0.15 * contrast
    calm = ring > 0 and unrest / ring < 2.2 * sigma * (1 + slack) / 2 + 0.15 * contrast
    return size, contrast if agreed and calm else 0.0


@kernel
def _examine(
    trio: Trio,
    vectors: tuple[Vectors, Vectors],
    cell: int,
    suspects: NDArray[np.intp],
    unit: float,
    sigma: float,
    marks: NDArray[np.uint8],
    matches: Matches,
    pixels: Pixels,
) -> int:
    """List the blobs of the suspect blocks, and give the length of the list."""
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
        is_dirt = contrast > 0
        if is_dirt and size > SPECK:
            is_dirt = not is_moving_object(trio, ways, blob, contrast, sigma, matches)
        for n in range(size):
            for k in range(4):
                blob[n, 2 + k] = ways[k]
            blob[n, 6] = int(size > SPECK) if is_dirt else -1
            if is_dirt and size > SPECK:
                i, j = (blob[n, 0] - RIM) // cell, (blob[n, 1] - RIM) // cell
                for k in range(4):
                    vectors[k // 2][i, j, k % 2] = ways[k]
    for n in range(used):
        marks[pixels[n, 0], pixels[n, 1]] = 0
    return used


@kernel
def paint_over(trio: Trio, pixels: Pixels, grid: Grid) -> None:
    """Change the middle frame in place; a blotch's soft edge goes with it."""
    height, width = size_of(trio.frame)
    for n in range(len(pixels)):
        top = RIM + int((pixels[n, 0] - RIM) * grid.scale_y)
        left, reach = RIM + int((pixels[n, 1] - RIM) * grid.scale_x), pixels[n, 6]
        for y in range(max(top - reach, RIM), min(top + reach + 1, RIM + height)):
            for x in range(max(left - reach, RIM), min(left + reach + 1, RIM + width)):
                value = 1.0
                for side in range(2):
                    row = y + nearest(pixels[n, 2 + 2 * side] * grid.scale_y)
                    column = x + nearest(pixels[n, 3 + 2 * side] * grid.scale_x)
                    value += _read(trio.after if side else trio.before, row, column)
                trio.frame[y, x] = value / 2


class DirtFinder:
    """For the first plane of a clip."""

    def __init__(self, height: int, width: int, unit: float) -> None:
        largest = max(int(LARGEST_SHARE * height * width), 600)
        self._unit, self._height = unit, height
        self._marks = np.zeros((height + 2 * RIM, width + 2 * RIM), np.uint8)
        self._pixels = np.empty((LIST_PER_BLOB * largest, 7), np.int32)
        self._scores = np.empty((-(-height // 8), -(-width // 8)), np.float32)
        self._matches = blank_matches(height, width)

    def find(
        self, trio: Trio, vectors: tuple[Vectors, Vectors], grid: Grid, sigma: float
    ) -> Pixels:
        """The dirt of the middle frame. The vectors beneath it are put right as well."""
        unit, scores = self._unit, self._scores
        parallel_map(
            lambda rows: _scan(trio, vectors, grid, unit, sigma, rows, scores), bands(self._height)
        )
        suspects = np.flatnonzero(scores > 0)
        suspects = suspects[np.argsort(-scores.flat[suspects], kind="stable")[:MOST_SUSPECTS]]
        room = (self._marks, self._matches, self._pixels)
        used = _examine(trio, vectors, grid.cell, suspects, self._unit, sigma, *room)
        return self._pixels[:used][self._pixels[:used, 6] >= 0]
