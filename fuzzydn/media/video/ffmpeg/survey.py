"""Passes over a whole file that only count: its frames, its faults, and how long its sound is."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from fuzzydn.kernels.threads import jobs
from fuzzydn.media.video.clip import Clip, Window
from fuzzydn.media.video.ffmpeg import process as ffmpeg

_TICK = re.compile(r"#tb (\d+): (\d+/[1-9]\d*)")
_PACKET = re.compile(r"(\d+), *(-?\d+), *(-?\d+), *(\d+),")
_SOUND = re.compile(r" channels:(\d+) chlayout:.* rate:(\d+) ")
_HEADER_UNITS = {"mpeg2video": "179", "h264": "7", "hevc": "32|33"}
"""The types of the units that describe a whole sequence of frames."""
_ASPECT_FIELD = re.compile(r" (aspect_ratio_i[a-z]+|sar_width|sar_height) +[01]+ = (\d+)$")
_NTSC_RATE, _FILM_RATE = Fraction(30000, 1001), Fraction(24000, 1001)
_NO_TIME = -(2**63)


def _packets(
    path: Path, options: str, on_log: Callable[[str], None]
) -> Iterator[tuple[int, Fraction, Fraction]]:
    """The track, the start and the end of each packet that `options` select."""
    source = ["-threads", str(jobs()), "-copyts", *ffmpeg.AS_STORED, *ffmpeg.input_options(path)]
    output = [*options.split(), "-map_metadata", "-1", "-f", "framecrc", "pipe:1"]
    ticks: dict[int, Fraction] = {}
    for line in ffmpeg.output_lines([*source, *output], on_log):
        if packet := _PACKET.match(line):
            track, decoded, shown, length = map(int, packet.groups())
            start = decoded if shown == _NO_TIME else shown
            yield track, start * ticks[track], (start + length) * ticks[track]
        elif tick := _TICK.match(line):
            ticks[int(tick[1])] = Fraction(tick[2])


def count_frames(path: Path) -> tuple[int, list[str]]:
    """How many frames decode, and the faults on the way.

    Nothing else is logged in this pass, so no complaint can be lost inside another line.
    """
    faults: dict[str, None] = {}

    def note(line: str) -> None:
        if fault := ffmpeg.fault_in(line):
            faults[fault] = None

    options = "-map 0:V:0 -c:v wrapped_avframe -fps_mode passthrough -enc_time_base demux"
    return sum(1 for _ in _packets(path, options, note)), list(faults)


def _video_packets(path: Path) -> Iterator[tuple[int, Fraction, Fraction]]:
    return _packets(path, "-map 0:V:0 -c copy", lambda line: None)


def count_packets(path: Path) -> int:
    """Of the video, without decoding it."""
    return sum(1 for _ in _video_packets(path))


def video_length(path: Path) -> Fraction:
    """In seconds, for a file that does not state it."""
    return sum((end - start for _, start, end in _video_packets(path)), Fraction(0))


@lru_cache(1)
def film_rate(clip: Clip) -> Fraction | None:
    """The true rate of MPEG-2 that is flagged to repeat fields (soft telecine) from end to end."""
    source = clip.container
    if not source or source.video.codec != "mpeg2video" or clip.rate != _NTSC_RATE:
        return None
    lag, is_repeated = Fraction(0), False
    for _, start, end in _video_packets(source.path):
        lag += (end - start) * _FILM_RATE - 1
        is_repeated |= (end - start) * _FILM_RATE > 1
        if abs(lag) > Fraction(1, 2):
            return None
    return _FILM_RATE if is_repeated else None


def _scan(path: Path, window: Window, output: list[str], on_log: Callable[[str], None]) -> None:
    stretch = ["-ss", ffmpeg.microseconds(window.start)] * (window.start > 0)
    stretch += ["-t", ffmpeg.microseconds(window.duration)] if window.duration else []
    list(ffmpeg.output_lines([*stretch, *ffmpeg.input_options(path), *output], on_log, "info"))


def sound_forms(path: Path, track: int, window: Window) -> set[tuple[int, int]]:
    """Each number of channels and sample rate that a sound track has in `window`."""
    forms: set[tuple[int, int]] = set()

    def note(line: str) -> None:
        if "ashowinfo" in line and (found := _SOUND.search(line)):
            forms.add((int(found[1]), int(found[2])))

    output = ["-map", f"0:{track}", "-map_metadata", "-1", "-af", "ashowinfo", "-f", "null", "-"]
    _scan(path, window, output, note)
    return forms


def aspect_warnings(clip: Clip, window: Window) -> list[str]:
    """ffmpeg gives every frame the first one's aspect ratio, so a broadcast's headers are read."""
    source = clip.container
    units = _HEADER_UNITS.get(source.video.codec) if source else None
    if not (source and units and source.format in ffmpeg.BROADCAST_FORMATS):
        return []
    fields: set[tuple[str, ...]] = set()

    def note(line: str) -> None:
        if found := _ASPECT_FIELD.search(line):
            fields.add(found.groups())

    headers = f"-map 0:V:0 -c copy -bsf filter_units=pass_types={units},trace_headers -f null -"
    _scan(source.path, window, headers.split(), note)
    switches = len(fields) > len({name for name, _ in fields})
    return ["The aspect ratio changes midway; all frames have the first."] * switches


def sound_spans(path: Path) -> list[tuple[Fraction, Fraction]]:
    """When each sound track starts and ends."""
    spans: dict[int, tuple[Fraction, Fraction]] = {}
    for track, start, end in _packets(path, "-map 0:a -c copy", lambda line: None):
        first, last = spans.get(track, (start, end))
        spans[track] = min(first, start), max(last, end)
    return [spans[track] for track in sorted(spans)]
