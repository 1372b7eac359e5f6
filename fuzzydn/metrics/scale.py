"""The scale on which pictures are scored.

Unlike a filter's scale it follows the type, not the content, wherever it can: scores must be
comparable between pictures, and with other programs.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.scale import Scale

Pages = Sequence[NDArray[Any]]

_PEAK_OF_TYPE = {"bool": 1, "uint8": 255, "uint16": 65535}
_USUAL_PEAKS = {1: 1 / 256, 255: 16, 65535: 256}
"""Each with the least that a float picture's brightest sample must reach to be taken for it."""
_SAME_UNITS = 12
"""Pictures whose mean sizes are within this factor share their units: 1 and 255 are far apart."""


def finite_range(pages: Pages) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for page in pages:
        is_whole = page.size and np.isfinite([page.min(), page.max()]).all()
        values = page if is_whole else page[np.isfinite(page)]
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
    return (low, high) if low <= high else (0.0, 0.0)


def nominal_scale(pages: Pages) -> Scale:
    """0 to the type's peak; for other types to 1, 255 or 65535 if that fits, or their own range."""
    dtype = pages[0].dtype
    if dtype.name in _PEAK_OF_TYPE:
        return Scale(0, _PEAK_OF_TYPE[dtype.name])
    low, high = finite_range(pages)
    is_float = dtype.kind == "f"
    for peak, least in _USUAL_PEAKS.items():
        plausible = (high >= least or low == high) if is_float else peak > 1
        # Unclipped noise may overshoot a usual range, by up to half of it.
        if plausible and low >= -peak / 2 and high <= 1.5 * peak:
            return Scale(0, peak)
    return Scale(low, high if high > low else low + max(1, abs(low)))


def _mean_size(pages: Pages) -> float:
    sizes = [np.abs(page[np.isfinite(page)], dtype=np.float64) for page in pages]
    return sum(float(size.sum()) for size in sizes) / max(1, sum(size.size for size in sizes))


def common_scales(clean: Pages, test: Pages) -> tuple[Scale, Scale]:
    """The scale of each of two pictures that puts them on the same levels."""
    first = nominal_scale(clean)
    if clean[0].dtype == test[0].dtype:
        return first, first
    second = nominal_scale(test)
    fixed = [pages[0].dtype.name in _PEAK_OF_TYPE for pages in (clean, test)]
    if first != second and not all(fixed):
        small, large = sorted(map(_mean_size, (clean, test)))
        if large <= _SAME_UNITS * small:
            return (second, second) if fixed[1] else (first, first)
    return first, second
