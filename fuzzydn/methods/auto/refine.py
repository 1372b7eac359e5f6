"""`--effort best`: the default's result, a non-local second opinion, and a network as judge."""

from dataclasses import replace

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, cut
from fuzzydn.methods.auto.degrain import is_clipped, remove_grain
from fuzzydn.methods.auto.estimate.grain import Grain, Values
from fuzzydn.methods.auto.learned.refiner import REACH, correction
from fuzzydn.methods.auto.learned.weights import Layers, load_layers
from fuzzydn.methods.auto.shrink.non_local import non_local_changes, read_changes
from fuzzydn.methods.auto.shrink.pyramid import Level

SIZING_MARGIN = 40
"""Tiles are cut as for this margin, under the true one, so that each thread's maps stay small."""


def pilot_of(source: Raster, grain: Grain, strengths: Values, layers: Layers) -> Raster:
    """Unrounded where the stored steps could be as large as the grain."""
    dtype = np.uint8 if source.samples.dtype == np.uint8 else np.float32
    target = replace(source, samples=np.empty(source.samples.shape, dtype), unit=0)
    return remove_grain(source, grain, strengths, target, layers)


def refine(source: Raster, grain: Grain, strengths: Values) -> Raster:
    """The network knows only a pilot of strength 1. Its correction is added to the result of the
    strength that was asked for, and fades with that."""
    ramps, refiner = load_layers("ramps"), load_layers("refiner")
    pilot = pilot_of(source, grain, np.ones_like(strengths), ramps)
    asked = pilot if (strengths == 1).all() else pilot_of(source, grain, strengths, ramps)
    changes = non_local_changes(source, pilot, grain)
    target, shares = Level(source.blank()), strengths.clip(0, 1)[:, None, None]

    def work(core: Tile) -> None:
        tile = replace(core, margin=REACH)
        whole_cells = replace(tile, height=tile.height + -tile.height % SIDE)
        noisy, local = Level(source).read(whole_cells), Level(pilot).read(whole_cells)
        opinion = read_changes(whole_cells, changes)
        added = correction(refiner, noisy, local, opinion, grain, is_clipped(source))
        planes = local if asked is pilot else Level(asked).read(whole_cells)
        target.write(tile, planes + shares * added)

    parallel_map(work, cut(source.height, source.width, SIZING_MARGIN))
    return target.raster
