"""Moves a clip into another container without encoding its video again."""

from contextlib import closing
from fractions import Fraction
from pathlib import Path

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import WHOLE, Clip
from fuzzydn.media.video.codecs import codec_named
from fuzzydn.media.video.containers import Muxer
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg.decoder import Decoder
from fuzzydn.media.video.ffmpeg.muxing import Muxing
from fuzzydn.media.video.ffmpeg.survey import aspect_warnings
from fuzzydn.media.video.losses import left_out

_ROUNDING = Fraction(1, 500)
"""Seconds. Matroska rounds both ends of a span to milliseconds."""


class NotCopied(Exception):
    """The container does not take the track as it is."""


def holds_video(muxer: Muxer, clip: Clip) -> bool:
    codec = codec_named(clip.container.video.codec) if clip.container else None
    return codec is not None and codec.name in muxer.video


def _check(path: Path, clip: Clip, frames: int, span: Fraction) -> list[str]:
    """What the copy lacks. It raises unless the copy plays as the source does."""
    try:
        with Decoder(path, max_pixels=clip.width * clip.height) as copy:
            times = [frame.time for frame in copy]
    except FuzzydnError as error:
        raise NotCopied from error
    found = copy.clip
    is_alike = all(
        getattr(found, name) == getattr(clip, name) for name in ("width", "height", "pixels")
    )
    is_timed = len(times) == frames and abs(times[-1] - times[0] - span) < _ROUNDING
    if copy.warnings or not (is_alike and is_timed and (found.aspect or 1) == (clip.aspect or 1)):
        raise NotCopied
    colours = [(c.colour.primaries, c.colour.transfer) for c in (clip, found)]
    lost = ["the colour tags"] * (any(colours[0]) and colours[0] != colours[1])
    lost += ["the HDR metadata"] * bool(clip.colour.mastering and not found.colour.mastering)
    return lost + [extra for extra in clip.extras if extra not in found.extras]


def copy_streams(path: Path, clip: Clip, muxer: Muxer, frames: int, span: Fraction) -> list[str]:
    """Gives the warnings. The last of the source's `frames` comes `span` after the first."""
    source = clip.container
    assert source is not None
    video = {"c": "copy"}
    if source.video.codec == "hevc" and muxer.is_quicktime:
        video["tag"] = "hvc1"  # Apple's players take no other.
    with closing(Muxing(clip, muxer, video=f"0:{source.video.index}")) as muxing:
        opened = ["-fflags", "+genpts", *ffmpeg.input_options(source.path)]
        status, _, _ = ffmpeg.run(
            muxing.arguments(path, opened, video, source.first_time, Fraction(0))
        )
    if status:
        raise NotCopied
    lost = (
        muxing.lost + ["the time code"] * muxing.loses_time_code + _check(path, clip, frames, span)
    )
    return left_out("the container", lost) + muxing.warnings + aspect_warnings(clip, WHOLE)
