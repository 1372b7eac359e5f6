"""TIFF: tifffile decodes the pixels, and every tag is carried over as it is."""

import logging
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import jobs
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Page, Picture
from fuzzydn.media.samples import native, read_into
from fuzzydn.media.tiff import checks as tiff_checks
from fuzzydn.media.tiff.directories import Code, Directory, Reader, tree
from fuzzydn.media.tiff.file import PageNotes, TiffFile
from fuzzydn.media.tiff.samples import MASK, described, is_measurement
from fuzzydn.media.tiff.segments import JPEG, place_codes
from fuzzydn.media.tiff.writer import write

if TYPE_CHECKING:
    from fuzzydn.media.jpeg.segments import Stream

__all__ = ["extents", "read", "write"]

_REDUCED_OR_MASK = 0b101
_READ_AHEAD = 1 << 24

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


def _pages(pictures: list[Directory], file_size: int) -> list[tuple[Directory, int]]:
    """The directories to filter, each with the number of pages behind it."""
    pages = [
        directory
        for directory in pictures
        if not directory.number(Code.SUBFILE_TYPE) & _REDUCED_OR_MASK
        and directory.number(Code.PHOTOMETRIC) != MASK
        and Code.WIDTH in directory.tags
    ] or pictures[:1]
    if len(pictures) == 1:
        return [(pages[0], tiff_checks.stacked_pages(pages[0], file_size))]
    return [(directory, 1) for directory in pages]


def extents(file: IO[bytes]) -> list[Extent]:
    reader = Reader(file)
    listed = _pages(_pictures(reader.directories()), reader.size)
    return [tiff_checks.extent(*page) for page in listed]


def _decoded(file: IO[bytes], tiff: Any, directory: Directory, count: int) -> list[Page]:
    import tifffile

    tiff.filehandle.seek(directory.offset)
    page = tifffile.TiffPage(tiff, index=0)
    if page.dtype is None or page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise FuzzydnError(
            f"fuzzydn does not read TIFF with compression {int(page.compression)} and"
            f" {page.bitspersample} bits. Save it uncompressed, with 8, 16 or 32 bits."
        )
    if count > 1:
        if not page.is_final:
            raise ValueError("it holds fewer pages than it declares")
        stack = np.empty((count, *page.shaped), page.dtype.newbyteorder(directory.order))
        file.seek(page.dataoffsets[0])
        read_into(file, stack, "its pixels")
        stack = native(stack)
    else:
        threads = jobs() if page.nbytes > _READ_AHEAD else 1
        stack = page.asarray(squeeze=False, maxworkers=threads, buffersize=_READ_AHEAD)[None]
    # tifffile's axes are planes, depth, rows, columns and interleaved channels.
    pages = [
        np.moveaxis(part[:, 0, :, :, 0], 0, 2) if len(part) > 1 else part[0, 0] for part in stack
    ]
    return [samples[:, :, 0] if samples.shape[2] == 1 else samples for samples in pages]


def _segments(reader: Reader, directory: Directory, count: int | None = None) -> list[bytes]:
    offsets, sizes = (directory.numbers(code)[:count] for code in place_codes(directory))
    return [reader.part(offset, size) for offset, size in zip(offsets, sizes, strict=True)]


def _first_jpeg(reader: Reader, directory: Directory) -> "Stream | None":
    """The first strip or tile's headers, which tell the quality of them all."""
    if directory.number(Code.COMPRESSION) == JPEG:
        from fuzzydn.media.jpeg.segments import START, parse

        tables = directory.data(Code.JPEG_TABLES)[:-2] or START
        with suppress(ValueError, EOFError, FuzzydnError):
            return parse(tables + _segments(reader, directory, 1)[0][len(START) :])
    return None


def read(file: IO[bytes], max_pixels: int) -> Picture:
    import tifffile

    reader = Reader(file)
    directories = reader.directories()
    pictures = _pictures(directories)
    listed = _pages(pictures, reader.size)
    check_extents([tiff_checks.extent(*page) for page in listed], max_pixels)
    for directory, count in listed:
        tiff_checks.refuse_unsupported_page(directory)
        tiff_checks.check_segments(directory, count, reader.size)
    measurement = is_measurement(listed[0][0])
    pages: list[Page] = []
    samples, notes = [], {}
    file.seek(0)
    with tifffile.TiffFile(file, name="picture.tif", is_scanimage=False) as tiff:
        for directory, count in listed:
            stored = _decoded(file, tiff, directory, count)
            found = described(directory, stored[0], measurement or count > 1)
            notes[directory.offset] = PageNotes(found, count, _first_jpeg(reader, directory))
            samples += [found] * count
            pages += map(found.page, stored)
    copies = {part.offset: _segments(reader, part) for part in pictures if part.offset not in notes}
    return Picture(
        pages,
        samples[0].layout,
        "tiff",
        TiffFile(reader.dialect, directories, notes, copies, reader.lost_tags),
        page_layouts=tuple(found.layout for found in samples),
        page_models=tuple(found.model for found in samples),
    )
