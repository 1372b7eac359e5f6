"""Stretches a raster whose picture fills little of its range, as on a pedestal or under hot pixels.

Filters have thresholds in levels of 0-255, to which such a picture would look flat. Only the
raster's offset and zoom change; its samples are shared.
"""

from dataclasses import replace

import numpy as np

from fuzzydn.kernels.raster import SAMPLED_SIDE, Raster
from fuzzydn.kernels.scale import SENSOR_PEAKS

BULK = (0.002, 0.998)
"""The quantiles between which the picture lies; hot and dead samples are beyond them."""
LEAST_ZOOM = 3
"""A picture that fills a third of its range, or that has only 8 bits, is left unstretched."""
MOST_ZOOM = 1024.0
OVERSHOOT = 16
"""Levels. Floats this far outside their usual range have no such range."""
FEW_VALUES = 8
"""So few distinct values tell nothing of a picture's depth."""


def _filled_range(raster: Raster) -> tuple[float, float, float] | None:
    """In stored values: the ends of the picture without hot or clipped samples, and its step."""
    if raster.samples.dtype == np.uint8:
        return None
    rows, columns = (max(1, side // SAMPLED_SIDE) for side in raster.samples.shape[:2])
    sample = raster.samples[::rows, ::columns].astype(np.float64)
    values = np.unique(sample)
    if len(values) <= FEW_VALUES:
        return None
    low, high = np.quantile(sample[(sample > values[0]) & (sample < values[-1])], BULK)
    return float(low), float(high), float(np.quantile(np.diff(values), 0.25))


def plain(raster: Raster) -> Raster:
    return Raster(raster.samples, raster.peak, raster.from_grey, raster.unit, raster.solid_share)


def zoomed(
    raster: Raster, offset: float, zoom: float, step: float, ends: tuple[float, float] = (0, 255)
) -> Raster:
    """`offset`, `step` and `ends` are in unstretched levels."""
    limits = ((ends[0] - offset) * zoom, (ends[1] - offset) * zoom)
    return replace(raster, offset=offset, zoom=zoom, step=step * zoom, limits=limits)


def stretched(raster: Raster, *, to_sensor: bool = False) -> Raster:
    """`raster` with its picture spread over 0-255, but a stored step over no more than one level.

    With `to_sensor`, a picture that fills a shallower sensor's range gets just that range, so that
    a level which the user gives means the same with and without hot pixels.
    """
    raster = plain(raster)
    found = _filled_range(raster)
    if found is None:
        return raster
    low, high, step = (value * 255 / raster.peak for value in found)
    zoom = min(255 / max(high - low, 255 * step), MOST_ZOOM)
    if not raster.is_integer and (low < -OVERSHOOT or high > 255 + OVERSHOOT):
        levels = raster.sampled_levels()
        return zoomed(raster, low, zoom, step, (float(levels.min()), float(levels.max())))
    if zoom < LEAST_ZOOM:
        return replace(raster, step=min(step, 1))
    if to_sensor:
        sensor_zoom = raster.peak / next(peak for peak in SENSOR_PEAKS if found[1] <= peak)
        if zoom <= LEAST_ZOOM * sensor_zoom:
            return zoomed(raster, 0, sensor_zoom, step)
    return zoomed(raster, low, zoom, step)


def stretched_if_16_bit(raster: Raster) -> Raster:
    """For a method that does not stretch for itself. Floats were fitted by `find_scale`."""
    return stretched(raster, to_sensor=True) if raster.samples.dtype == np.uint16 else raster
