"""FIDRM+: FIDRM against fixed and random impulses alike, then FuzzyShrink."""

from dataclasses import dataclass

from fuzzydn.methods.gaussian import fuzzyshrink
from fuzzydn.methods.impulse import fidrm
from fuzzydn.methods.impulse.stages import MODE_HELP, MODES
from fuzzydn.methods.mixed.then_shrink import then_shrink
from fuzzydn.methods.parameters import choice


@dataclass(frozen=True)
class Settings(fuzzyshrink.Settings, fidrm.Settings):
    mode: str = choice("both", MODES, MODE_HELP)


METHOD = then_shrink(
    fidrm.METHOD, Settings, "harsh alpha-stable noise in grey pictures", better_for_colour="fidrmc+"
)
