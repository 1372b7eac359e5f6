"""The command that puts a video track into a file, in step with all else that the source has."""

import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from fuzzydn.media.video.clip import WHOLE, Clip, Window
from fuzzydn.media.video.containers import Muxer
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg.process import BROADCAST_FORMATS, microseconds
from fuzzydn.media.video.ffmpeg.tracks import Carried, carry
from fuzzydn.media.video.time_code import time_code_at

# No random IDs; and while it waits for a sparse track, the muxer holds only two seconds of frames.
_MUXING = "-fflags +bitexact -max_interleave_delta 2000000 -max_muxing_queue_size 4096 -y"
_TIME_CODE_MUXERS = ("mp4", "mov", "matroska", "webm", "mxf", "dv")
_LONGEST_CUE_SECONDS = 300


def _seek(time: Fraction) -> list[str]:
    # ffmpeg's own trim would not allow for -itsoffset.
    return ["-noaccurate_seek", "-ss", microseconds(time)] if time > 0 else []


def _cue_filters(end: Fraction | None) -> str:
    """Drops the subtitles that are over by time 0, and shortens those that cross it or `end`."""
    until = "PTS+DURATION" if end is None else f"min(PTS+DURATION,{float(end):.6f}/TB)"
    dropped = "noise=drop=lt(pts,0)*lte(pts+duration,0)"
    shortened = f"setts=pts=max(PTS,0):dts=max(DTS,0):duration=max({until}-max(PTS,0),0)"
    return ",".join(text.replace(",", r"\,") for text in (dropped, shortened))


class Muxing:
    """`window` is the part of the source that the video comes from; its tracks are cut to it.

    `video` is the stream of input 0. If the output is `bare`, it gets that and nothing else.
    """

    def __init__(
        self,
        clip: Clip,
        muxer: Muxer,
        window: Window = WHOLE,
        video: str = "0:0",
        bare: bool = False,
    ) -> None:
        self._clip, self._muxer, self._window = clip, muxer, window
        self._source = None if bare else clip.container
        self._scratch = tempfile.TemporaryDirectory(prefix="fuzzydn-", ignore_cleanup_errors=True)
        self._carried = Carried(["-map", video])
        if self._source:
            self._carried = carry(self._source, muxer, Path(self._scratch.name), window, video)
        self.warnings = self._carried.warnings
        self.lost = self._carried.lost + ["the rotation"] * (clip.is_turned and not muxer.rotation)

    @property
    def loses_time_code(self) -> bool:
        has_one = self._source and self._source.time_code
        return bool(has_one) and self._muxer.name not in _TIME_CODE_MUXERS

    def _end(self, origin: Fraction) -> Fraction | None:
        end = self._window.end
        return None if end is None else max(self._clip.start + end - origin, Fraction(1, 1000))

    def _sources(self, origin: Fraction) -> list[str]:
        if not self._source:
            return []
        moved = ["-itsoffset", microseconds(-origin)]
        opened = ffmpeg.input_options(self._source.path)
        inputs = [*moved, *_seek(self._window.start - 1), *opened]
        if self._carried.subtitles:
            for track in self._carried.subtitles:
                inputs += [f"-bsf:{track.index}", _cue_filters(self._end(origin))]
            inputs += [*moved, *_seek(self._window.start - _LONGEST_CUE_SECONDS), *opened]
        return inputs

    def _cut(self, origin: Fraction) -> list[str]:
        if not self._source:
            return []
        shift = origin
        if self._window.start > 0:
            shift = Fraction(0)
        elif self._source.format in BROADCAST_FORMATS and self._muxer.name != "mpegts":
            # A broadcast's clock starts anywhere; other containers would show that as a gap.
            shift -= self._source.start
        end = self._end(origin)
        return [
            "-output_ts_offset",
            microseconds(shift),
            *(["-to", microseconds(end)] if end else []),
        ]

    def _time_code(self, first_time: Fraction) -> list[str]:
        """It replaces the source's, wherever that has one."""
        source, code = self._source, time_code_at(self._clip, first_time)
        if not (source and code):
            return []
        is_global, is_own = (
            "timecode" in map(str.lower, tags) for tags in (source.tags, source.video.tags)
        )
        is_global |= self._muxer.name in ("mxf", "dv")
        places = ["g"] * is_global + [f"s:{self._carried.video_index}"] * (is_own or not is_global)
        return [word for place in places for word in (f"-metadata:{place}", f"timecode={code}")]

    def arguments(
        self,
        path: Path,
        video_input: Sequence[str],
        video_options: dict[str, str],
        first_time: Fraction,
        origin: Fraction,
    ) -> list[str]:
        """On the source's clock, the video begins at `first_time`, and its own 0 is at `origin`.

        The video of a window that starts late must begin at its own 0.
        """
        clip, muxer, carried = self._clip, self._muxer, self._carried
        turn = []
        if clip.is_turned:
            angle = -clip.rotation if clip.mirrored else clip.rotation
            turn = ["-display_rotation", f"{angle:g}"] + ["-display_vflip"] * clip.mirrored
        options = [*carried.options, *self._time_code(first_time), *self._cut(origin)]
        for key, value in video_options.items():
            options += [f"-{key}:{carried.video_index}", value]
        if muxer.is_quicktime:
            options += ["-movflags", "+faststart" + "+use_metadata_tags" * carried.free_tags]
        if muxer.is_quicktime and clip.time_base:
            options += ["-video_track_timescale", str(clip.time_base.denominator)]
        return [
            *("-copyts", *turn, *video_input, *self._sources(origin), *options),
            *(*muxer.options, *_MUXING.split(), "-f", muxer.name, ffmpeg.local_file(path)),
        ]

    def close(self) -> None:
        self._scratch.cleanup()
