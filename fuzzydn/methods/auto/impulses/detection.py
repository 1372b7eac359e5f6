"""Decides whether a picture has impulses, from where its spots lie."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.lanes import LANES
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.impulses import spots
from fuzzydn.methods.auto.impulses.dense_noise import find_crowd, with_measured_spikes
from fuzzydn.methods.auto.impulses.model import Impulses, find_spikes
from fuzzydn.methods.auto.impulses.spots import LOOSE, RINGS, SINGLE, SQUARE

SAMPLED_ROWS = 24
GRAIN_SINGLES = 3e-5
"""The share of samples that strong grain makes into sharp spots of the narrowest room."""
OPEN, WIDE = 2, 3
"""Places in `RINGS`."""
ENOUGH_SAMPLES = 4_000_000
"""A larger picture has open areas enough without the help of its colour differences."""
COMMON = 0.005

Counts = NDArray[np.float64]


def _read(raster: Raster, tile: Tile) -> Planes:
    """With two colour differences: texture cancels in them, and an impulse in one channel stays."""
    if raster.channels == 1 or raster.samples.size > ENOUGH_SAMPLES:
        return tile.read(raster)
    planes = np.empty((5, *tile.shape), np.float32)
    tile.read(raster, planes[:3])
    np.subtract(planes[:2], planes[1:3], out=planes[3:])
    planes[3:] += 127.5
    return planes


def _count_spots(raster: Raster) -> tuple[Counts, NDArray[np.float32]]:
    """`[plane, shape, ring]`: spots with that room or more. And each single's level and room."""

    def work(tile: Tile) -> tuple[NDArray[np.int64], Planes]:
        return spots.count_spots(_read(raster, tile), tile.width, raster.limits)

    counts, singles = zip(*for_each_tile(raster, spots.REACH, work), strict=True)
    by_room = np.sum(counts, axis=0, dtype=float)
    return by_room[:, :, ::-1].cumsum(axis=2)[:, :, ::-1], np.concatenate(singles)


def _open_samples(raster: Raster) -> Counts:
    """`[plane, ring]`: the spots there would be if every sample were an impulse."""
    height, width = raster.height, raster.width

    def work(top: int) -> NDArray[np.float32]:
        planes = _read(raster, Tile(top, 0, 1, width, spots.REACH))
        starts = np.arange(0, width, max(LANES, width // 16))
        shares = spots.openness(planes, starts, raster.limits)
        # Near the edge a spot meets its own mirror image.
        x = (starts[:, None] + np.arange(LANES)).ravel()
        edge = np.minimum(np.minimum(x, width - 1 - x), min(top, height - 1 - top))
        apart = (2 * edge > RINGS[:, None]) | (edge == 0)
        return (shares * apart[:, None])[:, :, x < width].mean(axis=2)

    count = min(SAMPLED_ROWS, -(-height // 8))
    # Unevenly, so as not to fall into step with lines of text.
    tops = [int((row + row * 0.618 % 1) * height / count) for row in range(count)]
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
        # A ring that few samples have room for is measured too roughly to count.
        ring = int(np.flatnonzero((expected >= 4) & (room >= 0.02 * samples)).max(initial=0))
        if found[ring] < 0.3 * expected[ring]:
            # The picture has dots of its own, so only those in the widest room count.
            rates = found / room
            for wide in range(ring, OPEN - 1, -1):
                steady = rates[wide] >= max(0.4 * rates[wide - 1], 0.05 * rates[0])
                if steady and found[ring] and found[wide] >= 3:
                    return float(rates[wide])
            return 0.0
        least = min(3 + samples / 4000, 12) + GRAIN_SINGLES * samples
        crowded = expected[OPEN] < 6 and found[0] >= least
        if not (crowded or found[OPEN] >= 3 or found[WIDE] >= 1):
            return 0.0
        ring = int(np.flatnonzero(found[: ring + 1] >= 10).max(initial=0))
        # A speck or two say nothing of more in the texture.
        return float(found[ring] / room[ring]) * (1 if found[0] >= 3 else 0.01)


@dataclass(frozen=True)
class _Spots:
    """`counts[shape, ring]` and `room[ring]`, for the channels or for their differences."""

    counts: Counts
    room: Counts

    def tally(self, shape: int | slice) -> _Tally:
        return _Tally(self.counts[shape].reshape(-1, len(RINGS)).sum(axis=0), self.room)


def _single_density(own: _Spots, colour: _Spots | None, samples: int) -> float:
    density = own.tally(SINGLE).rate(samples)
    any_shape = own.tally(slice(None))
    loose_rate = float(any_shape.found[0] / any_shape.room[0])
    # Crowded impulses are seldom single.
    even = any_shape.found[1] + 4 > 0.2 * loose_rate * any_shape.room[1]
    if loose_rate > 0.08 and any_shape.found[0] >= 25 and even:
        return min(loose_rate, 0.5)
    if density > COMMON:
        return min(loose_rate, 2 * density)
    if colour and density < 0.001:
        # Each colour difference takes the impulses of two channels.
        return colour.tally(SINGLE).rate(samples) / 2 or density
    return density


def _square_density(found: _Spots, density: float, samples: int) -> float:
    square, loose, single = (found.tally(shape) for shape in (SQUARE, LOOSE, SINGLE))
    # Narrow stars make a few squares among many spots of other shapes.
    others = loose.found[OPEN] - 0.3 * single.found[OPEN]
    by_chance = 20 * density**4 + 2 * density**3
    rate = square.rate(samples)
    plain = square.found[OPEN] >= 0.5 * others and square.found[WIDE] >= 3
    return rate if plain and rate > by_chance else 0.0


def _with_both_limits(impulses: Impulses, limits: tuple[float, float]) -> Impulses:
    """Salt hardly shows on a bright picture, nor pepper on a dark one: one implies the other."""
    ends = {k: share for k, share in impulses.spikes if min(abs(k - end) for end in limits) < 0.1}
    if not ends:
        return impulses
    others = [spike for spike in impulses.spikes if spike[0] not in ends]
    return replace(impulses, spikes=(*((end, sum(ends.values()) / 2) for end in limits), *others))


def _from_spots(raster: Raster) -> Impulses | None:
    counts, singles = _count_spots(raster)
    channels, samples = raster.channels, raster.samples.size
    room = _open_samples(raster)
    own = _Spots(counts[:channels].sum(axis=0), room[:channels].sum(axis=0))
    colour = _Spots(counts[3:].sum(axis=0), room[3:].sum(axis=0)) if len(room) > 3 else None
    if own.room[0] < 0.04 * samples and (crowd := find_crowd(raster)):
        return crowd
    density = _single_density(own, colour, samples)
    squares = _square_density(own, density, samples)
    if colour and not squares:
        squares = _square_density(colour, 2 * density, samples) / 2
    if not (density or squares):
        return None
    # The roomiest spots are the least likely to be the picture's own.
    least_room = 1 + np.flatnonzero(own.tally(SINGLE).found >= 30).max(initial=0)
    return Impulses(density, squares, find_spikes(singles[singles[:, 1] >= least_room, 0]))


def find_impulses(raster: Raster) -> Impulses | None:
    found = _from_spots(raster)
    if not (found and found.spikes):
        return found
    found = _with_both_limits(found, raster.limits)
    return with_measured_spikes(raster, found) if found.density > COMMON else found
