"""Runs a method for still pictures on each frame of a clip."""

from dataclasses import replace
from typing import Any

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.stretch import stretched_if_16_bit
from fuzzydn.layout import Frame, FrameLayout, Plane
from fuzzydn.methods.apply import merge_estimates, run_method
from fuzzydn.methods.frames import at_size, may_stretch
from fuzzydn.methods.recipe import Stage


def advice(stage: Stage, layout: FrameLayout) -> str | None:
    """The warning for a method that does not suit this kind of clip."""
    method = stage.method
    if layout.kind == "rgb":
        better, kind = method.better_for_colour, "RGB clips"
    else:
        better = method.better_for_grey
        kind = "grey clips" if layout.kind == "grey" else "the luma of YUV clips"
    return better and f"{method.name} suits {kind} badly; try --method {better}."


class FrameByFrame:
    """RGB is one colour picture. YUV planes are grey pictures, so nothing is resampled.

    A method that needs three channels gets U and V together, with the filtered luma as the third.
    """

    def __init__(self, stage: Stage, layout: FrameLayout) -> None:
        self._stage, self._layout = stage, layout
        self._latest: dict[int, dict[str, Any]] = {}

    def _filter(self, group: int, *planes: Plane) -> Frame:
        source = Raster(np.stack(planes, axis=2), self._layout.peak)
        if not self._stage.method.stretches and may_stretch(self._layout, group):
            source = stretched_if_16_bit(source)
        settings = self._stage.settings
        if self._stage.name == "fastamf" and "threshold" in self._latest.get(group, {}):
            # Its tuning starts where it ended on the frame before (Malinski and Smolka, section 6).
            settings = replace(settings, start=self._latest[group]["threshold"])
        outcome = run_method(self._stage.method, source, settings)
        self._latest[group] = outcome.estimates | (
            {"range": source.stored_range} if source.is_stretched else {}
        )
        return tuple(map(np.ascontiguousarray, np.moveaxis(outcome.raster.samples, 2, 0)))

    def push(self, frame: Frame) -> list[Frame]:
        if self._layout.kind == "rgb":
            planes = self._filter(0, *frame)
        elif self._layout.kind == "yuv" and self._stage.method.takes == "colour":
            (luma,) = self._filter(0, frame[0])
            planes = (luma, *self._filter(1, at_size(luma, frame[1].shape), *frame[1:])[1:])
        else:
            planes = tuple(self._filter(index, plane)[0] for index, plane in enumerate(frame))
        return [planes]

    def flush(self) -> list[Frame]:
        return []

    def estimates(self) -> dict[str, Any]:
        """Those of the last frame."""
        return merge_estimates(list(self._latest.values()))
