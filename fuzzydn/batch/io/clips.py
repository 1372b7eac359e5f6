"""A job's clip, in and out: what every task on clips shares."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypeVar

from fuzzydn.batch import control
from fuzzydn.batch.io.numbered_output import NumberedOutput
from fuzzydn.batch.io.output import Care, whole_path
from fuzzydn.batch.job import STREAM, Job, explain
from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Plane
from fuzzydn.media.video.clip import (
    DEFAULT_RATE,
    MAX_FRAME_PIXELS,
    WHOLE,
    Clip,
    ClipReader,
    ClipWriter,
    Colour,
    TimedFrame,
    Window,
)
from fuzzydn.media.video.codecs import Encoding
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.files import create_clip, open_clip
from fuzzydn.media.video.overlap import ahead
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.media.video.pixels import Pixels

Result = TypeVar("Result")

_LOSSLESS_MASKS = (".mkv", ".avi")


@contextmanager
def read_clip(
    source: Path,
    window: Window = WHOLE,
    max_pixels: int | None = None,
    rate: Fraction | None = None,
    to_replace: bool = False,
) -> Iterator[ClipReader]:
    """While the block lasts, an interruption ends every ffmpeg."""
    given = sys.stdin.buffer if source == STREAM else source
    limit = max_pixels or MAX_FRAME_PIXELS
    with (
        control.on_cancel(ffmpeg.stop_all),
        open_clip(given, window, limit, rate or DEFAULT_RATE, to_replace) as reader,
    ):
        yield reader


def _is_another(old: Path, new: Path, max_pixels: int) -> bool:
    from fuzzydn.batch.io.resemblance import is_another_clip

    return is_another_clip(old, new, max_pixels)


class ClipFiles:
    """A job's source, output and mask. Under `--in-place`, the first two pass `media.readback`."""

    def __init__(
        self,
        job: Job,
        window: Window = WHOLE,
        max_pixels: int | None = None,
        rate: Fraction | None = None,
    ) -> None:
        self._job, self._window, self._rate = job, window, rate
        self._max_pixels = max_pixels or MAX_FRAME_PIXELS
        self._care = Care.of(job, partial(_is_another, max_pixels=self._max_pixels))

    @property
    def warnings(self) -> list[str]:
        """Complete once the output is there."""
        return list(dict.fromkeys(self._care.warnings))

    def read(self) -> AbstractContextManager[ClipReader]:
        job = self._job
        return read_clip(job.source, self._window, self._max_pixels, self._rate, job.in_place)

    @contextmanager
    def _writer(
        self, output: Path, clip: Clip, encoding: Encoding, care: Care
    ) -> Iterator[ClipWriter]:
        """Its file, or numbered files, appear only if the block succeeds."""
        with ExitStack() as stack:
            writer: ClipWriter
            notes = None
            # Frames that are picture files are checked one by one, as pictures.
            if care.in_place and not clip.from_pictures:
                from fuzzydn.media.readback.clips import FrameNotes

                notes = stack.enter_context(closing(FrameNotes(clip, self._max_pixels)))
                care = replace(care, check=notes.check_replacement)
            if output == STREAM:
                stack.enter_context(_blaming_stdout())
                writer = create_clip(sys.stdout.buffer, clip)
            elif pattern := Pattern.of(output):
                writer = NumberedOutput(pattern, clip, care, Pattern.of(self._job.source))
            else:
                temporary = stack.enter_context(whole_path(output, care))
                writer = create_clip(temporary, clip, encoding, self._window)
            yield stack.enter_context(notes.watching(writer) if notes else writer)
            control.check_cancelled()

    def write(self, clip: Clip, encoding: Encoding) -> AbstractContextManager[ClipWriter]:
        assert self._job.output is not None
        return self._writer(self._job.output, clip, encoding, self._care)

    def write_mask(self, clip: Clip) -> AbstractContextManager[ClipWriter | None]:
        """For 8-bit grey frames with the size and times of `clip`; None if the job has no mask."""
        if (mask := self._job.mask) is None:
            return nullcontext()
        bare = replace(clip, container=None, y4m_header=b"", extras=())
        grey = replace(bare, pixels=Pixels("grey"), colour=Colour(range="pc"))
        encoding = Encoding(lossless=mask.suffix.lower() in _LOSSLESS_MASKS)
        return self._writer(mask, grey, encoding, Care(backup=self._job.mask_backup))


def mask_frame(marks: Plane, frame: TimedFrame) -> TimedFrame:
    """The mask of `frame`: it has its time and number, but none of its metadata."""
    from fuzzydn.media.video.numbered import Numbered

    origin = Numbered(frame.origin.number) if isinstance(frame.origin, Numbered) else None
    return replace(frame, planes=(marks,), origin=origin)


@contextmanager
def _blaming_stdout() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FuzzydnError(f"Cannot write to standard output: {explain(error)}") from error


def _blaming_source(reader: ClipReader) -> Iterator[TimedFrame]:
    """The frames pass through a writer's block, which would take an OSError for its own."""
    try:
        yield from reader
    except OSError as error:
        raise FuzzydnError(f"It cannot be read: {explain(error)}") from error


def run_frames(
    job: Job,
    reader: ClipReader,
    process: Callable[[Iterator[TimedFrame]], Iterable[Result]],
    write: Callable[[Result], None],
) -> int:
    """Read, process and write at the same time, show the progress, and count the frames."""
    count, expected = 0, reader.expected_frames
    control.show_part(job.name, count, expected)
    with ahead(_blaming_source(reader)) as frames, ahead(process(frames)) as results:
        for result in results:
            control.check_cancelled()
            write(result)
            count += 1
            control.show_part(job.name, count, expected and max(expected, count))
    reader.close()  # Windows replaces no file that is open.
    if job.in_place:
        from fuzzydn.media.readback.clips import check_original

        check_original(job.source, reader, count)
    return count
