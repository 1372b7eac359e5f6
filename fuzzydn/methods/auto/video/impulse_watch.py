"""Decides from a sample of each frame whether a plane has impulses, how many and of which kind."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, stack, store
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.canvas import RIM, size_of
from fuzzydn.methods.auto.video.impulses import Impulses, ranked_around

SAMPLED_GROUPS = 1024
LEAST_DENSITY = 0.0004
LEAST_RANDOM_DENSITY = 0.0012
"""Fewer impulses are left to the search for dirt. Sparkle looks like those of random value."""
ENOUGH_FOUND = 40
LEAST_FOUND = 5
MOST_FRAMES = 8
"""Sparse impulses are counted over several frames, until enough are found."""
LEAST_CONTRAST = 30.0
DETECTED_SHARE = 0.7
"""Of random values, the rest lie too near the picture to be counted."""
ANY_VALUE = -1.0


@kernel
def _survey(canvas: Words, before: Words, out: NDArray[np.float32]) -> None:
    """Samples, their distance from the median around, its spread and range, and their change."""
    height, width = size_of(canvas)
    ranked = stack(8)
    count = out.shape[1] // LANES
    for n in range(count):
        y, x = RIM + n * height // count, RIM + int(n * 0.618034 % 1 * max(width - 7, 1))
        ranked_around(canvas, y, x, ranked)
        value = load(canvas, y, x)
        store(value, out, 0, n * LANES)
        store(abs(value - 0.5 * (ranked[3] + ranked[4])), out, 1, n * LANES)
        store(ranked[5] - ranked[2], out, 2, n * LANES)
        store(ranked[7] - ranked[0], out, 3, n * LANES)
        store(abs(value - load(before, y, x)), out, 4, n * LANES)


def _impulses(density: float, dark: float, bright: float, sigma: float, unit: float) -> Impulses:
    # The rarer they are, the more it takes to believe in one.
    rarity = math.log10(0.3 / min(max(density, 1e-3), 0.3))
    rough, fine = 1 + 0.5 * rarity, 1 + 0.3 * rarity
    return Impulses(
        float(density),
        float(dark),
        float(bright),
        unit,
        rough_bar=(rough * 25 * unit + 0.5 * sigma, rough * 0.45),
        bar=(fine * 4 * unit + 0.2 * sigma, fine * 2.6),
        alike=3.7 * unit + 1.7 * sigma,
    )


def _is_swamped(value: NDArray[np.float32], extent: NDArray[np.float32], unit: float) -> bool:
    """Whether salt and pepper are so dense that no neighbourhood is calm enough to judge by."""
    dark, bright = value.min(), value.max()
    if bright - dark < 128 * unit:
        return False
    pepper, salt = np.count_nonzero(value == dark), np.count_nonzero(value == bright)
    density = (pepper + salt) / len(value)
    # Were they scattered at random, this share of the windows would hold both. Lettering is not.
    expected = 1 - 2 * (1 - density / 2) ** 8 + (1 - density) ** 8
    scattered = np.mean(extent == bright - dark) > 0.85 * expected
    return bool(0.2 < density < 0.97 and min(pepper, salt) > 0.7 * max(pepper, salt) and scattered)


def _fixed_values(found: NDArray[np.float32]) -> tuple[float, float]:
    words, counts = np.unique(found, return_counts=True)
    usual = np.argsort(counts, kind="stable")[-2:]
    usual = usual[counts[usual] > 1]
    if len(found) < LEAST_FOUND or counts[usual].sum() < 0.85 * len(found):
        return ANY_VALUE, ANY_VALUE
    return words[usual].min(), words[usual].max()


class ImpulseWatch:
    """For one plane. With `insist`, it reports impulses however few it finds."""

    def __init__(self, unit: float, insist: bool) -> None:
        self._unit, self._insist = unit, insist
        self._recent: deque[tuple[NDArray[np.float32], int]] = deque(maxlen=MOST_FRAMES)

    def look(self, canvas: Words, before: Words | None) -> Impulses | None:
        """Unless it insists, points that stay where they are count as part of the picture."""
        found = self._look(canvas, before)
        # Dense salt and pepper often hits the same sample three times.
        if found and (self._insist or (found.dark != ANY_VALUE and found.density > 0.06)):
            return found._replace(alike=-1.0)
        return found

    def _look(self, canvas: Words, before: Words | None) -> Impulses | None:
        height, width = (side - 2 * RIM for side in canvas.shape)
        count, unit = min(height * -(-width // LANES), SAMPLED_GROUPS), self._unit
        survey = np.empty((5, count * LANES), np.float32)
        _survey(canvas, canvas if before is None else before, survey)
        value, distance, spread, extent, change = survey
        # Black bars say nothing about the grain.
        every = slice(None, None, 1 + count // 128)
        thinned = np.sort(distance[every][extent[every] > unit])
        sigma = float(thinned[len(thinned) // 3]) / 0.47 if len(thinned) else 0.0
        if _is_swamped(value, extent, unit):
            dark, bright = value.min(), value.max()
            return _impulses(np.mean((value == dark) | (value == bright)), dark, bright, 0, unit)
        bar = LEAST_CONTRAST * unit + 3 * sigma
        testable = spread < 8 * unit + 2 * sigma
        # Impulses fall on empty surroundings as often as anywhere; the dots of thin strokes do not.
        empty = testable & (extent < 16 * unit + 5 * sigma)
        if np.count_nonzero(empty) > 0.15 * np.count_nonzero(testable):
            testable = empty
        far = testable & (distance > bar + spread)
        if before is not None and not self._insist:
            far &= change > 0.5 * bar
        self._recent.appendleft((value[far], int(np.count_nonzero(testable))))
        counts = np.cumsum([len(found) for found, _ in self._recent])
        used = list(self._recent)[: np.searchsorted(counts, ENOUGH_FOUND) + 1]
        found = np.concatenate([values for values, _ in used])
        density = len(found) / max(sum(total for _, total in used), 1)
        if not self._insist and (len(found) < LEAST_FOUND or density < LEAST_DENSITY):
            return None
        dark, bright = _fixed_values(found)
        if not self._insist and dark == ANY_VALUE and density < LEAST_RANDOM_DENSITY:
            return None
        if dark == ANY_VALUE:
            density = min(density / DETECTED_SHARE, 1)
        elif len(used) == 1:
            density = min(max(density, np.mean((value == dark) | (value == bright))), 2 * density)
        return _impulses(density, dark, bright, sigma, unit)
