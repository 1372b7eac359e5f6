"""Fits the pixels of a GIF frame into one colour table."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fuzzydn.media.picture import Page

_BLOCK = 4096


def _keys(colours: Page) -> NDArray[np.uint32]:
    return np.pad(colours, ((0, 0), (0, 1))).view(np.uint32)[:, 0]


def _nearest(colours: Page, table: Page) -> NDArray[np.intp]:
    entries = table.astype(np.float32)
    # These sums are whole numbers below 2**24, so they are exact in any order.
    blocks = (colours[start : start + _BLOCK] for start in range(0, len(colours), _BLOCK))
    bias = (entries**2).sum(axis=1)
    return np.concatenate([(bias - 2 * (block @ entries.T)).argmin(axis=1) for block in blocks])


def _fresh_table(pixels: Page, size: int) -> Page:
    sample = np.ascontiguousarray(pixels[None, :: max(1, len(pixels) >> 16)])
    table = Image.fromarray(sample).quantize(size).getpalette() or []
    return np.array(table, np.uint8).reshape(-1, 3)[:size]


def indexed(pixels: Page, size: int, own_colours: Page) -> tuple[Page, Page, bool]:
    """A table of at most `size` colours, an index for each RGB pixel, and whether that is exact.

    The source's table is used if it will do. If colours must go, its `own_colours` go last, so
    that untouched pixels stay the same.
    """
    keys, inverse, counts = np.unique(_keys(pixels), return_inverse=True, return_counts=True)
    colours = keys.view(np.uint8).reshape(-1, 4)[:, :3]
    own, exact = np.isin(keys, _keys(own_colours)), len(colours) <= size
    if 0 < len(own_colours) <= size and own.all() and len(colours):
        table = own_colours
    elif exact:
        return colours, inverse.astype(np.uint8), True
    elif len(own_colours):
        table = colours[np.lexsort((-counts, ~own))[:size]]
    else:
        table = _fresh_table(pixels, size)
    return table, _nearest(colours, table).astype(np.uint8)[inverse], exact
