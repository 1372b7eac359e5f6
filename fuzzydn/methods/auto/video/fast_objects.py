"""Tells a small, fast object from dirt: the frames before and after have it somewhere else."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, any_lane, load, splat, store, where
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM

Matches = NDArray[np.float32]
"""For the frame before and the frame after, how well the blob fits at each displacement."""

Sightings = NDArray[np.int32]
"""The objects of the frame before and of this one: row, column and size, up to a size of 0."""

POSSIBLE, MOVED, TWIN = 1.0, 2.0, 3.0
"""Its values are there, or that is outside the frame; they are there in that frame only; and its
outline is there too."""
PROBES = 16
MOST_MATCHES = 600
LEAST_REACH = 48
MOST_OBJECTS = 64


class Trio(NamedTuple):
    """One plane of three consecutive frames."""

    before: Words
    frame: Words
    after: Words


def blank_matches(height: int, width: int) -> Matches:
    reach = max(LEAST_REACH, max(height, width) // 96 * LANES)
    return np.empty((2, 2 * reach + 1, 2 * reach + LANES), np.float32)


def blank_sightings() -> Sightings:
    return np.zeros((2, MOST_OBJECTS, 3), np.int32)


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
    top, left, bottom, right, mean = frame.shape[0], frame.shape[1], 0, 0, 0.0
    for n in range(len(pixels)):
        top, bottom = min(top, pixels[n, 0] - 2), max(bottom, pixels[n, 0] + 2)
        left, right = min(left, pixels[n, 1] - 2), max(right, pixels[n, 1] + 2)
        mean += frame[pixels[n, 0], pixels[n, 1]] / len(pixels)
    tolerance = 0.3 * contrast + sigma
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
            misfit, change, grade = splat(0.0), splat(0.0), splat(0.0)
            for n in range(probes):
                y, x = pixels[n * len(pixels) // probes, 0], pixels[n * len(pixels) // probes, 1]
                there = load(other, y + dy, x + dx)
                misfit += abs(there - frame[y, x])
                change += abs(there - load(frame, y + v, x + u))
                grade = misfit < tolerance * min(n + 2, probes)
                if not any_lane(grade):
                    break
            grade *= where(change > probes * (0.25 * contrast + sigma), MOVED, POSSIBLE)
            if any_lane(grade >= MOVED):
                outline = splat(0.0)
                for k in range(4):
                    y = (top, bottom, (top + bottom) // 2, (top + bottom) // 2)[k]
                    x = ((left + right) // 2, (left + right) // 2, left, right)[k]
                    outline += abs(load(other, y + dy, x + dx) - mean) > 0.4 * contrast
                grade += (grade >= MOVED) * (outline > 3.5)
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


@kernel
def _on_a_path(matches: Matches) -> bool:
    reach, seen = matches.shape[1] // 2, 0
    for side in range(2):
        here, there = matches[side], matches[1 - side]
        for row in range(here.shape[0]):
            for first in range(0, here.shape[1], LANES):
                if not any_lane(load(here, row, first) >= MOVED):
                    continue
                for column in range(first, first + LANES):
                    if here[row, column] < MOVED:
                        continue
                    seen += 1
                    v, u = row - reach, column - reach
                    speed = max(abs(v), abs(u))
                    # Straight on; on a curve; off a floor; off a wall; out of sight.
                    ways = (
                        (reach - v, reach - u, 2 + speed // 8, 2 + speed // 8, MOVED),
                        (reach - v, reach - u, 3 + speed // 3, 3 + speed // 3, TWIN),
                        (reach, reach - u, abs(v) + 2, 1, TWIN),
                        (reach - v, reach, 1, abs(u) + 2, TWIN),
                        (reach - v, reach - u, 0, 0, POSSIBLE),
                    )
                    for k in range(len(ways) if here[row, column] == TWIN else 1):
                        y, x, down, across, grade = ways[k]
                        if seen > MOST_MATCHES or _any_within(there, y, x, down, across, grade):
                            return True
    return False


@inline
def is_moving_object(
    trio: Trio,
    ways: tuple[int, int, int, int],
    pixels: NDArray[np.int32],
    contrast: float,
    sigma: float,
    matches: Matches,
    sightings: Sightings,
) -> bool:
    """`ways` lead to the background in the frames before and after. In doubt, it is an object."""
    for side in range(2):
        other, way = (trio.after, ways[2:]) if side else (trio.before, ways[:2])
        _map_matches(trio.frame, other, way, pixels, contrast, sigma, matches[side])
    y, x, size, reach = 0, 0, len(pixels), matches.shape[1] // 2
    for n in range(size):
        y, x = y + pixels[n, 0], x + pixels[n, 1]
    y, x, moving = y // size, x // size, _on_a_path(matches)
    # What was an object in the frame before still is one, even if it now turns or hides.
    for n in range(MOST_OBJECTS):
        row, column = sightings[0, n, 0] - y - ways[0], sightings[0, n, 1] - x - ways[1]
        if not moving and 0.6 * size < sightings[0, n, 2] < 1.6 * size:
            moving = _any_within(matches[0], reach + row, reach + column, 2, 2, MOVED)
    for n in range(MOST_OBJECTS if moving else 0):
        if sightings[1, n, 2] == 0:
            sightings[1, n, 0], sightings[1, n, 1], sightings[1, n, 2] = y, x, size
            break
    return moving
