"""Runs a recipe on a stream of frames, with or without alpha and interlacing."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame, FrameLayout, Plane
from fuzzydn.methods.apply import resolved_parameters
from fuzzydn.methods.auto.inspection import inspect_frames
from fuzzydn.methods.auto.video.auto_video import AutoVideo
from fuzzydn.methods.frame_by_frame import FrameByFrame, advice
from fuzzydn.methods.frames import FilteredFrame, FrameFilter, fields_of
from fuzzydn.methods.recipe import Recipe, Stage
from fuzzydn.methods.temporal import frstf

__all__ = ["FilteredFrame", "VideoFilter", "inspect_frames"]

TEMPORAL_METHODS = ("auto", "frstf")
RESIDUE_SIGMA = 3.0
"""What `auto` leaves of the noise is too smooth for FRSTF to measure."""
NO_DUST = (
    "dust=on is for still pictures, and was ignored. In a clip, dirt that lasts one frame goes"
    " anyway; for dust that stays, run `fuzzydn denoise --set dust=on` on the frames as files."
)


def _without_dust(stage: Stage) -> Stage:
    if stage.name != "auto":
        return stage
    return replace(stage, settings=replace(stage.settings, dust=False))


def _frame_filter(stage: Stage, layout: FrameLayout) -> FrameFilter:
    if stage.name == "auto":
        return AutoVideo(stage, layout)
    if stage.name == "frstf":
        return frstf.Frstf(stage.settings, layout)
    return FrameByFrame(stage, layout)


class _Chain:
    """Every stage of a recipe, on the frames of a progressive clip or on one field of each.

    The motion mask is FRSTF's. It looks at what that method is given, or else at the result of
    `auto`, where noise no longer hides motion, or else at the input.
    """

    def __init__(self, recipe: Recipe, layout: FrameLayout, motion_mask: bool) -> None:
        self.filters = [_frame_filter(stage, layout) for stage in recipe.stages]
        self.finished: deque[FilteredFrame] = deque()
        names = [stage.name for stage in recipe.stages]
        self._mask_at, settings = 0, frstf.Settings()
        if "frstf" in names:
            self._mask_at = names.index("frstf")
            settings = recipe.stages[self._mask_at].settings
        elif "auto" in names and recipe.stages[names.index("auto")].settings.strength >= 1:
            self._mask_at, settings = names.index("auto") + 1, frstf.Settings(sigma=RESIDUE_SIGMA)
        self._detector = frstf.MotionDetector(layout, settings) if motion_mask else None
        self._masks: deque[Plane] = deque()

    def push(self, frame: Frame | None) -> None:
        """None ends the clip."""
        frames = [] if frame is None else [frame]
        for index, stage in enumerate([*self.filters, None]):
            if self._detector and index == self._mask_at:
                self._masks.extend(map(self._detector.mask, frames))
            if stage:
                frames = [result for planes in frames for result in stage.push(planes)]
                frames += stage.flush() if frame is None else []
        for planes in frames:
            mask = self._masks.popleft() if self._detector else None
            self.finished.append(FilteredFrame(planes, mask))


def _woven(fields: Sequence[Any]) -> Plane:
    if len(fields) == 1:
        return fields[0]
    top, bottom = fields
    plane = np.empty((len(top) + len(bottom), top.shape[1]), top.dtype)
    plane[0::2], plane[1::2] = top, bottom
    return plane


def _description(frame: Frame) -> str:
    return ", ".join(f"{plane.shape[1]} x {plane.shape[0]} {plane.dtype}" for plane in frame)


class VideoFilter:
    """Filters one clip. `parameters` and `warnings` are for its record, once `run` has ended."""

    def __init__(self, recipe: Recipe, layout: FrameLayout, motion_mask: bool = False) -> None:
        self._recipe = Recipe(tuple(map(_without_dust, recipe.stages)))
        self._ignored = [] if self._recipe == recipe else [NO_DUST]
        self._layout, self._motion_mask = layout, motion_mask
        self._chains: list[_Chain] = []

    def run(self, frames: Iterable[Frame]) -> Iterator[FilteredFrame]:
        """One result for each frame, in order, a few frames later.

        Frames are kept for that long, so the caller must not reuse their memory; they may be
        read-only. A result's planes are never written again, and may be the input's own.
        """
        self._chains = []
        alphas: deque[Frame] = deque()
        first = None
        for number, frame in enumerate(frames):
            first = first or _description(frame)
            if _description(frame) != first:
                raise FuzzydnError(
                    f"Frame {number} is {_description(frame)}, but the clip began with {first}."
                    " Split the clip there, or scale it to one size."
                )
            fields = fields_of(frame, self._layout)
            self._chains = self._chains or [
                _Chain(self._recipe, self._layout, self._motion_mask) for _ in fields
            ]
            alphas.append(frame[-1:] if self._layout.alpha else ())
            for chain, field in zip(self._chains, fields, strict=True):
                chain.push(field)
            yield from self._finished(alphas)
        for chain in self._chains:
            chain.push(None)
        yield from self._finished(alphas)

    def _finished(self, alphas: deque[Frame]) -> Iterator[FilteredFrame]:
        while alphas and all(chain.finished for chain in self._chains):
            fields = [chain.finished.popleft() for chain in self._chains]
            planes = map(_woven, zip(*(field.planes for field in fields), strict=True))
            motion = _woven([field.motion for field in fields]) if self._motion_mask else None
            yield FilteredFrame((*planes, *alphas.popleft()), motion)

    @property
    def parameters(self) -> dict[str, Any]:
        """Settings and estimates, JSON-ready; a list holds one value for each plane."""
        resolved: dict[str, Any] = {}
        for index, stage in enumerate(self._recipe.stages):
            estimates = self._chains[0].filters[index].estimates() if self._chains else {}
            resolved |= resolved_parameters(self._recipe, stage, estimates)
        return resolved

    @property
    def warnings(self) -> tuple[str, ...]:
        stills = [stage for stage in self._recipe.stages if stage.name not in TEMPORAL_METHODS]
        unsuited = filter(None, (advice(stage, self._layout) for stage in stills))
        return (*self._ignored, *dict.fromkeys(unsuited))
