"""FIDRM: finds the levels that impulses take, and repairs only those (Schulte, section 2.2).

FRINR stands in for the thesis's branch for random impulses, which falls short of its own tables.
"""

from dataclasses import dataclass

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.impulse import frinr
from fuzzydn.methods.impulse.stages import StageSettings, run_stages
from fuzzydn.methods.method import Method, Outcome


@dataclass(frozen=True)
class Settings(StageSettings):
    pass


def fidrm(source: Raster, settings: Settings) -> Outcome:
    return run_stages(source, settings, lambda rest: frinr.frinr(rest, frinr.Settings()))


METHOD = Method(
    name="fidrm",
    summary="Finds the levels that impulses take, and repairs only samples that hold them.",
    noise="salt and pepper, or other fixed-valued impulses, in grey pictures",
    source="Schulte, doctoral thesis, Ghent University, section 2.2",
    settings=Settings,
    run=fidrm,
    takes="grey",
    better_for_colour="fidrmc",
)
