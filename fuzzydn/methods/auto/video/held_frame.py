"""A frame while `auto` holds it: as canvases, with its pyramid, and roughly rid of impulses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load
from fuzzydn.kernels.opponent import AXES
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.layout import Frame
from fuzzydn.methods.auto.video.canvas import RIM, Coding, bands, blank_canvas, encode, mirror_rim
from fuzzydn.methods.auto.video.impulse_watch import ImpulseWatch
from fuzzydn.methods.auto.video.impulses import Impulses, screen
from fuzzydn.methods.auto.video.motion import blank_pyramid, fill_pyramid

SPARSE = 0.01
MIDDLE = 32768.0
TO_OPPONENT = np.column_stack(
    [AXES / abs(AXES).sum(axis=1, keepdims=True), (0, MIDDLE, MIDDLE)]
).astype(np.float32)
"""Brightness and two colour differences from R, G, B and 1; each stays within a word."""
TO_RGB = np.linalg.inv(np.vstack([TO_OPPONENT, [0, 0, 0, 1]]))[:3].astype(np.float32)


@kernel
def _mix(planes: tuple[Words, ...], weights: np.ndarray, out: Words) -> None:
    for y in range(RIM, out.shape[0] - RIM):
        for x in range(RIM, out.shape[1] - RIM, LANES):
            value = weights[0] * load(planes[0], y, x) + weights[1] * load(planes[1], y, x)
            store_words(value + weights[2] * load(planes[2], y, x) + weights[3], out, y, x)


def change_basis(planes: list[Words], matrix: np.ndarray, out: list[Words]) -> None:
    def work(index: int) -> None:
        _mix(tuple(planes), matrix[index], out[index])
        mirror_rim(out[index])

    parallel_map(work, range(3))


class HeldFrame:
    """Its memory is used again for later frames.

    `raw` is the frame as it came and `planes` as repaired so far; a plane without impulses is one
    canvas in both. Grain is removed from `work`: the same planes, or the opponent basis of RGB.
    """

    def __init__(self, like: Frame, coding: Coding, rgb: bool) -> None:
        self._coding, self._rgb = coding, rgb
        self._spares: dict[tuple[int, int], Words] = {}
        self._smaller = blank_pyramid(*like[0].shape)
        self.source = like
        self.raw = [blank_canvas(*plane.shape) for plane in like]
        self.planes = list(self.raw)
        self._opponent = [np.zeros_like(canvas) for canvas in self.raw] if rgb else []
        self.impulses: list[Impulses | None] = [None] * len(like)
        self._unpainted = np.empty_like(self.raw[0])
        self.painted = self._has_unpainted = False
        self.copies: list[Frame] = []

    @property
    def work(self) -> list[Words]:
        return self._opponent or self.planes

    @property
    def pyramid(self) -> list[Words]:
        return [self.work[0], *self._smaller]

    @property
    def unpainted(self) -> Words:
        """The first working plane with its dirt, in case some of that was an object after all."""
        return self._unpainted if self._has_unpainted else self.work[0]

    def keep_unpainted(self) -> None:
        np.copyto(self._unpainted, self.work[0])
        self._has_unpainted = True

    def spare(self, index: int) -> Words:
        """A canvas for the next round of repair of a plane: not the one that holds the last."""
        key = (index, int(self.planes[index] is self._spares.get((index, 0))))
        if key not in self._spares:
            self._spares[key] = np.zeros_like(self.raw[index])
        return self._spares[key]

    def load(
        self, frame: Frame, before: HeldFrame | None, watches: Sequence[ImpulseWatch], look: bool
    ) -> None:
        """Unless told to `look`, it looks for impulses only in planes that had them `before`."""
        self.source, self.painted, self.copies = frame, False, []
        self._has_unpainted = False

        def load_plane(index: int) -> None:
            canvas = self.planes[index] = self.raw[index]
            encode(frame[index], self._coding, canvas)
            mirror_rim(canvas)
            self.impulses[index] = None
            if watches and (look or (before and before.impulses[index])):
                found = watches[index].look(canvas, before.raw[index] if before else None)
                if found:
                    self._screen(index, found)
            if index == 0 and not self._rgb:
                fill_pyramid(self.pyramid)

        parallel_map(load_plane, range(len(frame)))
        if self._rgb:
            self.refresh()
            fill_pyramid(self.pyramid)

    def adopt_impulses(self, later: HeldFrame) -> None:
        """Sparse impulses take a few frames to prove, and by then they were in this one too."""
        for index, found in enumerate(later.impulses):
            if found and found.density < SPARSE and not self.impulses[index]:
                self._screen(index, found)
                self.refresh()

    def _screen(self, index: int, found: Impulses) -> None:
        self.impulses[index] = found
        for _ in range(1 + (found.density > 0.08) + (found.density > 0.3)):
            out, spans = self.spare(index), bands(len(self.source[index]))
            parallel_map(partial(screen, self.planes[index], found, out), spans)
            mirror_rim(out)
            self.planes[index] = out

    def refresh(self) -> None:
        """Bring `work` up to date after a repair."""
        if self._rgb:
            change_basis(self.planes, TO_OPPONENT, self._opponent)
