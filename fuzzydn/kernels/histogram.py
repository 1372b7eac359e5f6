"""Histograms of a tile's planes. Counts add up exactly, so their sum does not depend on the cut."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel

Box = tuple[int, int, int, int]
"""Top, left, height and width."""


class Bins(NamedTuple):
    """A value falls in bin `floor(value * scale + offset)`; the end bins take what lies beyond."""

    size: int
    scale: float = 1.0
    offset: float = 0.0


@kernel
def _tally(
    values: NDArray[Any],
    box: Box,
    block: int,
    mapping: tuple[np.float32, np.float32],
    slots: NDArray[np.int32],
    counts: NDArray[np.int32],
) -> None:
    top, left, height, width = box
    scale, offset = mapping
    first, last = np.float32(0), np.float32(counts.shape[3] - 1)
    for c in range(values.shape[0]):
        for y in range(height):
            # Finding the bins vectorises; counting does not.
            row = values[c, top + y, left:]
            for x in range(width):
                place = np.float32(row[x]) * scale + offset
                place = place if place > first else first
                slots[x] = np.int32(place if place < last else last)
            for across in range(counts.shape[2]):
                own, part = counts[c, y // block, across], slots[across * block :]
                for x in range(min(block, len(part))):
                    own[np.uint32(part[x])] += 1


def block_histograms(values: NDArray[Any], box: Box, bins: Bins, block: int) -> NDArray[np.int32]:
    """Counts as `(planes, block rows, block columns, bins)`; the last blocks may be partial."""
    _, _, height, width = box
    counts = np.zeros((len(values), -(-height // block), -(-width // block), bins.size), np.int32)
    mapping = (np.float32(bins.scale), np.float32(bins.offset))
    _tally(values, box, block, mapping, np.empty(width, np.int32), counts)
    return counts


def histograms(values: NDArray[Any], box: Box, bins: Bins) -> NDArray[np.int32]:
    """Counts as `(planes, bins)` of what lies in `box`, which may be empty."""
    if min(box[2:]) <= 0:
        return np.zeros((len(values), bins.size), np.int32)
    return block_histograms(values, box, bins, max(box[2:]))[:, 0, 0]
