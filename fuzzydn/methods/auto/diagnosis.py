"""Finds out what noise a picture has. Grain can only be measured once the impulses are gone."""

from dataclasses import dataclass, replace

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.stretch import stretched
from fuzzydn.methods.auto.dust.removal import Dust, Smears, without_dust, without_smears
from fuzzydn.methods.auto.estimate.grain import Grain, white_grain
from fuzzydn.methods.auto.estimate.survey import survey_grain
from fuzzydn.methods.auto.impulses.detection import find_impulses
from fuzzydn.methods.auto.impulses.drawn_dots import is_dithered, why_not_impulses
from fuzzydn.methods.auto.impulses.model import Impulses
from fuzzydn.methods.auto.impulses.repair import repair_impulses
from fuzzydn.methods.auto.impulses.ripples import has_ripples
from fuzzydn.methods.auto.levels import Levels
from fuzzydn.methods.auto.settings import Settings

ASSUMED_DENSITY = 1e-5
"""For `impulses=on` when none are found: only the plainest ones go."""
FAINT_SIGMA = 3.0
"""Levels. Every photograph has up to so much grain. More that is not noise is texture."""
LEAST_SMEARED_SHARE, LEAST_RIPPLED_DENSITY = 0.05, 0.005
"""Of the samples: with so many specks, about every second block of 8 x 8 has ripples."""
LEAST_SOLID_SHARE = 0.1
"""Under this, what shows is lines and dots, and the filled gaps would be measured instead."""

_NOT_GRAIN = {
    "photograph": "its fine texture is not grain",
    "drawing": "its fine detail is drawn",
    "halftone": "its dots are a dither or a halftone",
}
_TOO_THIN = "too little of it shows in one piece to measure"


@dataclass(frozen=True)
class Diagnosis:
    """`repaired` is the picture without its `smears`, `impulses` and `dust`.

    `grain` may be too faint to remove. It and `impulses` are in the levels of `repaired`, of which
    `zoom` make one level of the source.
    `spared` says what looked like noise and is left, and which setting overrides that.
    """

    repaired: Raster
    zoom: float
    impulses: Impulses | None
    grain: Grain | None
    spared: str | None = None
    smears: Smears | None = None
    dust: Dust | None = None

    @property
    def density(self) -> float:
        sharp = self.impulses.density + self.impulses.squares if self.impulses else 0.0
        return sharp + (self.smears.share if self.smears else 0.0)

    @property
    def sigma(self) -> float:
        """On the source's scale; 0 where what was measured is the picture's own texture."""
        is_grain = self.grain and (self.grain.is_present or _is_faint(self.grain))
        return self.grain.sigma / self.zoom if self.grain and is_grain else 0.0


def _is_faint(grain: Grain) -> bool:
    return grain.clean_kind == "photograph" and grain.sigma < FAINT_SIGMA


def _impulses(raster: Raster, settings: Settings) -> tuple[Impulses | None, str | None]:
    """Or else why the spots that were found are none."""
    found = None if settings.impulses is False else find_impulses(raster)
    if settings.impulses and not (found and found.density):
        return Impulses(ASSUMED_DENSITY, found.squares if found else ASSUMED_DENSITY), None
    if not found or settings.impulses:
        return found, None
    reason = why_not_impulses(raster, found)
    return (None, f"{reason}; impulses=on overrides that") if reason else (found, None)


def _grain(
    raster: Raster, zoom: float, settings: Settings, impulses: Impulses | None
) -> Grain | None:
    if settings.grain is False or settings.sigma == 0:
        return None
    if settings.sigma is not None:
        return white_grain(settings.sigma * zoom)
    grain = survey_grain(raster, impulses.density if impulses else 0)
    return grain.taken_for_granted() if grain and settings.grain else grain


def _leave_ripples(
    before: Raster, after: Raster, impulses: Impulses | None, smears: Smears | None
) -> bool:
    """A codec or a resizing spreads a speck further than it is repaired. The survey has not seen
    what that leaves, and takes it for texture."""
    if smears:
        return smears.share > LEAST_SMEARED_SHARE
    is_dense = impulses is not None and impulses.density > LEAST_RIPPLED_DENSITY
    return is_dense and has_ripples(before, replace(before, samples=after.samples))


def diagnose(source: Raster, settings: Settings) -> Diagnosis:
    if source.solid_share < LEAST_SOLID_SHARE and not (
        settings.impulses or settings.grain or settings.sigma or settings.dust
    ):
        return Diagnosis(
            source, 1, None, None, f"{_TOO_THIN}; impulses=on or grain=on overrides that"
        )
    levels = Levels.of(source, faint_grain=bool(settings.grain))
    raster, smears, dust = levels.for_impulses, None, None
    if settings.impulses is not False:
        raster, smears = without_smears(raster)
        if smears and not settings.impulses and is_dithered(levels.for_impulses):
            raster, smears = levels.for_impulses, None
    impulses, spared = _impulses(raster, settings)
    if impulses:
        raster, impulses = repair_impulses(raster, impulses, settings.effort)
    if settings.dust:
        raster, dust = without_dust(stretched(raster), settings.dust_size)
    raster = replace(levels.for_grain, samples=raster.samples)
    zoom = raster.zoom / source.zoom
    if spared and not (settings.grain or settings.sigma):
        # Dots that are the picture's own are no grain either.
        return Diagnosis(raster, zoom, None, None, spared, smears, dust)
    grain = _grain(raster, zoom, settings, impulses)
    if (
        grain
        and not grain.is_present
        and _leave_ripples(levels.for_impulses, raster, impulses, smears)
    ):
        grain = grain.taken_for_granted()
    if grain and not (impulses or smears or dust or grain.is_present or _is_faint(grain)):
        spared = f"{_NOT_GRAIN[grain.clean_kind]}; grain=on overrides that"
    return Diagnosis(raster, zoom, impulses, grain, spared, smears, dust)
