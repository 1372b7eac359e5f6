"""FIDRMC: rebuilds a bad sample from the good channels of its pixel (Schulte, section 3.2).

Random impulses are found by FRINR: the detector that the thesis describes misses its own tables.
"""

from dataclasses import dataclass

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import floor, load, store
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, rows
from fuzzydn.methods.impulse import frinr
from fuzzydn.methods.impulse.repair import Detector, repair
from fuzzydn.methods.impulse.stages import StageSettings, run_stages
from fuzzydn.methods.impulse.stop_rule import repeat
from fuzzydn.methods.method import Method, Outcome


@dataclass(frozen=True)
class Settings(frinr.Settings, StageSettings):
    pass


@kernel
def _mark_changed(planes: Planes, filtered: Planes) -> None:
    """Turn `filtered` into 1 where it is a whole level from `planes` once rounded, else 0."""
    for c in range(planes.shape[0]):
        for y in rows(planes, frinr.REACH):
            for x in columns(planes, frinr.REACH):
                change = floor(load(filtered, c, y, x) - load(planes, c, y, x) + 0.5)
                store(abs(change) > 0.0, filtered, c, y, x)


def _doubt_what_frinr_changes(_: Tile, planes: Planes) -> Planes:
    doubt = frinr.filter_planes(planes)
    _mark_changed(planes, doubt)
    return doubt


def _remove_random(source: Raster, settings: Settings) -> Outcome:
    if source.channels == 1:
        return frinr.frinr(source, settings)
    detector = Detector(frinr.REACH, _doubt_what_frinr_changes)
    result, passes = repeat(
        lambda raster: repair(raster, detector, settings.diag), source, settings.passes
    )
    return Outcome(result, {"passes": passes})


def fidrmc(source: Raster, settings: Settings) -> Outcome:
    return run_stages(source, settings, lambda rest: _remove_random(rest, settings))


METHOD = Method(
    name="fidrmc",
    summary="Rebuilds a bad sample from the good channels of its own pixel.",
    noise="salt and pepper in single colour channels; random impulses up to 25%",
    source="Schulte, doctoral thesis, Ghent University, section 3.2",
    settings=Settings,
    run=fidrmc,
    better_for_grey="auto",
)
