"""Measures grain that a camera, scanner or codec has smeared, and tells it from texture."""

import numpy as np

from fuzzydn.methods.auto.estimate.grain import (
    BAND_SHARES,
    Figures,
    Grain,
    degree_between,
    flattest,
    lowest,
    scale_factors,
    spectra_of,
)
from fuzzydn.methods.auto.estimate.noise_curve import Curve, fit_curve, variance_at
from fuzzydn.methods.auto.estimate.patches import HIGH, LOW, MIDDLE_LOW, Patches

MOST_RISE = 1.35
MOST_OVER_FLOOR = 10
"""Noise is everywhere: no tone has more than this times the variance of the flattest patches."""
RADII = 2 * np.hypot(*np.mgrid[:8, :8])
"""The frequencies of a block, in those of a patch."""
BAND_CENTRES = (4.2, 5.6, 8.5, 12, 16)
SHAPE_POWER, LEAST_SHAPE = 0.5, 0.15
COLOUR_PER_LUMA = np.array([0.7, 0.9, 1.1])
"""By scale. More than this is the picture's own colour, unless the flattest patches have it too."""


def _could_be_noise(patches: Patches) -> Patches:
    luma = patches.energy[:, 0]
    gaussian = (patches.evenness > 0.75) & (patches.evenness < 0.86)
    return patches.where(gaussian & (luma[:, LOW] < 5 * luma[:, MIDDLE_LOW]))


def _noise_degree(patches: Patches, likely: Patches, luma: Figures) -> float:
    """How sure it is that the floor is noise. Texture that fills a picture makes a floor too.

    Any of three signs will do. A sensor's noise has colour of its own, where texture has that of
    its brightness. What a camera's own smoothing leaves is modest and has no finest frequencies.
    And pure grain makes a narrow plateau, of patches that are Gaussian or, once compressed,
    at least flat in their low frequencies.
    """
    least, fifth = np.sqrt(np.quantile(patches.middle, (0.02, 0.2)))
    rise, share = fifth / (least + 1e-9), len(likely) / len(patches)
    colour = np.sqrt(np.median(likely.own_colour / (likely.energy[:, 0, LOW] + 1e-9)))
    evenness = np.median(patches.evenness[lowest(patches.middle, 0.2)])
    steepness = luma[LOW] / (luma[MIDDLE_LOW] + 1e-9)
    gentle = degree_between(steepness, 5.5, 4)

    coloured = degree_between(colour, 0.26, 0.34)
    tinted = degree_between(colour, 0.11, 0.15) * degree_between(patches.least_slope, 4.5, 6.2)
    dull = degree_between(patches.least_slope, 6, 9) * degree_between(share, 0.2, 0.3)
    dull *= degree_between(rise, 2, 1.6) * gentle
    modest = degree_between(least * (3 / patches.energy.shape[1]) ** 0.5, 11, 7.5)
    plateau = max(degree_between(evenness, 0.772, 0.79), degree_between(steepness, 2.05, 1.7))
    plateau *= degree_between(rise, 1.45, 1.25) * degree_between(share, 0.13, 0.25) * gentle
    return max(coloured, modest * max(tinted, dull), plateau)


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
    degree = _noise_degree(patches, likely, spectra[0])
    factors = _factors(patches, curve, spectra)
    return Grain("correlated", sigma, visible, curve, factors, degree, shapes=_shapes(spectra))
