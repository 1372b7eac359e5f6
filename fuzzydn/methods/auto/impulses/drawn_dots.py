"""Tells dots that were put there from impulses: dithers, the data of charts, small classes in maps.

Impulses are white, spare no part of a picture, and have no favourite colour but the extremes.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import middle
from fuzzydn.methods.auto.estimate.patches import SIDE, coarse_over_fine, sample_patches
from fuzzydn.methods.auto.estimate.survey import survey_grain
from fuzzydn.methods.auto.impulses.model import Impulses
from fuzzydn.methods.auto.impulses.spots import LEAST_EXCESS

DITHERED = "its dots are a dither or a halftone"
DRAWN = "its dots are part of a drawing"

MOST_COLOURS = {1: 64, 3: 256}
"""By channels: a picture with more has no need of a dither."""
BLUE_NOISE = 0.4
"""A quarter of a dither's patches have less than this of coarse energy over fine. For white noise
that quartile is 0.7, and a picture's own detail only raises it."""
WINDOW = 1024
"""Pixels. A larger picture is judged by its middle."""
LEAST_FLAT_SHARE = 0.05
"""Of pixels whose four neighbours are exactly alike, in a drawing. Photographs have next to none,
unless they are blown out."""
RECURRING = 3
"""Dots of one colour: more than chance gives among random levels."""
SPARSE_PALETTE = 0.15
"""Of all colours. If flat areas have fewer, an impulse seldom takes one of theirs by chance."""
EXPECTED_IN_FRAME = 6
"""Dots. A frame that should have so many is empty by chance once in 400."""
BEYOND_CHANCE = 25
"""Times the mean power of the dots' spectrum. Among a million frequencies, chance reaches 14."""
IN_STEP = 0.35
"""A screen's strongest frequency, of what it would be with every dot on a crest."""
TROUGH_SHARE = 0.55
"""Of the impulses' rate. With fewer dots in a pattern's troughs, there are none besides its own."""
STRAY_SHARE = 0.1
"""Of all dots. With fewer strays beside a pattern, a repair would take more than it gives."""
FRAME = 0.05
"""Of each side: the margin of a chart, which holds no data."""


Keys = NDArray[np.float64]


def _keys(pixels: Planes) -> Keys:
    """One number for each colour, from the first axis."""
    return sum((plane.astype(float) * 1031.7**c for c, plane in enumerate(pixels)), np.zeros(()))


def is_dithered(raster: Raster, found: Impulses | None = None) -> bool:
    if min(raster.height, raster.width) < SIDE:
        return False
    patches = sample_patches(raster)
    if len(np.unique(_keys(patches[:, :, ::5]))) > MOST_COLOURS[raster.channels]:
        return False
    # The survey has seen dithers but no salt and pepper, which it might take for one.
    at_ends = sum(
        share for level, share in (found.spikes if found else ()) if not 0.5 < level < 254.5
    )
    if at_ends < 0.5 and (grain := survey_grain(raster)) and grain.share_of("halftone") > 0.5:
        return True
    ratios = coarse_over_fine(patches)
    return len(ratios) >= 4 and bool(np.quantile(ratios, 0.25) < BLUE_NOISE)


def _have_own_colours(
    dots: Planes, ground: Planes, palette: Keys, ends: tuple[float, float]
) -> bool:
    """An impulse in one channel changes only that, and one in all of them is random or extreme."""
    _, numbers, counts = np.unique(_keys(dots), return_inverse=True, return_counts=True)
    recurs = counts[numbers] >= RECURRING + len(numbers) / 256 ** len(dots) * 4
    if len(palette) < SPARSE_PALETTE * 256 ** len(dots):
        recurs |= np.isin(_keys(dots), palette)
    is_extreme = ((dots <= ends[0] + 0.5) | (dots >= ends[1] - 0.5)).all(axis=0)
    changed = dots != ground
    is_extreme |= (~changed | (dots <= ends[0] + 0.5) | (dots >= ends[1] - 0.5)).all(axis=0)
    is_whole = changed.sum(axis=0) >= min(len(dots), 2)
    return bool(np.mean(recurs & is_whole & ~is_extreme) > 0.5)


