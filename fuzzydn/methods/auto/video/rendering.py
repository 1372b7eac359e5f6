"""The filtering of one frame, which idle threads get on with while the next frame is studied."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fuzzydn.kernels.threads import Chained, Step, parallel_map
from fuzzydn.kernels.words import Words
from fuzzydn.layout import Frame, Plane
from fuzzydn.methods.auto.video.canvas import Coding, bands, decode
from fuzzydn.methods.auto.video.held_frame import TO_RGB, HeldFrame, change_basis
from fuzzydn.methods.auto.video.plane_filter import Passes, PlaneFilter, Rows

BANDS_PER_JOB = 2
"""Each band filters a few rows of the next again, and costs some Python."""


class Rendering:
    """`passes` are those of the planes that have grain. `rgb` is room for a change of basis.

    Until `finish_merging`, the frames that the passes read must stay as they are. Until `result`,
    so must `frame`, and no other rendering may use the planes.
    """

    def __init__(
        self,
        frame: HeldFrame,
        planes: Sequence[PlaneFilter],
        passes: dict[int, Passes],
        coding: Coding,
        rgb: list[Words],
    ) -> None:
        self._frame, self._planes, self._passes = frame, planes, passes
        self._coding, self._rgb = coding, rgb
        self._out = [np.empty_like(plane) for plane in frame.source]
        self._result: Frame = ()
        merging: list[Step] = []
        finishing: list[Step] = []
        for index in passes:
            spans = bands(planes[index].height, BANDS_PER_JOB)
            left, needs = (
                iter(range(len(spans) - 1, -1, -1)),
                range(len(merging), len(merging) + len(spans)),
            )
            merging += [Step(partial(self._merge_band, index, rows, left)) for rows in spans]
            finishing += [Step(partial(self._finish_band, index, rows), needs) for rows in spans]
        self._merges, self._steps = len(merging), Chained(merging + finishing)

    def finish_merging(self) -> None:
        """After this, the planes' running means include the frame."""
        self._steps.finish_first(self._merges)

    def _merge_band(self, index: int, rows: Rows, left: Iterator[int]) -> None:
        """`left` counts down the plane's bands as they are finished."""
        self._passes[index].merge(rows)
        if not next(left):
            self._planes[index].advance()

    def _finish_band(self, index: int, rows: Rows) -> None:
        if smooth := self._passes[index].smooth:
            smooth(rows)
        if not self._rgb:
            decode(self._planes[index].result, *rows, self._coding, self._out[index])

    def result(self) -> Frame:
        """A plane that needed nothing is the source's own."""
        self._result = self._result or self._completed()
        return self._result

    def _completed(self) -> Frame:
        self._steps.results()
        frame, out, canvases = self._frame, self._out, self._frame.planes
        if self._rgb and self._passes:
            work = [
                self._planes[index].result if index in self._passes else canvas
                for index, canvas in enumerate(frame.work)
            ]
            change_basis(work, TO_RGB, self._rgb)
            canvases = self._rgb

        def finish(index: int) -> Plane:
            source = frame.source[index]
            if self._rgb or index not in self._passes:
                if canvases is frame.planes and not (frame.painted or frame.impulses[index]):
                    return source
                decode(canvases[index], 0, len(source), self._coding, out[index])
            return self._coding.with_overshoot(out[index], source)

        indices = range(len(out))
        return tuple(parallel_map(finish, indices) if self._rgb else map(finish, indices))
