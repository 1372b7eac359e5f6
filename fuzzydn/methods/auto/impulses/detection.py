"""Decides whether a picture has impulses, and how many, from where its spots lie.

The density is the spots found over the *open samples*: those where an impulse would have made a
spot. It is worked out for each size of ring. For impulses it is the same at every size; for a
picture's own dots, which keep near other detail, it falls as the ring grows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.lanes import LANES
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.impulses import spots
from fuzzydn.methods.auto.impulses.dense_noise import find_dense_impulses, with_measured_spikes
from fuzzydn.methods.auto.impulses.model import Impulses, find_spikes
from fuzzydn.methods.auto.impulses.spots import LOOSE, RINGS, SINGLE, SQUARE

SAMPLED_ROWS = 24
"""Rows on which the open samples are measured; spots are counted on all."""
GRAIN_SINGLES = 3e-5
"""The share of samples that strong grain makes into sharp spots of the narrowest ring."""
OPEN, WIDE = 2, 3
"""Places in `RINGS`: flat for 5 pixels around, and for 9."""
ENOUGH_SAMPLES = 4_000_000
"""A larger picture has open areas enough without the help of its colour differences."""
COMMON = 0.005
"""Density from which impulses touch often enough that single ones undercount them."""
RARE = 0.001
"""Density below which the colour differences, being flatter, give the better count."""
DENSE = 0.08
"""Spots per open sample from which spots of every shape count as impulses."""
LEAST_OPEN_SHARE = 0.04
"""A picture with fewer open samples is either all texture or swamped: `dense_noise` tells which."""
LEAST_RING_SPOTS, LEAST_RING_SHARE = 4, 0.02
"""A ring is measured too roughly unless it expects this many spots, on this share of samples."""
EVEN = 0.3
"""The part of the narrowest ring's rate that the widest must keep, for spots to fall evenly."""
SPOTS_FOR_SPIKES = 30
"""Spikes are looked for among the most isolated spots of which there are this many."""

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
    """`[plane, shape, ring]`: spots so isolated or more. And singles, as (level, isolation)."""

    def work(tile: Tile) -> tuple[NDArray[np.int64], Planes]:
        return spots.count_spots(_read(raster, tile), tile.width, raster.limits)

    counts, singles = zip(*for_each_tile(raster, spots.REACH, work), strict=True)
    by_ring = np.sum(counts, axis=0, dtype=float)
    return by_ring[:, :, ::-1].cumsum(axis=2)[:, :, ::-1], np.concatenate(singles)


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
class _RingCounts:
    """By ring: the spots of one shape, and the open samples."""

    found: Counts
    open: Counts

    def rate(self, samples: int) -> float:
        """The spots per open sample, or 0 unless they are as common in the open as near detail."""
        found, rates = self.found, self.found / self.open
        expected = rates[0] * self.open
        measured = (expected >= LEAST_RING_SPOTS) & (self.open >= LEAST_RING_SHARE * samples)
        ring = int(np.flatnonzero(measured).max(initial=0))
        if found[ring] < EVEN * expected[ring]:
            # The picture has dots of its own. Impulses besides would level the rate off.
            for wide in range(ring, OPEN - 1, -1):
                steady = rates[wide] >= max(0.4 * rates[wide - 1], 0.05 * rates[0])
                if steady and found[ring] and found[wide] >= 3:
                    return float(rates[wide])
            return 0.0
        # Without open areas to ask, it takes more spots than grain or chance would make.
        least = min(3 + samples / 4000, 12) + GRAIN_SINGLES * samples
        many_in_texture = expected[OPEN] < 6 and found[0] >= least
        if not (many_in_texture or found[OPEN] >= 3 or found[WIDE] >= 1):
            return 0.0
        # The widest ring with enough spots for a rate has the fewest of the picture's own.
        ring = int(np.flatnonzero(found[: ring + 1] >= 10).max(initial=0))
        # A speck or two say nothing of more in the texture.
        return float(rates[ring]) * (1 if found[0] >= 3 else 0.01)


@dataclass(frozen=True)
class _Spots:
    """`counts[shape, ring]` and `open[ring]`, for the channels or for their differences."""

    counts: Counts
    open: Counts

    def of_shape(self, shape: int | slice) -> _RingCounts:
        return _RingCounts(self.counts[shape].reshape(-1, len(RINGS)).sum(axis=0), self.open)


def _single_density(own: _Spots, colour: _Spots | None, samples: int) -> float:
    """The share of samples hit one by one, from the count that suits it.

    That is spots of any shape where impulses are common, sharp single ones where they are sparse,
    and those of the colour differences where they are rare.
    """
    density = own.of_shape(SINGLE).rate(samples)
    any_shape = own.of_shape(slice(None))
    loose_rate = float(any_shape.found[0] / any_shape.open[0])
    even = any_shape.found[1] + 4 > 0.2 * loose_rate * any_shape.open[1]
    if loose_rate > DENSE and any_shape.found[0] >= 25 and even:
        return min(loose_rate, 0.5)
    if density > COMMON:
        return min(loose_rate, 2 * density)
    if colour and density < RARE:
        # Each colour difference takes the impulses of two channels.
        return colour.of_shape(SINGLE).rate(samples) / 2 or density
    return density


def _square_density(found: _Spots, density: float, samples: int) -> float:
    """The share of samples in 2 x 2 clumps, unless stars or chance meetings explain them."""
    square, loose, single = (found.of_shape(shape) for shape in (SQUARE, LOOSE, SINGLE))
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
    """The densities of singles and of squares, and the levels that the singles share."""
    counts, singles = _count_spots(raster)
    channels, samples = raster.channels, raster.samples.size
    open_samples = _open_samples(raster)
    own = _Spots(counts[:channels].sum(axis=0), open_samples[:channels].sum(axis=0))
    colour = (
        _Spots(counts[3:].sum(axis=0), open_samples[3:].sum(axis=0))
        if len(open_samples) > 3
        else None
    )
    if own.open[0] < LEAST_OPEN_SHARE * samples and (dense := find_dense_impulses(raster)):
        return dense
    density = _single_density(own, colour, samples)
    squares = _square_density(own, density, samples)
    if colour and not squares:
        squares = _square_density(colour, 2 * density, samples) / 2
    if not (density or squares):
        return None
    # The most isolated spots are the least likely to be the picture's own.
    least_isolation = 1 + np.flatnonzero(own.of_shape(SINGLE).found >= SPOTS_FOR_SPIKES).max(
        initial=0
    )
    return Impulses(density, squares, find_spikes(singles[singles[:, 1] >= least_isolation, 0]))


def find_impulses(raster: Raster) -> Impulses | None:
    """The picture's impulses, or None if its spots are better explained as its own detail."""
    found = _from_spots(raster)
    if not (found and found.spikes):
        return found
    found = _with_both_limits(found, raster.limits)
    return with_measured_spikes(raster, found) if found.density > COMMON else found
