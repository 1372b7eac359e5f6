"""A job's picture, in and out: what every task on still pictures shares."""

import io
import shutil
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fuzzydn.batch.io.output import Care, whole_file
from fuzzydn.batch.job import STREAM, Job
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.files import decoded_size, read_picture, write_picture
from fuzzydn.media.limits import MAX_PIXELS
from fuzzydn.media.picture import Picture

if TYPE_CHECKING:
    from fuzzydn.media.readback.pictures import Original

COPIES_AT_PEAK = 6
"""A picture in work takes at most this many times its decoded size."""
SMALL_FILE_BYTES = 16 * 1024
"""A file this small seldom decodes to much, and reading its header twice would slow thumbnails."""
_NEVER_IN_PLACE = "Its format is read but not written, so it cannot be replaced. Give a DEST."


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


def asked_format(job: Job, picture: Picture, format: str | None = None) -> str | None:
    """The format that `--format` or DEST's name asks for. None keeps what the content has."""
    if format is not None:
        return formats.format_named(format)
    assert job.output is not None
    wanted = formats.PICTURE_SUFFIXES.get(job.output.suffix.lower())
    if not formats.is_written(picture.format):
        return wanted or formats.format_named(formats.READ_ONLY_BECOMES)
    return None if wanted == formats.PICTURE_SUFFIXES.get(job.source.suffix.lower()) else wanted


class PictureFiles:
    """A job's source and output. Under `--in-place`, both pass the guard in `media.readback`."""

    def __init__(self, job: Job, max_pixels: int | None = None) -> None:
        assert job.output is not None
        self._job, self._output, self._max_pixels = job, job.output, max_pixels or MAX_PIXELS
        self._care = Care.of(job, self._is_another)
        self._data = source_data(job.source)
        self._original: Original | None = None

    def _is_another(self, old: Path, new: Path) -> bool:
        from fuzzydn.batch.io.resemblance import is_another_picture

        return is_another_picture(old, new, self._data, self._max_pixels)

    def read(self) -> Picture:
        if self._job.in_place and formats.is_read_only(self._job.source):
            raise FuzzydnError(_NEVER_IN_PLACE)
        picture = read_picture(self._data, self._max_pixels)
        if self._job.in_place:
            if not formats.is_written(picture.format):
                raise FuzzydnError(_NEVER_IN_PLACE)
            from fuzzydn.media.readback.pictures import check_original

            self._original = check_original(self._job.source, picture, self._max_pixels)
        return picture

    def _care_for(self, meant: Picture) -> Care:
        if self._original is None:
            return self._care
        return replace(self._care, check=partial(self._original.check_replacement, meant=meant))

    def write(self, picture: Picture, quality: int | None, format: str | None) -> list[str]:
        """Write the output, and return the warnings."""
        with whole_file(self._output, self._care_for(picture)) as stream:
            warnings = write_picture(
                picture, stream, asked_format(self._job, picture, format), quality
            )
        return warnings + self._care.warnings

    def write_encoded(self, picture: Picture, encoded: bytes) -> list[str]:
        with whole_file(self._output, self._care_for(picture)) as stream:
            stream.write(encoded)
        return self._care.warnings

    def copy(self) -> list[str]:
        """Give the output the very bytes of the source."""
        if self._job.in_place:
            return []
        data = self._data
        with (
            io.BytesIO(data) if isinstance(data, bytes) else data.open("rb") as original,
            whole_file(self._output, self._care) as stream,
        ):
            shutil.copyfileobj(original, stream)
        return self._care.warnings
