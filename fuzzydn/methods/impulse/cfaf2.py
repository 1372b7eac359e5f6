"""CFAF2: CFAF, and a stricter second pass over its result (Gregori et al., section 2.5)."""

from dataclasses import dataclass, replace

from fuzzydn.methods.impulse import cfaf
from fuzzydn.methods.parameters import whole


@dataclass(frozen=True)
class Settings(cfaf.Settings):
    steps: int = whole(2, 1, 2, cfaf.STEPS_HELP)


METHOD = replace(
    cfaf.METHOD,
    name="cfaf2",
    summary="Runs CFAF twice, the second time against clumps of noise.",
    noise="colour impulses of any kind, 10 to 30%",
    settings=Settings,
)
