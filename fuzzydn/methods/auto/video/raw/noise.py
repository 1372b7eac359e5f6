"""A plane's measured grain, as the tables that the kernels read."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Stack, load
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.blocks import Run
from fuzzydn.methods.auto.video.canvas import WHITE, Coding, Table, size_of, within
from fuzzydn.methods.auto.video.grain import BINS, REGIONS, Grain

LEVELS = 64
PLACES = 32
"""The lengths of the tables of noise by brightness and by place."""
FAINT, PLAIN = 1.2, 2.2
"""Deviations in levels. Faint uneven noise is what any compressed clip has, however clean."""
FROZEN = 0.4
WIDER = 1.2
"""For each unit of unevenness: the noise that never averages out, and the extra changing noise."""


class Noise(NamedTuple):
    """A plane's noise, in words, as the kernel needs it.

    A coefficient's precision is `spectrum[horizontal, vertical]` times `by_level` at the block's
    brightness and `by_place` at its place. `left` is as for `shrink`. Noise of deviation `clipped`
    was cut off at 0 and `white`. `amount` of the change is applied. `overall` is the precision of
    a sample, of a mean of some, and of a sample as smoothing takes it.
    """

    spectrum: Table
    by_level: Table
    by_place: Table
    left: tuple[float, float]
    clipped: float
    white: float
    amount: float
    overall: Table


def _interpolation(size: int, count: int) -> NDArray[np.float64]:
    """The matrix that spreads `count` values over a table of `size`."""
    places = (np.arange(size) + 0.5) * count / size - 0.5
    return np.array([np.interp(places, range(count), row) for row in np.eye(count)]).T


_BETWEEN_BINS = _interpolation(LEVELS, BINS)
_BETWEEN_REGIONS = _interpolation(PLACES, REGIONS)


@lru_cache(maxsize=8)
def noise_for(grain: Grain, coding: Coding, strength: float, clips: bool) -> Noise:
    """Below strength 1 a part of the change is applied; above it the noise counts as larger."""
    deviation = np.sqrt(grain.variance)
    plain = min(max((deviation / coding.unit - FAINT) / (PLAIN - FAINT), 0), 1)
    # Noise that a codec copies from frame to frame neither shows in differences nor averages out.
    excess = plain * (grain.unevenness - 1)
    more = max(strength, 1.0)
    variance = max(grain.variance, 1e-3) * (1 + WIDER * excess) * more
    variances = variance * grain.shape
    left = (float(more), float(more * FROZEN * excess / (1 + WIDER * excess)))
    # Coarse noise moves a mean more than white noise does.
    whole, coarse = variances.mean(), variances[:2, :3].mean()
    return Noise(
        (1 / variances).astype(np.float32),
        (1 / (_BETWEEN_BINS @ grain.by_level)).astype(np.float32),
        (1 / (_BETWEEN_REGIONS @ grain.by_place @ _BETWEEN_REGIONS.T)).astype(np.float32),
        left,
        float(deviation) if clips else 0.0,
        255 * coding.unit,
        float(min(strength, 1)),
        (1 / np.array([whole, max(coarse, whole), whole * sum(left)])).astype(np.float32),
    )


@inline
def note_precisions(spectra: Stack, noise: Noise, plane: Words, run: Run, out: Stack) -> None:
    """Of each coefficient in a run of blocks."""
    height, width = size_of(plane)
    by_place = noise.by_place[np.uintp(within(int((run.y + 4) * (PLACES / height)), 0, PLACES - 1))]
    for n in range(run.length):
        column = within(int((run.left + SIDE * n + 4) * (PLACES / width)), 0, PLACES - 1)
        level = int(spectra[SIDE * n][0] * np.float32(LEVELS / SIDE / (WHITE + 1)))
        factor = noise.by_level[np.uintp(min(level, LEVELS - 1))] * by_place[np.uintp(column)]
        for k in range(SIDE):
            out[SIDE * n + k] = factor * load(noise.spectrum, k, 0)
