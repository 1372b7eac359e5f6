"""Finds out what noise a picture has. Grain can only be measured once the impulses are gone."""

from dataclasses import dataclass

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.stretch import stretched, stretched_if_counts
from fuzzydn.methods.auto.estimate.grain import Grain, white_grain
from fuzzydn.methods.auto.estimate.survey import survey_grain
from fuzzydn.methods.auto.impulses.detection import find_impulses
from fuzzydn.methods.auto.impulses.model import Impulses
from fuzzydn.methods.auto.impulses.repair import repair_impulses
from fuzzydn.methods.auto.settings import Settings

ASSUMED_DENSITY = 1e-5
"""For `impulses=on` when none are found: only the plainest ones go."""


@dataclass(frozen=True)
class Diagnosis:
    """`repaired` is the picture without its `impulses`. `grain` may be too faint to remove.

    Both are in the levels of `repaired`, of which `zoom` make one level of the source.
    """

    repaired: Raster
    zoom: float
    impulses: Impulses | None
    grain: Grain | None

    @property
    def density(self) -> float:
        return self.impulses.density + self.impulses.squares if self.impulses else 0.0

    @property
    def sigma(self) -> float:
        """On the source's scale; 0 where what was measured is the picture's own texture."""
        return self.grain.sigma / self.zoom if self.grain and self.grain.is_present else 0.0


def _impulses(raster: Raster, settings: Settings) -> Impulses | None:
    found = None if settings.impulses is False else find_impulses(raster)
    if settings.impulses and not (found and found.density):
        return Impulses(ASSUMED_DENSITY, found.squares if found else ASSUMED_DENSITY)
    return found


def _grain(
    raster: Raster, zoom: float, settings: Settings, impulses: Impulses | None
) -> Grain | None:
    if settings.grain is False or settings.sigma == 0:
        return None
    if settings.sigma is not None:
        return white_grain(settings.sigma * zoom)
    grain = survey_grain(raster, impulses.density if impulses else 0)
    return grain.taken_for_granted() if grain and settings.grain else grain


def diagnose(source: Raster, settings: Settings) -> Diagnosis:
    raster = stretched(source)
    if impulses := _impulses(raster, settings):
        raster, impulses = repair_impulses(raster, impulses, settings.effort)
    raster = stretched_if_counts(raster)
    zoom = raster.zoom / source.zoom
    return Diagnosis(raster, zoom, impulses, _grain(raster, zoom, settings, impulses))
