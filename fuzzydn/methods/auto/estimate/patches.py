"""Spectra and other statistics of small patches from all over a picture: the survey's input."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.opponent import to_opponent
from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import Tile

Values = NDArray[np.float32]

SIDE = 16
MOST_PATCHES = 768
"""With more, the survey's figures no longer change."""
BAND_EDGES = (0.5, 1.9, 3, 4.2, 7, 10, 14, 18, np.inf)
"""Rings of frequency, in half cycles per patch."""
STREAKS_FROM = 4
"""Half cycles per patch. Along the axes and from here up, two more bands catch streaks."""
ENERGY_FLOOR = 0.03
"""Squared levels: well under the 1/12 that rounding leaves, so that lesser energies read alike."""
CLIPPED_WITHIN = 0.01
"""Levels from black or white."""

_cosines = np.cos(np.outer(np.arange(SIDE), np.arange(SIDE) + 0.5) * np.pi / SIDE)
_DCT = (_cosines / np.linalg.norm(_cosines, axis=1, keepdims=True)).astype(np.float32)
_down, _across = np.mgrid[:SIDE, :SIDE].reshape(2, -1)
_ring = np.digitize(np.hypot(_down, _across), BAND_EDGES) - 1
_members = np.stack(
    [
        *(_ring == ring for ring in range(len(BAND_EDGES) - 1)),
        (_across == 0) & (_down >= STREAKS_FROM),
        (_down == 0) & (_across >= STREAKS_FROM),
    ]
)
_BANDS = (_members / _members.sum(axis=1, keepdims=True)).T.astype(np.float32)
_WIDE_BANDS = np.stack([_BANDS[:, first : first + 2].mean(axis=1) for first in (1, 3, 5)], axis=1)
_QUARTERS = np.eye(4, dtype=np.float32)[2 * (_down // 8) + _across // 8] / 64
_PARITIES = np.eye(4, dtype=np.float32)[2 * (_down % 2) + _across % 2] / 64

FEATURES = 57


def _starts(size: int, stride: float) -> NDArray[np.intp]:
    """Every index of the patches along one side."""
    count = min(int((size - SIDE) / stride) + 1, MOST_PATCHES)
    starts = np.linspace(0, size - SIDE, count).astype(np.intp)
    return (starts[:, None] + np.arange(SIDE)).ravel()


def sample_patches(raster: Raster) -> Values:
    """`(channels, patches, SIDE * SIDE)` in levels, row by row. The raster holds at least one."""
    stride = max(SIDE, np.sqrt(raster.height * raster.width / MOST_PATCHES))
    rows, columns = _starts(raster.height, stride), _starts(raster.width, stride)
    bands = (raster.samples[top : top + SIDE].take(columns, axis=1) for top in rows[::SIDE])
    mosaic = replace(raster, samples=np.concatenate(list(bands)))
    planes = Tile(0, 0, len(rows), len(columns), 0).read(mosaic)[:, :, : len(columns)]
    cut = planes.reshape(len(planes), -1, SIDE, len(columns) // SIDE, SIDE).swapaxes(2, 3)
    return np.array(cut, order="C").reshape(len(planes), -1, SIDE * SIDE)


def _log(energy: NDArray[Any]) -> NDArray[Any]:
    """Near 0 for mild noise, and within about 2 of that for any."""
    return 0.35 * np.log(energy + ENERGY_FLOOR) - 1


def _spectral_features(spectra: Values) -> list[NDArray[Any]]:
    squares = spectra * spectra
    wide = squares @ _WIDE_BANDS + ENERGY_FLOOR
    # Noise fills a band evenly, where print and weave have peaks; and unlike the picture's own
    # colour, colour noise does not follow brightness.
    flatness = (abs(spectra[0]) @ _WIDE_BANDS) / np.sqrt(wide[0])
    following = ((spectra[1:] * spectra[0]) @ _WIDE_BANDS) ** 2 / (wide[1:] * wide[0])
    together = ((spectra[1] * spectra[2]) @ _WIDE_BANDS) / np.sqrt(wide[1] * wide[2])
    means = spectra[:, :, 0].T / (SIDE * 100)
    energies = _log(squares @ _BANDS)
    return [*energies, 6 * flatness - 4.5, *(3 * following - 1), 2 * together, means.clip(-4, 6)]


def _shape_features(luma: Values) -> list[NDArray[Any]]:
    """How far from Gaussian the fine detail is: edges, print and texture are less even."""
    patches = luma.reshape(-1, SIDE, SIDE)
    across, down = (np.diff(patches, axis=axis).reshape(len(luma), -1) for axis in (2, 1))
    steps = np.concatenate([across, down], axis=1)
    evenness = abs(steps).mean(axis=1) / np.sqrt((steps * steps).mean(axis=1) + ENERGY_FLOOR)
    ties = np.count_nonzero(steps == 0, axis=1) / steps.shape[1]
    detail = luma - (luma @ _QUARTERS) @ (64 * _QUARTERS.T)
    squares = detail * detail
    by_quarter = squares @ _QUARTERS + ENERGY_FLOOR
    variance = by_quarter.mean(axis=1)
    skew = (squares * detail).mean(axis=1) / variance**1.5
    kurtosis = (squares * squares).mean(axis=1) / variance**2
    extremes = (luma == luma.min(axis=1, keepdims=True)) | (luma == luma.max(axis=1, keepdims=True))
    return [
        10 * evenness - 7,
        3 * ties,
        np.arcsinh(2 * skew),
        np.log(kurtosis + 0.5) * 2 - 2.5,
        _log(by_quarter.min(axis=1)),
        np.log(by_quarter.max(axis=1) / variance) * 2 - 1,
        3 * np.count_nonzero(extremes, axis=1) / SIDE**2,
        _log((luma @ _PARITIES).var(axis=1)),
    ]


def _transformed(planes: Values) -> Values:
    rows = (planes.reshape(-1, SIDE) @ _DCT.T).reshape(-1, SIDE, SIDE)
    return (_DCT @ rows).reshape(planes.shape)


def coarse_over_fine(patches: Values) -> Values:
    """For the patches that have fine detail: their energy at low frequencies over that at high."""
    squares = (_transformed(patches) ** 2).sum(axis=0)
    coarse, fine = squares @ _WIDE_BANDS[:, 0], squares @ _WIDE_BANDS[:, 2]
    return coarse[fine > 1] / fine[fine > 1]


def describe(patches: Values) -> Values:
    """`(patches, FEATURES)`, each of a size near 1. A grey picture's colour reads as blank."""
    channels, count, _ = patches.shape
    clipped = [
        3 * np.count_nonzero(abs(patches - end) < CLIPPED_WITHIN, axis=(0, 2)) / patches[:, 0].size
        for end in (0, 255)
    ]
    darkest, lightest = (f(patches.mean(axis=2), axis=0) for f in (np.min, np.max))
    planes = to_opponent(patches.copy())
    spectra = np.zeros((3, count, SIDE * SIDE), np.float32)
    spectra[:channels] = _transformed(planes)
    tones = [np.sqrt(level.clip(0, 400)) / 4 - 2 for level in (darkest, lightest)]
    features = [*_spectral_features(spectra), *_shape_features(planes[0]), *clipped, *tones]
    return np.column_stack(features).astype(np.float32)
