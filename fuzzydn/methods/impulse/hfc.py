"""HFC: finds random impulses by local histograms, and repairs them as FIDRMC does (Schulte, 3.3).

The thesis's small, medium and large colour differences are left out: they change next to nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import ramp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    Lanes,
    any_lane,
    floor,
    load,
    maximum,
    minimum,
    splat,
    stack,
    store,
    where,
)
from fuzzydn.kernels.ranks import keep_smallest
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, rows
from fuzzydn.methods.impulse.repair import Detector, repair
from fuzzydn.methods.impulse.stages import MODE_HELP, RepairSettings, StageSettings, run_stages
from fuzzydn.methods.impulse.tile_levels import whole_levels
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import choice, number, whole

CLASS_WIDTH = 10
CLASSES = 26
DIGIT = 32.0
"""Above any class number, so that a count and two classes pack into one float."""
FULL_VOTE_PERCENT = 72
FAR_START_PERCENT, FAR_END_PERCENT = 109.0, 135.0
"""In per cent, so that whole levels meet both ends of the ramp exactly."""
MEDIAN_RADIUS = 2
MEDIAN_PLACE = 12
RANKED_PLACES = MEDIAN_PLACE + 2


@dataclass(frozen=True)
class Settings(RepairSettings):
    mode: str = choice("auto", ("auto", "fixed", "random"), MODE_HELP)
    radius: int = whole(2, 2, 3, "Radius of the windows that vote on a sample.")
    certainty: float = number(1, 0, 1, "Weaker verdicts of the vote are dropped; 0 blurs texture.")
    range_radius: int = whole(1, 1, 2, "Radius within which a sample must fit the trusted range.")


@inline
def _count_row(levels: Planes, c: int, y: int, change: int, counts: NDArray[np.float32]) -> None:
    for x in range(levels.shape[2]):
        counts[np.uint32(levels[c, y, x]) // np.uint32(CLASS_WIDTH), x] += np.float32(change)


@inline
def _fullest_run(counts: NDArray[np.float32], x: int, radius: int) -> tuple[Lanes, Lanes]:
    """The first and last class of the unbroken run around a window's fullest class.

    One maximum over packed numbers prefers the fullest class, then the lowest run, then its end.
    """
    first, fullest, best = splat(0.0), splat(0.0), splat(0.0)
    for k in range(CLASSES):
        count = load(counts, k, x)
        for dx in range(1, radius + 1):
            count += load(counts, k, x - dx) + load(counts, k, x + dx)
        first = where(count, first, k + 1)
        fullest = where(count, maximum(fullest, count), 0.0)
        best = maximum(best, (fullest * DIGIT - first) * DIGIT + k)
    upper = floor(best / DIGIT)
    return -upper - DIGIT * floor(-upper / DIGIT), best - DIGIT * upper


@kernel
def _find_runs(
    levels: Planes, c: int, radius: int, counts: NDArray[np.float32], runs: Planes
) -> None:
    """For each window, the middle and half the width of the levels that it takes for its own.

    `counts` starts empty, and holds each column's histogram over the rows of the current window.
    """
    for y in range(levels.shape[1]):
        _count_row(levels, c, y, 1, counts)
        if y >= 2 * radius:
            for x in columns(levels, radius):
                first, last = _fullest_run(counts, x, radius)
                low, high = first * CLASS_WIDTH, last * CLASS_WIDTH + (CLASS_WIDTH - 1)
                store(0.5 * (high + low), runs, 0, y - radius, x)
                store(0.5 * (high - low), runs, 1, y - radius, x)
            _count_row(levels, c, y - 2 * radius, -1, counts)


@inline
def _is_far(distance: Lanes, usual: Lanes) -> Lanes:
    return ramp(100.0 * distance, FAR_START_PERCENT * usual, FAR_END_PERCENT * usual)


@inline
def _far_from_median(levels: Planes, c: int, y: int, x: int) -> Lanes:
    """Measured against the wider of the gaps from the median to its neighbours in rank."""
    ranked = stack(RANKED_PLACES)
    for place in range(RANKED_PLACES):
        ranked[place] = np.inf
    for dy in range(-MEDIAN_RADIUS, MEDIAN_RADIUS + 1):
        for dx in range(-MEDIAN_RADIUS, MEDIAN_RADIUS + 1):
            keep_smallest(ranked, 0, RANKED_PLACES, load(levels, c, y + dy, x + dx))
    median = ranked[MEDIAN_PLACE]
    gap = maximum(ranked[MEDIAN_PLACE + 1] - median, median - ranked[MEDIAN_PLACE - 1])
    return _is_far(abs(load(levels, c, y, x) - median), gap)


@kernel
def _first_degree(
    levels: Planes, c: int, runs: Planes, radius: int, certainty: float, first: Planes
) -> None:
    """Each sample gathers the votes of the windows that hold it outside their run."""
    full_vote = FULL_VOTE_PERCENT * (2 * radius + 1) ** 2 / 100
    for y in rows(levels, 2 * radius):
        for x in columns(levels, 2 * radius):
            level, votes = load(levels, c, y, x), splat(0.0)
            for row in range(y - radius, y + radius + 1):
                for column in range(x - radius, x + radius + 1):
                    offset = abs(level - load(runs, 0, row, column))
                    votes += offset > load(runs, 1, row, column)
            degree = minimum(votes / full_vote, 1.0)
            if any_lane(degree * (degree >= certainty)):
                degree *= _far_from_median(levels, c, y, x)
            store(where(degree < certainty, 0.0, degree), first, 0, y, x)


@kernel
def _second_degree(
    levels: Planes, c: int, first: Planes, radius: int, rim: int, doubt: Planes
) -> None:
    """Also doubt what lies outside the range of the neighbours that are not certainly noise."""
    for y in rows(levels, rim):
        for x in columns(levels, rim):
            low, high = splat(np.inf), splat(-np.inf)
            for row in range(y - radius, y + radius + 1):
                for column in range(x - radius, x + radius + 1):
                    if row != y or column != x:
                        other = load(levels, c, row, column)
                        trusted = load(first, 0, row, column) < 1.0
                        low = minimum(low, where(trusted, other, np.inf))
                        high = maximum(high, where(trusted, other, -np.inf))
            level = load(levels, c, y, x)
            outlying = _is_far(maximum(abs(level - low), abs(high - level)), high - low)
            degree = maximum(load(first, 0, y, x), where(low <= high, outlying, 0.0))
            store(degree, doubt, c, y, x)


def histogram_detector(source: Raster, settings: Settings) -> Detector:
    reach = 2 * settings.radius + settings.range_radius

    def doubt_of(_: Tile, planes: Planes) -> Planes:
        levels, doubt = whole_levels(planes, source), np.zeros_like(planes)
        runs, first = np.zeros((2, *planes.shape[1:]), np.float32), np.zeros_like(planes[:1])
        for c in range(source.channels):
            counts = np.zeros((CLASSES, planes.shape[2]), np.float32)
            _find_runs(levels, c, settings.radius, counts, runs)
            _first_degree(levels, c, runs, settings.radius, float(settings.certainty), first)
            _second_degree(levels, c, first, settings.range_radius, reach, doubt)
        return doubt

    return Detector(reach, doubt_of)


def hfc(source: Raster, settings: Settings) -> Outcome:
    def remove_random(rest: Raster) -> Outcome:
        result, _ = repair(rest, histogram_detector(rest, settings), settings.diag)
        return Outcome(result)

    stages = StageSettings(settings.mode, settings.values, settings.diag, settings.protect)
    return run_stages(source, stages, remove_random)


METHOD = Method(
    name="hfc",
    summary="Finds impulses by local histograms, and rebuilds them from the other channels.",
    noise="dense random impulses in single colour channels, 25% and more; salt and pepper",
    source="Schulte, doctoral thesis, Ghent University, section 3.3",
    settings=Settings,
    run=hfc,
    better_for_grey="frinr",
)
