"""What a RAW file says about itself. Most are TIFF inside; LibRaw hands out only a few fields."""

import io
from contextlib import suppress
from dataclasses import replace

from fuzzydn.errors import FuzzydnError
from fuzzydn.media import exif, xmp
from fuzzydn.media.picture import Metadata
from fuzzydn.media.tiff.directories import Code, Directory, Reader, tree
from fuzzydn.media.tiff.metadata import metadata_of
from fuzzydn.media.tiff.segments import NONE, place_codes

_MAKER_NOTE, _MODEL, _DNG_MODEL = 37500, 272, 50708
_ABOUT_THE_MOSAIC = (_MAKER_NOTE, 40962, 40963, 41730)
"""The maker note holds offsets into the RAW file. The others give the sensor's size and pattern."""
_CANON_BOXES = {b"CMT2": Code.EXIF, b"CMT4": Code.GPS}
_HEAD = 1 << 20
_SECTOR = 4096


def _canon_box(data: bytes, kind: bytes) -> Directory | None:
    if (place := data.find(kind, 4, _HEAD)) < 0:
        return None
    return exif.parsed(data[place + 4 : place - 4 + int.from_bytes(data[place - 4 : place])])


def main_directory(data: bytes) -> Directory | None:
    if data[4:12] == b"ftypcrx ":
        if main := _canon_box(data, b"CMT1"):
            found = ((code, _canon_box(data, kind)) for kind, code in _CANON_BOXES.items())
            main.children |= {code: [directory] for code, directory in found if directory}
        return main
    if data.startswith(b"FUJIFILM"):
        # Its EXIF is that of the preview, which comes first.
        place = data.find(b"Exif\0\0", 0, _HEAD)
        return exif.parsed(data[place + 6 : place + (1 << 16)]) if place >= 0 else None
    # Olympus and Panasonic put their own mark where TIFF has 42.
    marks = {b"II": b"II*\0", b"MM": b"MM\0*"}
    with suppress(KeyError, ValueError, EOFError, FuzzydnError):
        return Reader(io.BytesIO(marks[data[:2]] + data[4:])).first_directory()
    return None


def check_segments(main: Directory, data: bytes) -> None:
    """LibRaw decodes zeros, and for some cameras the end of the file, as if they were pixels."""
    for directory in tree([main]):
        if Code.WIDTH not in directory.tags:
            continue
        compressed = directory.number(Code.COMPRESSION, NONE) != NONE
        places = (directory.numbers(code) for code in place_codes(directory))
        for offset, size in zip(*places, strict=False):
            if offset + size > len(data) + _SECTOR * compressed:
                raise EOFError("it ends inside its pixels")
            # Cameras pad compressed data to whole sectors, but not by a sixteenth.
            run = max(_SECTOR, size // 16)
            if compressed and data.count(0, offset + max(size - run, 0), offset + size) == run:
                raise ValueError("part of its picture data is overwritten with zeros")


def metadata(main: Directory | None) -> Metadata:
    """For the developed picture, which is upright."""
    if main is None:
        return Metadata(others=("camera's own tags",))
    main = main.copy()
    if _DNG_MODEL in main.tags:
        main.tags.setdefault(_MODEL, main.tags[_DNG_MODEL])
    details = main.children.get(Code.EXIF, [])
    others = ("maker note",) if any(_MAKER_NOTE in part.tags for part in details) else ()
    for part in details:
        part.drop(*_ABOUT_THE_MOSAIC)
    found = metadata_of(main)
    return replace(found, exif=exif.upright(found.exif), xmp=xmp.upright(found.xmp), others=others)
