"""TIFF's tag directories, read and written as they are. EXIF blocks have the same structure.

tifffile writes only the tags that it understands, so the tree is copied here instead.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from operator import itemgetter
from typing import IO, NamedTuple

from fuzzydn.media.limits import check_page_count
from fuzzydn.media.samples import read_exactly


class Code(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    DESCRIPTION = 270
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    CHANNELS = 277
    ROWS_PER_STRIP = 278
    STRIP_SIZES = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    RESOLUTION_UNIT = 296
    SOFTWARE = 305
    PREDICTOR = 317
    COLOUR_MAP = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_SIZES = 325
    SUB_PICTURES = 330
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    JPEG_TABLES = 347
    OLD_JPEG_OFFSET = 513
    OLD_JPEG_SIZE = 514
    CHROMA_SUBSAMPLING = 530
    XMP = 700
    DEPTH = 32997
    IPTC = 33723
    EXIF = 34665
    ICC = 34675
    GPS = 34853
    INTEROPERABILITY = 40965
    NO_DATA = 42113


BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
_INTEGERS = {1: "B", 3: "H", 4: "I", 6: "b", 8: "h", 9: "i", 13: "I", 16: "Q", 17: "q", 18: "Q"}
_SIZES = {kind: struct.calcsize("<" + letter) for kind, letter in _INTEGERS.items()}
_SIZES |= {2: 1, 5: 8, 7: 1, 10: 8, 11: 4, 12: 8, 129: 1}
_POINTER_KINDS = (13, 18)
_POINTER_CODES = (Code.SUB_PICTURES, Code.EXIF, Code.GPS, Code.INTEROPERABILITY, 400)
_DEEPEST = 8
_SHARED_BYTES = 2048


class Tag(NamedTuple):
    kind: int
    data: bytes


@dataclass
class Directory:
    """`order` is the byte order of the tags' data, and `offset` where a picture's was read.

    tifffile gives a stack's shape in a `second_description` if the user's own takes the first.
    """

    order: str
    tags: dict[int, Tag] = field(default_factory=dict)
    children: dict[int, list["Directory"]] = field(default_factory=dict)
    offset: int = 0
    second_description: Tag | None = None

    def descriptions(self) -> list[bytes]:
        tags = (self.tags.get(Code.DESCRIPTION), self.second_description)
        return [tag.data.strip(b"\0 \r\n") for tag in tags if tag]

    def data(self, code: int) -> bytes:
        return self.tags[code].data if code in self.tags else b""

    def numbers(self, code: int) -> tuple[int, ...]:
        """Integers; a rational counts as two."""
        kind, data = self.tags.get(code, (0, b""))
        kind = LONG if kind == RATIONAL else kind
        if kind not in _INTEGERS:
            return ()
        return struct.unpack(f"{self.order}{len(data) // _SIZES[kind]}{_INTEGERS[kind]}", data)

    def number(self, code: int, default: int = 0) -> int:
        return next(iter(self.numbers(code)), default)

    def put(self, code: int, kind: int, *numbers: int) -> None:
        letter = _INTEGERS[LONG if kind == RATIONAL else kind]
        self.tags[code] = Tag(kind, struct.pack(f"{self.order}{len(numbers)}{letter}", *numbers))

    def drop(self, *codes: int) -> None:
        for code in codes:
            self.tags.pop(code, None)

    def copy(self) -> "Directory":
        children = {code: [part.copy() for part in parts] for code, parts in self.children.items()}
        return replace(self, tags=dict(self.tags), children=children)


def tree(directories: Sequence[Directory]) -> Iterator[Directory]:
    """Every directory, each before its children."""
    for directory in directories:
        yield directory
        for children in directory.children.values():
            yield from tree(children)


class Dialect(NamedTuple):
    """Byte order, and classic TIFF or BigTIFF."""

    order: str
    big: bool

    @property
    def word(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def count_word(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first: int) -> bytes:
        version = (43, 8, 0) if self.big else (42,)
        mark = b"II" if self.order == "<" else b"MM"
        return mark + struct.pack(f"{self.order}{len(version)}H", *version) + self.word.pack(first)


class Reader:
    """Reads each part of a file once, so that parts which overlap cannot multiply its size."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.size = file.seek(0, 2)
        self._budget = 2 * self.size + (1 << 16)
        self._parts: dict[tuple[int, int], bytes] = {}
        self._visits = 8 * self._budget
        self._pictures: set[int] = set()
        self.lost_tags = False
        head = self.part(0, 8)
        if head[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            raise ValueError("it has no TIFF header")
        self.dialect = Dialect("<" if head[:2] == b"II" else ">", b"+" in head[:4])
        self._word, self._entry = self.dialect.word, self.dialect.entry

    def part(self, offset: int, size: int) -> bytes:
        if (offset, size) not in self._parts:
            if offset + size > self.size:
                raise EOFError("its tags point beyond its end")
            self._budget -= size
            if self._budget < 0:
                raise ValueError("its tags overlap")
            self._file.seek(offset)
            self._parts[offset, size] = read_exactly(self._file, size, "its tags")
        return self._parts[offset, size]

    def part_starts(self) -> set[int]:
        """Where the parts that were read so far begin."""
        return {offset for offset, _ in self._parts}

    def _number(self, offset: int, layout: struct.Struct) -> int:
        return int(layout.unpack(self.part(offset, layout.size))[0])

    def _entries(self, offset: int) -> tuple[int, int]:
        """The start and size of a directory's entries."""
        counter = self.dialect.count_word
        return offset + counter.size, self._number(offset, counter) * self._entry.size

    def _chain(self, offset: int) -> list[int]:
        offsets = []
        while offset:
            if offset in self._pictures:
                raise ValueError("its pages form a loop")
            self._pictures.add(offset)
            check_page_count(len(self._pictures))
            offsets.append(offset)
            offset = self._number(sum(self._entries(offset)), self._word)
        return offsets

    def _directory(self, offset: int, depth: int, picture: bool) -> Directory:
        entries = self.part(*self._entries(offset))
        self._visits -= len(entries) + 64
        if depth > _DEEPEST or self._visits < 0:
            raise ValueError("its tags are nested without end")
        directory = Directory(self.dialect.order, offset=offset if picture else 0)
        for code, kind, count, value in self._entry.iter_unpack(entries):
            if kind in _SIZES:
                length = count * _SIZES[kind]
                if length > len(value):
                    value = self.part(self._word.unpack(value)[0], length)
                if code not in directory.tags:
                    directory.tags[code] = Tag(kind, value[:length])
                elif code == Code.DESCRIPTION:
                    directory.second_description = Tag(kind, value[:length])
        for code, tag in list(directory.tags.items()):
            if code in _POINTER_CODES or tag.kind in _POINTER_KINDS:
                pictures = picture and code == Code.SUB_PICTURES
                find = self._sub_pictures if pictures else self._descriptions
                directory.children[code] = find(directory.numbers(code), depth + 1)
                directory.drop(code)
        return directory

    def _sub_pictures(self, offsets: tuple[int, ...], depth: int) -> list[Directory]:
        # They may be listed, chained, or both.
        found = []
        for offset in offsets:
            found += [] if offset in self._pictures else self._chain(offset)
        return [self._directory(offset, depth, picture=True) for offset in found]

    def _descriptions(self, offsets: tuple[int, ...], depth: int) -> list[Directory]:
        # Many programs copy the pointer to EXIF and forget what it points at.
        try:
            return [self._directory(offset, depth, picture=False) for offset in offsets if offset]
        except (ValueError, EOFError):
            self.lost_tags = True
            return []

    def _first(self) -> int:
        return self._number(self._word.size, self._word)

    def directories(self) -> list[Directory]:
        return [self._directory(offset, 0, picture=True) for offset in self._chain(self._first())]

    def first_directory(self) -> Directory:
        return self._directory(self._first(), 0, picture=False)


class _Writer:
    def __init__(self, dialect: Dialect, start: int) -> None:
        self.data = bytearray()
        self._dialect, self._start = dialect, start
        self._word, self._entry = dialect.word, dialect.entry
        self._places: dict[bytes, int] = {}

    def _append(self, data: bytes) -> int:
        offset = self._start + len(self.data)
        self.data += data + bytes(len(data) % 2)
        return offset

    def _value(self, data: bytes) -> bytes:
        if len(data) <= self._word.size:
            return data
        # Only large values, such as each page's profile, are shared: editors overwrite in place.
        if len(data) < _SHARED_BYTES or data not in self._places:
            self._places[data] = self._append(data)
        return self._word.pack(self._places[data])

    def chain(self, directories: Sequence[Directory]) -> list[int]:
        offsets, link = [], None
        counter = self._dialect.count_word
        for directory in directories:
            children = {code: parts for code, parts in directory.children.items() if parts}
            second = directory.second_description
            repeated: list[tuple[int, Tag]] = [(Code.DESCRIPTION, second)] if second else []
            count = len(directory.tags) + len(children) + len(repeated)
            size = counter.size + count * self._entry.size
            offsets.append(self._append(bytes(size + self._word.size)))
            if link is not None:
                self._word.pack_into(self.data, link, offsets[-1])
            whole = replace(directory, tags=dict(directory.tags))
            for code, parts in children.items():
                whole.put(code, LONG8 if self._dialect.big else LONG, *self.chain(parts))
            entries = [
                self._entry.pack(code, kind, len(data) // _SIZES[kind], self._value(data))
                for code, (kind, data) in sorted(
                    [*whole.tags.items(), *repeated], key=itemgetter(0)
                )
            ]
            link = offsets[-1] - self._start + size
            self.data[link - size : link] = counter.pack(count) + b"".join(entries)
        return offsets


def serialised(directories: Sequence[Directory], dialect: Dialect, start: int) -> bytearray:
    """The chain, with the first directory first, to be placed at the even offset `start`."""
    writer = _Writer(dialect, start)
    writer.chain(directories)
    return writer.data
