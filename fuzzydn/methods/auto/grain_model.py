"""Measures grain: its strength by brightness, channel and scale, and whether it is noise at all."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.methods.auto.clipping import clipped_moments
from fuzzydn.methods.auto.noise_curve import KNOTS, Curve, fit_curve, floor_of, variance_at
from fuzzydn.methods.auto.patches import BANDS, HIGH, LOW, MIDDLE, MIDDLE_LOW, TOP, Patches, sample_patches
from fuzzydn.methods.auto.view import View

SCALES = 3
T = dict(ky=1.0, kc=1.0, py=0.4, pc=0.65, capy=2.2, capc=6.0, rise=1.7, cap=8.0, steep=5.0, flat=1.45, rp=1.8, fp=3.0, gk=1.0, back=0.3)
FAINT = (2.2, 2.8)
"""Grain fades in between these deviations, in steps of the stored values: every photograph has some."""
LEAST_SIGMA = 0.4
_BAND_SHARES = (BANDS > 0).sum(axis=(1, 2)) / (BANDS > 0).sum()


@dataclass(frozen=True)
class Grain:
    """The variance to remove is `curve` at a block's brightness, times `factors[scale, channel]`.

    `sigma` is the deviation per sample, `degree` the degree to which this is noise worth
    removing, and `clipped` the deviations of noise that was clipped at the two ends of the range.
    """

    kind: str
    sigma: float
    curve: Curve
    factors: NDArray[np.float64]
    degree: float = 1.0
    clipped: tuple[float, float] = (0.0, 0.0)


def _ramp(value: float, start: float, end: float) -> float:
    return float(np.clip((value - start) / (end - start), 0, 1))


def _middle(patches: Patches) -> NDArray[np.float32]:
    return 0.3 * patches.energy[:, 0, MIDDLE_LOW] + 0.7 * patches.energy[:, 0, MIDDLE]


def _slope(patches: Patches) -> NDArray[np.float32]:
    """The strongest band of brightness over the weakest: near 1 for white noise, and not for stripes."""
    bands = np.stack([_middle(patches), patches.energy[:, 0, HIGH], patches.energy[:, 0, TOP]])
    return bands.max(axis=0) / (bands.min(axis=0) + 1e-9)


def _lowest(values: NDArray[np.floating], share: float) -> NDArray[np.intp]:
    return np.argsort(values, kind="stable")[: max(round(share * len(values)), 3)]


def _gaussian_curve(view: View, sigma: float) -> Curve:
    if not view.raster.is_integer:
        return np.full(len(KNOTS), sigma**2)
    _, means, lost = clipped_moments(view.limits, (sigma, sigma))
    return np.interp(KNOTS, means, sigma**2 - lost)


def gaussian_grain(view: View, sigma: float) -> Grain:
    ends = (sigma, sigma) if view.raster.is_integer else (0.0, 0.0)
    factors = np.ones((SCALES, view.raster.channels))
    return Grain("gaussian", sigma, _gaussian_curve(view, sigma), factors, clipped=ends)


def _coarse_factors(spectrum: NDArray[np.float64], chroma: bool) -> NDArray[np.float64]:
    cap, power, gain = (T["capc"], T["pc"], T["kc"]) if chroma else (T["capy"], T["py"], T["ky"])
    slope = float(np.clip(spectrum[LOW] / (spectrum[MIDDLE_LOW] + 1e-9), 1, cap))
    return gain ** _ramp(slope, 1, 2) * spectrum[MIDDLE_LOW] * slope ** (1 + power * np.array([0, 1, 1.5]))


def _spectra(patches: Patches, curve: Curve, flat: NDArray[np.intp]) -> NDArray[np.float64]:
    variance = variance_at(curve, patches.brightness[flat])
    return np.median(patches.energy[flat] / variance[:, None, None], axis=0)


def _flattest(patches: Patches, curve: Curve) -> NDArray[np.intp]:
    relative = _middle(patches) / variance_at(curve, patches.brightness)
    return _lowest(relative, max(0.05, np.mean(relative < T["flat"])))


def _independent_energies(patches: Patches) -> NDArray[np.float32] | None:
    """Where each channel has white noise of its own, colour differences show it without texture."""
    if patches.energy.shape[1] == 1:
        return None
    colour = patches.energy[:, 1:].mean(axis=1)
    white = np.median(colour[:, TOP] / (colour[:, HIGH] + 1e-9)) > 0.7
    least_colour, least_luma = np.quantile([colour[:, TOP], patches.energy[:, 0, TOP]], 0.02, axis=1)
    return (colour[:, HIGH] + colour[:, TOP]) / 2 if white and least_colour > 0.6 * least_luma else None


def _as_gaussian(view: View, brightness, energies, curve: Curve) -> Grain | None:
    """One deviation for the whole range, if that and clipping explain the curve."""
    sigma = float(np.sqrt(np.median(variance_at(curve, brightness))))
    for _ in range(3):
        expected = variance_at(_gaussian_curve(view, sigma), brightness)
        sigma *= floor_of(energies / expected)[0] ** 0.5
    misfit = np.log(variance_at(curve, brightness) / expected)
    low, high = np.quantile(misfit, (0.06, 0.8))
    return gaussian_grain(view, sigma) if high - low < 0.3 else None


def _white(view: View, patches: Patches, energies: NDArray[np.float32], chosen) -> Grain:
    brightness = patches.brightness[chosen]
    curve = fit_curve(brightness, energies[chosen], 1.5)
    if gaussian := _as_gaussian(view, brightness, energies[chosen], curve):
        return gaussian
    sigma = float(np.sqrt(variance_at(curve, patches.brightness).mean()))
    top = float(np.sqrt(curve[KNOTS > 160].max())) if view.raster.is_integer and view.zoom == 1 else 0.0
    factors = np.ones((SCALES, view.raster.channels))
    return Grain("signal-dependent", sigma, curve, factors, clipped=(0.0, top))


def _white_in_brightness(view: View, patches: Patches) -> Grain:
    top = patches.energy[:, 0, TOP]
    slope = _slope(patches)
    plain = _lowest(slope, max(0.05, np.mean(slope < 2.2)))
    grain = _white(view, patches, top, plain)
    # Picked by the low band, which leaves the others unbiased.
    relative = patches.energy[:, 0, LOW] / variance_at(grain.curve, patches.brightness)
    luma = _spectra(patches, grain.curve, _lowest(relative, 0.05))[0]
    middle = 0.3 * luma[MIDDLE_LOW] + 0.7 * luma[MIDDLE]
    lift = 1 + (np.clip(middle, 1.1, 3) - 1.1) * _ramp(luma[LOW] / (middle + 1e-9), 1.2, 0.9)
    spectra = _spectra(patches, grain.curve * lift, _flattest(patches, grain.curve * lift))
    factors = [np.ones(SCALES), *(_coarse_factors(spectrum, True) for spectrum in spectra[1:])]
    share = (1 + lift * (spectra[1:] @ _BAND_SHARES).sum()) / len(spectra)
    return replace(grain, sigma=grain.sigma * float(share) ** 0.5, factors=lift * np.transpose(factors))


def _correlated(patches: Patches) -> tuple[Grain, float] | None:
    middle, luma = _middle(patches), patches.energy[:, 0]
    likely = (patches.evenness > 0.75) & (luma[:, LOW] < T["steep"] * luma[:, MIDDLE_LOW])
    if likely.mean() < 0.05:
        return None
    least, fifth = np.quantile(middle, (0.02, 0.2))
    colour = np.sqrt(np.median(patches.own_colour[likely] / (luma[likely, LOW] + 1e-9)))
    slope = _slope(patches)
    dull = _ramp(slope[_lowest(slope, 0.025)].mean(), 2.5, 5)
    by_colour = _ramp(colour, 0.24 - 0.12 * dull, 0.34 - 0.14 * dull)
    by_shape = _ramp(likely.mean(), 0.13, 0.25) * _ramp(np.sqrt(fifth / (least + 1e-9)), 2.4, 1.7)
    curve = np.minimum(fit_curve(patches.brightness[likely], middle[likely], T["rise"]), T["cap"] * least + 1e-9)
    spectra = _spectra(patches, curve, _flattest(patches, curve))
    factors = [_coarse_factors(spectrum, c > 0) for c, spectrum in enumerate(spectra)]
    variance = variance_at(curve, patches.brightness).mean()
    sigma = float(np.sqrt(variance * (spectra @ _BAND_SHARES).mean()))
    visible = float(np.sqrt(variance * spectra[:, MIDDLE_LOW:HIGH].mean()))
    by_shape *= _ramp(spectra[0, LOW] / (spectra[0, MIDDLE_LOW] + 1e-9), 5.5, 4)
    certainty = 1 - (1 - by_colour) * (1 - by_shape)
    return Grain("correlated", sigma, curve, np.transpose(factors), certainty), visible


def measure_grain(view: View, repaired: float = 0.0, *, insist: bool = False) -> Grain | None:
    sampled = sample_patches(view)
    if sampled is None:
        return None
    live = sampled.where((sampled.energy[:, 0].sum(axis=1) > 1e-3) & (sampled.clipped < 0.65))
    even = live.where(live.evenness > 0.68)
    if len(even) < 0.02 * len(sampled) or not even:
        return None
    even = replace(even, energy=even.energy * np.float32((1 - min(repaired, 0.6)) ** -T['rp']))
    slope = _slope(even)
    if (energies := _independent_energies(even)) is not None:
        grain = _white(view, even, energies, slice(None))
        visible = grain.sigma
    elif slope[_lowest(slope, 0.025)].mean() < 2.0 + 4 * repaired:
        grain = _white_in_brightness(view, even)
        visible = grain.sigma
    elif repaired < 0.05 and len(even) > 0.2 * len(sampled) and (found := _correlated(live)):
        grain, visible = found
    else:
        return None
    step = max(view.step, LEAST_SIGMA / FAINT[0]) + T['fp'] * repaired
    if not (grain.degree or insist):
        return None
    degree = 1.0 if insist else grain.degree * _ramp(visible / step, *FAINT)
    # Repaired samples carry less noise than the others.
    return replace(grain, degree=degree, factors=grain.factors * T['gk'] * (1 - min(repaired, 0.6)) ** T['back'])
