"""Gives back what the repair took of stars: optics spread their light, but not a hot pixel's.

A sample's *spread* is the light of its two neighbours, along the axis where that is less, as a
share of its own. Nowhere in a star is it less than at the peak, and in a hot pixel it is 0. The
stars that the repair touched show how small it can be in this picture. A star between four pixels
looks like a clump of 2 x 2, and gives the square of that share to the pixels around them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile

REACH = 4
"""Pixels: the ring that gives the sky's level, outside the core of a sharp star."""
MOST_DENSITY = 0.02
"""Share of samples. Denser impulses spread by chance, as they meet."""
SKY_SPAN = 32
"""Levels. The darker half of an 8-bit picture of the night is sky, and lies within this."""
LEAST_CHANGE = 0.01
"""Levels. Less is rounding."""
LEAST_SPREAD = 0.04
"""That of a star 0.93 pixels wide at half its height. A sharper one looks just like a defect."""
LEAST_STARS = 3
SURE = 4
"""Deviations of the sky by which a star's neighbours must be lit, for it to measure the spread."""
CLEAR_SKY = 0.25
"""The most that the sky around a star varies, as a share of the star's height."""
TOLERANCE = 0.5
"""A sample is a star's down to this share of the stars' usual spread, which allows for noise."""

_dy, _dx = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]
_RING = tuple(offsets[np.maximum(abs(_dy), abs(_dx)) == REACH] for offsets in (_dy, _dx))
_NEAR = tuple(offsets[np.maximum(abs(_dy), abs(_dx)) <= 2] for offsets in (_dy, _dx))


class _Touched(NamedTuple):
    """Samples that the repair changed, in or beside a light that stands in a clear sky."""

    places: NDArray[np.intp]
    spread: NDArray[np.float32]
    beside: NDArray[np.float32]
    sky_noise: NDArray[np.float32]
    is_peak: NDArray[np.bool_]
    is_sky: NDArray[np.bool_]
    is_sunk: NDArray[np.bool_]


def _touched(tile: Tile, before: Raster, filled: Raster, after: Raster) -> _Touched:
    planes = tile.read(before)
    change = tile.core(tile.read(after) - planes)
    c, y, x = np.nonzero(abs(change) > LEAST_CHANGE)

    def at(dy: NDArray[np.intp], dx: NDArray[np.intp]) -> NDArray[np.float32]:
        return planes[c[:, None], y[:, None] + REACH + dy, x[:, None] + REACH + dx]

    ring = np.sort(at(*_RING), axis=1)
    lower, sky, upper = (ring[:, ring.shape[1] * k // 6] for k in (1, 3, 5))
    own, up, down, left, right = at(np.array([0, -1, 1, 0, 0]), np.array([0, 0, 0, -1, 1])).T - sky
    height = at(*_NEAR).max(axis=1, initial=-np.inf) - sky
    sky_noise = np.maximum((upper - lower) / 2, before.step / 2)
    # Beside a star, the repair takes the plain sky for too dark.
    is_sky = (change[c, y, x] > SURE * sky_noise) & (own > -SURE * sky_noise)
    lit = ((own > 0) | is_sky) & (upper - lower < CLEAR_SKY * height + 2 * before.step)
    places = np.stack([y + tile.top, x + tile.left, c], axis=1)
    in_clump = before.samples[tuple(places.T)] != filled.samples[tuple(places.T)]
    outside = (np.minimum(up, down) + np.minimum(left, right)) / 2
    beside = np.where(in_clump, outside, np.minimum(up + down, left + right) / 2)
    share = beside.clip(0) / np.where(own > 0, own, np.inf)
    spread = np.where(in_clump, np.sqrt(TOLERANCE * share), share)
    is_sunk = own + change[c, y, x] < np.minimum.reduce([own, up, down, left, right])
    figures = places, spread, beside, sky_noise, own == height, is_sky, is_sunk
    return _Touched(*(figure[lit] for figure in figures))


def _lift_to_darkest_neighbour(before: Raster, after: Raster, places: NDArray[np.intp]) -> None:
    """A star's steep flank, carried on to a hot pixel at its foot, ends far under the sky."""
    y, x, c = places.T[:, :, None]
    rows = (y + np.array([-1, 1, 0, 0])).clip(0, before.height - 1)
    columns = (x + np.array([0, 0, -1, 1])).clip(0, before.width - 1)
    after.samples[tuple(places.T)] = before.samples[rows, columns, c].min(axis=1)


def _is_daylight(raster: Raster) -> bool:
    """There, impulses beside a highlight or on a bright line would pass for stars."""
    if raster.samples.dtype != np.uint8:
        return False
    step = max(min(raster.height, raster.width) // 64, 1)
    lower, upper = np.quantile(raster.samples[::step, ::step], (0.1, 0.6), axis=(0, 1))
    return bool((upper - lower).max() > SKY_SPAN)


def restore_stars(before: Raster, filled: Raster, after: Raster, density: float) -> None:
    """Copies stars from `before` into `after`, its repaired form. In `filled`, only the clumps
    were repaired."""
    if density > MOST_DENSITY or _is_daylight(before):
        return
    parts = for_each_tile(before, REACH, lambda tile: _touched(tile, before, filled, after))
    touched = _Touched(*map(np.concatenate, zip(*parts, strict=True)))
    if before.is_stretched:
        _lift_to_darkest_neighbour(before, after, touched.places[touched.is_sunk])
    spread = touched.spread
    is_star = touched.is_peak & (spread > LEAST_SPREAD)
    is_star &= touched.beside > SURE * touched.sky_noise
    least = TOLERANCE * np.median(spread[is_star]) if is_star.sum() >= LEAST_STARS else np.inf
    places = tuple(touched.places[touched.is_sky | (spread > least)].T)
    after.samples[places] = before.samples[places]
