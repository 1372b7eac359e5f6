"""A job's picture, in and out: what every task on still pictures shares."""

import shutil
import sys
from pathlib import Path

from fuzzydn.batch.io.output import whole_file
from fuzzydn.batch.job import STREAM, Job
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.files import decoded_size, read_picture, write_picture
from fuzzydn.media.limits import MAX_PIXELS
from fuzzydn.media.picture import Picture

COPIES_AT_PEAK = 6
"""A picture in work takes at most this many times its decoded size."""
SMALL_FILE_BYTES = 16 * 1024
"""A file this small seldom decodes to much, and reading its header twice would slow thumbnails."""


def source_data(source: Path) -> Path | bytes:
    """What `read_picture` takes: the path, or all of standard input."""
    if source != STREAM:
        return source
    if not (data := sys.stdin.buffer.read()):
        raise FuzzydnError("Nothing arrived on standard input. Check the command before the pipe.")
    return data


def read_source(source: Path, max_pixels: int | None = None) -> Picture:
    return read_picture(source_data(source), max_pixels or MAX_PIXELS)


def working_memory(source: Path) -> int:
    """For `Task.memory`."""
    size = source.stat().st_size
    return COPIES_AT_PEAK * (size if size < SMALL_FILE_BYTES else decoded_size(source))


def asked_format(job: Job, format: str | None = None) -> str | None:
    """The format that `--format` or DEST's name asks for. None keeps what the content has."""
    if format is not None:
        return formats.format_named(format)
    assert job.output is not None
    wanted = formats.PICTURE_SUFFIXES.get(job.output.suffix.lower())
    return None if wanted == formats.PICTURE_SUFFIXES.get(job.source.suffix.lower()) else wanted


def write_output(
    picture: Picture, job: Job, quality: int | None = None, format: str | None = None
) -> list[str]:
    """Write the job's output, and return what could not be kept."""
    assert job.output is not None
    with whole_file(job.output, durable=job.in_place) as stream:
        return write_picture(picture, stream, asked_format(job, format), quality)


def copy_source(data: Path | bytes, job: Job) -> None:
    """Give the job's output the very bytes of its source."""
    assert job.output is not None
    if job.in_place:
        return
    if isinstance(data, bytes):
        with whole_file(job.output) as stream:
            stream.write(data)
    else:
        with data.open("rb") as original, whole_file(job.output) as stream:
            shutil.copyfileobj(original, stream)
