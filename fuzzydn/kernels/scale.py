"""Maps arrays of any type and range onto the 0-255 scale that every level is stated in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster

SENSOR_PEAKS = (255, 1023, 4095, 16383, 65535)
"""8 to 16 bits: a 16-bit file often holds a shallower sensor's data."""
_SAMPLE_SIDE = 512
_FILL_SAMPLE_SIDE = 128


@dataclass(frozen=True)
class Scale:
    """The stored values that mean level 0 and level 255. Samples may lie outside if `stretched`."""

    low: float
    high: float
    stretched: bool = False

    @property
    def step(self) -> float:
        return (self.high - self.low) / 255


def _bulk(samples: NDArray[Any]) -> tuple[float, float]:
    """The range without its outliers, from a sample."""
    rows, columns = (max(1, side // _SAMPLE_SIDE) for side in samples.shape[:2])
    low, high = np.quantile(samples[::rows, ::columns].astype(np.float64), (0.02, 0.98))
    return float(low), float(high)


def find_scale(samples: NDArray[Any]) -> Scale:
    """The scale of finite `samples`: a usual range if they fill much of one, or their own."""
    if samples.dtype == np.uint8:
        return Scale(0, 255)
    if samples.dtype == np.bool_:
        return Scale(0, 1)
    largest = float(samples.max())
    if samples.dtype == np.uint16:
        return Scale(0, next(peak for peak in SENSOR_PEAKS if largest <= peak))
    low, high = _bulk(samples)
    for peak in (1, *SENSOR_PEAKS) if samples.dtype.kind == "f" else SENSOR_PEAKS:
        # Unclipped noise may overshoot a usual range, by up to half of it.
        if low >= -peak / 2 and peak / 8 < high <= peak * 1.5 and high - low > peak / 16:
            return Scale(0, peak)
    smallest = float(samples.min())
    if high > low:
        # A few wild samples must not squeeze the picture into a handful of levels.
        smallest, largest = max(smallest, 2 * low - high), min(largest, 2 * high - low)
    return Scale(smallest, largest if largest > smallest else smallest + max(1, abs(smallest)))


def filled_range(samples: NDArray[Any]) -> tuple[float, float, float] | None:
    """The range that the picture fills, without hot or clipped samples, and its smallest step.

    None for a picture of so few values that they tell nothing of its depth.
    """
    rows, columns = (max(1, side // _FILL_SAMPLE_SIDE) for side in samples.shape[:2])
    sample = samples[::rows, ::columns].astype(np.float64)
    values = np.unique(sample)
    if len(values) <= 8:
        return None
    low, high = np.quantile(sample[(sample > values[0]) & (sample < values[-1])], (0.002, 0.998))
    return float(low), float(high), float(np.quantile(np.diff(values), 0.25))


def filled_scale(samples: NDArray[Any], whole: Scale) -> Scale:
    """`whole`, unless hot pixels or a pedestal leave the picture under a third of it."""
    found = filled_range(samples)
    if found is None:
        return whole
    low, high, step = found
    span = max(high - low, 255 * step)
    if span >= whole.high / 3:
        return whole
    peak = next(peak for peak in SENSOR_PEAKS if high <= peak)
    return Scale(0, peak, True) if span >= peak / 3 else Scale(low, low + span, True)


def to_raster(samples: NDArray[Any], scale: Scale) -> Raster:
    """`samples`, which are `(height, width, channels)`, for filters. It may share their memory."""
    if samples.dtype in (np.uint8, np.uint16) and not scale.stretched:
        return Raster(np.require(samples, requirements=("C", "W", "A")), scale.high)
    precision = np.float32 if samples.dtype == np.float32 and scale.low == 0 else np.float64
    levels = np.subtract(samples, scale.low, dtype=precision, order="C")
    with np.errstate(over="ignore"):
        levels /= scale.step
    # Filters square and sum levels, which must stay finite in float32.
    return Raster(np.clip(levels, -1e6, 1e6, out=levels).astype(np.float32, copy=False))


def from_raster(after: Raster, before: Raster, samples: NDArray[Any], scale: Scale) -> NDArray[Any]:
    """`after` in the type of `samples`, bit-exact wherever it equals `before`."""
    if after.is_integer:
        return after.samples
    changed = after.samples != before.samples
    values = after.samples[changed].astype(np.float64) * scale.step + scale.low
    if samples.dtype.kind == "b":
        values = values >= 0.5
    elif samples.dtype.kind == "f":
        values = values.clip(np.finfo(samples.dtype).min, np.finfo(samples.dtype).max)
    else:
        limits = np.iinfo(samples.dtype)
        values = np.floor(values + 0.5).clip(limits.min, np.nextafter(limits.max + 1.0, 0))
    result = samples.copy()
    result[changed] = values
    return result
