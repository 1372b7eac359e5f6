"""A job's clip, in and out: what every task on clips shares."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from fuzzydn.batch import control
from fuzzydn.batch.io.numbered_output import NumberedOutput
from fuzzydn.batch.io.output import whole_path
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
) -> Iterator[ClipReader]:
    """While the block lasts, an interruption ends every ffmpeg."""
    given = sys.stdin.buffer if source == STREAM else source
    limit = max_pixels or MAX_FRAME_PIXELS
    with (
        control.on_cancel(ffmpeg.stop_all),
        open_clip(given, window, limit, rate or DEFAULT_RATE) as reader,
    ):
        yield reader


@contextmanager
def write_clip(
    output: Path, clip: Clip, encoding: Encoding, window: Window = WHOLE, in_place: bool = False
) -> Iterator[ClipWriter]:
    """A writer whose file, or numbered files, appear only if the block succeeds."""
    with ExitStack() as stack:
        writer: ClipWriter
        if output == STREAM:
            stack.enter_context(_blaming_stdout())
            writer = create_clip(sys.stdout.buffer, clip)
        elif pattern := Pattern.of(output):
            writer = NumberedOutput(pattern, clip, in_place)
        else:
            temporary = stack.enter_context(whole_path(output, durable=in_place))
            writer = create_clip(temporary, clip, encoding, window)
        yield stack.enter_context(writer)
        control.check_cancelled()


def write_mask_clip(
    output: Path | None, clip: Clip, window: Window = WHOLE
) -> AbstractContextManager[ClipWriter | None]:
    """A writer of 8-bit grey frames with the size and times of `clip`; None without an `output`."""
    if output is None:
        return nullcontext()
    bare = replace(clip, container=None, y4m_header=b"", extras=())
    grey = replace(bare, pixels=Pixels("grey"), colour=Colour(range="pc"))
    encoding = Encoding(lossless=output.suffix.lower() in _LOSSLESS_MASKS)
    return write_clip(output, grey, encoding, window)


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
    if reader.damaged and job.in_place:
        raise FuzzydnError(
            "It is damaged, so the result would lack frames; the original was kept. Give a DEST"
            " instead of --in-place."
        )
    return count
