"""Mends hot and dead photosites before demosaicing spreads each into a coloured cross.

Light has come through a lens, so even a star reaches the photosites of other colours next to it.
A defect is far from its own colour's neighbours and leaves those others alone.
"""

import numpy as np

from fuzzydn.media.picture import Page, row_bands

_RING = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x]
_ADJACENT = [(-1, 0), (1, 0), (0, -1), (0, 1)]
_RANGES_BEYOND = 1.5
"""How far a defect lies beyond its eight neighbours, in their own range. In noise alone that is
about six sigma from the mean."""
_LEAST_SPILL = 1 / 8
"""The share of a peak that the adjacent photosites get from real light. A star of FWHM 1.2 pixels
gives them 15%."""


def _outliers(window: Page, period: int) -> tuple[Page, Page]:
    """The places, in `window`, that lie far outside the range of their eight neighbours."""
    edge = period + 1
    height, width = (side - 2 * edge for side in window.shape)

    def shifted(y: int, x: int) -> Page:
        return window[edge + y * period :, edge + x * period :][:height, :width]

    low, high = shifted(*_RING[0]).copy(), shifted(*_RING[0]).copy()
    for place in _RING[1:]:
        np.minimum(low, shifted(*place), out=low)
        np.maximum(high, shifted(*place), out=high)
    # One count is added, because rounding can make all the neighbours equal.
    reach = np.float32(_RANGES_BEYOND) * (high - low) + 1
    rows, columns = np.nonzero((shifted(0, 0) > high + reach) | (shifted(0, 0) < low - reach))
    return rows + edge, columns + edge


def _excess(window: Page, rows: Page, columns: Page, period: int) -> Page:
    """Each photosite less the median of the nearest ones of its colour."""
    ring = [window[rows + y * period, columns + x * period] for y, x in _RING]
    excess: Page = window[rows, columns] - np.median(ring, axis=0)
    return excess


def _mirrored(count: int, period: int, edge: int) -> Page:
    """Indices that extend an axis by `edge`, each with a photosite of the right colour."""
    places = np.arange(-edge, count + edge)
    step = period * (edge // period + 1)
    return np.where(places < 0, places + step, np.where(places >= count, places - step, places))


def mend(mosaic: Page, period: int) -> None:
    """In place. The colours repeat every `period` photosites: 2 for Bayer, 6 for X-Trans."""
    edge = period + 1
    if min(mosaic.shape) < 3 * edge:
        return
    down, across = (_mirrored(side, period, edge) for side in mosaic.shape)
    repairs = []
    for band in row_bands(mosaic):
        window = mosaic[down[band.start : band.stop + 2 * edge]].take(across, axis=1)
        rows, columns = _outliers(window, period)
        excess = _excess(window, rows, columns, period)
        spill = np.mean([_excess(window, rows + y, columns + x, period) for y, x in _ADJACENT], 0)
        alone = spill / excess < _LEAST_SPILL
        values = np.rint(window[rows, columns] - excess)
        repairs.append((rows[alone] + band.start - edge, columns[alone] - edge, values[alone]))
    for rows, columns, values in repairs:
        mosaic[rows, columns] = values
