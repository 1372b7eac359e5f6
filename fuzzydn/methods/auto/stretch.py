"""The levels that `auto` works in: the part of a raster's range that the picture really fills."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.scale import filled_range
from fuzzydn.kernels.tiles import Tile

LEAST_ZOOM = 3
"""A picture that fills a third of its range, or that has only 8 bits, is left unstretched."""
FEW_COUNTS = 128
OVERSHOOT = 16
"""Floats this far outside their usual range have no such range."""
MOST_ZOOM = 1024.0


@dataclass(frozen=True)
class View:
    """Level 0 of the view is level `low` of the raster, and one raster level is `zoom` of its own.

    `step` is the smallest difference between stored values, in the view's levels, and `limits` are
    the levels at which values may have been clipped. `counts` marks 16-bit data of few values.
    """

    raster: Raster
    low: float = 0.0
    zoom: float = 1.0
    step: float = 1.0
    limits: tuple[float, float] = (0.0, 255.0)
    counts: bool = False

    def of(self, raster: Raster) -> View:
        return replace(self, raster=raster)

    def read(self, tile: Tile, out: Planes | None = None) -> Planes:
        planes = tile.read(self.raster, out)
        if self.low or self.zoom != 1:
            planes -= np.float32(self.low)
            planes *= np.float32(self.zoom)
        return planes

    def sample(self) -> Planes:
        """Some tens of thousands of levels, from all over the picture."""
        down, across = (max(1, side // 128) for side in self.raster.samples.shape[:2])
        levels = self.raster.samples[::down, ::across].astype(np.float32).ravel() * np.float32(
            255 / self.raster.peak
        )
        return (levels - np.float32(self.low)) * np.float32(self.zoom)

    def write(self, tile: Tile, planes: Planes) -> None:
        if self.low or self.zoom != 1:
            # The margin may never have been written.
            with np.errstate(all="ignore"):
                planes = planes / np.float32(self.zoom) + np.float32(self.low)
        tile.write(planes, self.raster)


def view_of(raster: Raster) -> View:
    found = None if raster.samples.dtype == np.uint8 else filled_range(raster.samples)
    if found is None:
        return View(raster)
    low, high, step = (value * 255 / raster.peak for value in found)
    zoom = min(255 / max(high - low, 255 * step), MOST_ZOOM)
    ends = (0.0, 255.0)
    if not raster.is_integer and (low < -OVERSHOOT or high > 255 + OVERSHOOT):
        sample = View(raster).sample()
        ends = float(sample.min()), float(sample.max())
    elif zoom < LEAST_ZOOM:
        return View(raster, step=min(step, 1))
    return View(raster, low, zoom, step * zoom, ((ends[0] - low) * zoom, (ends[1] - low) * zoom))


def view_for_grain(view: View) -> View:
    """Photon counts of a few values are stretched after all: their noise is a step or two.

    Impulses are not looked for in this view, where a lone photon would pass for one.
    """
    raster = view.raster
    if raster.samples.dtype != np.uint16:
        return view
    per_count = 255 / raster.peak
    sample = View(raster).sample()
    low, high = np.quantile(sample, (0.002, 0.998)).tolist()
    steps = np.diff(np.unique(sample))
    if not 0 < high - low < FEW_COUNTS * per_count or steps.min() > 1.5 * per_count:
        return view
    zoom = 255 / max(high - low, 8 * per_count)
    return View(raster, low, zoom, per_count * zoom / 4, (-low * zoom, (255 - low) * zoom), True)
