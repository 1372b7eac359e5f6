"""TIFF, with every tag carried over as it is."""

import logging
from contextlib import suppress
from typing import IO, TYPE_CHECKING

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Page, Picture
from fuzzydn.media.tiff import checks as tiff_checks
from fuzzydn.media.tiff.directories import Code, Directory, Reader, tree
from fuzzydn.media.tiff.file import PageNotes, TiffFile
from fuzzydn.media.tiff.samples import MASK, Samples, described, is_measurement
from fuzzydn.media.tiff.segments import JPEG, OLD_JPEG, place_codes
from fuzzydn.media.tiff.stacks import page_counts
from fuzzydn.media.tiff.writer import write

if TYPE_CHECKING:
    from fuzzydn.media.jpeg.segments import Stream

__all__ = ["extents", "read", "write"]

_REDUCED_OR_MASK = 0b101

# What tifffile merely logs is either checked for in `tiff_checks` or about tags that are copied.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def _pictures(directories: list[Directory]) -> list[Directory]:
    """The directories that hold pixels, which EXIF's do not."""
    for directory in tree(directories):
        tiff_checks.refuse_unsupported(directory)
    found = [
        part for part in tree(directories) if part.offset and place_codes(part)[0] in part.tags
    ]
    if not found or any(place_codes(part)[0] not in part.tags for part in directories):
        raise ValueError("a page has no pixels")
    return found


def _pages(pictures: list[Directory], file: IO[bytes]) -> list[Directory]:
    """The directories to filter."""
    pages = [
        directory
        for directory in pictures
        if not directory.number(Code.SUBFILE_TYPE) & _REDUCED_OR_MASK
        and directory.number(Code.PHOTOMETRIC) != MASK
        and Code.WIDTH in directory.tags
    ] or pictures[:1]
    for directory in pages:
        if directory.number(Code.COMPRESSION) == OLD_JPEG:
            from fuzzydn.media.tiff import old_jpeg

            old_jpeg.mend(directory, file)
    return pages


def extents(file: IO[bytes]) -> list[Extent]:
    reader = Reader(file)
    pictures = _pictures(reader.directories())
    pages = _pages(pictures, file)
    return list(map(tiff_checks.extent, pages, page_counts(pages, pictures, reader)[0]))


def _segments(reader: Reader, directory: Directory, count: int | None = None) -> list[bytes]:
    offsets, sizes = (directory.numbers(code)[:count] for code in place_codes(directory))
    return [reader.part(offset, size) for offset, size in zip(offsets, sizes, strict=True)]


def _first_jpeg(reader: Reader, directory: Directory) -> "Stream | None":
    """The first strip or tile's headers, which tell the quality of them all."""
    if directory.number(Code.COMPRESSION) in (JPEG, OLD_JPEG):
        from fuzzydn.media.jpeg.segments import END, START, parse

        tables = directory.data(Code.JPEG_TABLES)[:-2] or START
        with suppress(ValueError, EOFError, FuzzydnError):
            return parse(tables + _segments(reader, directory, 1)[0][len(START) :] + END)
    return None


def _left_behind(reader: Reader, pictures: list[Directory], unlisted: int) -> tuple[str, ...]:
    """Drop the tags that cannot be moved, and say all that a new file will lack."""
    warnings = []
    if reader.lost_tags:
        warnings.append("Its EXIF or GPS tags are damaged and are left out.")
    if any(directory.tags.keys() & tiff_checks.MICROSCOPE_TAGS for directory in pictures):
        warnings.append("The microscope's own tags point into the old file, and are left out.")
        for directory in pictures:
            directory.drop(*tiff_checks.MICROSCOPE_TAGS)
    if unlisted:
        warnings.append(f"It holds {unlisted:,} bytes that no page lists, which are left out.")
    return tuple(warnings)


def read(file: IO[bytes], max_pixels: int) -> Picture:
    import tifffile

    from fuzzydn.media.tiff.decoder import decoded

    reader = Reader(file)
    directories = reader.directories()
    pictures = _pictures(directories)
    listed = _pages(pictures, file)
    counts, unlisted = page_counts(listed, pictures, reader)
    check_extents(list(map(tiff_checks.extent, listed, counts)), max_pixels)
    for directory, count in zip(listed, counts, strict=True):
        tiff_checks.refuse_unsupported_page(directory)
        tiff_checks.check_segments(directory, count, reader.size)
    measurement = is_measurement(listed[0])
    pages: list[Page] = []
    samples, notes = [], {}
    file.seek(0)
    plain = {"is_scanimage": False, "is_lsm": False, "is_ndpi": False}
    with tifffile.TiffFile(file, name="picture.tif", **plain) as tiff:
        for directory, count in zip(listed, counts, strict=True):
            stored = decoded(file, tiff, directory, count)
            found = [described(directory, page, measurement) for page in stored]
            notes[directory.offset] = PageNotes(found, _first_jpeg(reader, directory))
            samples += found
            pages += map(Samples.page, found, stored)
    copies = {part.offset: _segments(reader, part) for part in pictures if part.offset not in notes}
    warnings = _left_behind(reader, pictures, unlisted)
    return Picture(
        pages,
        samples[0].layout,
        "tiff",
        TiffFile(reader.dialect, directories, notes, copies, warnings),
        page_layouts=tuple(found.layout for found in samples),
        page_models=tuple(found.model for found in samples),
    )
