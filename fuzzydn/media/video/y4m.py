"""YUV4MPEG2: a header line, then a line and the raw planes for each frame."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame
from fuzzydn.media.video.clip import (
    DEFAULT_RATE,
    MAX_FRAME_PIXELS,
    WHOLE,
    Clip,
    ClipReader,
    ClipWriter,
    Colour,
    CutShort,
    Part,
    TimedFrame,
    Window,
    check_frame_size,
)
from fuzzydn.media.video.losses import lost_in_bare_frames
from fuzzydn.media.video.pixels import Pixels
from fuzzydn.media.video.streams import (
    copy_rest,
    read_exactly,
    unbuffered,
    unbuffered_input,
    write_all,
)

SIGNATURE = b"YUV4MPEG2"
_FRAME_LINE = b"FRAME\n"
_MAX_LINE = 4096
_SITINGS = {"jpeg": "center", "mpeg2": "left", "paldv": "topleft"}
_RANGES = {"XCOLORRANGE=FULL": "pc", "XCOLORRANGE=LIMITED": "tv"}
_COLOUR_SPACE = re.compile(r"(?:mono|(420|422|444|411)p?)(9|10|12|14|16)?(jpeg|mpeg2|paldv|alpha)?")
_RGB_TO_YUV = np.array(  # BT.709
    [[0.2126, 0.7152, 0.0722], [-0.114572, -0.385428, 0.5], [0.5, -0.454153, -0.045847]], np.float32
)


def _bad_header(what: str) -> FuzzydnError:
    return FuzzydnError(f"Its y4m header has {what}. Check the program that wrote it.")


def _side(fields: dict[str, str], key: str, name: str) -> int:
    if not re.fullmatch(r"[0-9]{1,10}", fields.get(key, "")) or not int(fields[key]):
        raise _bad_header(f"no valid {name}")
    return int(fields[key])


def _ratio(fields: dict[str, str], key: str, name: str) -> Fraction | None:
    found = re.fullmatch(r"([0-9]{1,10}):([0-9]{1,10})", fields.get(key, "0:0"))
    if not found:
        raise _bad_header(f"no valid {name}")
    return Fraction(int(found[1]), int(found[2])) if int(found[1]) and int(found[2]) else None


def parse_header(line: bytes, max_pixels: int = MAX_FRAME_PIXELS) -> Clip:
    if not line.startswith(SIGNATURE + b" "):
        raise FuzzydnError(
            f"It is {'not y4m' if line else 'empty'}."
            " To make y4m of a clip: ffmpeg -i CLIP -f yuv4mpegpipe -strict -1 -"
        )
    if not line.endswith(b"\n"):
        raise _bad_header("no end")
    words = [word.decode("ascii", "replace") for word in line.split()[1:]]
    fields = {word[0]: word[1:] for word in words}
    width, height = _side(fields, "W", "width"), _side(fields, "H", "height")
    check_frame_size(width, height, max_pixels)
    # Old writers name the colour space only in an extension.
    older = next((word[7:].lower() for word in words if word.startswith("XYSCSS=")), "420")
    name = fields.get("C", older)
    space = _COLOUR_SPACE.fullmatch(name)
    if not space or (space[3] == "alpha" and name != "444alpha"):
        raise _bad_header(f"the unknown colour space {name[:20]!r}")
    kind: Any = "yuv" if space[1] else "grey"
    return Clip(
        width,
        height,
        Pixels(kind, int(space[2] or 8), space[1] or "444", alpha=space[3] == "alpha"),
        rate=_ratio(fields, "F", "frame rate") or DEFAULT_RATE,
        aspect=_ratio(fields, "A", "aspect ratio"),
        field_order={"t": "tb", "b": "bt"}.get(fields.get("I", ""), ""),
        colour=Colour(
            range=next((_RANGES[word] for word in words if word in _RANGES), ""),
            siting=_SITINGS.get(space[3], ""),
        ),
        y4m_header=line,
    )


def _colour_space(clip: Clip) -> str:
    pixels = clip.pixels
    if pixels.kind == "grey":
        return "mono" + str(pixels.bits) * (pixels.bits > 8)
    if pixels.bits > 8:
        return f"{pixels.chroma}p{pixels.bits}"
    if pixels.chroma == "420":
        names = {siting: name for name, siting in _SITINGS.items()}
        return "420" + names.get(clip.colour.siting, "jpeg")
    return pixels.chroma + "alpha" * pixels.alpha


def make_header(clip: Clip) -> bytes:
    aspect = "{}:{}".format(*clip.aspect.as_integer_ratio()) if clip.aspect else "0:0"
    words = [
        f"W{clip.width} H{clip.height} F{clip.rate.numerator}:{clip.rate.denominator}",
        f"I{clip.field_order[:1] or 'p'} A{aspect} C{_colour_space(clip)}",
        *(word for word, name in _RANGES.items() if name == clip.colour.range),
    ]
    return SIGNATURE + f" {' '.join(words)}\n".encode()


class Y4mReader(ClipReader):
    def __init__(
        self, source: Path | Any, window: Window = WHOLE, max_pixels: int = MAX_FRAME_PIXELS
    ) -> None:
        """`source` is a file's path or a binary stream, which is left open."""
        self._owned = isinstance(source, Path)
        self._stream = source.open("rb", buffering=0) if self._owned else unbuffered_input(source)
        try:
            clip = parse_header(self._line(b""), max_pixels)
        except BaseException:
            self.close()
            raise
        if self._owned and source.is_file():
            size = source.stat().st_size - len(clip.y4m_header)
            clip = replace(clip, duration=size // (clip.frame_bytes + len(_FRAME_LINE)) / clip.rate)
        super().__init__(clip, window)

    def _line(self, line: bytes) -> bytes:
        while not line.endswith(b"\n") and len(line) < _MAX_LINE:
            if not (byte := read_exactly(self._stream, 1).tobytes()):
                break
            line += byte
        return line

    def _frames(self) -> Iterator[TimedFrame]:
        clip, size = self.clip, self.clip.frame_bytes
        for number in count():
            time = number / clip.rate
            if self.window.is_after(time):
                return
            line = self._line(read_exactly(self._stream, len(_FRAME_LINE)).tobytes())
            if not line:
                return
            if line[:6] not in (_FRAME_LINE[: len(line)], b"FRAME ") or len(line) >= _MAX_LINE:
                raise FuzzydnError(
                    f"Frame {number + 1} does not begin with FRAME, so the y4m header does not"
                    " describe the data. Check the program that wrote it."
                )
            raw = read_exactly(self._stream, size)
            if len(raw) < size:
                raise CutShort(
                    f"It is truncated: frame {number + 1} has {len(raw):,} of its {size:,} bytes."
                    " Copy it again, or check the program that wrote it."
                )
            if not self.window.is_before(time):
                planes = clip.pixels.split(raw, clip.width, clip.height)
                yield TimedFrame(planes, time, 1 / clip.rate, line)

    def close(self) -> None:
        if self._owned:
            self._stream.close()


def _holdable(pixels: Pixels) -> Pixels:
    """The nearest planes that y4m has a name for."""
    chroma = pixels.chroma if pixels.chroma not in ("440", "410") else "444"
    kind: Any = "grey" if pixels.kind == "grey" else "yuv"
    alpha = pixels.alpha and (kind, pixels.bits, chroma) == ("yuv", 8, "444")
    return Pixels(kind, pixels.bits, chroma, alpha)


def _converted(planes: Frame, source: Pixels, target: Pixels) -> Frame:
    alpha = planes[-1:] if target.alpha else ()
    planes = planes[:-1] if source.alpha else planes
    height, width = planes[0].shape
    if source.kind == "rgb":
        unit = 1 << (source.bits - 8)
        yuv = np.tensordot(_RGB_TO_YUV, np.asarray(planes, np.float32) / source.peak, 1)
        levels = zip(yuv, (219, 224, 224), (16, 128, 128), strict=True)
        planes = tuple(np.rint((plane * span + zero) * unit) for plane, span, zero in levels)
    elif source.chroma != target.chroma:
        planes = tuple(
            plane.repeat(-(-height // len(plane)), 0).repeat(-(-width // plane.shape[1]), 1)
            for plane in planes
        )
        planes = tuple(plane[:height, :width] for plane in planes)
    return (*planes, *alpha)


class Y4mWriter(ClipWriter):
    def __init__(self, target: Path | Any, clip: Clip) -> None:
        """`target` is a file's path or a binary stream, which is left open."""
        clip = replace(clip, rate=clip.mean_rate or clip.rate)
        super().__init__(clip)
        self.stores = _holdable(clip.pixels)
        self.exact = self.stores == clip.pixels
        self.warnings += lost_in_bare_frames(clip, "y4m")
        if self.stores != clip.pixels:
            self.warnings.append(f"y4m cannot hold {clip.pixels}, so it became {self.stores}.")
        colour = Colour(range="tv") if clip.pixels.kind == "rgb" else clip.colour
        self._header = clip.y4m_header or make_header(
            replace(clip, pixels=self.stores, colour=colour)
        )
        self._due: Fraction | None = None
        self._owned = isinstance(target, Path)
        self._stream = unbuffered(target.open("wb", buffering=0) if self._owned else target)

    def write(self, frame: TimedFrame) -> None:
        planes = frame.planes
        if self.stores != self.clip.pixels:
            planes = _converted(planes, self.clip.pixels, self.stores)
        line = frame.origin if isinstance(frame.origin, bytes) else _FRAME_LINE
        write_all(self._stream, [self._header + line, *self.stores.stored(planes)])
        self._header = b""
        self._due = frame.time if self._due is None else self._due + 1 / self.clip.rate
        off_beat = abs(frame.time - self._due) * self.clip.rate > Fraction(3, 4)
        if off_beat:
            self.warn("The frame rate varies, but y4m's cannot: every frame is kept, evenly timed.")

    def adopt(self, parts: Sequence[Part]) -> None:
        write_all(self._stream, [self._header])
        for part in parts:
            with part.path.open("rb", buffering=0) as file:
                file.readline()
                copy_rest(file, self._stream)

    def finish(self) -> None:
        self._stream.flush()

    def close(self) -> None:
        if self._owned:
            self._stream.close()
