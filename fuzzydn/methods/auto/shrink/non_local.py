"""A second opinion on a cleaned picture, from groups of similar blocks (Dabov et al., 2007)."""

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.grain import Grain
from fuzzydn.methods.auto.shrink import matching
from fuzzydn.methods.auto.shrink.groups import shrink_groups
from fuzzydn.methods.auto.shrink.pyramid import Level, share_low_frequencies
from fuzzydn.methods.auto.shrink.surveyed import surveyed_ramps

REACH = 40
"""The margin that is spoiled: a block of 8, the search both ways, and the low frequencies."""
GAINS = np.array([1.1, 2.0, 2.0], np.float32)
"""What the variance is multiplied by in each plane."""
NOISE_IN_GUIDE = 0.4
"""Blocks are matched on the pilot with some of the noise put back, which finds finer likenesses."""
STEPS_PER_SIGMA, NO_CHANGE = 32, 128
"""The opinion is kept as a change to the pilot, in one byte a sample: up to 4 deviations."""


def _shrink_tile(noisy: Planes, pilot: Planes, grain: Grain) -> Planes:
    """Opponent planes. The pilot has seen the coarser scales, and gives the low frequencies."""
    guide = pilot[0] + np.float32(NOISE_IN_GUIDE) * (noisy[0] - pilot[0])
    matches = matching.similar_blocks(guide, matching.SEARCH)
    out = np.empty_like(noisy)
    for c, ramps in enumerate(surveyed_ramps(noisy, grain, 0, GAINS[: len(noisy)])):
        shrink_groups(noisy[c], pilot[c], ramps, matches, matching.SEARCH, out[c], 2 if c else 1)
    share_low_frequencies(out, pilot)
    return out


def non_local_changes(source: Raster, pilot: Raster, grain: Grain) -> Raster:
    """In the opponent basis. `read_changes` gives them in deviations."""
    changes = source.blank_levels(dtype=np.uint8)

    def work(tile: Tile) -> None:
        local = Level(pilot).read(tile)
        change = _shrink_tile(Level(source).read(tile), local, grain) - local
        # The rim that no group covers holds no number.
        with np.errstate(all="ignore"):
            tile.write(change * np.float32(STEPS_PER_SIGMA / grain.sigma) + NO_CHANGE, changes)

    for_each_tile(source, REACH, work)
    return changes


def read_changes(tile: Tile, changes: Raster) -> Planes:
    return (tile.read(changes) - np.float32(NO_CHANGE)) / np.float32(STEPS_PER_SIGMA)
