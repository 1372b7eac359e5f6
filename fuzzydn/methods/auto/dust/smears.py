"""Decides whether a picture has smeared specks or spread hot pixels, and finds what they cover.

One such spot could be a star, a full stop or a glint. So the decision is for the whole picture,
and asks for what a picture's own spots seldom have: hot pixels come in several of the sensor's
colours, and impulses are both light and dark, and fall everywhere.
"""

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.methods.auto.dust.peaks import Peaks, find_peaks, plain_peaks
from fuzzydn.methods.auto.dust.repair import Cover
from fuzzydn.methods.auto.dust.verdicts import COVER_SIDE, SIDE, Kind, Verdicts, judge
from fuzzydn.methods.auto.learned.weights import load_layers

PIXELS_PER_WITNESS, WITNESSES = 2000, (100, 1000)
"""The decision rests on the plainest peaks alone: this many, so that it takes next to no time."""
SURE = 0.9
LEAST_HOT, LEAST_HOT_SHARE = 4, 0.1
LEAST_SMEARED, LEAST_SMEARED_SHARE = 12, 0.3
"""Sure witnesses, and their share of all, that a picture's own detail does not reach."""
MOST_SHARP = 0.2
"""The witnesses' mean chance of `Kind.SHARP`. Over it, `impulses` does better. Grain on sharp
impulses looks like a codec's ripples, so it is never near 1."""
LEAST_MINORITY = 0.04
"""Of the sure witnesses: those of a second colour, or of the other sign."""
PARTS, LEAST_PARTS = 4, 0.6
"""Cut into 4 x 4, a picture must have impulses in this share of its parts."""
USUAL_SHARE = 0.2
"""Of the peaks of a picture with defects, as the network met them."""
BATCH = 2048
RAMP = (0.15, 0.5)
"""Chances between which a peak's degree of being a defect rises from 0 to 1."""
SPREAD = (0.1, 0.5)
"""The same for each pixel near it, of being spoilt."""


def _is_varied(sorts: NDArray[np.intp]) -> bool:
    return bool(len(sorts) - np.bincount(sorts).max() >= LEAST_MINORITY * len(sorts))


def _has_hot_pixels(verdicts: Verdicts) -> bool:
    sure = verdicts.chances[:, Kind.HOT] > SURE
    enough = sure.sum() >= max(LEAST_HOT, LEAST_HOT_SHARE * len(sure))
    return bool(enough) and _is_varied(verdicts.heights[sure].argmax(axis=1))


def _are_impulses(verdicts: Verdicts) -> NDArray[np.bool_]:
    return verdicts.chances[:, Kind.DETAIL] < 1 - SURE


def _are_smeared(verdicts: Verdicts) -> bool:
    sure = _are_impulses(verdicts)
    if sure.sum() < max(LEAST_SMEARED, LEAST_SMEARED_SHARE * len(sure)):
        return False
    chances = verdicts.chances[sure].mean(axis=0)
    return bool(chances[Kind.SHARP] < MOST_SHARP and chances[Kind.SMEARED] > chances[Kind.HOT])


def _fall_as_impulses_do(raster: Raster, peaks: Peaks) -> bool:
    verdicts = judge(load_layers("specks"), raster, peaks)
    sure = _are_impulses(verdicts)
    parts = PARTS * (PARTS * peaks.y[sure] // raster.height) + PARTS * peaks.x[sure] // raster.width
    is_light = verdicts.heights[sure].sum(axis=1) > 0
    return len(np.unique(parts)) >= LEAST_PARTS * PARTS**2 and _is_varied(is_light.astype(np.intp))


def smeared_kind(raster: Raster) -> Kind | None:
    """`Kind.HOT` or `Kind.SMEARED`, if the picture has them."""
    if min(raster.height, raster.width) < SIDE:
        return None
    peaks = plain_peaks(raster)
    if len(peaks.y) < LEAST_HOT:
        return None
    count = int(np.clip(raster.height * raster.width // PIXELS_PER_WITNESS, *WITNESSES))
    verdicts = judge(load_layers("specks"), raster, peaks.plainest(count))
    # The plainest are all salt in the shadows, or all pepper in the sky.
    if _are_smeared(verdicts) and _fall_as_impulses_do(raster, peaks.drawn(WITNESSES[1])):
        return Kind.SMEARED
    return Kind.HOT if _has_hot_pixels(verdicts) else None


def find_smears(raster: Raster, kind: Kind) -> Cover:
    peaks, layers = find_peaks(raster), load_layers("specks")
    if not len(peaks.y):
        return np.zeros((raster.height, raster.width), np.uint8)
    kinds = [Kind.HOT] if kind == Kind.HOT else [Kind.SHARP, Kind.HOT, Kind.SMEARED]

    def work(start: int) -> tuple[NDArray[np.float32], Cover]:
        verdicts = judge(layers, raster, peaks.chosen(slice(start, start + BATCH)))
        return verdicts.chances[:, kinds].sum(axis=1), (255.5 * verdicts.cover).astype(np.uint8)

    judged = parallel_map(work, range(0, len(peaks.y), BATCH))
    chances, covers = map(np.concatenate, zip(*judged, strict=True))
    # Where defects are rare among the peaks, a doubtful one is more likely detail.
    odds = chances * min(np.mean(chances > SURE) / USUAL_SHARE, 1)
    degrees = np.interp(odds / (odds + 1 - chances + 1e-9), RAMP, (0, 1))
    found = np.flatnonzero(degrees)
    reach, y, x = COVER_SIDE // 2, peaks.y[found], peaks.x[found]
    cover = np.zeros((raster.height + 2 * reach, raster.width + 2 * reach), np.uint8)
    for place, (down, across) in enumerate(np.ndindex(COVER_SIDE, COVER_SIDE)):
        own = degrees[found] * np.interp(covers[found, place] / 255, SPREAD, (0, 255))
        cover[y + down, x + across] = np.maximum(cover[y + down, x + across], own)
    return np.ascontiguousarray(cover[reach:-reach, reach:-reach])
