"""FRINR+: FRINR, then FuzzyShrink."""

from dataclasses import dataclass

from fuzzydn.methods.gaussian import fuzzyshrink
from fuzzydn.methods.impulse import frinr
from fuzzydn.methods.mixed.then_shrink import then_shrink


@dataclass(frozen=True)
class Settings(fuzzyshrink.Settings, frinr.Settings):
    pass


METHOD = then_shrink(
    frinr.METHOD, Settings, "mild alpha-stable noise; random impulses over Gaussian noise"
)
