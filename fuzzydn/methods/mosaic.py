"""Undebayered frames: one plane in which each of four sites has its own colour filter."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.layout import Layout

PATTERNS = ("RGGB", "BGGR", "GRBG", "GBRG")
SITES = [np.s_[row::2, column::2] for row in (0, 1) for column in (0, 1)]
ADVICE = (
    "This looks like an undebayered mosaic, so its four sites were filtered apart."
    " Give its pattern with --bayer, or bayer= in Python."
)
SAMPLED_CELLS = 96
"""Of 2 x 2 pixels, along each side."""
AGREEMENT = 0.3
"""The share of cells whose pattern has the one sign, less those with the other. In a picture
without one, that is 0 give or take 0.01."""
LEAST_CELLS = 256
DITHER_LEVELS = 16
"""An ordered dither has such a pattern too, but no more levels than this."""


def checked_pattern(pattern: object) -> str | None:
    if pattern is None:
        return None
    if not isinstance(pattern, str) or pattern.upper() not in PATTERNS:
        raise UsageError(f"{pattern!r} is not a Bayer pattern. Give one of {', '.join(PATTERNS)}.")
    return pattern.upper()


def with_pattern(layout: Layout, pattern: str | None) -> Layout:
    """The user's word goes before the file's."""
    if pattern is None:
        return layout
    if layout.colour:
        raise UsageError(
            "This picture has colour already, and a Bayer pattern is for an undebayered frame."
            " Leave out --bayer."
        )
    return replace(layout, bayer=checked_pattern(pattern))


def _looks_like_mosaic(plane: NDArray[Any]) -> bool:
    """Whether the green diagonal differs from the other, or red from blue, all over the plane."""
    rows, columns = (
        np.arange(0, side - 3, 2 * max(side // 2 // SAMPLED_CELLS, 1)) for side in plane.shape
    )
    if len(rows) * len(columns) < LEAST_CELLS:
        return False
    cells = np.array(
        [[plane[np.ix_(rows + y, columns + x)] for x in range(3)] for y in range(3)], float
    )
    if len(np.unique(cells[:2, :2])) <= DITHER_LEVELS:
        return False

    def is_steady(down: list[int], across: list[int]) -> bool:
        with np.errstate(invalid="ignore"):
            pattern = np.einsum("y,x,yxij->ij", down, across, cells)
        return bool(abs(np.mean(pattern > 0) - np.mean(pattern < 0)) > AGREEMENT)

    # Second differences, which a gradient does not have.
    alternating, level = [1, -2, 1], [1, 2, 1]
    has_stripes = is_steady(alternating, level) and is_steady(level, alternating)
    return has_stripes or is_steady(alternating, alternating)


def with_found_mosaic(samples: NDArray[Any], layout: Layout) -> Layout:
    """`layout` itself, unless the picture is a mosaic that nobody named. Its sites are filtered
    apart, so any pattern will do."""
    is_unnamed = layout.bayer is None and samples.shape[2] == 1
    is_mosaic = is_unnamed and _looks_like_mosaic(samples[:, :, 0])
    return replace(layout, bayer=PATTERNS[0]) if is_mosaic else layout
