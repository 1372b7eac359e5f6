"""Writes a TIFF: all pixels in one run, as ImageJ expects them, and then the directories."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO

from fuzzydn.media.bands import streamed_into
from fuzzydn.media.picture import Picture
from fuzzydn.media.tiff.directories import (
    ASCII,
    LONG,
    LONG8,
    SHORT,
    Code,
    Dialect,
    Directory,
    Tag,
    serialised,
    tree,
)
from fuzzydn.media.tiff.file import PageNotes, TiffFile
from fuzzydn.media.tiff.samples import Samples, declare, fitted
from fuzzydn.media.tiff.segments import DEFLATE, Box, Cutter, place_codes

CLASSIC_LIMIT = 1 << 32
_HEADER_ROOM = 16
_TASK_BYTES = 1 << 20
_MICRO_MANAGER = 51123

Work = tuple[Directory | None, Cutter, Box]
"""A segment to encode, and the directory that lists it, if one does."""
Written = list[tuple[Directory | None, bytes]]


def _new_file(picture: Picture) -> tuple[TiffFile, list[str]]:
    from fuzzydn.media.tiff.metadata import directory_holding

    shared, warnings = directory_holding(picture.stored.metadata())
    directories, pages = [], {}
    for index, page in enumerate(picture.pages):
        directory = replace(shared.copy(), offset=index + 1)
        layout, model = picture.layout_of(index), picture.model_of(index)
        directory.put(Code.WIDTH, LONG, page.shape[1])
        directory.put(Code.HEIGHT, LONG, page.shape[0])
        directory.put(Code.COMPRESSION, SHORT, DEFLATE)
        directory.put(Code.PREDICTOR, SHORT, 3 if page.dtype.kind == "f" else 2)
        declare(directory, page, layout, model)
        if layout.no_data is not None:
            directory.tags[Code.NO_DATA] = Tag(ASCII, f"{layout.no_data}\0".encode())
        directories.append(directory)
        pages[directory.offset] = PageNotes([Samples(layout, model)])
    return TiffFile(Dialect(shared.order, big=False), directories, pages), warnings


def _tasks(work: list[Work]) -> Iterator[list[Work]]:
    """Small segments are grouped, so that handing them to a thread is worth it."""
    task: list[Work] = []
    size = 0
    for item in work:
        task.append(item)
        size += item[1].segment_bytes
        if size >= _TASK_BYTES:
            yield task
            task, size = [], 0
    yield task


def _encoded(task: list[Work]) -> Written:
    return [(directory, cutter.encoded(box)) for directory, cutter, box in task]


def _planned(
    picture: Picture, source: TiffFile, directories: list[Directory], quality: int | None
) -> tuple[list[Work], list[str]]:
    listed = [
        (directory, notes, index)
        for directory in tree(directories)
        if (notes := source.pages.get(directory.offset))
        for index in range(len(notes.samples))
    ]
    given = [(directory, notes.samples[index]) for directory, notes, index in listed]
    fits, warnings = fitted(picture.pages, given)
    work: list[Work] = []
    for (directory, notes, index), (page, samples) in zip(listed, fits, strict=True):
        cutter = Cutter(directory, page, samples, notes.jpeg, quality)
        work += [(None if index else directory, cutter, box) for box in cutter.boxes()]
        warnings += cutter.warnings
    return work, warnings


def _source_warnings(source: TiffFile) -> list[str]:
    warnings = list(source.warnings)
    copied = (part for part in tree(source.directories) if part.offset in source.copies)
    if any(part.number(Code.SUBFILE_TYPE) & 5 == 1 for part in copied):
        warnings.append("Its thumbnails or overviews are copied as they are; rebuild them.")
    if _MICRO_MANAGER in source.directories[0].tags:
        warnings.append("Micro-Manager's own index is left out; the OME and ImageJ tags are kept.")
    return warnings


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    stored = picture.stored
    source, warnings = (stored, []) if isinstance(stored, TiffFile) else _new_file(picture)
    directories = [directory.copy() for directory in source.directories]
    work, changes = _planned(picture, source, directories, quality)
    base = stream.tell()
    end = stream.write(bytes(_HEADER_ROOM))
    places: dict[int, list[tuple[int, int]]] = {}
    copies: Written = [
        (d, data) for d in tree(directories) for data in source.copies.get(d.offset, ())
    ]

    def put(results: Written) -> None:
        nonlocal end
        for directory, data in results:
            if directory:
                places.setdefault(directory.offset, []).append((end if data else 0, len(data)))
            stream.write(data)
            end += len(data)

    streamed_into(put, _encoded, list(_tasks(work)))
    put(copies)
    end += stream.write(bytes(end % 2))
    tag_bytes = sum(20 + len(tag.data) for part in tree(directories) for tag in part.tags.values())
    outgrown = end + tag_bytes + 8 * (len(work) + len(copies)) >= CLASSIC_LIMIT
    dialect = source.dialect._replace(big=source.dialect.big or outgrown)
    if dialect != source.dialect:
        warnings.append("It is over 4 GB, so it is written as BigTIFF.")
    for directory in tree(directories):
        listed = zip(*places.get(directory.offset, []), strict=True)
        for code, numbers in zip(place_codes(directory), listed, strict=False):
            directory.put(code, LONG8 if dialect.big else LONG, *numbers)
    stream.write(serialised(directories, dialect, end))
    finish = stream.tell()
    stream.seek(base)
    stream.write(dialect.header(end))
    stream.seek(finish)
    return warnings + changes + _source_warnings(source)
