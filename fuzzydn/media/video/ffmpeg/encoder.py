"""Writes frames through ffmpeg, with their times and tags and the source's other tracks."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import WHOLE, Clip, ClipWriter, TimedFrame, Window
from fuzzydn.media.video.codecs import USUAL_ENCODING, Encoding
from fuzzydn.media.video.containers import Muxer
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg import transport
from fuzzydn.media.video.ffmpeg.choice import choose, encoder_options, stored_clip
from fuzzydn.media.video.ffmpeg.decoder import BROADCAST_FORMATS
from fuzzydn.media.video.ffmpeg.tracks import Carried, carry
from fuzzydn.media.video.losses import has_unusual_colour, left_out
from fuzzydn.media.video.pixels import Pixels
from fuzzydn.media.video.streams import write_all

_EVEN_RATE_CODECS = ("mpeg1", "mpeg2", "theora", "dv")
_MPEG4_FINEST_TICK = 65535
_NOTICEABLE_SECONDS = Fraction(1, 500)
_TAGGING_MUXERS = ("matroska", "webm", "mp4", "mov", "mxf")
# No random IDs; and while it waits for a sparse track, the muxer holds only two seconds of frames.
_MUXING = "-fflags +bitexact -max_interleave_delta 2000000 -max_muxing_queue_size 4096 -y"


def _seconds(time: Fraction) -> str:
    """Rounded down to ffmpeg's microseconds."""
    return f"{math.floor(time * 10**6)}us"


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


def video_filters(clip: Clip, pixels: Pixels, pixel_format: str) -> str:
    """Gives raw frames the clip's tags, and converts them if `pixels` are not the clip's own."""
    if clip.pixels.kind == "grey" and not clip.colour.range:
        clip = replace(clip, colour=replace(clip.colour, range="pc" * (pixels.kind != "grey")))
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

    def __init__(self, clip: Clip, tick: Fraction) -> None:
        super().__init__(_feedable(clip))
        self._tick = tick
        self._process: ffmpeg.Ffmpeg | None = None
        self._closed = False
        self._lead = 0
        self._time: Fraction | None = None
        # How far the first frame lies off the ticks; all frames move by that much.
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
            self._phase = wanted - round(wanted / self._tick) * self._tick
        time = round((wanted - self._phase) / self._tick) * self._tick
        if self._time is not None:
            time = max(time, self._time + self._tick)
        if abs(wanted - self._phase - time) > _NOTICEABLE_SECONDS:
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
    """`window` is the part of the source that the frames come from; its tracks are cut to it."""

    def __init__(
        self,
        path: Path,
        clip: Clip,
        muxer: Muxer,
        encoding: Encoding = USUAL_ENCODING,
        window: Window = WHOLE,
    ) -> None:
        self._path, self._muxer, self._encoding, self._window = path, muxer, encoding, window
        self._choice = choose(_feedable(clip), muxer, encoding)
        super().__init__(clip, self._tick_for(clip))
        self.stores = self._choice.pixels
        is_lossless = encoding.lossless or self._choice.codec.lossy is None
        self.exact = is_lossless and self.stores == clip.pixels
        self._scratch = tempfile.TemporaryDirectory(prefix="fuzzydn-", ignore_cleanup_errors=True)
        self._carried = Carried(["-map", "0:0"])
        if clip.container:
            self._carried = carry(clip.container, muxer, Path(self._scratch.name))
        self._warn_of_losses()

    @property
    def codec(self) -> str:
        return self._choice.codec.name

    def _tick_for(self, clip: Clip) -> Fraction:
        was_avi = clip.container and clip.container.format == self._muxer.name == "avi"
        even = (self._muxer.even_rate and not was_avi) or self.codec in _EVEN_RATE_CODECS
        if even or clip.time_base is None:
            return 1 / clip.rate
        too_fine = self.codec == "mpeg4" and clip.time_base.denominator > _MPEG4_FINEST_TICK
        return Fraction(1, 60000) if too_fine else clip.time_base

    def _warn_of_losses(self) -> None:
        clip, pixels = self.clip, self._choice.pixels
        lost = self._carried.lost + ["the rotation"] * (clip.is_turned and not self._muxer.rotation)
        if self._muxer.name not in _TAGGING_MUXERS and self.codec not in ("h264", "hevc"):
            lost += ["the HDR metadata"] * bool(clip.colour.mastering or clip.colour.light)
            lost += ["the colour tags"] * (has_unusual_colour(clip) and self.codec != "mpeg2")
            is_full = clip.colour.range == "pc" and pixels.kind == clip.pixels.kind == "yuv"
            lost += ["the full-range tag"] * (is_full and self._choice.codec.lossy is None)
        self.warnings += left_out("the container", lost) + self._carried.warnings
        self.warnings += left_out("a newly encoded track", list(clip.extras))
        if pixels != clip.pixels:
            self.warnings.append(
                f"{clip.pixels} at {clip.width} x {clip.height} became {pixels}, to suit"
                f" {self.codec}. --lossless --format mkv keeps the planes as they are."
            )

    def _timing(self, first_time: Fraction) -> tuple[list[str], list[str]]:
        """Options for the source and for the output, which keep both in step and in the window."""
        source, window = self.clip.container, self._window
        seek = ["-itsoffset", _seconds(-self._phase)]
        if window.start > 0:
            seek += ["-ss", _seconds(window.start - 1)] * (window.start > 1)
            cut = ["-ss", _seconds(first_time), "-copypriorss", "0"]
        elif source and source.format in BROADCAST_FORMATS and self._muxer.name != "mpegts":
            # A broadcast's clock starts anywhere; other containers would show that as a gap.
            cut = ["-output_ts_offset", _seconds(self._phase - source.start)]
        else:
            cut = ["-output_ts_offset", _seconds(self._phase)]
        if window.duration is not None and source:
            end = source.start + window.start + window.duration - self._phase
            cut += ["-to", _seconds(max(end, first_time + self._tick))]
        return seek, cut

    def _arguments(self, frames: Sequence[str], first_time: Fraction) -> list[str]:
        clip, muxer, choice = self.clip, self._muxer, self._choice
        seek, cut = self._timing(first_time)
        turn = []
        if clip.is_turned:
            angle = -clip.rotation if clip.mirrored else clip.rotation
            turn = ["-display_rotation", f"{angle:g}"] + ["-display_vflip"] * clip.mirrored
        source = [*seek, *ffmpeg.input_options(clip.container.path)] if clip.container else []
        video = encoder_options(choice, clip, muxer, self._encoding) | {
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
        index = self._carried.video_index
        options = [word for key, value in video.items() for word in (f"-{key}:{index}", value)]
        if muxer.is_quicktime:
            options += ["-movflags", "+faststart" + "+use_metadata_tags" * self._carried.free_tags]
        if muxer.is_quicktime and clip.time_base:
            options += ["-video_track_timescale", str(clip.time_base.denominator)]
        return [
            *("-copyts", *turn, *frames, *source, *self._carried.options, *options, *cut),
            *(*muxer.options, *_MUXING.split()),
            *("-f", muxer.name, ffmpeg.local_file(self._path)),
        ]

    def close(self) -> None:
        super().close()
        self._scratch.cleanup()
