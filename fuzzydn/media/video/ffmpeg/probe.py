"""Finds out what a video file holds, by decoding its first frame."""

import re
import struct
from dataclasses import replace
from pathlib import Path

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video import camcorder
from fuzzydn.media.video.clip import MAX_FRAME_PIXELS, Clip, check_frame_size
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg.log import parse_clip, parse_tracks
from fuzzydn.media.video.pattern import Pattern

_STATED_SIZE = re.compile(r"(?:Picture size |, )([1-9][0-9]{0,9})x([1-9][0-9]{0,9})")
# In a track header of version 0, the matrix follows this many bytes after the box's name.
_MATRIX_OFFSET = 44


def decoding_options(source: Path | Pattern, max_pixels: int) -> list[str]:
    """The first video track, as stored, with a line in the log for each frame."""
    # ffmpeg counts the padding of its rows too, so its limit is only a backstop to ours.
    limit = min(2 * max_pixels + (1 << 20), 2**31 - 1)
    return [
        *("-copyts", *ffmpeg.AS_STORED, "-max_pixels", str(limit), *ffmpeg.input_options(source)),
        *("-map", "0:V:0", "-map_metadata", "-1", "-map_chapters", "-1"),
        *("-vf", "showinfo=checksum=0", "-fps_mode", "passthrough", "-enc_time_base", "demux"),
    ]


def _refusal(lines: list[str], max_pixels: int) -> FuzzydnError:
    problems = [found[1] for found in map(ffmpeg.problem_in, lines) if found]
    tracks = parse_tracks(lines)
    video, details = next((pair for pair in tracks if pair[0].kind == "video"), (None, ""))
    for size in filter(None, map(_STATED_SIZE.search, [details, *problems])):
        check_frame_size(int(size[1]), int(size[2]), max_pixels)
    said = " ".join(problems)
    if "moov atom not found" in said:
        return FuzzydnError(
            "It is truncated, or not a video file: its MP4 index is missing. Copy it again."
        )
    if "not on whitelist" in said or (tracks and not video):
        return FuzzydnError(
            "It holds no video. Give a clip; for still pictures use `fuzzydn denoise`, and first"
            " rename any that has a clip's suffix."
        )
    if video and re.search(r"no decoder|unknown codec|Decoder .* not found", said, re.I):
        return FuzzydnError(
            f"Its video is in an unknown codec ({video.fourcc or video.codec}). Export it again"
            " from the program that made it, as H.264, ProRes or FFV1."
        )
    cause = f" (ffmpeg: {problems[0].rstrip('.')})" if problems else ""
    return FuzzydnError(
        f"It has no frame that can be read{cause}: it is truncated, damaged or not a video file."
        " Check that it plays, and copy it again."
    )


def _is_mirrored(path: Path) -> bool:
    """The log gives only the angle of the display matrix; a QuickTime header holds all of it."""
    _, movie, _ = ffmpeg.run(
        [
            *ffmpeg.input_options(path),
            *("-map", "0:V:0", "-map_metadata", "-1", "-c", "copy", "-frames:v", "1"),
            *("-movflags", "frag_keyframe+empty_moov", "-f", "mp4", "pipe:1"),
        ]
    )
    box = movie.find(b"tkhd")
    if box < 0:
        return False
    # Version 1 widens three times to 64 bits.
    a, b, _, c, d = struct.unpack_from(">5i", movie, box + _MATRIX_OFFSET + 12 * movie[box + 4])
    return bool(a * d < b * c)


def _with_dv_records(clip: Clip) -> Clip:
    if not clip.container or clip.container.video.codec != "dvvideo":
        return clip
    source = clip.container
    first_frame = ["-map", "0:V:0", "-c", "copy", "-frames:v", "1", "-f", "rawvideo", "pipe:1"]
    _, frame, _ = ffmpeg.run([*ffmpeg.input_options(source.path), *first_frame])
    date, code = camcorder.dv_date(frame), camcorder.dv_time_code(frame, clip.rate.denominator > 1)
    source = replace(source, created=source.created or date, time_code=source.time_code or code)
    extras = (*clip.extras, f"the {camcorder.RECORDS}") if date else clip.extras
    return replace(clip, container=source, extras=extras)


def probe(source: Path | Pattern, max_pixels: int = MAX_FRAME_PIXELS) -> Clip:
    path = source.folder if isinstance(source, Pattern) else source
    first_frame = [*decoding_options(source, max_pixels), "-frames:v", "1", "-f", "null", "-"]
    _, _, lines = ffmpeg.run(["-threads", "1", *first_frame], level="info")
    parsed = parse_clip(lines, path)
    if parsed is None:
        raise _refusal(lines, max_pixels)
    clip, has_matrix = parsed
    check_frame_size(clip.width, clip.height, max_pixels)
    clip = _with_dv_records(clip)
    return replace(clip, mirrored=True) if has_matrix and _is_mirrored(path) else clip
