"""Local means that leave out the centre, computed row by row so that they stay in the cache."""

import numpy as np

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import LANES, load, splat, store
from fuzzydn.kernels.raster import Planes

RING_ROWS = 8
"""The least power of two that holds the seven rows of the widest window."""
RING = RING_ROWS - 1
"""Row y is kept at `y & RING`."""


def new_rows(count: int, width: int) -> tuple[Planes, Planes]:
    """Buffers for the last rows of `count` quantities, and for their means on one row."""
    # The spare columns keep the rows from all falling into the same cache sets.
    ring = np.zeros((count, RING_ROWS, width + LANES), np.float32)
    return ring, np.zeros((count + 1, width + LANES), np.float32)


@inline
def mean_around(ring: Planes, y: int, radius: int, means: Planes) -> None:
    """The means on row `y`, once `ring` holds the rows within `radius`, which is 2 or 3."""
    count, _, width = ring.shape
    share = splat(1 / ((2 * radius + 1) ** 2 - 1))
    for k in range(count):
        for x in range(0, width - LANES, LANES):
            column = load(ring, k, (y - 1) & RING, x) + load(ring, k, (y + 1) & RING, x)
            column += load(ring, k, (y - 2) & RING, x) + load(ring, k, (y + 2) & RING, x)
            if radius == 3:
                column += load(ring, k, (y - 3) & RING, x) + load(ring, k, (y + 3) & RING, x)
            store(column, means, k, x)
            store(column + load(ring, k, y & RING, x), means, count, x)
        for x in range(radius, width - LANES - radius, LANES):
            beside = load(means, count, x - 1) + load(means, count, x + 1)
            beside += load(means, count, x - 2) + load(means, count, x + 2)
            if radius == 3:
                beside += load(means, count, x - 3) + load(means, count, x + 3)
            store(share * (load(means, k, x) + beside), means, k, x)
