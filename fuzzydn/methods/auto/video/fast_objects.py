"""Tells a small, fast object from dirt: the frames before and after have it somewhere else."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, any_lane, load, minimum, splat, store, total, where
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM, within
from fuzzydn.methods.auto.video.motion import nearest

Matches = NDArray[np.float32]
"""For the frame before and the frame after, how well the blob fits at each displacement."""

Tracks = NDArray[np.int32]
"""A row for each object that is followed: where it is expected, and how it got there."""
ROW, COLUMN, DOWN, ACROSS, SIZE, SEEN, CREDIT = range(7)
"""An object that was `SEEN` in so many frames, up to `MOST_CREDIT`, may hide for as many."""
MOST_CREDIT = 4

NO_PATH, SOME_PATH, CLEAR_PATH = range(3)
"""Among many specks, some path turns up by chance. A clear one is straight, with good matches."""
CHANCE = 0.1
"""Loose matches make a clear path only while fewer pairs of them than this would line up anyway."""

POSSIBLE, MOVED, TWIN = 1.0, 2.0, 3.0
"""Its values are there, or that is outside the frame; they are there in that frame only; and around
them nothing has changed."""
PROBES = 16
MOST_MATCHES = 600
LEAST_REACH = 48
MOST_OBJECTS = 64
COPY_MISFIT = 0.08
"""Of its contrast: what a codec may do to a drawn shape."""


class Trio(NamedTuple):
    """One plane of three consecutive frames."""

    before: Words
    frame: Words
    after: Words


def blank_matches(height: int, width: int) -> Matches:
    reach = max(LEAST_REACH, max(height, width) // 96 * LANES)
    return np.empty((2, 2 * reach + 1, 2 * reach + LANES), np.float32)


def blank_tracks() -> Tracks:
    return np.zeros((MOST_OBJECTS, 7), np.int32)


def advance_tracks(tracks: Tracks) -> None:
    tracks[:, CREDIT] -= tracks[:, CREDIT] > 0
    tracks[:, [ROW, COLUMN]] += tracks[:, [DOWN, ACROSS]] * (tracks[:, [CREDIT]] > 0)


@inline
def box_of(pixels: NDArray[np.int32], margin: int) -> tuple[int, int, int, int]:
    """The first row and column, then the last."""
    top = bottom = int(pixels[0, 0])
    left = right = int(pixels[0, 1])
    for n in range(len(pixels)):
        top, bottom = min(top, pixels[n, 0]), max(bottom, pixels[n, 0])
        left, right = min(left, pixels[n, 1]), max(right, pixels[n, 1])
    return top - margin, left - margin, bottom + margin, right + margin


@kernel
def _count_copies(
    frame: Words, other: Words, lacking: Words, pixels: NDArray[np.int32], contrast: float
) -> float:
    """At how many places `other` has a blob's very values while `lacking` has not."""
    top, left, bottom, right = box_of(pixels, 0)
    probes, count = min(len(pixels), PROBES), 0.0
    for v in range(RIM - top, frame.shape[0] - RIM - bottom):
        for u in range(RIM - left, frame.shape[1] - RIM - right, LANES):
            misfit, change, fits = splat(0.0), splat(0.0), splat(0.0)
            for n in range(probes):
                y, x = pixels[n * len(pixels) // probes, 0], pixels[n * len(pixels) // probes, 1]
                there = load(other, y + v, x + u)
                misfit += abs(there - frame[y, x])
                change += abs(there - load(lacking, y + v, x + u))
                fits = (misfit < COPY_MISFIT * contrast * min(n + 4, probes)) * (change > misfit)
                if not any_lane(fits) and n > 1:
                    break
            count += total(fits * (change > 2 * COPY_MISFIT * contrast * probes))
    return count


@inline
def is_sprite(trio: Trio, pixels: NDArray[np.int32], contrast: float) -> bool:
    """A pointer jumps any distance, but stays the same: another frame has as many copies of it."""
    own = max(_count_copies(trio.frame, trio.frame, trio.before, pixels, contrast), 1.0)
    for other in (trio.before, trio.after):
        if own / 2 < _count_copies(trio.frame, other, trio.frame, pixels, contrast) < 4 * own + 4:
            return True
    return False


@kernel
def _map_matches(
    frame: Words,
    other: Words,
    way: tuple[int, int],
    pixels: NDArray[np.int32],
    contrast: float,
    sigma: float,
    matches: NDArray[np.float32],
) -> None:
    reach, probes = matches.shape[0] // 2, min(len(pixels), PROBES)
    top, left, bottom, right = box_of(pixels, 2)
    tolerance, last = 0.3 * contrast + sigma, other.shape[1] - 1
    for row in range(matches.shape[0]):
        v = row - reach
        for column in range(0, matches.shape[1], LANES):
            u = column - reach
            dy, dx = v + way[0], u + way[1]
            if (
                min(top + min(v, dy), left + min(u, dx)) < RIM - 12
                or bottom + max(v, dy) >= frame.shape[0] - RIM + 12
                or right + max(u, dx) + LANES > frame.shape[1]
            ):
                store(POSSIBLE, matches, row, column)
                continue
            misfit, sheer, change, grade = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
            for n in range(probes):
                y, x = pixels[n * len(pixels) // probes, 0], pixels[n * len(pixels) // probes, 1]
                there = load(other, y + dy, x + dx)
                misfit += abs(there - frame[y, x])
                added = there - load(frame, y + v, x + u)
                change += abs(added)
                # A blurred object lets the background through, and keeps only its contrast.
                under = other[within(y + way[0], 0, len(other) - 1), within(x + way[1], 0, last)]
                sheer += abs(added - (float(frame[y, x]) - float(under)))
                grade = minimum(misfit, sheer) < tolerance * min(n + 2, probes)
                if not any_lane(grade):
                    break
            grade *= where(change > probes * (0.25 * contrast + sigma), MOVED, POSSIBLE)
            if any_lane(grade >= MOVED):
                calm = splat(0.0)
                for k in range(9):
                    # The corners of an octagon, and its middle, which has changed.
                    i, j = k // 3 - 1, k % 3 - 1
                    part = 0.36 if i and j else 0.5
                    y = nearest((top + bottom) / 2 + i * part * (bottom - top))
                    x = nearest((left + right) / 2 + j * part * (right - left))
                    calm += abs(load(other, y + dy, x + dx) - load(frame, y + v, x + u)) < tolerance
                grade += (grade >= MOVED) * (calm > 6.5)
            store(grade, matches, row, column)


@inline
def _any_within(
    matches: NDArray[np.float32], row: int, column: int, down: int, across: int, grade: float
) -> bool:
    for y in range(max(row - down, 0), min(row + down + 1, matches.shape[0])):
        for x in range(max(column - across, 0), min(column + across + 1, matches.shape[1])):
            if matches[y, x] >= grade:
                return True
    return False


@inline
def _count_moved(matches: NDArray[np.float32]) -> float:
    count = splat(0.0)
    for row in range(matches.shape[0]):
        for column in range(0, matches.shape[1], LANES):
            count += load(matches, row, column) >= MOVED
    return total(count)


@inline
def _path_through(there: NDArray[np.float32], v: int, u: int, grade: float, rare: bool) -> int:
    """From a match of that `grade`, to one `there` on the other side."""
    reach, speed = len(there) // 2, max(abs(v), abs(u))
    near = 1 + speed // 12
    if (rare or grade == TWIN) and _any_within(
        there, reach - v, reach - u, near, near, MOVED if rare else TWIN
    ):
        return CLEAR_PATH
    # Straight on; on a curve; off a floor; off a wall; out of sight.
    ways = (
        (reach - v, reach - u, 2 + speed // 8, 2 + speed // 8, MOVED),
        (reach - v, reach - u, 3 + speed // 3, 3 + speed // 3, TWIN),
        (reach, reach - u, abs(v) + 2, 1, TWIN),
        (reach - v, reach, 1, abs(u) + 2, TWIN),
        (reach - v, reach - u, 0, 0, POSSIBLE),
    )
    for k in range(len(ways) if grade == TWIN else 1):
        y, x, down, across, least = ways[k]
        if _any_within(there, y, x, down, across, least):
            return SOME_PATH
    return NO_PATH


@kernel
def _best_path(matches: Matches) -> tuple[int, int, int]:
    """How good it is, and a step along it."""
    reach, counts = matches.shape[1] // 2, (_count_moved(matches[0]), _count_moved(matches[1]))
    rare, seen = counts[0] * counts[1] < CHANCE * (2 * reach) ** 2, 0
    best, down, across = SOME_PATH if counts[0] + counts[1] > MOST_MATCHES else NO_PATH, 0, 0
    for side in range(2):
        here, sign = matches[side], 2 * side - 1
        for row in range(here.shape[0]):
            for first in range(0, here.shape[1], LANES):
                if not any_lane(load(here, row, first) >= MOVED):
                    continue
                for column in range(first, first + LANES):
                    grade, v, u = here[row, column], row - reach, column - reach
                    if grade == TWIN or (grade == MOVED and (rare or best == NO_PATH)):
                        path, seen = _path_through(matches[1 - side], v, u, grade, rare), seen + 1
                        if path > best:
                            best, down, across = path, sign * v, sign * u
                        if best == CLEAR_PATH or seen > MOST_MATCHES:
                            return best, down, across
    return best, down, across


@inline
def _follow(tracks: Tracks, y: int, x: int, size: int, way: tuple[int, int], back: Matches) -> int:
    """The track that a blob continues, or -1. One that has lasted may turn."""
    reach = len(back) // 2
    for n in range(MOST_OBJECTS):
        track = tracks[n]
        if track[CREDIT] and 0.4 * size < track[SIZE] < 2.5 * size:
            speed = max(abs(track[DOWN]), abs(track[ACROSS]))
            if max(abs(track[ROW] - y), abs(track[COLUMN] - x)) <= 3 + speed // 4:
                return n
            v, u = track[ROW] - track[DOWN] - y, track[COLUMN] - track[ACROSS] - x
            may_turn = track[SEEN] > 1 and max(abs(v), abs(u)) <= 4 + 1.5 * speed
            if may_turn and _any_within(back, reach + v - way[0], reach + u - way[1], 2, 2, MOVED):
                return n
    return -1


@inline
def path_of(
    trio: Trio,
    ways: tuple[int, int, int, int],
    pixels: NDArray[np.int32],
    contrast: float,
    sigma: float,
    matches: Matches,
    tracks: Tracks,
    one_sided: bool,
) -> int:
    """How clearly a blob is on its way. `ways` lead to the background before and after.

    At the end of a shot both are one frame, and a match anywhere in it must do for a path.
    """
    for side in range(1 if one_sided else 2):
        other, way = (trio.after, ways[2:]) if side else (trio.before, ways[:2])
        _map_matches(trio.frame, other, way, pixels, contrast, sigma, matches[side])
    top, left, bottom, right = box_of(pixels, 0)
    y, x, reach = (top + bottom) // 2, (left + right) // 2, matches.shape[1] // 2
    n = _follow(tracks, y, x, len(pixels), ways[:2], matches[0])
    if one_sided:
        if n >= 0 or _any_within(matches[0], reach, reach, reach, reach, TWIN):
            return CLEAR_PATH
        return SOME_PATH if _count_moved(matches[0]) else NO_PATH
    path, down, across = _best_path(matches)
    if n < 0 and path != CLEAR_PATH:
        return path
    if n < 0:
        n = 0
        for k in range(MOST_OBJECTS):
            n = k if tracks[k, CREDIT] < tracks[n, CREDIT] else n
        tracks[n, SEEN] = 0
    track = tracks[n]
    if path == CLEAR_PATH and track[SEEN] < MOST_CREDIT:
        track[DOWN], track[ACROSS] = down + ways[2], across + ways[3]
    elif track[CREDIT] == track[SEEN]:
        track[DOWN] += y - track[ROW]
        track[ACROSS] += x - track[COLUMN]
    track[ROW], track[COLUMN], track[SIZE] = y, x, len(pixels)
    track[SEEN] = min(track[SEEN] + 1, MOST_CREDIT)
    track[CREDIT] = track[SEEN] + 1
    return CLEAR_PATH
