"""`auto` for video: holds the few frames that the cleaner looks at, and notices repeated ones."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from fuzzydn.layout import Frame, FrameLayout
from fuzzydn.methods.auto.video.cadence import MOST_COPIES, Cadence
from fuzzydn.methods.auto.video.cleaner import SETTLING, Cleaner
from fuzzydn.methods.auto.video.efforts import EFFORTS
from fuzzydn.methods.auto.video.held_frame import HeldFrame
from fuzzydn.methods.auto.video.impulse_watch import ImpulseWatch
from fuzzydn.methods.auto.video.rendering import Rendering
from fuzzydn.methods.frame_by_frame import FrameByFrame
from fuzzydn.methods.recipe import Stage


class _Underway(NamedTuple):
    """`before` may still be read, so its memory is not yet free."""

    rendering: Rendering
    frame: HeldFrame
    before: HeldFrame | None


class AutoVideo:
    """A repeated frame repeats its noise too, so it counts once and gets the same result."""

    def __init__(self, stage: Stage, layout: FrameLayout) -> None:
        self._settings, self._layout = stage.settings, layout
        self._effort = EFFORTS[stage.settings.effort]
        self._still = FrameByFrame(stage, layout)
        self._cleaner: Cleaner | None = None
        self._watches: list[ImpulseWatch] = []
        self._waiting: deque[HeldFrame] = deque()
        self._before: HeldFrame | None = None
        self._underway: _Underway | None = None
        self._unused: list[HeldFrame] = []
        self._cadence = Cadence(layout.peak)
        self._last_result: Frame = ()
        self._loaded = self._cleaned = 0
        self._sigmas: Any = 0.0
        self._density = 0.0

    def push(self, frame: Frame) -> list[Frame]:
        if self._settings.strength == 0:
            return [frame]
        return [result for entry in self._cadence.push(frame) for result in self._take(*entry)]

    def flush(self) -> list[Frame]:
        results = [result for entry in self._cadence.flush() for result in self._take(*entry)]
        return results + self._finish_all()

    def _take(self, frame: Frame, is_copy: bool) -> list[Frame]:
        if self._cleaner is None:
            self._cleaner, wanted = (
                Cleaner(frame, self._settings, self._layout),
                self._settings.impulses,
            )
            if wanted is not False:
                self._watches = [
                    ImpulseWatch(self._cleaner.coding.unit, bool(wanted)) for _ in frame
                ]
        newest = self._waiting[-1] if self._waiting else self._before
        if newest and is_copy:
            if not self._waiting:
                return [self._result_of_copy(newest, frame)]
            newest.copies.append(frame)
            # A long freeze is finished without waiting for a different frame.
            return self._finish_all() if len(newest.copies) > MOST_COPIES else []
        rgb = self._layout.kind == "rgb"
        held = self._unused.pop() if self._unused else HeldFrame(frame, self._cleaner.coding, rgb)
        look = self._loaded < SETTLING or self._loaded % self._effort.period == 0
        held.load(frame, newest, self._watches, look)
        self._loaded += 1
        if self._underway and any(held.impulses):
            # The frames that may now change are being merged.
            self._underway.rendering.finish_merging()
        for earlier in self._waiting:
            earlier.adopt_impulses(held)
        self._waiting.append(held)
        return self._start_oldest() if len(self._waiting) > max(self._effort.ahead, 1) else []

    def _result_of_copy(self, original: HeldFrame, copy: Frame) -> Frame:
        """A plane that needed nothing stays as it came, in each copy too."""
        planes = zip(self._last_result, original.source, copy, strict=True)
        return tuple(own if result is source else result for result, source, own in planes)

    def _with_copies(self, frame: HeldFrame, result: Frame) -> list[Frame]:
        self._last_result = result
        return [result, *(self._result_of_copy(frame, copy) for copy in frame.copies)]

    def _collect(self) -> list[Frame]:
        if not self._underway:
            return []
        (rendering, frame, before), self._underway = self._underway, None
        self._unused += [before] if before else []
        return self._with_copies(frame, rendering.result())

    def _finish_all(self) -> list[Frame]:
        results = [result for _ in range(len(self._waiting)) for result in self._start_oldest()]
        return results + self._collect()

    def _start_oldest(self) -> list[Frame]:
        """Gives the results of the frame before it."""
        frame, cleaner = self._waiting.popleft(), self._cleaner
        before, self._before = self._before, frame
        assert cleaner is not None
        if not (before or self._waiting):
            # With no other frame to compare it with, it is a still picture.
            return self._with_copies(frame, *self._still.push(frame.source))
        rendering = cleaner.clean(frame, before, list(self._waiting))
        self._cleaned += 1
        self._sigmas += np.array(cleaner.sigmas)
        self._density += float(np.mean([found.density if found else 0 for found in frame.impulses]))
        results, self._underway = self._collect(), _Underway(rendering, frame, before)
        return results

    def kinds(self) -> tuple[str, str] | None:
        """Of the impulses and the grain that there may be; None unless frames were compared."""
        if not (self._cleaner and self._cleaned and self._before):
            return None
        fixed = any(found and found.dark >= 0 for found in self._before.impulses)
        return "salt-pepper" if fixed else "impulse", self._cleaner.grain_kind

    def estimates(self) -> dict[str, Any]:
        """Means over the frames."""
        if not self._cleaned:
            return self._still.estimates()
        sigmas = list(self._sigmas / self._cleaned)
        return {
            "sigma": sigmas if len(sigmas) > 1 else sigmas[0],
            "impulse_density": self._density / self._cleaned,
        }
