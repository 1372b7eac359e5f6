"""Tells a clip that was cut short from a whole one: ffmpeg exits with 0 on both."""

import re
import struct
from fractions import Fraction
from pathlib import Path

from fuzzydn.media.video.clip import Clip, Container
from fuzzydn.media.video.ffmpeg import process as ffmpeg

ENDED_EARLY = re.compile(r"partial file|ended prematurely|Truncating packet|Incomplete frame", re.I)
# These state a duration, and their readers do not complain when the data ends before it.
_STATE_DURATION = ("flv", "asf", "mxf", "rm")
_SLACK = Fraction(1, 2)
_LONGEST_OGG_PAGE = 65307


def _riff_is_short(path: Path) -> bool:
    """Whether an AVI file's last part claims more bytes than there are."""
    size, position = path.stat().st_size, 0
    with path.open("rb") as file:
        while len(head := file.read(8)) == 8 and head.startswith(b"RIFF"):
            (length,) = struct.unpack_from("<I", head, 4)
            # A file written to a pipe states no length.
            if length != 0xFFFFFFFF and position + 8 + length > size + 1:
                return True
            position = file.seek(position + 8 + length + length % 2)
    return False


def _box_is_short(path: Path) -> bool:
    """Whether an MP4 or QuickTime file ends inside its frames or their index."""
    size, position = path.stat().st_size, 0
    with path.open("rb") as file:
        while len(head := file.read(16)) >= 8:
            length, kind = struct.unpack_from(">I4s", head)
            length = int.from_bytes(head[8:]) if length == 1 else length
            if length < 8 or position + length > size:
                # A length of 0 means all the rest, and cameras append data that is no box.
                return length >= 8 and kind in (b"mdat", b"moof", b"moov")
            position = file.seek(position + length)
    return False


def _page_is_short(path: Path) -> bool:
    """Whether an Ogg file ends inside a page."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _LONGEST_OGG_PAGE))
        page = b"OggS" + file.read().rpartition(b"OggS")[2]
    table_end = 27 + sum(page[26:27])
    return len(page) < table_end + sum(page[27:table_end])


_IS_SHORT = {"avi": _riff_is_short, "mov": _box_is_short, "ogg": _page_is_short}


def _end_of_audio(container: Container) -> Fraction:
    _, listing, _ = ffmpeg.run(
        [
            *("-copyts", *ffmpeg.input_options(container.path)),
            *("-map", "0:a", "-c", "copy", "-f", "framecrc", "pipe:1"),
        ]
    )
    text = listing.decode("ascii", "replace")
    ticks = dict(re.findall(r"^#tb (\d+): (\d+/[1-9]\d*)$", text, re.M))
    packets = re.findall(r"^(\d+), *-?\d+, *(-?\d+), *(\d+),", text, re.M)
    ends = ((int(pts) + int(length)) * Fraction(ticks[track]) for track, pts, length in packets)
    return max(ends, default=Fraction(0))


def is_cut_short(clip: Clip, container: Container, video_end: Fraction) -> bool:
    """Whether the file's header promises more than the file holds."""
    if is_short := _IS_SHORT.get(container.format):
        return is_short(container.path)
    if container.format not in _STATE_DURATION or clip.duration is None:
        return False
    promised = clip.duration - _SLACK - 3 / clip.rate
    # Sound may outlast the pictures in a whole file.
    return video_end < promised and _end_of_audio(container) < promised
