"""A picture as filters see it: stored samples, and the scale that makes them levels of 0-255."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Planes = NDArray[np.float32]
"""Levels as `(channels, rows, columns)`: what kernels read and write."""


@dataclass(frozen=True)
class Raster:
    """`samples` is `(height, width, channels)`, C-contiguous, of uint8, uint16 or float32.

    A sample equal to `peak` is level 255. Integer samples are rounded and clipped when written;
    float samples are not, so their levels may lie outside 0-255. No sample is NaN.
    `from_grey` marks three equal channels made for a filter that needs colour.
    """

    samples: NDArray[Any]
    peak: float = 255.0
    from_grey: bool = False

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
