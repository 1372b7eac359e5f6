"""What the ramps' network sees: the spectrum of each cell of 8 x 8 pixels, against the grain's."""

import numpy as np

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, stack, store, where
from fuzzydn.kernels.opponent import BASIS
from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.grain import COEFFICIENTS, Grain, Values, white_grain
from fuzzydn.methods.auto.shrink.blocks import analyse_strip, block_spectrum

SPECTRA = 3 * COEFFICIENTS
FEATURES = SPECTRA + 8
SHIFT = 2
"""Pixels. A cell's four blocks start this far off its corner, and so off a codec's grid."""
LEAST_RATIO = 0.05
"""Of an energy to the noise's. Below it, all are alike."""
LOG_GAIN = np.float32(0.35)
"""It brings the logarithms to a size near 1."""
FAR_FROM_CLIPPING = 5
"""Deviations."""

_across, _down = np.mgrid[:SIDE, :SIDE].reshape(2, -1)
_radii = np.hypot(_across, _down)
_members = np.stack(
    [
        (_radii > 0) & (_radii < 2.5),
        (_radii >= 2.5) & (_radii < 5),
        _radii >= 5,
        (_across == 0) & (_down > 1),
        (_down == 0) & (_across > 1),
    ]
)
_BANDS = (_members / _members.sum(axis=1, keepdims=True)).T.astype(np.float32)
CONTEXT = 54


@kernel
def _cell_energies(planes: Planes, margin: int, strip: Values, cells: Values) -> None:
    """Adds up four blocks' squared coefficients; in place of the first, their mean level."""
    block = stack(SIDE)
    for c in range(planes.shape[0]):
        for half_row in range(2 * cells.shape[0]):
            row = half_row >> 1
            analyse_strip(planes[c], margin - SHIFT + 2 * SHIFT * half_row, strip)
            for half_column in range(2 * cells.shape[1]):
                column = half_column >> 1
                block_spectrum(strip, margin - SHIFT + 2 * SHIFT * half_column, block)
                mean = block[0] * (1 / SIDE)
                for k in range(SIDE):
                    block[k] *= block[k]
                block[0] = where(load(BLOCK_MEAN, 0), mean, block[0])
                for k in range(SIDE):
                    at = c * COEFFICIENTS + SIDE * k
                    store(load(cells, row, column, at) + 0.25 * block[k], cells, row, column, at)


def cell_features(
    planes: Planes, margin: int, shape: tuple[int, int], grain: Grain, scale: int
) -> tuple[Values, Values]:
    """For `shape` cells of opponent `planes`: the features, and the grain's curve at each."""
    channels = len(planes)
    cells = np.zeros((*shape, FEATURES), np.float32)
    _cell_energies(planes, margin, np.empty((planes.shape[2], LANES), np.float32), cells)
    means = cells[:, :, :SPECTRA:COEFFICIENTS]
    brightness = means[:, :, 0] / np.float32(channels**0.5)
    # Not a matrix product, whose rounding may depend on the tile's size.
    levels = (means[..., None] * BASIS).sum(axis=2) if channels == 3 else means[:, :, :1].copy()
    curve = grain.curve_at(brightness)
    variance = np.exp(curve)[:, :, None]
    means *= means
    precision = np.zeros(FEATURES, np.float32)
    precision[: channels * COEFFICIENTS] = np.exp(-grain.spectrum[scale, :channels]).ravel()
    cells *= precision
    cells *= 1 / variance
    extras = cells[:, :, SPECTRA:]
    extras[:, :, :1] = variance / 50
    extras[:, :, 1] = (brightness.clip(0, 500) / 60) ** 2
    for first, room in ((2, levels), (5, 255 - levels)):
        extras[:, :, first : first + 3] = (room / grain.sigma).clip(0, FAR_FROM_CLIPPING) ** 2
    cells += np.float32(LEAST_RATIO)
    np.log(cells, out=cells)
    cells *= LOG_GAIN
    return cells, curve


def context(grain: Grain, channels: int) -> Values:
    """`CONTEXT` figures of the whole picture."""
    colouring = (grain.spectrum - white_grain(1).spectrum) @ _BANDS
    colouring[:, channels:] = 0
    flags = [0.5 * np.log(grain.sigma) - 1, channels == 1, grain.is_given]
    return np.hstack([LOG_GAIN * colouring.ravel(), grain.shares, flags]).astype(np.float32)
