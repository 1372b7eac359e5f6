"""Decides whether a picture has impulses, from where its spots lie."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto import spots
from fuzzydn.methods.auto.impulse_model import Impulses, find_spikes
from fuzzydn.methods.auto.spots import LOOSE, PER_SHAPE, RINGS, SINGLE, SQUARE
from fuzzydn.methods.auto.view import View

SAMPLED_ROWS = 16
GRAIN_SINGLES = 3e-5
"""The share of samples that strong grain makes into sharp spots of the narrowest room."""
OPEN, WIDE = 2, 3
"""Places in `RINGS`."""
DENSE_SAMPLE_SIDE = 512

Counts = NDArray[np.float64]


def _with_colour_differences(planes: Planes) -> Planes:
    """Texture cancels in these, while an impulse in one channel stays."""
    if len(planes) == 1:
        return planes
    extended = np.empty((5, *planes.shape[1:]), np.float32)
    extended[:3] = planes
    np.subtract(planes[:2], planes[1:], out=extended[3:])
    extended[3:] += 127.5
    return extended


def _count_spots(view: View) -> tuple[Counts, NDArray[np.float32]]:
    """`[plane, shape, ring]`: spots with at least that room. And the levels of the single ones."""
    channels = view.raster.channels

    def work(tile: Tile) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        planes = _with_colour_differences(view.read(tile))
        counts = np.zeros((len(planes), 3 * PER_SHAPE), np.intp)
        marks = spots.mark_spots(planes, view.limits)
        if marks is None:
            return counts, np.empty(0, np.float32)
        places = np.nonzero(tile.core(marks) > 0)
        found = tile.core(marks)[places].astype(np.intp)
        np.add.at(counts, (places[0], found), 1)
        single = (found // PER_SHAPE == SINGLE) & (places[0] < channels)
        return counts, tile.core(planes)[places][single]

    counts, levels = zip(*for_each_tile(view.raster, spots.REACH, work), strict=True)
    by_room = np.sum(counts, axis=0).reshape(-1, 3, PER_SHAPE)[:, :, 1 : len(RINGS) + 1]
    return by_room[:, :, ::-1].cumsum(axis=2)[:, :, ::-1].astype(float), np.concatenate(levels)


def _open_samples(view: View) -> Counts:
    """`[plane, ring]`: the spots there would be if every sample were an impulse."""
    height, width = view.raster.height, view.raster.width

    def work(top: int) -> NDArray[np.float32]:
        planes = _with_colour_differences(view.read(Tile(top, 0, 1, width, spots.REACH)))
        return spots.openness(planes, width, max(8, width // 24), view.limits)

    count = min(SAMPLED_ROWS, -(-height // 8))
    tops = [int((row + 0.5) * height / count) for row in range(count)]
    return np.mean(parallel_map(work, tops), axis=0, dtype=float).T * height * width + 1e-3


@dataclass(frozen=True)
class _Tally:
    """Spots of one kind by ring, and the samples that had room for them."""

    found: Counts
    room: Counts

    def rate(self, samples: int) -> float:
        """The spots per open sample, or 0 unless they are as common in the open as near detail."""
        found, room = self.found, self.room
        expected = found[0] / room[0] * room
        ring = int(np.flatnonzero(expected >= 4).max(initial=0))
        if found[ring] < 0.3 * expected[ring]:
            # The picture has dots of its own, so only those in the widest room count.
            steady = found[-1] >= max(3, 0.4 * found[WIDE] / room[WIDE] * room[-1])
            return float(found[-1] / room[-1]) if steady else 0.0
        crowded = expected[OPEN] < 6 and found[0] >= 12 + GRAIN_SINGLES * samples
        if not (crowded or found[OPEN] >= 3 or found[WIDE] >= 1):
            return 0.0
        ring = int(np.flatnonzero(found >= 10).max(initial=0))
        return float(found[ring] / room[ring])


def _very_dense(view: View) -> Impulses | None:
    """Impulses so dense that no ring is free of them, seen where four neighbours still agree."""
    raster = view.raster
    height, width = min(raster.height, DENSE_SAMPLE_SIDE), min(raster.width, DENSE_SAMPLE_SIDE)
    tile = Tile((raster.height - height) // 2, (raster.width - width) // 2, height, width, 0)
    planes = tile.core(view.read(tile))
    centre = planes[:, 1:-1, 1:-1]
    if centre.size < 256:
        return None
    sides = np.stack([planes[:, :-2, 1:-1], planes[:, 2:, 1:-1], planes[:, 1:-1, :-2], planes[:, 1:-1, 2:]])
    spikes = find_spikes(centre[:, ::3, ::3].ravel())
    shares = [share for _, share in spikes]
    if len(spikes) > 1 and 0.45 < sum(shares) < 0.98:
        # Flat areas and dithering put equal levels side by side more, or less, often than chance.
        together = [np.mean(sides[:, centre == level] == level) for level, _ in spikes]
        if np.allclose(together, shares, rtol=0.15):
            return Impulses(sum(shares), spikes=tuple((level, 0.999 * share / sum(shares)) for level, share in spikes))
    low, high = sides.min(axis=0), sides.max(axis=0)
    flat = (high - low < 14) & (low > view.limits[0] + 0.5) & (high < view.limits[1] - 0.5)
    errors = abs(centre[flat] - sides[:, flat].mean(axis=0))
    if len(errors) < 30 or not 0.15 < (far := float(np.mean(errors > 45))) < 0.95:
        return None
    normal = NormalDist()
    near_if_gaussian = 2 * normal.cdf(8 / 45 * normal.inv_cdf(1 - far / 2)) - 1
    if np.mean(errors < 8) < 1.3 * near_if_gaussian + 1.5 / math.sqrt(len(errors)):
        return None
    return Impulses(min(far / 0.68, 0.9), spikes=find_spikes(centre[flat][errors > 45]))


def find_impulses(view: View) -> Impulses | None:
    counts, levels = _count_spots(view)
    channels, samples = view.raster.channels, view.raster.samples.size
    room = _open_samples(view)
    own, colour = slice(channels), slice(channels, None)

    def tally(planes: slice, shape: int | slice) -> _Tally:
        found = counts[planes, shape].reshape(-1, len(RINGS)).sum(axis=0)
        return _Tally(found, room[planes].sum(axis=0))

    any_shape = tally(own, slice(None))
    loose_rate = float(any_shape.found[0] / any_shape.room[0])
    if any_shape.room[0] < 0.004 * samples and (dense := _very_dense(view)):
        return dense
    density = tally(own, SINGLE).rate(samples)
    # Crowded impulses are seldom single.
    if loose_rate > 0.08 and any_shape.found[0] >= 25:
        density = min(loose_rate, 0.5)
    elif density > 0.005:
        density = min(loose_rate, 2 * density)
    squares = 0.0
    for planes in (own, colour)[: 1 + (channels == 3)]:
        if planes == colour and density < 0.001:
            density = tally(colour, SINGLE).rate(samples) / 2 or density
        # Narrow stars make a few squares among many spots of other shapes.
        sharp, loose, single = (tally(planes, shape) for shape in (SQUARE, LOOSE, SINGLE))
        others = loose.found[OPEN] - 0.3 * single.found[OPEN]
        by_chance = 20 * (density**4 + density**3 * 0.1)
        if sharp.rate(samples) > by_chance and sharp.found[OPEN] >= max(3, 0.5 * others):
            squares = squares or sharp.rate(samples)
    return Impulses(density, squares, find_spikes(levels)) if density or squares else None
