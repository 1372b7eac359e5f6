"""Fills samples that hold no picture (NaN, no-data, transparent), so that they cannot spread.

A gap takes the mirror image of its surroundings, as the picture's edge does. That keeps the
noise in it like the noise around it, which a flat fill would not.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.tiles import mirrored


@kernel
def _mirror_sources(missing: NDArray[np.bool_], sources: NDArray[np.int32]) -> None:
    """For each row of `missing`, the column that each sample is taken from."""
    width = missing.shape[1]
    for y in range(missing.shape[0]):
        stop = previous_stop = 0
        for x in range(width):
            sources[y, x] = x
        while stop < width:
            start = stop
            while start < width and not missing[y, start]:
                start += 1
            stop = start
            while stop < width and missing[y, stop]:
                stop += 1
            following = stop
            while following < width and not missing[y, following]:
                following += 1
            before, after = start - previous_stop, following - stop
            for x in range(start, stop):
                if before and (not after or x - start <= stop - 1 - x):
                    sources[y, x] = start - 1 - mirrored(x - start, before)
                elif after:
                    sources[y, x] = stop + mirrored(stop - 1 - x, after)
            previous_stop = stop


def _sources(missing: NDArray[Any]) -> NDArray[np.int32]:
    sources = np.empty(missing.shape, np.int32)
    _mirror_sources(np.ascontiguousarray(missing), sources)
    return sources


def fill_gaps(samples: NDArray[Any], missing: NDArray[np.bool_]) -> NDArray[Any]:
    """A copy of `samples` with nothing left of the `missing` ones; both are three-dimensional."""
    filled = np.zeros(samples.shape, samples.dtype)
    for c in range(samples.shape[2]):
        gaps = missing[:, :, c]
        if not gaps.all():
            plane = np.take_along_axis(samples[:, :, c], _sources(gaps), axis=1)
            filled[:, :, c] = plane[_sources(np.atleast_2d(gaps.all(axis=1)))[0]]
    return filled
