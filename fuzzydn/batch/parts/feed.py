"""Hands a reader's frames to one filter after another, each with its run-up."""

import zlib
from collections import deque
from collections.abc import Iterator

import numpy as np

from fuzzydn.batch.parts.division import Division
from fuzzydn.media.video.clip import Clip, TimedFrame


class Feed:
    """It starts at the part of `index`, and passes over the frames before its run-up."""

    def __init__(
        self, frames: Iterator[TimedFrame], clip: Clip, division: Division, index: int
    ) -> None:
        self._start, self._division, self.index = clip.start, division, index
        self._frames = (frame for frame in frames if self._is_needed(frame, index))
        self._waiting: deque[TimedFrame] = deque()
        self._given: list[TimedFrame] = []

    def _is_needed(self, frame: TimedFrame, index: int) -> bool:
        is_early = self._division.from_run_up(index).is_before(frame.time - self._start)
        return index < self._division.count and not is_early

    def comes_before(self, frame: TimedFrame, index: int) -> bool:
        return self._division.comes_before(frame.time - self._start, index)

    def junction(self) -> tuple[int, bool]:
        """A checksum of this part's run-up and of the frame after it, and whether there is one."""
        checksum, place = 0, 0
        while place < len(self._waiting) or self._read():
            frame = self._waiting[place]
            checksum = zlib.crc32(str(frame.time).encode(), checksum)
            for plane in frame.planes:
                checksum = zlib.crc32(np.ascontiguousarray(plane).data, checksum)
            if not self.comes_before(frame, self.index):
                return checksum, True
            place += 1
        return checksum, False

    def _read(self) -> bool:
        if frame := next(self._frames, None):
            self._waiting.append(frame)
        return frame is not None

    def frames(self) -> Iterator[TimedFrame]:
        """From the run-up on, for as long as the filter asks: it looks beyond its part."""
        while self._waiting or self._read():
            frame = self._waiting.popleft()
            if self._is_needed(frame, self.index + 1):
                self._given.append(frame)
            yield frame

    def advance(self) -> None:
        self._waiting.extendleft(reversed(self._given))
        self._given = []
        self.index += 1
