"""Frames and their times from ffmpeg: the planes come on one pipe, the times in its log."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from pathlib import Path
from queue import SimpleQueue

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import jobs
from fuzzydn.media.video.clip import (
    MAX_FRAME_PIXELS,
    WHOLE,
    ClipReader,
    CutShort,
    TimedFrame,
    Window,
)
from fuzzydn.media.video.ffmpeg.log import (
    END_OF_INPUT,
    FrameLine,
    extras_in,
    parse_colour_line,
    parse_frame_line,
)
from fuzzydn.media.video.ffmpeg.probe import decoding_options, probe
from fuzzydn.media.video.ffmpeg.process import BROADCAST_FORMATS, Ffmpeg, fault_in, problem_in
from fuzzydn.media.video.losses import left_out
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.media.video.streams import read_exactly
from fuzzydn.media.video.truncation import ENDED_EARLY, ends_raggedly, is_cut_short

_LATE_TRACK = re.compile(r"New (audio|subtitle|video) stream ")
_RUN_UP_SECONDS = 15
_MAX_THREADS = 4
# How many frames ffmpeg's complaints may run ahead of the frames that it has delivered.
_LOOKAHEAD = 32


class Decoder(ClipReader):
    def __init__(
        self, source: Path | Pattern, window: Window = WHOLE, max_pixels: int = MAX_FRAME_PIXELS
    ) -> None:
        clip = probe(source, max_pixels)
        super().__init__(clip, window)
        assert clip.container is not None
        self._container = clip.container
        self._lines: SimpleQueue[FrameLine | None] = SimpleQueue()
        self._in_header = True
        self._logged = 0
        self._ended_early = False
        self._first_fault = ""
        self._first_fault_at = self._last_fault_at = 0
        self._line: FrameLine | None = None
        self._starts_midway = self._container.format in BROADCAST_FORMATS or bool(self._seek())
        # The yuvj formats are the same planes; asking for the plain name would rescale the levels.
        stored = self._container.pixel_format
        self._process = Ffmpeg(
            [
                *("-threads", str(min(jobs(), _MAX_THREADS)), *self._seek()),
                *decoding_options(source, max_pixels),
                *("-pix_fmt", stored if stored.startswith("yuvj") else clip.pixels.name),
                *("-threads", "1", "-thread_queue_size", "1", "-f", "rawvideo", "pipe:1"),
            ],
            self._on_line,
            level="info",
        )

    @property
    def has_faults(self) -> bool:
        return bool(self._first_fault)

    def _seek(self) -> list[str]:
        run_up = _RUN_UP_SECONDS if self._container.format in BROADCAST_FORMATS else Fraction(1, 50)
        if self.window.start <= run_up or self.clip.duration is None:
            return []
        return ["-ss", f"{float(self.window.start - run_up):.6f}"]

    def _on_line(self, line: str | None) -> None:
        if line is None:
            self._lines.put(None)
            return
        # The header quotes the file's metadata, which could look like anything.
        self._in_header &= line != END_OF_INPUT
        if not self._in_header and (frame := parse_frame_line(line)):
            self._logged += 1
            self._line = frame
            self._lines.put(frame)
        elif not self._in_header:
            self._note_additions(line)
        # Another thread's message may stand anywhere in a frame's line, without its level.
        self._ended_early |= bool(
            ENDED_EARLY.search(line) and (problem_in(line) or not self._in_header)
        )
        if not (text := fault_in(line)):
            return
        if self._in_header or (self._starts_midway and not self._logged):
            self.excused.add(text)
            return
        if not self._first_fault:
            self._first_fault, self._first_fault_at = text, self._logged
        self._last_fault_at = self._logged

    def _is_wanted(self, line: FrameLine | None) -> bool:
        if line is None or line.pts is None or self.clip.time_base is None:
            return line is not None
        time = line.pts * self.clip.time_base - self.clip.start
        return not (self.window.is_before(time) or self.window.is_after(time))

    def _note_additions(self, line: str) -> None:
        """Of a line that follows a frame's own: what the first frame did not announce."""
        if (track := _LATE_TRACK.search(line)) and problem_in(line):
            self.warn(f"Another {track[1]} track begins midway, and was left out.")
        new = [extra for extra in extras_in(line) if extra not in self.clip.extras]
        colour = self.clip.colour
        tags = parse_colour_line(line)
        pairs = zip(tags[2:], (colour.primaries, colour.transfer), strict=True) if tags else ()
        recoloured = any(now not in ("", first) for now, first in pairs)
        if (new or recoloured) and self._is_wanted(self._line):
            for warning in left_out("a newly encoded track", new):
                self.warn(warning)
            if recoloured:
                self.warn("The colour tags change midway; all frames have those of the first.")

    def _note_switches(self, line: FrameLine) -> None:
        clip = self.clip
        if line.size != (clip.width, clip.height):
            self.warn(
                f"The frame size changes midway; all frames were scaled to the first,"
                f" {clip.width} x {clip.height}."
            )
        if line.pixel_format != self._container.pixel_format:
            self.warn(f"The pixel format changes midway; all frames became {clip.pixels}.")
        if line.fields != "P" and line.fields.lower() != clip.field_order[:1]:
            self.warn("The interlacing changes midway; all frames were treated like the first.")

    def _decoded(self) -> Iterator[TimedFrame]:
        """Every frame, at times that always rise."""
        clip, size = self.clip, self.clip.frame_bytes
        tick = clip.time_base or 1 / clip.rate
        last: TimedFrame | None = None
        shift = Fraction(0)
        while len(raw := read_exactly(self._process.stdout, size)) == size:
            if (line := self._lines.get()) is None:
                return
            if self._is_wanted(line):
                self._note_switches(line)
            due = last.time + last.duration if last else self._container.start
            time = due if line.pts is None else line.pts * tick + shift
            if last and time < last.time - 1:
                self._note_restart(last.time)
                shift, time = shift + due - time, due
            elif last and time <= last.time:
                time = last.time + tick
            duration = line.duration * tick if line.duration > 0 else 1 / clip.rate
            last = TimedFrame(clip.pixels.split(raw, clip.width, clip.height), time, duration)
            yield last

    def _note_restart(self, time: Fraction) -> None:
        if any(track.kind in ("audio", "subtitle") for track in self._container.others):
            raise FuzzydnError(
                f"Its clock jumps back after {float(time - self._container.start):.1f} s, as in"
                " joined recordings, so the sound would not stay in step. Repair it first:"
                " ffmpeg -i CLIP -map 0:v -map 0:a -c copy repaired.mkv"
            )
        self.warn("Its clock jumps back midway; the later frames were timed to follow on.")

    def _frames(self) -> Iterator[TimedFrame]:
        start = end = self._container.start
        frames = self._decoded()
        for number in count():
            if (frame := next(frames, None)) is None:
                self._check_end(end, number)
                return
            if self.window.is_after(frame.time - start):
                self._note_damage(before=number - _LOOKAHEAD)
                return
            end = frame.time + frame.duration
            if not self.window.is_before(frame.time - start):
                yield frame

    def take_stock(self) -> None:
        self._note_damage(before=self._logged + 1)

    def _note_damage(self, before: int) -> None:
        if self._first_fault and self._first_fault_at < before:
            self.damaged = True
            self.warn(
                f"It is damaged (ffmpeg: {self._first_fault}). Frames there were patched or left"
                " out, as a player would do."
            )

    def _check_end(self, end: Fraction, frames: int) -> None:
        status = self._process.wait()
        self._process.refuse_crash(f"The decoder failed after {frames} frames")
        # A format with an index or stated sizes says so itself when it is cut.
        silent = self._container.format not in ("matroska", "avi", "mov")
        fault_at_end = silent and self._first_fault and self._last_fault_at >= frames - _LOOKAHEAD
        if self._ended_early or fault_at_end or is_cut_short(self.clip, self._container, end):
            seconds = float(end - self._container.start)
            stated = self.clip.duration and float(self.clip.duration)
            of = f" of {stated:.2f} s" if stated and stated > seconds + 0.01 else ""
            raise CutShort(
                f"It is truncated or damaged at its end: the video runs for"
                f" {seconds:.2f} s{of}. Copy it again, or keep the part before with --duration."
            )
        if status:
            raise FuzzydnError(
                f"The decoder failed after {frames} frames: {self._process.cause()}."
                " Check that the clip plays, and that memory is not short."
            )
        self._note_damage(before=frames + 1)
        if not self.damaged and ends_raggedly(self._container):
            self.damaged = True
            self.warn(
                "It stops short of a proper end, as a recording or a copy that broke off does."
            )

    def close(self) -> None:
        self._process.stop()