def _spare_the_frame(is_dot: NDArray[np.bool_], is_ground: NDArray[np.bool_], rate: float) -> bool:
    frame = np.ones_like(is_ground)
    down, across = (max(round(FRAME * extent), 1) for extent in is_ground.shape)
    frame[down:-down, across:-across] = False
    return bool(rate * is_ground[frame].sum() >= EXPECTED_IN_FRAME and not is_dot[frame].any())


def _are_arranged(is_dot: NDArray[np.bool_], is_ground: NDArray[np.bool_], rate: float) -> bool:
    """Bartlett's spectrum of a point pattern: it peaks for a cloud of dots, and for a screen."""
    # One pixel stands for each dot of several.
    points = is_dot & ~np.roll(is_dot, 1, axis=0) & ~np.roll(is_dot, 1, axis=1)
    if (count := np.count_nonzero(points)) < BEYOND_CHANCE:
        return False
    spectrum = np.fft.rfft2(points - np.float32(count / np.count_nonzero(is_ground)) * is_ground)
    power = abs(spectrum) ** 2
    if power.max() < BEYOND_CHANCE * count:
        return False
    # Lines of text are periodic too, but along an axis.
    if power[2:-1, 2:].max() > max(BEYOND_CHANCE * count, (IN_STEP * count) ** 2):
        return True
    pattern = np.fft.irfft2(np.where(power > BEYOND_CHANCE * count, spectrum, 0), points.shape)
    trough = is_ground & (pattern <= np.quantile(pattern[is_ground], 0.25))
    # Only where a dot would stand alone, which the strokes of a chart's labels do not.
    for shift, axis in product((-1, 1), (0, 1)):
        trough &= np.roll(is_ground, shift, axis)
    least = max(TROUGH_SHARE * rate, STRAY_SHARE * count / np.count_nonzero(is_ground))
    return bool(is_dot[trough].sum() < least * trough.sum())


def _is_drawn(raster: Raster, density: float) -> bool:
    tile = middle(raster, WINDOW, 2)
    planes = tile.read(raster)[:, :, : tile.width + 4]
    ground, centre = planes[:, :-4, 2:-2], planes[:, 2:-2, 2:-2]
    # Two pixels away, which leaves room for dots of 2 x 2.
    around = planes[:, 4:, 2:-2], planes[:, 2:-2, :-4], planes[:, 2:-2, 4:]
    is_flat = np.logical_and.reduce([(other == ground).all(axis=0) for other in around])
    is_dot = is_flat & (abs(centre - ground) > LEAST_EXCESS).any(axis=0)
    if is_flat.mean() < LEAST_FLAT_SHARE or not is_dot.any():
        return False
    ends = (0.0, 255.0) if raster.samples.dtype == np.uint8 else (planes.min(), planes.max())
    keys = _keys(ground)
    if _have_own_colours(centre[:, is_dot], ground[:, is_dot], np.unique(keys[is_flat]), ends):
        return True
    # On one ground only: pepper does not show on black.
    colours, counts = np.unique(keys[is_dot], return_counts=True)
    is_ground = is_flat & (keys == colours[counts.argmax()])
    # The density allows for impulses that do not show, and leaves out dots such as those of a text.
    rate = min(counts.max() / is_ground.sum(), density / 2)
    is_dot &= is_ground
    return _spare_the_frame(is_dot, is_ground, rate) or _are_arranged(is_dot, is_ground, rate)


def why_not_impulses(raster: Raster, found: Impulses) -> str | None:
    if min(raster.height, raster.width) < SIDE:
        return None
    if is_dithered(raster, found):
        return DITHERED
    return DRAWN if _is_drawn(raster, found.density + found.squares) else None
