"""A clip's frames on their way through the filter, and into the form that the output has."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fuzzydn.layout import Frame, Plane
from fuzzydn.media.video.clip import Clip, TimedFrame
from fuzzydn.media.video.codecs import Encoding
from fuzzydn.media.video.side_by_side import SideBySide
from fuzzydn.methods.video import VideoFilter


class Filtered(NamedTuple):
    source: TimedFrame
    planes: Frame
    motion: Plane | None


def filtered(
    video_filter: VideoFilter, frames: Iterator[TimedFrame], sensor_peak: int | None
) -> Generator[Filtered, None, None]:
    """Each frame with its result, which the filter gives a few frames later.

    `sensor_peak` is only a guess, so samples above it are hidden from the filter and kept.
    """
    waiting: deque[TimedFrame] = deque()

    def planes() -> Iterator[Frame]:
        for frame in frames:
            waiting.append(frame)
            yield (
                tuple(p.clip(max=sensor_peak) for p in frame.planes)
                if sensor_peak
                else frame.planes
            )

    for result in video_filter.run(planes()):
        frame, kept = waiting.popleft(), result.planes
        if sensor_peak:
            pairs = zip(frame.planes, result.planes, strict=True)
            kept = tuple(np.where(old > sensor_peak, old, new) for old, new in pairs)
        yield Filtered(frame, kept, result.motion)


@dataclass
class Tally:
    """How many frames have passed, the times of the first and the last, and whether any changed."""

    frames: int = 0
    first: Fraction = Fraction(0)
    last: Fraction = Fraction(0)
    changed: bool = False

    def add(self, result: Filtered) -> None:
        source = result.source
        self.first, self.last = self.first if self.frames else source.time, source.time
        self.frames += 1
        self.changed = self.changed or not all(map(np.array_equal, source.planes, result.planes))


@dataclass(frozen=True)
class Output:
    encoding: Encoding
    before_and_after: bool

    def arrangement(self, source: Clip) -> tuple[Clip, Callable[[Filtered], TimedFrame]]:
        """The clip to write, and what makes its frames."""
        joiner = SideBySide(source) if self.before_and_after else None

        def arranged(result: Filtered) -> TimedFrame:
            frame, planes, _ = result
            return replace(frame, planes=joiner.join(frame.planes, planes) if joiner else planes)

        return joiner.clip if joiner else source, arranged
