"""Tells a clip that was cut short from a whole one: ffmpeg exits with 0 on both."""

import re
from fractions import Fraction

from fuzzydn.media.video import framing
from fuzzydn.media.video.clip import Clip, Container
from fuzzydn.media.video.ffmpeg.survey import sound_spans

ENDED_EARLY = re.compile(r"partial file|ended prematurely|Truncating packet|Incomplete frame", re.I)
# These state a duration, and their readers do not complain when the data ends before it.
_STATE_DURATION = ("flv", "asf", "mxf", "rm")
_SLACK = Fraction(1, 2)


def _judged(checks: dict[str, framing.Check], container: Container) -> bool:
    if (check := checks.get(container.format)) is None:
        return False
    with container.path.open("rb") as file:
        return check(framing.Bytes(file))


def is_cut_short(clip: Clip, container: Container, video_end: Fraction) -> bool:
    """Whether the file promises more than it holds."""
    if _judged(framing.IS_SHORT, container):
        return True
    if container.format not in _STATE_DURATION or clip.duration is None:
        return False
    promised = clip.duration - _SLACK - 3 / clip.rate
    # Sound may outlast the pictures in a whole file.
    return video_end < promised and all(end < promised for _, end in sound_spans(container.path))


def ends_raggedly(container: Container) -> bool:
    """Whether a stream that promises no length stops where no writer would have ended it."""
    if _judged(framing.IS_RAGGED, container):
        return True
    # HEVC's decoder takes half a frame without a word, where the others complain.
    is_silent = container.video.codec == "hevc"
    return is_silent and _judged({"mpegts": framing.ends_inside_frame}, container)
