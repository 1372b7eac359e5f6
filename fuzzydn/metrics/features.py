"""FSIM and FSIMc (Zhang, Zhang, Mou and Zhang, IEEE Transactions on Image Processing 20, 2011).

Phase congruency is Kovesi's (Videre 1, 1999), with the filter bank that FSIM's authors published.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.metrics.pair import Pair, Ratio

Plane = NDArray[np.float64]

VIEWED_SIDE = 256
YIQ = np.array([(0.299, 0.587, 0.114), (0.596, -0.274, -0.322), (0.211, -0.523, 0.312)])
WAVELENGTHS = (6, 12, 24, 48)
ORIENTATIONS = 4
RADIAL_WIDTH = math.log(0.55)
ANGULAR_WIDTH = math.pi / ORIENTATIONS / 1.2
NOISE_LIMIT = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7
"""A Rayleigh variate's mean plus two standard deviations, and Kovesi's empirical correction."""
PHASE_CONSTANT, GRADIENT_CONSTANT, CHROMA_CONSTANT = 0.85, 160, 200
CHROMA_POWER = 0.03


def _shrunk(samples: NDArray[Any], factor: int) -> Plane:
    """Means of boxes centred on every `factor`-th pixel, with zeros beyond the edge."""
    before = (factor - 1) // 2
    height, width = (-(-side // factor) for side in samples.shape[:2])
    sums = np.zeros((height, width, *samples.shape[2:]))
    for y in range(-before, factor - before):
        for x in range(-before, factor - before):
            target = sums[int(y < 0) :, int(x < 0) :]
            part = samples[y % factor :: factor, x % factor :: factor]
            part = part[: target.shape[0], : target.shape[1]]
            target[: part.shape[0], : part.shape[1]] += part
    return sums / factor**2


def _yiq(raster: Raster, factor: int) -> Plane:
    levels = _shrunk(raster.samples, factor) * (255 / raster.peak)
    return np.moveaxis(levels @ YIQ.T if raster.channels == 3 else levels * (1, 0, 0), 2, 0)


def _frequencies(size: int) -> Plane:
    return np.fft.fftfreq(size) * (size / max(size - size % 2, 1))


def _filter_banks(height: int, width: int) -> Iterator[Plane]:
    """For each orientation, the log-Gabor filters of all scales in the frequency domain."""
    down, across = _frequencies(height)[:, None], _frequencies(width)
    radius, angle = np.hypot(down, across), np.arctan2(-down, across)
    radius[0, 0] = 1
    rings = np.exp(-0.5 * (np.log(np.multiply.outer(WAVELENGTHS, radius)) / RADIAL_WIDTH) ** 2)
    rings /= 1 + (radius / 0.45) ** 30
    rings[:, 0, 0] = 0
    for orientation in range(ORIENTATIONS):
        turn = (angle - math.pi * orientation / ORIENTATIONS + math.pi) % math.tau - math.pi
        yield rings * np.exp(-0.5 * (turn / ANGULAR_WIDTH) ** 2)


def _noise_energy(bank: Plane, finest: NDArray[np.complex128]) -> float:
    """The energy that noise alone reaches, judged by the response to the finest filter."""
    power = np.median(np.abs(finest) ** 2) / math.log(2) / max(np.sum(bank[0] ** 2), 1e-300)
    gain = np.sum(np.fft.ifft2(bank.sum(axis=0)).real ** 2) * finest.size
    return NOISE_LIMIT * math.sqrt(power * gain)


def phase_congruency(luma: Plane) -> Plane:
    spectrum = np.fft.fft2(luma)
    energy, amplitude = np.zeros_like(luma), np.zeros_like(luma)
    for bank in _filter_banks(*luma.shape):
        responses = np.fft.ifft2(spectrum * bank)
        together = responses.sum(axis=0)
        deviations = responses * (together.conj() / (np.abs(together) + 1e-4))
        aligned = (deviations.real - np.abs(deviations.imag)).sum(axis=0)
        energy += np.maximum(aligned - _noise_energy(bank, responses[0]), 0)
        amplitude += np.abs(responses).sum(axis=0)
    return np.divide(energy, amplitude, out=np.zeros_like(luma), where=amplitude > 1e-6)


def _scharr(luma: Plane) -> Plane:
    padded = np.pad(luma, 1)
    down, across = padded[2:] - padded[:-2], padded[:, 2:] - padded[:, :-2]
    vertical = 3 * down[:, :-2] + 10 * down[:, 1:-1] + 3 * down[:, 2:]
    horizontal = 3 * across[:-2] + 10 * across[1:-1] + 3 * across[2:]
    return np.hypot(vertical, horizontal) / 16


def _alike(first: Plane, second: Plane, constant: float) -> Plane:
    return (2 * first * second + constant) / (first**2 + second**2 + constant)


def feature_similarity(pair: Pair) -> dict[str, Ratio]:
    if pair.clean.channels not in (1, 3):
        return {}
    factor = max(1, int(min(pair.clean.height, pair.clean.width) / VIEWED_SIDE + 0.5))
    own, other = _yiq(pair.clean, factor), _yiq(pair.test, factor)
    phases = phase_congruency(own[0]), phase_congruency(other[0])
    weight = np.maximum(*phases)
    if pair.valid is not None:
        weight *= _shrunk(pair.valid, factor) > 0
    grey = weight * _alike(*phases, PHASE_CONSTANT)
    grey *= _alike(_scharr(own[0]), _scharr(other[0]), GRADIENT_CONSTANT)
    chroma = _alike(own[1:], other[1:], CHROMA_CONSTANT).prod(axis=0)
    # Opposite hues give a negative base; the authors take the real part of its power.
    colour = grey * (chroma.astype(np.complex128) ** CHROMA_POWER).real
    return {"fsim": (grey.sum(), weight.sum()), "fsimc": (colour.sum(), weight.sum())}
