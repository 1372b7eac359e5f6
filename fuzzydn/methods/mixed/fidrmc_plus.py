"""FIDRMC+: FIDRMC against fixed and random impulses alike, then FuzzyShrink."""

from dataclasses import dataclass

from fuzzydn.methods.gaussian import fuzzyshrink
from fuzzydn.methods.impulse import fidrmc
from fuzzydn.methods.impulse.stages import MODE_HELP, MODES
from fuzzydn.methods.mixed.then_shrink import then_shrink
from fuzzydn.methods.parameters import choice


@dataclass(frozen=True)
class Settings(fuzzyshrink.Settings, fidrmc.Settings):
    mode: str = choice("both", MODES, MODE_HELP)


METHOD = then_shrink(
    fidrmc.METHOD, Settings, "alpha-stable noise in colour pictures", better_for_grey="auto"
)
