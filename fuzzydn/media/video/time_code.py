"""SMPTE time codes, with and without dropped numbers."""

import re
from fractions import Fraction

from fuzzydn.media.video.clip import Clip


def later(code: str, frames: int, rate: Fraction) -> str:
    """The time code so many `frames` after `code`."""
    hours, minutes, seconds, frame = map(int, re.split("[:;.]", code))
    per_second = max(1, round(rate))
    # Drop-frame skips the first numbers of each minute but every tenth, to keep up with the clock.
    skipped = per_second // 15 if code[8] != ":" and per_second % 30 == 0 else 0
    per_minute = 60 * per_second - skipped
    per_ten_minutes = 10 * per_minute + skipped
    minutes += 60 * hours
    count = minutes * per_minute + minutes // 10 * skipped + seconds * per_second + frame
    tens, rest = divmod((count + frames) % (24 * 6 * per_ten_minutes), per_ten_minutes)
    minute = max(0, (rest - skipped) // per_minute)
    hours, minutes = divmod(10 * tens + minute, 60)
    seconds, frame = divmod(rest - minute * per_minute, per_second)
    return f"{hours:02}:{minutes:02}:{seconds:02}{code[8]}{frame:02}"


def time_code_at(clip: Clip, time: Fraction) -> str:
    """Of the frame at `time`; empty if the clip has none."""
    if not (clip.container and clip.container.time_code):
        return ""
    frames = round((time - clip.container.first_time) * clip.rate)
    return (
        later(clip.container.time_code, frames, clip.rate) if frames else clip.container.time_code
    )
