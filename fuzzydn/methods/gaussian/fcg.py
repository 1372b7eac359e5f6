"""FCG: averages each channel with the neighbours that are close in both of its colour pairs, and
then smooths the colour differences (Schulte, sections 5.2 and 5.3)."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, load, maximum, minimum, splat, sqrt, store
from fuzzydn.kernels.pixels import Pixel, add_weighted, difference, pixel, store_pixel
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number, switch, whole
from fuzzydn.noise.sigma import LEAST_SIGMA, wavelet_sigmas

ENERGY_RADIUS = 2
TINY = 1e-6
REACH_HELP = "Colour distance, in sigmas, at which a neighbour stops counting."
GATE_HELP = "Strength of the smoothing of colour differences; 0 leaves it out."


@dataclass(frozen=True)
class Settings:
    sigma: float | None = number(None, 0, 100, "Deviation of the noise in each channel.")
    k: int = whole(2, 1, 3, "Radius of the window that is averaged.")
    l: int = whole(1, 1, 2, "Radius over which colour differences are smoothed.")  # noqa: E741
    reach: float = number(10, 1, 20, REACH_HELP)
    gate: float = number(0.3, 0, 1, GATE_HELP)
    printed: bool = switch(False, "Use the thesis's weaker rules in place of reach and gate.")

    @property
    def smooths_colour(self) -> bool:
        return self.printed or self.gate > 0

    @property
    def margin(self) -> int:
        return self.k + (self.l + ENERGY_RADIUS if self.smooths_colour else 0)


@inline
def _pair_distances(step: Pixel) -> Pixel:
    """The length of `step` in the red-green, red-blue and green-blue planes."""
    r, g, b = step
    blue = b * b
    return sqrt(r * r + g * g), sqrt(r * r + blue), sqrt(g * g + blue)


@inline
def _inverse_widest(planes: Planes, y: int, x: int, radius: int) -> Pixel:
    """Equation 5.3: in each pair, a neighbour stops counting at the window's largest distance."""
    centre = pixel(planes, y, x)
    rg, rb, gb = splat(TINY), splat(TINY), splat(TINY)
    for row in range(y - radius, y + radius + 1):
        for column in range(x - radius, x + radius + 1):
            found = _pair_distances(difference(pixel(planes, row, column), centre))
            rg, rb, gb = maximum(rg, found[0]), maximum(rb, found[1]), maximum(gb, found[2])
    return 1.0 / rg, 1.0 / rb, 1.0 / gb


@inline
def _small(distance: Lanes, inverse_reach: Lanes) -> Lanes:
    """Equation 5.2."""
    rest = maximum(1.0 - distance * inverse_reach, 0.0)
    return rest * rest


@kernel
def _fuzzy_average(planes: Planes, radius: int, reach: float, out: Planes) -> None:
    """A `reach` of 0 takes it from each window."""
    fixed = splat(1 / max(reach, TINY))
    for y in rows(planes, radius):
        for x in columns(planes, radius):
            centre = pixel(planes, y, x)
            inverse = (fixed, fixed, fixed) if reach else _inverse_widest(planes, y, x, radius)
            weight_r, weight_g, weight_b = splat(0.0), splat(0.0), splat(0.0)
            move_r, move_g, move_b = splat(0.0), splat(0.0), splat(0.0)
            for row in range(y - radius, y + radius + 1):
                for column in range(x - radius, x + radius + 1):
                    step = difference(pixel(planes, row, column), centre)
                    rg, rb, gb = _pair_distances(step)
                    rg, rb = _small(rg, inverse[0]), _small(rb, inverse[1])
                    gb = _small(gb, inverse[2])
                    w_r, w_g, w_b = rg * rb, rg * gb, rb * gb
                    weight_r, move_r = weight_r + w_r, move_r + w_r * step[0]
                    weight_g, move_g = weight_g + w_g, move_g + w_g * step[1]
                    weight_b, move_b = weight_b + w_b, move_b + w_b * step[2]
            store(centre[0] + move_r / weight_r, out, 0, y, x)
            store(centre[1] + move_g / weight_g, out, 1, y, x)
            store(centre[2] + move_b / weight_b, out, 2, y, x)


@kernel
def _colour_corrections(planes: Planes, spoilt: int, radius: int, out: Planes) -> None:
    """How far the window's mean is in each channel, less what the channels have in common.

    That is equation 5.8 with its sign corrected. A fourth plane receives the mean square.
    """
    share = 1 / ((2 * radius + 1) * (2 * radius + 1))
    for y in rows(planes, spoilt + radius):
        for x in columns(planes, spoilt + radius):
            centre = pixel(planes, y, x)
            r, g, b = splat(0.0), splat(0.0), splat(0.0)
            for row in range(y - radius, y + radius + 1):
                for column in range(x - radius, x + radius + 1):
                    step = difference(pixel(planes, row, column), centre)
                    r, g, b = r + step[0], g + step[1], b + step[2]
            # As differences between channels, so that grey stays exactly grey.
            rg, gb, br = (r - g) * (share / 3), (g - b) * (share / 3), (b - r) * (share / 3)
            r, g, b = rg - br, gb - rg, br - gb
            store_pixel((r, g, b), out, y, x)
            store((r * r + g * g + b * b) * (1 / 3), out, 3, y, x)


@kernel
def _correct_colour(corrections: Planes, margin: int, noise_energy: float, planes: Planes) -> None:
    """Apply the corrections in full where they are as small as noise, and less on colour detail."""
    side = 2 * ENERGY_RADIUS + 1
    for y in rows(planes, margin):
        for x in columns(planes, margin):
            energy = splat(0.0)
            for row in range(y - ENERGY_RADIUS, y + ENERGY_RADIUS + 1):
                line = splat(0.0)
                for dx in range(side):
                    line += load(corrections, 3, row, x + dx - ENERGY_RADIUS)
                energy += line
            strength = minimum(noise_energy / (energy * (1 / (side * side)) + TINY), 1.0)
            corrected = add_weighted(pixel(planes, y, x), strength, pixel(corrections, y, x))
            store_pixel(corrected, planes, y, x)


def fcg_planes(planes: Planes, sigma: float, settings: Settings) -> Planes:
    """Filter three planes that have a margin of `settings.margin`."""
    out = np.empty_like(planes)
    _fuzzy_average(planes, settings.k, 0.0 if settings.printed else settings.reach * sigma, out)
    if settings.smooths_colour:
        corrections = np.empty((4, *planes.shape[1:]), np.float32)
        _colour_corrections(out, settings.k, settings.l, corrections)
        noise_energy = np.inf if settings.printed else (settings.gate * sigma) ** 2
        _correct_colour(corrections, settings.margin, float(noise_energy), out)
    return out


def fcg(source: Raster, settings: Settings) -> Outcome:
    sigma = fmean(wavelet_sigmas(source)) if settings.sigma is None else settings.sigma
    if sigma >= LEAST_SIGMA:
        source = filter_tiles(
            source, settings.margin, lambda planes: fcg_planes(planes, sigma, settings)
        )
    return Outcome(source, {"sigma": sigma})


METHOD = Method(
    name="fcg",
    summary="Averages each channel over neighbours of similar colour, then smooths colour noise.",
    noise="Gaussian noise in colour pictures",
    source="Schulte, doctoral thesis, Ghent University, sections 5.2 and 5.3",
    settings=Settings,
    run=fcg,
    takes="colour",
    better_for_grey="fuzzyshrink",
)
