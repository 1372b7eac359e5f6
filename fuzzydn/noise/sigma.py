"""The deviation of Gaussian noise, from the median of the finest diagonal wavelet details.

Schulte's filters use this estimate (section 4.3). Fine texture inflates it.
"""

import threading

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.histogram import Bins, histograms
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import splat, stack, store
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows
from fuzzydn.kernels.wavelets import FILTERS, Taps, along, weigh

MEDIAN_PER_SIGMA = 0.6745
LEAST_SIGMA = 0.01
"""Below this a picture counts as free of noise."""

# A positive float's bits rise with its value, so their top part is a bin of constant relative
# width: under 1%, from 2 ** -10 to 2 ** 12.
_BITS_PER_BIN = 1 << 16
_FIRST_BIN = int(np.float32(2**-10).view(np.int32)) // _BITS_PER_BIN
_BINS = Bins(22 * 128, 1 / _BITS_PER_BIN, -_FIRST_BIN)
_REACH = 2


@kernel
def _diagonal_details(planes: Planes, high: Taps, basis: NDArray[np.float32], out: Planes) -> None:
    """Magnitudes for each row of `basis`, over the 4 x 4 window that starts at (y - 1, x - 1)."""
    details = stack(3)
    for y in rows(planes, _REACH):
        for x in columns(planes, _REACH):
            for c in range(planes.shape[0]):
                plane = planes[c]
                across = (
                    weigh(along(plane, y - 1, x - 1, 1), high),
                    weigh(along(plane, y, x - 1, 1), high),
                    weigh(along(plane, y + 1, x - 1, 1), high),
                    weigh(along(plane, y + 2, x - 1, 1), high),
                )
                details[c] = weigh(across, high)
            for axis in range(basis.shape[0]):
                mixed = splat(0.0)
                for c in range(planes.shape[0]):
                    mixed += details[c] * basis[axis, c]
                store(abs(mixed), out, axis, y, x)


def _median(counts: NDArray[np.int64]) -> float:
    reached = counts.cumsum()
    half = reached[-1] / 2
    middle = int(np.searchsorted(reached, half))
    if middle == 0:
        return 0.0
    place = _FIRST_BIN + middle + (half - reached[middle - 1]) / counts[middle]
    return float(np.int32(place * _BITS_PER_BIN).view(np.float32))


def wavelet_sigmas(source: Raster, basis: NDArray[np.float32] | None = None) -> list[float]:
    """Sigma for each of up to three channels, or for each mix of them that a row of `basis` gives.

    It is 0 for a picture with a side under 4.
    """
    mixes = np.eye(source.channels, dtype=np.float32) if basis is None else basis
    counts, lock = np.zeros((len(mixes), _BINS.size), np.int64), threading.Lock()

    def work(tile: Tile) -> None:
        planes = tile.read(source)
        details = np.empty((len(mixes), *planes.shape[1:]), np.float32)
        _diagonal_details(planes, FILTERS["db2"][1], mixes, details)
        # Only windows that lie wholly inside the picture count.
        top, left = int(tile.top == 0), int(tile.left == 0)
        height = min(tile.height, source.height - _REACH - tile.top) - top
        width = min(tile.width, source.width - _REACH - tile.left) - left
        own = histograms(
            details.view(np.int32), (_REACH + top, _REACH + left, height, width), _BINS
        )
        with lock:
            np.add(counts, own, out=counts)

    for_each_tile(source, _REACH, work)
    return [_median(own) / MEDIAN_PER_SIGMA for own in counts]
