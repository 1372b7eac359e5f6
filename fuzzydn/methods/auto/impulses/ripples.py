"""Tells whether a codec has been over a picture's impulses, and spread them beyond their repair."""

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import middle

WINDOW = 512
"""Pixels. A larger picture is judged by its middle."""
STARK = 40
"""Levels by which a repair changed a pixel that surely was an impulse."""
LEAST_WITNESSES = 100
RIPPLED = 1.25
"""Times the roughness. Two pixels from an impulse that is whole, it was within 1.2 of
that everywhere else, on three photographs with five kinds of impulse."""


def has_ripples(before: Raster, after: Raster) -> bool:
    """`after` is the repaired form of `before`."""
    tile = middle(before, WINDOW, 0)
    given, repaired = (tile.core(tile.read(raster)) for raster in (before, after))
    change, tone = abs(given - repaired).max(axis=0)[:, 1:-1], repaired.mean(axis=0)
    roughness = np.log1p(abs(np.diff(tone, 2, axis=1)))
    near = np.zeros(change.shape, bool)
    near[:, 2:] = change[:, :-2] > STARK
    near[:, :-2] |= change[:, 2:] > STARK
    if min(near.sum(), (~near).sum()) < LEAST_WITNESSES:
        return False
    return bool(roughness[near].mean() - roughness[~near].mean() > np.log(RIPPLED))
