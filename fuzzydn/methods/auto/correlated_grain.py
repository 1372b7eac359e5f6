"""Measures grain that a camera, scanner or codec has smeared, and tells it from texture."""

import numpy as np

from fuzzydn.methods.auto.grain import (
    BAND_SHARES,
    Figures,
    Grain,
    degree_between,
    flattest,
    scale_factors,
    spectra_of,
)
from fuzzydn.methods.auto.noise_curve import Curve, fit_curve, variance_at
from fuzzydn.methods.auto.patches import HIGH, LOW, MIDDLE_LOW, Patches

MOST_RISE = 1.35
MOST_OVER_FLOOR = 10
"""Noise is everywhere: no tone has more than this times the variance of the flattest patches."""
RADII = 2 * np.hypot(*np.mgrid[:8, :8])
"""The frequencies of a block, in those of a patch."""
BAND_CENTRES = (4.2, 5.6, 8.5, 12, 16)
SHAPE_POWER, LEAST_SHAPE = 0.35, 0.15
COLOUR_PER_LUMA = np.array([0.7, 0.9, 1.1])
"""By scale. More than this is the picture's own colour, unless the flattest patches have it too."""


def _could_be_noise(patches: Patches) -> Patches:
    luma = patches.energy[:, 0]
    gaussian = (patches.evenness > 0.75) & (patches.evenness < 0.86)
    return patches.where(gaussian & (luma[:, LOW] < 5 * luma[:, MIDDLE_LOW]))


def _by_colour(patches: Patches, likely: Patches) -> float:
    """A sensor's noise has colour of its own, where texture has that of its brightness.

    Less of it will do if the finest frequencies are empty, as a camera leaves them.
    """
    colour = np.sqrt(np.median(likely.own_colour / (likely.energy[:, 0, LOW] + 1e-9)))
    dull = degree_between(patches.least_slope, 2.5, 5)
    return degree_between(float(colour), 0.24 - 0.12 * dull, 0.34 - 0.14 * dull)


def _by_shape(patches: Patches, likely: Patches, luma: Figures) -> float:
    """Noise is common, makes a plateau among the flattest patches, and has a gentle spectrum."""
    least, fifth = np.quantile(patches.middle, (0.02, 0.2))
    common = degree_between(len(likely) / len(patches), 0.13, 0.25)
    plateau = degree_between(float(np.sqrt(fifth / (least + 1e-9))), 2.4, 1.7)
    return common * plateau * degree_between(luma[LOW] / (luma[MIDDLE_LOW] + 1e-9), 5.5, 4)


def _factors(patches: Patches, curve: Curve, spectra: Figures) -> Figures:
    luma, *colours = (scale_factors(spectrum, c > 0) for c, spectrum in enumerate(spectra))
    everywhere = np.quantile(patches.own_colour / variance_at(curve, patches.brightness), 0.1)
    most = COLOUR_PER_LUMA * np.maximum(luma, 2 * everywhere)
    return np.transpose([luma, *(np.minimum(colour, most) for colour in colours)])


def _shapes(spectra: Figures) -> Figures:
    """Between white and the measured spectrum: the noise goes and fine detail stays."""
    shapes = [
        np.interp(RADII, BAND_CENTRES, spectrum / (spectrum[LOW] + 1e-9)) for spectrum in spectra
    ]
    return np.clip(np.power(shapes, SHAPE_POWER), LEAST_SHAPE, 1)


def correlated_grain(patches: Patches) -> Grain | None:
    likely = _could_be_noise(patches)
    if len(likely) < 0.05 * len(patches):
        return None
    most = MOST_OVER_FLOOR * np.quantile(patches.middle, 0.02) + 1e-9
    curve = np.minimum(fit_curve(likely.brightness, likely.middle, MOST_RISE), most)
    spectra = spectra_of(flattest(patches, curve), curve)
    variance = variance_at(curve, patches.brightness).mean()
    sigma = float(np.sqrt(variance * (spectra @ BAND_SHARES).mean()))
    visible = float(np.sqrt(variance * spectra[:, MIDDLE_LOW:HIGH].mean()))
    degree = 1 - (1 - _by_colour(patches, likely)) * (1 - _by_shape(patches, likely, spectra[0]))
    factors = _factors(patches, curve, spectra)
    return Grain("correlated", sigma, visible, curve, factors, degree, shapes=_shapes(spectra))
