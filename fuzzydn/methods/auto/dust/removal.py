"""Finds and repairs each of the two sorts of blemish. A picture without any comes back as it is."""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.dust.detection import find_dust, usual_size
from fuzzydn.methods.auto.dust.repair import Cover, repair
from fuzzydn.methods.auto.dust.smears import find_smears, smeared_kind
from fuzzydn.methods.auto.dust.verdicts import COVER_SIDE, Kind

NAMES = {Kind.HOT: "spread hot pixels", Kind.SMEARED: "smeared specks"}
ROUNDS = {Kind.HOT: 1, Kind.SMEARED: 2}
"""Specks lie close enough together to hide one another from the first round."""


class Smears(NamedTuple):
    """`share` is of the picture's pixels, each counted as far as it was covered."""

    name: str
    share: float


class Dust(NamedTuple):
    """`size` is that of the largest speck that was looked for, and `share` as for `Smears`."""

    size: int
    share: float


def _share(cover: Cover) -> float:
    return float(cover.sum(dtype=np.int64) / (255 * cover.size))


def without_smears(raster: Raster) -> tuple[Raster, Smears | None]:
    kind = smeared_kind(raster)
    if kind is None:
        return raster, None
    share = 0.0
    for _ in range(ROUNDS[kind]):
        if more := _share(cover := find_smears(raster, kind)):
            raster, share = repair(raster, cover, COVER_SIDE, grainy=False), share + more
    return raster, Smears(NAMES[kind], share) if share else None


def without_dust(raster: Raster, size: int | None) -> tuple[Raster, Dust]:
    size = size or usual_size(raster)
    cover = find_dust(raster, size)
    share = _share(cover)
    return repair(raster, cover, size, grainy=True) if share else raster, Dust(size, share)
