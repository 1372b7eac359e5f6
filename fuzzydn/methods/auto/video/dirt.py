"""Finds blotches that only one frame has, and paints them over from the frames before and after.

A small, fast object is in neither of those frames at the same place either. It is told apart by
turning up in both of them somewhere else, on a path that an object could take.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, any_lane, load, maximum, splat
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.blobs import (
    ALONE,
    PLAIN,
    PLAIN_CONTRAST,
    REACH,
    STRONG_CONTRAST,
    SURE,
    Pixels,
    background_motion,
    grow,
    least_contrast,
    likeness_to_dirt,
    read,
)
from fuzzydn.methods.auto.video.canvas import RIM, bands, size_of
from fuzzydn.methods.auto.video.fast_objects import (
    CLEAR_PATH,
    NO_PATH,
    SOME_PATH,
    Matches,
    Tracks,
    Trio,
    advance_tracks,
    blank_matches,
    blank_tracks,
    is_sprite,
    path_of,
)
from fuzzydn.methods.auto.video.motion import Grid, Vectors, corner_of, nearest

MOST_SUSPECTS = 400
"""Blocks examined in one frame, the strongest first. It bounds the time that a wild frame takes."""
MOST_SEARCHES = 12
"""For the paths of blobs that are plainly no dirt."""
LARGEST_SHARE = 0.02
LIST_PER_BLOB = 4
MOST_NEARBY_SUSPECTS = 14
GLINT = 6
"""Blobs up to this size turn up in clean clips too."""
DIRTY, MOST_DIRTINESS = 1.8, 6.0
FADING = 0.95
"""Likely dirt goes only from a dirty clip: one whose count of sure blotches, fading by this much
in each frame, has reached `DIRTY`."""
GRAINLESS_COUNT = 0.55
"""What a sure blotch counts in a clip without grain, where it is more often a glint."""
SPECK = 2
"""Up to this many pixels have no shape to look for in other frames."""


class Scene(NamedTuple):
    """The words in a level, and the noise in words. Without grain it is hardly a film, so it takes
    more to believe in dirt. At an end of a shot one frame stands for both neighbours."""

    unit: float
    sigma: float
    grainy: bool
    one_sided: bool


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
    """For each block, how far a sample lies beyond both neighbours, if that is more than noise."""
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
            score = 0.0
            if any_lane(worst > bar):
                for lane in range(LANES):
                    score = max(score, worst[lane])
            scores[top >> 3, left >> 3] = score


@inline
def _suspects_near(scores: NDArray[np.float32], i: int, j: int) -> int:
    count = 0
    for row in range(max(i - 3, 0), min(i + 4, scores.shape[0])):
        for column in range(max(j - 3, 0), min(j + 4, scores.shape[1])):
            count += scores[row, column] > 0.5 * scores[i, j]
    return count


@kernel
def _examine(
    trio: Trio,
    unpainted: Words,
    vectors: tuple[Vectors, Vectors],
    cell: int,
    scores: NDArray[np.float32],
    suspects: NDArray[np.intp],
    scene: Scene,
    marks: NDArray[np.uint8],
    matches: Matches,
    tracks: Tracks,
    pixels: Pixels,
    dirtiness: float,
) -> tuple[int, float]:
    """List the blobs of the suspect blocks, and give the list's length and the new dirtiness."""
    columns, largest = (size_of(trio.frame)[1] + 7) // 8, len(pixels) // LIST_PER_BLOB
    unit, sigma = scene.unit, scene.sigma
    used, searches, cap = 0, 0, 8 * unit + 3 * sigma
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
        grade = 0
        if contrast and (size > GLINT or not scene.one_sided):
            grade = likeness_to_dirt(
                trio, ways, blob, contrast, unit, sigma, marks, scene.one_sided
            )
        # Where much else changes too, as in rolling credits or on water, nothing can be told.
        if (
            grade
            and _suspects_near(scores, block // columns, block % columns)
            > MOST_NEARBY_SUSPECTS + size // 12
        ):
            grade = 0
        dirty, tall, path = dirtiness >= DIRTY, contrast > PLAIN_CONTRAST * unit, NO_PATH
        # An object over a restless background is no suspect, but its track will be needed later.
        followed = not grade and dirty and size > GLINT and contrast > STRONG_CONTRAST * unit
        followed, searches = followed and searches < MOST_SEARCHES, searches + followed
        if followed or (grade and size > SPECK):
            searched = Trio(unpainted, trio.frame, trio.after)
            path = path_of(searched, ways, blob, contrast, sigma, matches, tracks, scene.one_sided)
            if path == CLEAR_PATH or (path == SOME_PATH and not (dirty and grade >= ALONE)):
                grade = 0
            elif grade and tall and not scene.grainy and (dirty or grade >= SURE):
                grade = 0 if is_sprite(searched, blob, contrast) else grade
        elif contrast < STRONG_CONTRAST * unit:
            grade = 0
        if scene.grainy:
            is_dirt = (grade >= SURE and size > GLINT) or (grade >= ALONE and tall)
        else:
            is_dirt = grade == PLAIN and size > GLINT
        is_dirt |= grade > 0 and dirty
        if grade >= SURE and size > GLINT and path == NO_PATH:
            dirtiness += 1.0 if scene.grainy else 0.0 if scene.one_sided else GRAINLESS_COUNT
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

    def __init__(self, height: int, width: int, insist: bool) -> None:
        self._insist, self._dirtiness = insist, 0.0
        largest = max(int(LARGEST_SHARE * height * width), 600)
        self._height = height
        self._marks = np.zeros((height + 2 * RIM, width + 2 * RIM), np.uint8)
        self._pixels = np.empty((LIST_PER_BLOB * largest, 7), np.int32)
        self._scores = np.empty((-(-height // 8), -(-width // 8)), np.float32)
        self._matches, self._tracks = blank_matches(height, width), blank_tracks()

    def find(
        self,
        trio: Trio,
        unpainted: Words,
        vectors: tuple[Vectors, Vectors],
        grid: Grid,
        scene: Scene,
    ) -> Pixels:
        """The dirt of the middle frame. The vectors beneath it are put right as well.

        `unpainted` is the frame before with its own dirt still on it.
        """
        unit, sigma, scores = scene.unit, scene.sigma, self._scores
        parallel_map(
            lambda rows: _scan(trio, vectors, grid, unit, sigma, rows, scores), bands(self._height)
        )
        suspects = np.flatnonzero(scores > 0)
        suspects = suspects[np.argsort(-scores.flat[suspects], kind="stable")[:MOST_SUSPECTS]]
        advance_tracks(self._tracks)
        room = (self._marks, self._matches, self._tracks, self._pixels)
        used, self._dirtiness = _examine(
            trio,
            unpainted,
            vectors,
            grid.cell,
            scores,
            suspects,
            scene,
            *room,
            DIRTY if self._insist else FADING * min(self._dirtiness, MOST_DIRTINESS),
        )
        return self._pixels[:used][self._pixels[:used, REACH] >= 0]
