"""Passes over a whole file that only count: its frames, its faults, and how long its sound is."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

from fuzzydn.kernels.threads import jobs
from fuzzydn.media.video.ffmpeg import process as ffmpeg

_TICK = re.compile(r"#tb (\d+): (\d+/[1-9]\d*)")
_PACKET = re.compile(r"(\d+), *(-?\d+), *(-?\d+), *(\d+),")
_NO_TIME = -(2**63)


def _packets(
    path: Path, options: str, on_log: Callable[[str], None]
) -> Iterator[tuple[int, Fraction, Fraction]]:
    """The track, the start and the end of each packet that `options` select."""
    source = ["-threads", str(jobs()), "-copyts", "-noautorotate", *ffmpeg.input_options(path)]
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


def sound_spans(path: Path) -> list[tuple[Fraction, Fraction]]:
    """When each sound track starts and ends."""
    spans: dict[int, tuple[Fraction, Fraction]] = {}
    for track, start, end in _packets(path, "-map 0:a -c copy", lambda line: None):
        first, last = spans.get(track, (start, end))
        spans[track] = min(first, start), max(last, end)
    return [spans[track] for track in sorted(spans)]
