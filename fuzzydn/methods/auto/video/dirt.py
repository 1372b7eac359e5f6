"""Finds blotches that only one frame has, and paints them over from the frames before and after.

A small, fast object is in neither of those frames at the same place either. It is told apart by
turning up in both of them somewhere else, on a path that an object could take.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, splat, total
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.blobs import (
    LIKELY,
    PLAIN,
    REACH,
    Pixels,
    background_motion,
    grow,
    least_contrast,
    likeness_to_dirt,
    read,
)
from fuzzydn.methods.auto.video.canvas import RIM, bands, size_of
from fuzzydn.methods.auto.video.fast_objects import (
    Matches,
    Sightings,
    Trio,
    blank_matches,
    blank_sightings,
    is_moving_object,
)
from fuzzydn.methods.auto.video.motion import Grid, Vectors, corner_of, nearest

MOST_SUSPECTS = 400
"""Blocks examined in one frame, the strongest first. It bounds the time that a wild frame takes."""
LARGEST_SHARE = 0.02
LIST_PER_BLOB = 4
MOST_NEARBY_SUSPECTS = 14
GLINT = 6
"""Blobs up to this size turn up in clean clips too."""
DIRTY = 2.5
FADING = 0.9
"""Likely dirt goes only from a dirty clip: one whose count of plain blotches, fading by this much
in each frame, has reached `DIRTY`."""
SPECK = 2
"""Up to this many pixels have no shape to look for in other frames."""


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
    bar = least_contrast(unit, sigma)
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
def _suspects_near(scores: NDArray[np.float32], i: int, j: int) -> int:
    count = 0
    for row in range(max(i - 3, 0), min(i + 4, scores.shape[0])):
        for column in range(max(j - 3, 0), min(j + 4, scores.shape[1])):
            count += scores[row, column] > 0
    return count


@kernel
def _examine(
    trio: Trio,
    unpainted: Words,
    vectors: tuple[Vectors, Vectors],
    cell: int,
    scores: NDArray[np.float32],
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
        back = background_motion(trio.frame, trio.before, vectors[0], cell, y, x, cap)
        ahead = background_motion(trio.frame, trio.after, vectors[1], cell, y, x, cap)
        ways = (back[0], back[1], ahead[0], ahead[1])
        size, contrast = grow(trio, ways, (y, x), unit, sigma, marks, pixels[used:][:largest])
        blob = pixels[used : used + size]
        used += size
        grade = likeness_to_dirt(trio, ways, blob, contrast, unit, sigma, marks) if contrast else 0
        # Where much else changes too, as in rolling credits or on water, nothing can be told.
        if (
            grade
            and _suspects_near(scores, block // columns, block % columns)
            > MOST_NEARBY_SUSPECTS + size // 12
        ):
            grade = 0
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
                    value += read(trio.after if side else trio.before, row, column)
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
            scores,
            suspects,
            self._unit,
            sigma,
            *room,
            FADING * self._dirtiness,
        )
        return self._pixels[:used][self._pixels[:used, REACH] >= 0]
