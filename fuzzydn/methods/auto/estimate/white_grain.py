"""Measures white grain (Gaussian, Poisson, speckle) at top frequencies, where texture is least."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate.grain import (
    BAND_SHARES,
    SCALES,
    Grain,
    degree_between,
    flattest,
    lowest,
    scale_factors,
    spectra_of,
)
from fuzzydn.methods.auto.estimate.noise_curve import KNOTS, Curve, fit_curve, floor_of, variance_at
from fuzzydn.methods.auto.estimate.patches import HIGH, LOW, MIDDLE, MIDDLE_LOW, TOP, Patches
from fuzzydn.methods.auto.shrink.clipping import clipped_moments

MOST_RISE = 1.5
WHITE_SLOPE = 2.2
LEVEL_MISFIT = 0.3
"""A curve whose logarithm stays within this of clipped Gaussian noise's is taken for that."""

Values = NDArray[np.float32]


def _gaussian_curve(raster: Raster, sigma: float) -> Curve:
    if not raster.is_integer:
        return np.full(len(KNOTS), sigma**2)
    _, means, lost = clipped_moments(raster.limits, (sigma, sigma))
    return np.interp(KNOTS, means, np.maximum(sigma**2 - lost, 0.01 * sigma**2))


def gaussian_grain(raster: Raster, sigma: float) -> Grain:
    ends = (sigma, sigma) if raster.is_integer else (0.0, 0.0)
    factors = np.ones((SCALES, raster.channels))
    return Grain("gaussian", sigma, sigma, _gaussian_curve(raster, sigma), factors, clipped=ends)


def _level_sigma(
    raster: Raster, brightness: Values, energies: Values, curve: Curve
) -> float | None:
    """One deviation for the whole range, if that and clipping explain the curve."""
    sigma = float(np.sqrt(np.median(variance_at(curve, brightness))))
    for _ in range(3):
        expected = variance_at(_gaussian_curve(raster, sigma), brightness)
        relative = (energies / (expected + 1e-12)).astype(np.float32)
        sigma *= floor_of(relative)[0] ** 0.5
    misfit = np.log(variance_at(fit_curve(brightness, relative, MOST_RISE), brightness))
    low, high = np.quantile(misfit, (0.06, 0.8))
    # The deepest shadows are always a little off: clipping there is never quite even.
    allowed = LEVEL_MISFIT * (2 if np.quantile(brightness, 0.06) - raster.limits[0] < sigma else 1)
    return sigma if high - low < allowed else None


def _fit(raster: Raster, patches: Patches, brightness: Values, energies: Values) -> Grain:
    curve = fit_curve(brightness, energies, MOST_RISE)
    # Counts stop at 0 without being clipped there.
    if not raster.photon_counts and (sigma := _level_sigma(raster, brightness, energies, curve)):
        return gaussian_grain(raster, sigma)
    sigma = float(np.sqrt(variance_at(curve, patches.brightness).mean()))
    # Noise that grows with the signal is clipped only in the highlights.
    clips = raster.is_integer and raster.zoom == 1
    ends = (0.0, float(np.sqrt(curve[KNOTS > 160].max())) if clips else 0.0)
    factors = np.ones((SCALES, raster.channels))
    return Grain("signal-dependent", sigma, sigma, curve, factors, clipped=ends)


def white_in_each_channel(raster: Raster, patches: Patches) -> Grain | None:
    """Where each channel has noise of its own, colour differences show it without the texture."""
    if raster.channels == 1:
        return None
    colour = patches.energy[:, 1:].mean(axis=1)
    if np.median(colour[:, TOP] / (colour[:, HIGH] + 1e-9)) <= 0.7:
        return None
    in_colour, in_luma = np.quantile([colour[:, TOP], patches.energy[:, 0, TOP]], 0.02, axis=1)
    if in_colour <= 0.6 * in_luma:
        return None
    return _fit(raster, patches, patches.brightness, (colour[:, HIGH] + colour[:, TOP]) / 2)


def _lift(patches: Patches, curve: Curve) -> float:
    """How much more noise the middle frequencies hold, after a mild blur or compression."""
    # Picked by the low band, which leaves the others unbiased.
    relative = patches.energy[:, 0, LOW] / variance_at(curve, patches.brightness)
    luma = spectra_of(patches.where(lowest(relative, 0.05)), curve)[0]
    middle = (luma[MIDDLE_LOW] + 2 * luma[MIDDLE]) / 3
    untextured = degree_between(luma[LOW] / (middle + 1e-9), 1.2, 0.9)
    return 1 + float(np.clip(middle - 1.1, 0, 2)) * untextured


def white_in_brightness(raster: Raster, patches: Patches, tolerance: float) -> Grain | None:
    """For grey pictures, and colour ones whose colour noise is smeared or absent."""
    if patches.least_slope > 2 + tolerance:
        return None
    slope = patches.slope
    plain = patches.where(lowest(slope, max(0.05, float(np.mean(slope < WHITE_SLOPE)))))
    grain = _fit(raster, patches, plain.brightness, plain.energy[:, 0, TOP])
    lift = _lift(patches, grain.curve)
    colour = spectra_of(flattest(patches, lift * grain.curve), grain.curve)[1:]
    factors = [np.full(SCALES, lift), *(scale_factors(spectrum, True) for spectrum in colour)]
    sigma = grain.sigma * float((1 + (colour @ BAND_SHARES).sum()) / raster.channels) ** 0.5
    return replace(grain, sigma=sigma, visible=sigma, factors=np.transpose(factors))
