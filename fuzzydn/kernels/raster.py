"""A picture as filters see it: stored samples, and the scale that makes them levels of 0-255."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Planes = NDArray[np.float32]
"""Levels as `(channels, rows, columns)`: what kernels read and write."""
SAMPLED_SIDE = 128
"""Rows and columns that stand for a whole picture where only its levels matter."""


@dataclass(frozen=True)
class Raster:
    """`samples` is `(height, width, channels)`, C-contiguous, of uint8, uint16 or float32.

    A sample equal to `peak` is level 255. Integer samples are rounded and clipped when written;
    float samples are not, so their levels may lie outside 0-255. No sample is NaN.
    `from_grey` marks three equal channels made for a filter that needs colour. `unit` is the
    size of one stored integer in `samples`, and 0 if floats are stored. Where gaps were filled,
    `solid_share` of the picture's own pixels lie in pieces that are large enough to measure.

    `kernels.stretch` sets the other fields, for a picture that fills little of its range. Tiles
    then read `(level - offset) * zoom`, and undo that when they write. In those stretched levels,
    `step` is the smallest difference between stored values and `limits` are where they may have
    been clipped. `pedestals` are taken off each channel besides, and `photon_counts` marks data
    of only a few values.
    """

    samples: NDArray[Any]
    peak: float = 255.0
    from_grey: bool = False
    unit: float = 1.0
    solid_share: float = 1.0
    offset: float = 0.0
    zoom: float = 1.0
    step: float = 1.0
    limits: tuple[float, float] = (0.0, 255.0)
    pedestals: tuple[float, ...] = (0.0,)
    photon_counts: bool = False

    @property
    def height(self) -> int:
        return int(self.samples.shape[0])

    @property
    def width(self) -> int:
        return int(self.samples.shape[1])

    @property
    def channels(self) -> int:
        return int(self.samples.shape[2])

    @property
    def is_integer(self) -> bool:
        return self.samples.dtype.kind != "f"

    @property
    def is_stretched(self) -> bool:
        return self.offset != 0 or self.zoom != 1

    @property
    def stored_range(self) -> tuple[float, float]:
        """The samples that tiles read as 0 and as 255."""
        low = self.offset * self.peak / 255
        return low, low + self.peak / self.zoom

    def sampled_levels(self) -> NDArray[np.float32]:
        """Some tens of thousands of levels, from all over the picture."""
        down, across = (max(1, side // SAMPLED_SIDE) for side in self.samples.shape[:2])
        sample = self.samples[::down, ::across].astype(np.float32)
        levels = sample * np.float32(255 / self.peak)
        levels = (levels - np.float32(self.offset)) * np.float32(self.zoom)
        return (levels - np.array(self.pedestals, np.float32)).ravel()

    def blank(self) -> Raster:
        """An unwritten raster of the same size, type and scale."""
        return replace(self, samples=np.empty_like(self.samples))

    def blank_levels(self, channels: int | None = None, dtype: Any = np.float32) -> Raster:
        """An unwritten raster of the same size whose samples are levels: for maps and masks."""
        return Raster(np.empty((self.height, self.width, channels or self.channels), dtype))

    def channel(self, index: int) -> Raster:
        return replace(self, samples=np.ascontiguousarray(self.samples[:, :, index : index + 1]))

    @staticmethod
    def joined(channels: Sequence[Raster]) -> Raster:
        samples = np.concatenate([channel.samples for channel in channels], axis=2)
        return replace(channels[0], samples=samples)
