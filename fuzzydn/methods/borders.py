"""Finds the border of zeros that is left where a picture was shifted, turned or padded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

RAGGED = 0.25
"""Pixels for each of the outline: shadows that are clipped to 0 may touch the border."""
LEAST_PICTURE = 0.25
"""Of the frame. Less is a thing on a black ground, which has specks and noise like any other."""


def _outside(is_zero: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In each row, what lies before its first other value or after its last."""
    from_left = np.logical_and.accumulate(is_zero, axis=1)
    return from_left | np.logical_and.accumulate(is_zero[:, ::-1], axis=1)[:, ::-1]


def zero_border(samples: NDArray[Any]) -> NDArray[np.bool_] | None:
    """`(height, width, 1)`, if there is one.

    The picture inside is convex, so rows and columns agree on where it ends. For the zeros of a
    dark or specked picture they do not.
    """
    height, width = samples.shape[:2]
    if samples[:: max(height - 1, 1), :: max(width - 1, 1)].any(axis=2).all():
        return None
    is_zero = np.asarray(~samples.any(axis=2))
    by_rows, by_columns = _outside(is_zero), _outside(is_zero.T).T
    border = by_rows & by_columns
    size, disputed = np.count_nonzero(border), np.count_nonzero(by_rows ^ by_columns)
    is_sharp = disputed <= min(RAGGED * 2 * (height + width), size / 4)
    is_border = min(height, width) / 2 <= size <= (1 - LEAST_PICTURE) * border.size
    return border[:, :, None] if is_sharp and is_border else None
