"""Maps arrays of any type and range onto the 0-255 scale that every level is stated in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster

SENSOR_PEAKS = (255, 1023, 4095, 16383, 65535)
"""8 to 16 bits: a 16-bit file often holds a shallower sensor's data."""
_SAMPLE_SIDE = 512


@dataclass(frozen=True)
class Scale:
    """The stored values that mean level 0 and level 255."""

    low: float
    high: float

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


def held_scale(samples: NDArray[Any], held: Scale | None) -> Scale:
    """A clip's scale so far, unless this frame outgrows it: a clip may begin in the dark."""
    scale = find_scale(samples)
    usual = scale.low == 0 and scale.high in (1, *SENSOR_PEAKS)
    if held is None:
        return scale
    if samples.dtype.kind == "u" and usual:
        return max(held, scale, key=lambda candidate: candidate.high)
    slack = (held.high - held.low) / 3
    return held if held.low - slack <= scale.low and scale.high <= held.high + slack else scale


def to_raster(samples: NDArray[Any], scale: Scale) -> Raster:
    """`samples`, which are `(height, width, channels)`, for filters. It may share their memory."""
    if samples.dtype in (np.uint8, np.uint16):
        return Raster(np.require(samples, requirements=("C", "W", "A")), scale.high)
    precision = np.float32 if samples.dtype == np.float32 and scale.low == 0 else np.float64
    levels = np.subtract(samples, scale.low, dtype=precision, order="C")
    with np.errstate(over="ignore"):
        levels /= scale.step
    # Filters square and sum levels, which must stay finite in float32.
    levels = np.clip(levels, -1e6, 1e6, out=levels).astype(np.float32, copy=False)
    return Raster(levels, unit=0 if samples.dtype.kind == "f" else 1 / scale.step)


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
