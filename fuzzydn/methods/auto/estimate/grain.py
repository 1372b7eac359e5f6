"""What is known of a picture's grain, and the steps that its two kinds of measurement share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.methods.auto.estimate.noise_curve import PLATEAU, Curve, variance_at
from fuzzydn.methods.auto.estimate.patches import BANDS, LOW, MIDDLE_LOW, Patches

SCALES = 3
BAND_SHARES = (BANDS > 0).sum(axis=(1, 2)) / (BANDS > 0).sum()
HALVINGS_OF_SLOPE = np.array([0, 1, 1.5])
"""Smeared noise goes on rising towards coarse scales, but ever less."""

Figures = NDArray[np.float64]


@dataclass(frozen=True)
class Grain:
    """The variance to remove is `curve` at a block's brightness, times `factors[scale, channel]`.

    `sigma` is the deviation per sample and `visible` that of the middle frequencies. `degree` says
    how far this is noise worth removing. `clipped` holds the deviations of noise that was clipped
    at the two ends of the range, and `shapes[channel]` scales the finest scale's 8 x 8 frequencies.
    """

    kind: str
    sigma: float
    visible: float
    curve: Curve
    factors: Figures
    degree: float = 1.0
    clipped: tuple[float, float] = (0.0, 0.0)
    shapes: Figures | None = None


def degree_between(value: float | np.floating, none: float, full: float) -> float:
    return float(np.clip((value - none) / (full - none), 0, 1))


def lowest(values: NDArray[np.floating], share: float) -> NDArray[np.intp]:
    """The places of this share of the values, and of three at least."""
    return np.argsort(values, kind="stable")[: max(round(share * len(values)), 3)]


def flattest(patches: Patches, curve: Curve) -> Patches:
    relative = patches.middle / variance_at(curve, patches.brightness)
    return patches.where(lowest(relative, max(0.05, float(np.mean(relative < PLATEAU[1])))))


def spectra_of(patches: Patches, curve: Curve) -> Figures:
    """`[channel, band]`: the typical energy, as a multiple of the curve."""
    variance = variance_at(curve, patches.brightness)
    return np.median(patches.energy / variance[:, None, None], axis=0)


def scale_factors(spectrum: Figures, is_colour: bool) -> Figures:
    """One channel's factors. Smeared noise is best treated as white at its low band's level.

    Some texture is always in that band, so the slope up to it is limited. Cameras smear colour
    far more than brightness.
    """
    steepest, rise, extra = (6.0, 0.85, 1.3) if is_colour else (2.2, 0.3, 1.0)
    slope = float(np.clip(spectrum[LOW] / (spectrum[MIDDLE_LOW] + 1e-9), 1, steepest))
    level = spectrum[MIDDLE_LOW] * slope * extra ** degree_between(slope, 1, 2)
    return level * slope ** (rise * HALVINGS_OF_SLOPE)
