"""A job's clip, in and out: what every task on clips shares."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from fuzzydn.batch import control
from fuzzydn.batch.io.numbered_output import NumberedOutput
from fuzzydn.batch.io.output import Care, whole_file, whole_path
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
    Part,
    TimedFrame,
    Window,
)
from fuzzydn.media.video.codecs import Encoding
from fuzzydn.media.video.containers import MUXERS
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg.survey import aspect_warnings
from fuzzydn.media.video.files import create_clip, open_clip
from fuzzydn.media.video.overlap import ahead
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.media.video.pixels import Pixels

if TYPE_CHECKING:
    from fuzzydn.media.readback.clips import FrameNotes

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


class _Needless(Exception):
    """Abandons an output, because a copy has taken its place."""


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

    def read(self, window: Window | None = None) -> AbstractContextManager[ClipReader]:
        job, window = self._job, window or self._window
        return read_clip(job.source, window, self._max_pixels, self._rate, job.in_place)

    def frame_notes(self, clip: Clip) -> "AbstractContextManager[FrameNotes | None]":
        """For an output that replaces its source. Picture files are checked one by one instead."""
        if not self._job.in_place or clip.from_pictures:
            return nullcontext()
        from fuzzydn.media.readback.clips import FrameNotes

        return closing(FrameNotes(clip, self._max_pixels))

    @contextmanager
    def _writer(
        self, output: Path, clip: Clip, encoding: Encoding, care: Care, noted: Iterable[Any] = ()
    ) -> Iterator[ClipWriter]:
        """Its file, or numbered files, appear only if the block succeeds."""
        with suppress(_Needless), ExitStack() as stack:
            writer: ClipWriter
            notes = stack.enter_context(self.frame_notes(clip)) if care.in_place else None
            if notes:
                notes.restore(noted)
                care = replace(care, check=notes.check_replacement)
            if output == STREAM:
                stack.enter_context(_blaming_stdout())
                writer = create_clip(sys.stdout.buffer, clip)
            elif pattern := Pattern.of(output):
                writer = NumberedOutput(pattern, clip, care, Pattern.of(self._job.source))
            else:
                temporary = stack.enter_context(whole_path(output, care))
                writer = create_clip(temporary, clip, encoding, self._window)
            writer.warnings += aspect_warnings(clip, self._window)
            yield stack.enter_context(notes.watching(writer) if notes else writer)
            control.check_cancelled()

    def write(self, clip: Clip, encoding: Encoding) -> AbstractContextManager[ClipWriter]:
        assert self._job.output is not None
        return self._writer(self._job.output, clip, encoding, self._care)

    def join(
        self, clip: Clip, encoding: Encoding, parts: Sequence[Part], noted: Iterable[Any]
    ) -> list[str]:
        """Write the output from `parts`, with their saved frame notes, and give the warnings."""
        assert self._job.output is not None
        with self._writer(self._job.output, clip, encoding, self._care, noted) as writer:
            writer.adopt(parts)
        return writer.warnings

    def copy(self, clip: Clip, frames: int, span: Fraction, as_it_is: bool) -> list[str] | None:
        """Give the output the source's own video: the warnings, or None if that cannot be done.

        The last of the `frames` comes `span` after the first. With `as_it_is`, only the very bytes
        of the source will do.
        """
        source, output = self._job.source, self._job.output
        if self._job.in_place:
            return []
        if not (clip.container and output and (muxer := MUXERS.get(output.suffix.lower()))):
            return None
        if MUXERS.get(source.suffix.lower()) == muxer:
            with source.open("rb") as original, whole_file(output, self._care) as stream:
                shutil.copyfileobj(original, stream)
            return []
        from fuzzydn.media.video.ffmpeg.stream_copy import NotCopied, copy_streams, holds_video

        if not as_it_is and holds_video(muxer, clip):
            with suppress(NotCopied), whole_path(output, self._care) as temporary:
                return copy_streams(temporary, clip, muxer, frames, span)
        return None

    @staticmethod
    def abandon() -> None:
        """Leave the block of `write` at once, and put nothing in the output's place."""
        raise _Needless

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


def blaming_source(reader: ClipReader) -> Iterator[TimedFrame]:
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
    with ahead(blaming_source(reader)) as frames, ahead(process(frames)) as results:
        for result in results:
            control.check_cancelled()
            write(result)
            count += 1
            control.show_part(job.name, count, expected and max(expected, count))
    reader.close()  # Windows replaces no file that is open.
    check_source(job, reader, count)
    return count


def check_source(job: Job, reader: ClipReader, frames: int) -> None:
    """Before it is replaced: `reader` has ended, and gave so many `frames`."""
    if job.in_place:
        from fuzzydn.media.readback.clips import check_original

        check_original(job.source, reader, frames)
