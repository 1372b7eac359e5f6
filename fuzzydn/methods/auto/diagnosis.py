"""Finds out what noise a picture has. Grain can only be measured once the impulses are gone."""

from dataclasses import dataclass

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate.grain import Grain
from fuzzydn.methods.auto.estimate.grain_survey import measure_grain
from fuzzydn.methods.auto.estimate.white_grain import gaussian_grain
from fuzzydn.methods.auto.impulses.detection import find_impulses
from fuzzydn.methods.auto.impulses.model import Impulses
from fuzzydn.methods.auto.impulses.repair import repair_impulses
from fuzzydn.methods.auto.settings import Settings
from fuzzydn.methods.auto.stretch import View, view_for_grain, view_of

ASSUMED_DENSITY = 1e-5
"""For `impulses=on` when none are found: only the plainest ones go."""


@dataclass(frozen=True)
class Diagnosis:
    """`repaired` is the picture without its `impulses`. `grain` may be too faint to remove."""

    repaired: View
    impulses: Impulses | None
    grain: Grain | None

    @property
    def density(self) -> float:
        return self.impulses.density + self.impulses.squares if self.impulses else 0.0

    @property
    def sigma(self) -> float:
        """On the raster's scale; 0 where what was measured is the picture's own texture."""
        return self.grain.sigma / self.repaired.zoom if self.grain else 0.0


def _impulses(view: View, settings: Settings) -> Impulses | None:
    found = None if settings.impulses is False else find_impulses(view)
    if settings.impulses and not (found and found.density):
        return Impulses(ASSUMED_DENSITY, found.squares if found else ASSUMED_DENSITY)
    return found


def _grain(view: View, settings: Settings, impulses: Impulses | None) -> Grain | None:
    if settings.grain is False or settings.sigma == 0:
        return None
    if settings.sigma is not None:
        return gaussian_grain(view, settings.sigma * view.zoom)
    return measure_grain(view, impulses.density if impulses else 0, insist=bool(settings.grain))


def diagnose(source: Raster, settings: Settings) -> Diagnosis:
    view = view_of(source)
    if impulses := _impulses(view, settings):
        view, impulses = repair_impulses(view, impulses, settings.effort)
    view = view_for_grain(view)
    return Diagnosis(view, impulses, _grain(view, settings, impulses))
