"""What is known about a clip, its frames, and what every reader and writer offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame, FrameLayout
from fuzzydn.media.video.pixels import Pixels

MAX_FRAME_PIXELS = 150_000_000
DEFAULT_RATE = Fraction(25)
# Matroska rounds times to milliseconds; a window must choose the same frames in any container.
_ROUNDING = Fraction(1, 1000)


@dataclass(frozen=True)
class Track:
    """One stream of a file. `kind` is video, cover, audio, subtitle, data or attachment."""

    index: int
    kind: str
    codec: str
    profile: str = ""
    fourcc: str = ""
    dispositions: tuple[str, ...] = ()
    file_name: str = ""
    tags: tuple[str, ...] = ()

    def __str__(self) -> str:
        codec = self.fourcc if self.codec == "none" and self.fourcc else self.codec
        return f"{self.kind} track {self.index} ({codec})"


@dataclass(frozen=True)
class Container:
    """The file around the frames, as ffmpeg sees it.

    `tags` are only names. `time_code` belongs to the first frame, which is at `first_time`, and
    `created` is a date in ISO 8601; either may come from a tag or from inside the video track.
    """

    path: Path
    format: str
    video: Track
    others: tuple[Track, ...]
    pixel_format: str
    start: Fraction = Fraction(0)
    chapters: int = 0
    tags: tuple[str, ...] = ()
    first_time: Fraction = Fraction(0)
    time_code: str = ""
    created: str = ""


@dataclass(frozen=True)
class Colour:
    """Tags under ffmpeg's names; empty where the clip does not say."""

    range: str = ""
    matrix: str = ""
    primaries: str = ""
    transfer: str = ""
    siting: str = ""
    # x and y of red, green, blue and white, then the lowest and highest luminance.
    mastering: tuple[float, ...] = ()
    # The brightest sample and the brightest frame average (MaxCLL, MaxFALL).
    light: tuple[int, ...] = ()


@dataclass(frozen=True)
class Clip:
    """`duration` is in seconds, where it is known; `field_order` is empty unless interlaced.

    `mean_rate` is set where frames come less often than `rate` says.
    """

    width: int
    height: int
    pixels: Pixels
    rate: Fraction = DEFAULT_RATE
    mean_rate: Fraction | None = None
    duration: Fraction | None = None
    time_base: Fraction | None = None
    aspect: Fraction | None = None
    field_order: str = ""
    colour: Colour = field(default_factory=Colour)
    rotation: float = 0
    mirrored: bool = False
    # Kinds of side data that no encoder is given.
    extras: tuple[str, ...] = ()
    container: Container | None = None
    y4m_header: bytes = b""
    from_pictures: bool = False
    # The top of the range that 16-bit pictures seem to use, if that is not all of it.
    sensor_peak: int | None = None

    @property
    def layout(self) -> FrameLayout:
        pixels = self.pixels
        peak = self.sensor_peak or pixels.peak
        return FrameLayout(pixels.kind, peak, pixels.alpha, interlaced=bool(self.field_order))

    @property
    def start(self) -> Fraction:
        """The time from which a window counts."""
        return self.container.start if self.container else Fraction(0)

    @property
    def frame_bytes(self) -> int:
        return self.pixels.frame_bytes(self.width, self.height)

    @property
    def is_turned(self) -> bool:
        return bool(self.rotation) or self.mirrored

    @property
    def top_field_first(self) -> bool:
        return self.field_order.startswith("t")


@dataclass(frozen=True)
class TimedFrame:
    """`origin` is what the source kept beside the planes: a y4m frame's line, or the picture."""

    planes: Frame
    time: Fraction
    duration: Fraction
    origin: Any = None


@dataclass(frozen=True)
class Window:
    """The part of a clip to read, in seconds from its beginning."""

    start: Fraction = Fraction(0)
    duration: Fraction | None = None

    @property
    def end(self) -> Fraction | None:
        return None if self.duration is None else self.start + self.duration

    def is_before(self, time: Fraction) -> bool:
        return self.start > 0 and time < self.start - _ROUNDING

    def is_after(self, time: Fraction) -> bool:
        return self.end is not None and time >= self.end - _ROUNDING


WHOLE = Window()


@dataclass(frozen=True)
class Part:
    """A stretch of frames that is written already: a file, or a folder of pictures.

    `first` and `last` are their times in the source, and `numbers` those of numbered frames.
    """

    path: Path
    frames: int
    first: Fraction
    last: Fraction
    numbers: tuple[int, ...] = ()


class CutShort(FuzzydnError):
    """The clip lacks its end, so another try will fail too."""


class NoFramesThere(FuzzydnError):
    """The window lies outside the clip."""


def check_frame_size(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise FuzzydnError(
            f"Its frames are {width} x {height}, above the limit of {max_pixels:,} pixels."
            " If that size is real, raise the limit with --max-pixels."
        )


class _Warns:
    def __init__(self) -> None:
        self.warnings: list[str] = []

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


class ClipReader(_Warns, ABC):
    """Yields a clip's frames, once. `warnings` is complete after the last."""

    def __init__(self, clip: Clip, window: Window) -> None:
        super().__init__()
        self.clip, self.window = clip, window
        self.damaged = False
        # What ffmpeg said before the first frame, where a complaint means no loss.
        self.excused: set[str] = set()

    @abstractmethod
    def _frames(self) -> Iterator[TimedFrame]: ...

    @abstractmethod
    def close(self) -> None:
        """May be called from another thread than the one that reads."""

    def take_stock(self) -> None:
        """Bring `damaged` and `warnings` up to date before the last frame."""

    def __iter__(self) -> Iterator[TimedFrame]:
        empty = True
        for frame in self._frames():
            empty = False
            yield frame
        if empty and self.window != WHOLE:
            raise NoFramesThere("It has no frames there. Choose another --start or --duration.")
        if empty:
            raise FuzzydnError("It holds no frames. Check the program that made it.")

    @property
    def expected_frames(self) -> int | None:
        left = None if self.clip.duration is None else self.clip.duration - self.window.start
        lengths = [length for length in (left, self.window.duration) if length is not None]
        rate = self.clip.mean_rate or self.clip.rate
        return max(1, round(min(lengths) * rate)) if lengths else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()


class ClipWriter(_Warns, ABC):
    """Takes frames inside a `with` block, and finishes the clip only if the block succeeds.

    From the first frame on, `stores` says which planes the file gets, and `exact` whether they are
    the very samples that were given.
    """

    def __init__(self, clip: Clip) -> None:
        super().__init__()
        self.clip, self.stores, self.exact = clip, clip.pixels, True

    @abstractmethod
    def write(self, frame: TimedFrame) -> None: ...

    def adopt(self, parts: Sequence[Part]) -> None:
        """In place of `write`: take all the frames from `parts`, as they are stored there."""
        raise NotImplementedError

    @abstractmethod
    def finish(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """May be called from another thread than the one that writes."""

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self.finish()
        finally:
            self.close()
