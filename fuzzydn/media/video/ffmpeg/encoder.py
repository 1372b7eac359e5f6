"""Writes frames through ffmpeg, with their times and tags and the source's other tracks."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import WHOLE, Clip, ClipWriter, Part, TimedFrame, Window
from fuzzydn.media.video.codecs import USUAL_ENCODING, Encoding
from fuzzydn.media.video.containers import Muxer
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg import transport
from fuzzydn.media.video.ffmpeg.choice import choose, encoder_options, stored_clip
from fuzzydn.media.video.ffmpeg.muxing import Muxing
from fuzzydn.media.video.ffmpeg.survey import count_packets, film_rate
from fuzzydn.media.video.losses import has_unusual_colour, left_out
from fuzzydn.media.video.pixels import Pixels
from fuzzydn.media.video.streams import write_all
from fuzzydn.media.video.time_code import time_code_at

_EVEN_RATE_CODECS = ("mpeg1", "mpeg2", "theora", "dv")
_MPEG4_FINEST_TICK = 65535
_NOTICEABLE_SECONDS = Fraction(1, 500)
_TAGGING_MUXERS = ("matroska", "webm", "mp4", "mov", "mxf")
_FIELD_SECONDS = Fraction(1001, 60000)
_STANDARD_LINES, _HIGH_COLUMNS = 576, 1280


def _colour_tags(clip: Clip) -> str:
    colour = clip.colour
    tags = {
        "field_mode": ("tff" if clip.top_field_first else "bff") if clip.field_order else "prog",
        "range": colour.range,
        "colorspace": colour.matrix,
        "color_primaries": colour.primaries,
        "color_trc": colour.transfer,
    }
    return "setparams=" + ":".join(f"{key}={value}" for key, value in tags.items() if value)


def with_matrix(clip: Clip) -> Clip:
    """Where YUV names no matrix, players take BT.709 for high definition, and else BT.601."""
    if clip.colour.matrix or clip.pixels.kind != "yuv":
        return clip
    sides = sorted((clip.width, clip.height))
    is_high = sides[0] > _STANDARD_LINES or sides[1] >= _HIGH_COLUMNS
    return replace(clip, colour=replace(clip.colour, matrix="bt709" if is_high else "bt470bg"))


def video_filters(clip: Clip, pixels: Pixels, pixel_format: str) -> str:
    """Gives raw frames the clip's tags, and converts them if `pixels` are not the clip's own."""
    if clip.pixels.kind == "grey" and not clip.colour.range:
        clip = replace(clip, colour=replace(clip.colour, range="pc" * (pixels.kind != "grey")))
    if clip.pixels.kind == "yuv" and pixels.kind == "rgb":
        clip = with_matrix(clip)
    filters = [_colour_tags(clip)]
    if pixels != clip.pixels:
        stored = stored_clip(clip, pixels)
        scale = ["flags=bicubic+accurate_rnd+full_chroma_int", "interl=-1"]
        if pixels.kind == "yuv" and clip.pixels.kind != "yuv":
            scale += ["out_range=tv"] + ["out_color_matrix=bt709"] * (clip.pixels.kind == "rgb")
        filters += [f"scale={':'.join(scale)}", f"format={pixel_format}", _colour_tags(stored)]
    aspect = clip.aspect or Fraction(0)
    return ",".join([*filters, f"setsar={aspect.numerator}/{aspect.denominator}:max=65535"])


def _feedable(clip: Clip) -> Clip:
    """ffmpeg has no planar grey with alpha, so that travels as RGB."""
    as_rgb = clip.pixels.kind == "grey" and clip.pixels.alpha
    return replace(clip, pixels=replace(clip.pixels, kind="rgb")) if as_rgb else clip


class FrameFeed(ClipWriter):
    """Feeds an ffmpeg, which starts with the first frame. Times are rounded to `tick`."""

    def __init__(self, clip: Clip, tick: Fraction, from_zero: bool = False) -> None:
        super().__init__(_feedable(clip))
        self._tick, self._from_zero, self._slack = tick, from_zero, _NOTICEABLE_SECONDS
        self._process: ffmpeg.Ffmpeg | None = None
        self._closed = False
        self._lead = 0
        self._time: Fraction | None = None
        # How far the first frame lies off the ticks, or off zero; all frames move by that much.
        self._phase = Fraction(0)

    def _arguments(self, frames: Sequence[str], first_time: Fraction) -> list[str]:
        """The command, around the options that open the `frames`."""
        raise NotImplementedError

    def _start(self, first_time: Fraction) -> ffmpeg.Ffmpeg:
        self._lead = max(0, math.ceil(-first_time))
        frames = ["-itsoffset", str(-self._lead), "-probesize", "32", "-fpsprobesize", "0"]
        frames += ["-threads", "1", "-noautorotate", "-protocol_whitelist", "pipe"]
        frames += ["-f", "matroska", "-i", "pipe:0"]
        arguments = ["-filter_threads", "1", *self._arguments(frames, first_time)]
        self._process = ffmpeg.Ffmpeg(arguments, fed=True)
        if self._closed:
            self._process.stop()
        return self._process

    def _failure(self, process: ffmpeg.Ffmpeg) -> FuzzydnError:
        return FuzzydnError(
            f"The encoder failed: {process.cause()}. Check the free space and memory, or try"
            " another --codec or --format."
        )

    def _next_time(self, wanted: Fraction) -> Fraction:
        if self._time is None:
            ticks = 0 if self._from_zero else round(wanted / self._tick)
            self._phase = wanted - ticks * self._tick
        time = round((wanted - self._phase) / self._tick) * self._tick
        if self._time is not None:
            time = max(time, self._time + self._tick)
        if abs(wanted - self._phase - time) > self._slack:
            self.warn("The frame rate varies, but this output's cannot: frame times were rounded.")
        self._time = time
        return time

    def write(self, frame: TimedFrame) -> None:
        planes, pixels = frame.planes, self.clip.pixels
        if len(planes) == 2:
            planes = (planes[0], planes[0], *planes)
        time = self._next_time(frame.time)
        header = b"" if self._process else transport.stream_header(self.clip)
        process = self._process or self._start(time)
        header += transport.frame_header(time + self._lead, frame.duration, self.clip.frame_bytes)
        try:
            write_all(process.stdin, [header, *pixels.stored(planes)])
        except OSError:
            raise self._failure(process) from None

    def finish(self) -> None:
        if self._process:
            self._process.stdin.close()
            if self._process.wait():
                raise self._failure(self._process)

    def close(self) -> None:
        self._closed = True
        if self._process:
            self._process.stop()


class Encoder(FrameFeed):
    """`window` is the part of the source that the frames come from; its tracks are cut to it.

    `as_part` writes the frames alone, for another encoder to `adopt`.
    """

    def __init__(
        self,
        path: Path,
        clip: Clip,
        muxer: Muxer,
        encoding: Encoding = USUAL_ENCODING,
        window: Window = WHOLE,
        as_part: bool = False,
    ) -> None:
        self._path, self._muxer, self._encoding, self._source = path, muxer, encoding, clip
        self._choice = choose(_feedable(clip), muxer, encoding)
        film = film_rate(clip) if muxer.even_rate else None
        clip = replace(clip, rate=film) if film else clip
        # Matroska rounds times, and a part's must be rounded as the whole clip's would be.
        from_zero = not muxer.is_matroska if as_part else window.start > 0
        super().__init__(clip, self._tick_for(clip), from_zero)
        if film:
            self._slack = _FIELD_SECONDS
            self.warn("It is a film flagged to repeat fields, and became 23.976 frames a second.")
        self.stores = self._choice.pixels
        is_lossless = encoding.lossless or self._choice.codec.lossy is None
        self.exact = is_lossless and self.stores == clip.pixels
        if as_part:
            self._muxing = Muxing(self._source, muxer.for_parts, bare=True)
        else:
            self._muxing = Muxing(self._source, muxer, window)
            self._warn_of_losses()

    @property
    def codec(self) -> str:
        return self._choice.codec.name

    def _tick_for(self, clip: Clip) -> Fraction:
        was_avi = clip.container and clip.container.format == self._muxer.name == "avi"
        even = (self._muxer.even_rate and not was_avi) or self.codec in _EVEN_RATE_CODECS
        if (
            self.codec == "mpeg2"
            and not self._muxer.even_rate
            and clip.rate * _FIELD_SECONDS == 0.5
        ):
            return _FIELD_SECONDS  # A telecined frame lasts two fields or three.
        if even or clip.time_base is None:
            return 1 / clip.rate
        too_fine = self.codec == "mpeg4" and clip.time_base.denominator > _MPEG4_FINEST_TICK
        return Fraction(1, 60000) if too_fine else clip.time_base

    def _warn_of_losses(self) -> None:
        clip, pixels, muxing = self.clip, self._choice.pixels, self._muxing
        lost = muxing.lost + ["the time code"] * (muxing.loses_time_code and self.codec != "mpeg2")
        if self._muxer.name not in _TAGGING_MUXERS and self.codec not in ("h264", "hevc"):
            lost += ["the HDR metadata"] * bool(clip.colour.mastering or clip.colour.light)
            lost += ["the colour tags"] * (has_unusual_colour(clip) and self.codec != "mpeg2")
            is_full = clip.colour.range == "pc" and pixels.kind == clip.pixels.kind == "yuv"
            lost += ["the full-range tag"] * (is_full and self._choice.codec.lossy is None)
        self.warnings += left_out("the container", lost) + muxing.warnings
        self.warnings += left_out("a newly encoded track", list(clip.extras))
        if pixels != clip.pixels:
            self.warnings.append(
                f"{clip.pixels} at {clip.width} x {clip.height} became {pixels}, to suit"
                f" {self.codec}. --lossless --format mkv keeps the planes as they are."
            )

    def _video_options(self, first_time: Fraction) -> dict[str, str]:
        clip, choice = self.clip, self._choice
        video = encoder_options(choice, clip, self._muxer, self._encoding) | {
            "filter": video_filters(clip, choice.pixels, choice.pixel_format),
            "fps_mode": "passthrough",
            "enc_time_base": f"{self._tick.numerator}/{self._tick.denominator}",
        }
        colour = stored_clip(clip, choice.pixels).colour
        if colour.siting:
            video["chroma_sample_location"] = colour.siting
        if colour.range == "pc" and choice.codec.lossy is None:
            # Unless told, ffmpeg squeezes full-range levels for the lossless codecs.
            video["color_range"] = colour.range
        if clip.field_order:
            video["field_order"] = clip.field_order
        code = time_code_at(self._source, first_time)
        if code and self.codec == "mpeg2" and clip.rate == self._source.rate:
            # The encoder refuses dropped numbers at any other rate.
            is_ntsc = clip.rate * _FIELD_SECONDS == 0.5
            video["gop_timecode"] = code if is_ntsc else re.sub("[;.]", ":", code)
        return video

    def _arguments(self, frames: Sequence[str], first_time: Fraction) -> list[str]:
        first_time += self._phase
        video = self._video_options(first_time)
        return self._muxing.arguments(self._path, frames, video, first_time, self._phase)

    def _starts(self, parts: Sequence[Part]) -> list[Fraction]:
        """When each part begins, on the ticks and after the end of the one before."""
        starts = []
        for part in parts:
            starts.append(self._next_time(part.first))
            ticks = max(round((part.last - part.first) / self._tick), part.frames - 1)
            self._time = starts[-1] + ticks * self._tick
        return starts

    def adopt(self, parts: Sequence[Part]) -> None:
        starts = self._starts(parts)
        # Rounded first, so that the errors of the lengths do not add up.
        unit = 1000 if self._muxer.is_matroska else 1
        marks = [math.floor(start * 10**6 / unit + Fraction(1, 2)) * unit for start in starts]
        lengths = [f"duration {after - before}us\n" for before, after in pairwise(marks)]
        lines = (
            f"file {part.path.name}\n{length}"
            for part, length in zip(parts, [*lengths, ""], strict=True)
        )
        listing = parts[0].path.with_suffix(".txt")
        listing.write_text("".join(lines))
        first_time = starts[0] + self._phase
        joined = ["-itsoffset", ffmpeg.microseconds(starts[0]), *ffmpeg.list_options(listing.name)]
        video = {"c": "copy"}
        if tag := self._video_options(first_time).get("tag"):
            video["tag"] = tag
        arguments = self._muxing.arguments(self._path, joined, video, first_time, self._phase)
        self._process = process = ffmpeg.Ffmpeg(arguments, fed=True, folder=listing.parent)
        if process.wait():
            raise self._failure(process)
        # ffmpeg takes a part that it cannot read for the end. Theora stores no repeated frame.
        frames = sum(part.frames for part in parts)
        if self.codec != "theora" and (found := count_packets(self._path)) < frames:
            raise FuzzydnError(
                f"Joining its parts gave {found:,} frames, not {frames:,}. Check the disk."
            )

    def close(self) -> None:
        super().close()
        self._muxing.close()
