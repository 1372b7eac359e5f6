"""Undoes the shift that noise gives to mean levels, through clipping and through a tone curve.

In each of red, green and blue the shift has three terms: a constant, one that grows towards black
and one towards white. Their sizes are given for each cell of 8 x 8 pixels, and interpolated.
"""

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, load, splat, store
from fuzzydn.kernels.opponent import from_opponent, to_opponent
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import Tile
from fuzzydn.methods.auto.estimate.grain import Values

SCALE = 1
"""The shift is smooth, so it is undone at half size."""
TERMS = 3
CLIPPING_REACH, CLIPPING_DEPTH = 2.4, 0.62
"""Deviations. Clipped Gaussian noise lifts a level by about DEPTH * (1 - level / REACH) ** 3."""

_offsets = (np.arange(SIDE) + 0.5) / SIDE - 0.5
_SHARES = np.array([(-_offsets).clip(0), 1 - abs(_offsets), _offsets.clip(0)], np.float32)
"""What each of a cell's 8 pixels takes of the cell before, of its own and of the next."""


@inline
def _interpolated(terms: Values, y: int, cell: int, term: int) -> Lanes:
    value = splat(0.0)
    for down in range(3):
        row = min(max((y >> 3) + down - 1, 0), terms.shape[0] - 1)
        for across in range(3):
            column = min(max(cell + across - 1, 0), terms.shape[1] - 1)
            value += load(_SHARES, across, 0) * (_SHARES[down, y & 7] * terms[row, column, term])
    return value


@kernel
def _shifts(levels: Planes, terms: Values, box: tuple[int, ...], reach: float) -> None:
    """Replaces the core's levels by their shifts."""
    top, left, height, width, margin = box
    for c in range(levels.shape[0]):
        for y in range(height):
            for x in range(0, width, SIDE):
                level, shift = load(levels, c, margin + y, margin + x), splat(0.0)
                for term in range(TERMS):
                    room = level if term == 1 else 255.0 - level
                    near = clamp(1.0 - room * (1 / reach if term else 0.0), 0.0, 1.0)
                    size = _interpolated(terms, top + y, (left + x) >> 3, 3 * term + c)
                    shift += size * near * near * near
                store(shift, levels, c, margin + y, margin + x)


def undo_bias(planes: Planes, tile: Tile, terms: Values, sigma: float, shares: Values) -> None:
    """Corrects the core of opponent `planes`, each by its share. `terms` covers the whole picture,
    in levels: `[row, column, 3 * term + channel]`."""
    shifts = np.zeros_like(planes)
    tile.core(shifts)[:] = tile.core(planes)
    box = (tile.top, tile.left, tile.height, tile.width, tile.margin)
    _shifts(from_opponent(shifts), terms, box, CLIPPING_REACH * sigma)
    tile.core(planes)[:] += shares[:, None, None] * tile.core(to_opponent(shifts))


def clipping_terms(sigma: float) -> Values:
    """For white Gaussian noise, one cell that stands for all."""
    return np.repeat(np.array([0, -1, 1], np.float32) * np.float32(CLIPPING_DEPTH * sigma), 3)[
        None, None
    ]
