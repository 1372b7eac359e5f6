"""Four-tap orthonormal wavelet filters."""

import math

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, load

Plane = NDArray[np.float32]
Taps = tuple[np.float32, ...]
Four = tuple[Lanes, Lanes, Lanes, Lanes]

SPAN = 3
"""From a filter's first tap to its last, in steps."""


def _taps(norm: float, *values: float) -> Taps:
    return tuple(np.float32(value / norm) for value in values)


_ROOT_2, _ROOT_3 = math.sqrt(2), math.sqrt(3)
_DB2 = _taps(4 * _ROOT_2, 1 + _ROOT_3, 3 + _ROOT_3, 3 - _ROOT_3, 1 - _ROOT_3)
FILTERS = {
    "db2": (_DB2, (_DB2[3], -_DB2[2], _DB2[1], -_DB2[0])),
    "haar": (_taps(_ROOT_2, 1, 1, 0, 0), _taps(_ROOT_2, 1, -1, 0, 0)),
}
"""The low-pass and the high-pass filter of each wavelet."""


@inline
def along(plane: Plane, y: int, x: int, step: int) -> Four:
    """The samples under a horizontal filter. A negative step runs it backwards."""
    return (
        load(plane, y, x),
        load(plane, y, x + step),
        load(plane, y, x + 2 * step),
        load(plane, y, x + 3 * step),
    )


@inline
def down(plane: Plane, y: int, x: int, step: int) -> Four:
    """The same for a vertical filter."""
    return (
        load(plane, y, x),
        load(plane, y + step, x),
        load(plane, y + 2 * step, x),
        load(plane, y + 3 * step, x),
    )


@inline
def weigh(samples: Four, taps: Taps) -> Lanes:
    a, b, c, d = samples
    return a * float(taps[0]) + b * float(taps[1]) + c * float(taps[2]) + d * float(taps[3])
