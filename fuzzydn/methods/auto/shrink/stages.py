"""The shrinkage that each effort gives one tile, at each scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.grain import SCALES, Figures
from fuzzydn.methods.auto.shrink import matching
from fuzzydn.methods.auto.shrink.blocks import REACH, Lattice, Plane, Rule, shrink
from fuzzydn.methods.auto.shrink.groups import shrink_groups

Lattices = tuple[Lattice, Lattice]

# Lattices mix odd and even places, and the second shares no block with the first: a pilot made of
# the same blocks would repeat their noise.
# Each pair is for brightness and for colour, which holds so little detail that fewer blocks do.
FIRST = (Lattice(4, (0, -1, -1, 1, -1, -1, 2, -1)), Lattice(4, (0, -1, -1, -1, 2, -1, -1, -1)))
SECOND = (Lattice(4, (-1, 2, -1, -1, 3, -1, -1, 1)), Lattice(4, (-1, 3, -1, -1, -1, 1, -1, -1)))
FULL_FIRST = (Lattice(4, (0, -1, 2, -1, -1, 1, -1, 3)),) * 2
FULL_SECOND = (Lattice(4, (-1, 1, -1, 3, 2, -1, 0, -1)),) * 2
DENSE = (Lattice(2, (0, 1, 0, 1, 0, 1, 0, 1)), Lattice(4, (0, 2, 1, 3, 2, 0, 3, 1)))

FUZZY = Rule(low=5.5, high=22, neighbours=1.2)
WIENER = Rule(low=1, high=0, neighbours=0)
# What each stage multiplies the variance by, in brightness and in the two colour planes.
FUZZY_GAINS = (1.0, 1.2, 1.2)
WIENER_GAINS = (0.6, 1.2, 1.2)
GROUP_GAINS = (0.7, 2.0, 2.0)
HEAVY_SIGMA = 32
"""From here on, more blocks are worth their time."""
SLACK = 4
"""Of a margin's last 8 pixels, taking in the coarser scale needs only 4."""
NOISE_IN_GUIDE = 0.7
"""Blocks are matched on the pilot with most of the noise put back, which finds finer likenesses."""


def _unfiltered(planes: Planes, spectra: Figures) -> Planes:
    """Room for the result, with the planes that are to be left alone already in it."""
    return np.empty_like(planes) if spectra.all() else planes.copy()


def _fuzzy(planes: Planes, variance: Plane, spectra: Figures, lattices: Lattices = FIRST) -> Planes:
    out = _unfiltered(planes, spectra)
    for c in np.flatnonzero(spectra[:, 0, 0]):
        shrink(
            planes[c],
            None,
            variance,
            spectra[c] * FUZZY_GAINS[c],
            FUZZY,
            lattices[bool(c)],
            SLACK,
            out[c],
        )
    return out


def _fuzzy_then_wiener(
    planes: Planes,
    variance: Plane,
    spectra: Figures,
    first: Lattices = FIRST,
    second: Lattices = SECOND,
) -> Planes:
    pilot, out = _fuzzy(planes, variance, spectra, first), _unfiltered(planes, spectra)
    for c in np.flatnonzero(spectra[:, 0, 0]):
        spectrum = spectra[c] * WIENER_GAINS[c]
        shrink(
            planes[c], pilot[c], variance, spectrum, WIENER, second[bool(c)], SLACK + REACH, out[c]
        )
    return out


def _fuzzy_then_groups(planes: Planes, variance: Plane, spectra: Figures) -> Planes:
    pilot, out = _fuzzy(planes, variance, spectra, DENSE), _unfiltered(planes, spectra)
    rim = SLACK + REACH + matching.SEARCH
    guide = pilot[0] + np.float32(NOISE_IN_GUIDE) * (planes[0] - pilot[0])
    matches = matching.similar_blocks(guide, rim)
    for c in np.flatnonzero(spectra[:, 0, 0]):
        spectrum = spectra[c] * GROUP_GAINS[c]
        shrink_groups(planes[c], pilot[c], variance, spectrum, matches, rim, out[c], 2 if c else 1)
    return out


@dataclass(frozen=True)
class Stages:
    """`run` takes opponent planes, a variance map and an 8 x 8 spectrum per plane."""

    run: Callable[[Planes, Plane, Figures], Planes]
    margin: int


# One more `REACH` than the stages spoil, for taking in the coarser scale.
_ONE = Stages(_fuzzy, 2 * REACH)
_TWO = Stages(_fuzzy_then_wiener, 3 * REACH)
_NON_LOCAL = Stages(_fuzzy_then_groups, 3 * REACH + 2 * matching.SEARCH)
_TWO_IN_FULL = Stages(partial(_fuzzy_then_wiener, first=FULL_FIRST, second=FULL_SECOND), 3 * REACH)


def stages_by_scale(effort: str, sigma: float) -> tuple[Stages, ...]:
    if effort == "balanced":
        return (_TWO_IN_FULL if sigma > HEAVY_SIGMA else _TWO,) * SCALES
    return (_NON_LOCAL if effort == "best" else _ONE,) * SCALES
