"""A second opinion on a cleaned tile, from groups of similar blocks."""

import numpy as np

from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.grain import Grain
from fuzzydn.methods.auto.shrink import matching
from fuzzydn.methods.auto.shrink.groups import shrink_groups
from fuzzydn.methods.auto.shrink.pyramid import share_low_frequencies
from fuzzydn.methods.auto.shrink.surveyed import surveyed_ramps

REACH = 40
"""The margin that is spoiled: a block of 8, the search from it and to it, and the low frequencies."""
GAINS = np.array([0.7, 2.0, 2.0], np.float32)
"""What the variance is multiplied by in each plane."""
NOISE_IN_GUIDE = 0.7
"""Blocks are matched on the pilot with most of the noise put back, which finds finer likenesses."""


def shrink_non_local(noisy: Planes, pilot: Planes, grain: Grain) -> Planes:
    """Opponent planes. The pilot has seen the coarser scales, and gives the low frequencies."""
    guide = pilot[0] + np.float32(NOISE_IN_GUIDE) * (noisy[0] - pilot[0])
    matches = matching.similar_blocks(guide, matching.SEARCH)
    out = np.empty_like(noisy)
    for c, ramps in enumerate(surveyed_ramps(noisy, grain, 0, GAINS[: len(noisy)])):
        shrink_groups(noisy[c], pilot[c], ramps, matches, matching.SEARCH, out[c], 2 if c else 1)
    share_low_frequencies(out, pilot)
    return out
