"""Puts two versions of a frame into one: the first on the left, as a player shows it."""

from dataclasses import replace

import numpy as np

from fuzzydn.layout import Frame
from fuzzydn.media.video.clip import Clip
from fuzzydn.media.video.pixels import CHROMA_STEPS


class SideBySide:
    """`clip` describes the joined frames."""

    def __init__(self, source: Clip) -> None:
        # A player turns the stored frame, so a portrait clip is joined top to bottom.
        quarter_turns = round(source.rotation / 90) % 4
        self._axis = 0 if quarter_turns % 2 else 1
        self._reversed = quarter_turns in (2, 3)
        if source.mirrored and quarter_turns % 2:
            self._reversed = not self._reversed
        # Each half must end on a whole chroma sample.
        size = [source.height, source.width]
        size[self._axis] += -size[self._axis] % CHROMA_STEPS[source.pixels.chroma][1 - self._axis]
        self._shapes = source.pixels.shapes(size[1], size[0])
        size[self._axis] *= 2
        self.clip = replace(source, height=size[0], width=size[1], y4m_header=b"")

    def join(self, first: Frame, second: Frame) -> Frame:
        halves = (second, first) if self._reversed else (first, second)
        joined = []
        for (rows, columns), *planes in zip(self._shapes, *halves, strict=True):
            margin = (0, rows - planes[0].shape[0]), (0, columns - planes[0].shape[1])
            padded = [np.pad(plane, margin, "edge") for plane in planes]
            joined.append(np.concatenate(padded, self._axis))
        return tuple(joined)
