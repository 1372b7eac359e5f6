"""Tells a clip that was cut short from a whole one: ffmpeg exits with 0 on both."""

import re
import struct
from fractions import Fraction
from pathlib import Path

from fuzzydn.media.video import ffmpeg
from fuzzydn.media.video.clip import Clip, Container

ENDED_EARLY = re.compile(r"partial file|ended prematurely|Truncating packet|Incomplete frame", re.I)
# These state a duration, and their readers do not complain when the data ends before it.
_STATE_DURATION = ("flv", "asf", "mxf", "rm")
_SLACK = Fraction(1, 2)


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
    if container.format == "avi":
        return _riff_is_short(container.path)
    if container.format not in _STATE_DURATION or clip.duration is None:
        return False
    promised = clip.duration - _SLACK - 3 / clip.rate
    # Sound may outlast the pictures in a whole file.
    return video_end < promised and _end_of_audio(container) < promised
