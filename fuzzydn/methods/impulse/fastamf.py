"""FASTAMF: replaces the pixels that stand out by the mean of those that do not, with a threshold
that it tunes to the density it finds (Malinski and Smolka, sections 2, 3 and 4.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.histogram import Bins, histograms
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import any_lane, load, maximum, minimum, splat, store
from fuzzydn.kernels.pixels import (
    LEVEL_SLACK,
    add_weighted,
    chebyshev,
    choose_pixel,
    pixel,
    plain_vector_median,
    store_pixel,
)
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, filter_tiles, for_each_tile, rows
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import choice, number, whole

USUAL_THRESHOLD = 60.0
HIGHEST_SCORE = 510
MOST_ROUNDS = 20
GREY_GAIN = 2.0
"""One channel's difference runs smaller than the largest of three."""

# Table 4, with the heading for 15% that the print lacks.
PERCENT_FLAGGED = (0.1, 1, *range(5, 81, 5))
BEST_THRESHOLDS = (111, 80, 61, 54, 50, 47, 45, 43, 41, 38, 36, 33, 28, 25, 20, 16, 12, 9)


@dataclass(frozen=True)
class Settings:
    threshold: float | None = number(
        None, 0, HIGHEST_SCORE, "Score above which a pixel is replaced; auto tunes it."
    )
    start: float = number(USUAL_THRESHOLD, 0, HIGHEST_SCORE, "Threshold at which tuning begins.")
    window: int = choice(3, (3, 5), "Side of the window; 5 pays from about 50% density.")
    runs: int = whole(1, 1, 3, "Passes; a second helps from about 30% density.")


@inline
def _score(planes: Planes, radius: int, isolation: Planes, scores: Planes) -> None:
    """A pixel's isolation is its distance to its two nearest neighbours; its score is how far that
    exceeds the least in its window."""
    side = 2 * radius + 1
    for y in rows(planes, radius):
        for x in columns(planes, radius):
            centre = pixel(planes, y, x)
            nearest, second = splat(np.inf), splat(np.inf)
            for dy in range(side):
                for dx in range(side):
                    if dy != radius or dx != radius:
                        other = pixel(planes, y + dy - radius, x + dx - radius)
                        distance = chebyshev(centre, other)
                        second = minimum(second, maximum(nearest, distance))
                        nearest = minimum(nearest, distance)
            store(nearest + second, isolation, 0, y, x)
    for y in rows(planes, 2 * radius):
        for x in columns(planes, 2 * radius):
            least = own = load(isolation, 0, y, x)
            for dy in range(side):
                for dx in range(side):
                    least = minimum(least, load(isolation, 0, y + dy - radius, x + dx - radius))
            store(own - least, scores, 0, y, x)


@inline
def _replace(planes: Planes, scores: Planes, radius: int, limit: float, out: Planes) -> None:
    side = 2 * radius + 1
    for y in rows(planes, 3 * radius):
        for x in columns(planes, 3 * radius):
            result, flagged = pixel(planes, y, x), load(scores, 0, y, x) > limit
            if any_lane(flagged):
                count = splat(0.0)
                sums = (count, count, count)
                for dy in range(side):
                    for dx in range(side):
                        row, column = y + dy - radius, x + dx - radius
                        clean = load(scores, 0, row, column) <= limit
                        count += clean
                        sums = add_weighted(sums, clean, pixel(planes, row, column))
                mean = (sums[0] / count, sums[1] / count, sums[2] / count)
                if any_lane(count <= 0.0):
                    mean = choose_pixel(count, mean, plain_vector_median(planes, y, x, radius))
                result = choose_pixel(flagged, mean, result)
            store_pixel(result, out, y, x)


# Constant sizes let the compiler unroll the windows.
@kernel
def _score_3x3(planes: Planes, isolation: Planes, scores: Planes) -> None:
    _score(planes, 1, isolation, scores)


@kernel
def _score_5x5(planes: Planes, isolation: Planes, scores: Planes) -> None:
    _score(planes, 2, isolation, scores)


@kernel
def _replace_3x3(planes: Planes, scores: Planes, limit: float, out: Planes) -> None:
    _replace(planes, scores, 1, limit, out)


@kernel
def _replace_5x5(planes: Planes, scores: Planes, limit: float, out: Planes) -> None:
    _replace(planes, scores, 2, limit, out)


def _scores(planes: Planes, window: int) -> Planes:
    isolation, scores = np.empty((2, 1, *planes.shape[1:]), np.float32)
    (_score_3x3 if window == 3 else _score_5x5)(planes, isolation, scores)
    return scores


def _shares_above(source: Raster, window: int, gain: float) -> NDArray[np.float64]:
    """For each whole threshold, the share of pixels that it flags."""
    rounded_up = Bins(HIGHEST_SCORE + 2, gain, 1 - LEVEL_SLACK)

    def work(tile: Tile) -> NDArray[np.int32]:
        box = (tile.margin, tile.margin, tile.height, tile.width)
        return histograms(_scores(tile.read(source), window), box, rounded_up)[0]

    at_most = np.sum(for_each_tile(source, window - 1, work), axis=0, dtype=np.int64).cumsum()
    return (at_most[-1] - at_most) / at_most[-1]


def tuned_threshold(shares_above: NDArray[np.float64], start: float) -> float:
    """The threshold that suits the density which it finds itself (section 3)."""
    threshold = start
    for _ in range(MOST_ROUNDS):
        percent, previous = 100 * shares_above[int(threshold)], threshold
        threshold = float(np.interp(percent, PERCENT_FLAGGED, BEST_THRESHOLDS))
        if abs(threshold - previous) < 1:
            break
    return threshold


def _one_run(source: Raster, window: int, limit: float) -> Raster:
    replace = _replace_3x3 if window == 3 else _replace_5x5

    def work(planes: Planes) -> Planes:
        out = np.empty_like(planes)
        replace(planes, _scores(planes, window), limit, out)
        return out

    return filter_tiles(source, 3 * (window // 2), work)


def fastamf(source: Raster, settings: Settings) -> Outcome:
    """The `threshold` estimate is the first run's, which the next frame takes as `start`."""
    gain = GREY_GAIN if source.from_grey else 1.0
    estimates: dict[str, Any] = {}
    for run in range(settings.runs):
        threshold = settings.threshold
        if threshold is None:
            shares = _shares_above(source, settings.window, gain)
            threshold = tuned_threshold(shares, USUAL_THRESHOLD if run else settings.start)
            if run:
                estimates.setdefault("later_thresholds", []).append(threshold)
            else:
                estimates = {"threshold": threshold, "noisy_pixels": shares[int(threshold)]}
            if not shares[int(threshold)]:
                break
        source = _one_run(source, settings.window, (threshold + LEVEL_SLACK) / gain)
    return Outcome(source, estimates)


METHOD = Method(
    name="fastamf",
    summary="Replaces pixels that stand out by the mean of the rest, and tunes itself.",
    noise="random impulses in whole colour pixels, at any density",
    source="Malinski and Smolka, 2019",
    settings=Settings,
    run=fastamf,
    takes="colour",
    better_for_grey="auto",
)
