"""The marker segments of a JPEG stream (ITU-T T.81, annex B)."""

import re
import struct
from dataclasses import dataclass, field
from operator import itemgetter
from typing import IO, NamedTuple

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.samples import read_exactly

START, END = b"\xff\xd8", b"\xff\xd9"
HUFFMAN, SCAN, QUANTISATION, RESTART_INTERVAL, COMMENT = 0xC4, 0xDA, 0xDB, 0xDD, 0xFE
APP0, APP1, APP2, APP13, APP14 = 0xE0, 0xE1, 0xE2, 0xED, 0xEE
MAX_BODY = 65533
_FRAMES = frozenset(range(0xC0, 0xD0)) - {HUFFMAN, 0xC8, 0xCC}
_DCT_FRAMES = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA)
_MARKER = re.compile(rb"\xff[^\x00\xff]")
_MAX_SCANS = 1000
"""Every scan is a pass over the whole picture; encoders write about ten."""
_ZIGZAG = sorted(range(64), key=lambda i: (i // 8 + i % 8, i // 8 if (i // 8 + i) % 2 else i % 8))
_in_row_order = itemgetter(*map(_ZIGZAG.index, range(64)))

Segment = tuple[int, bytes]


class Component(NamedTuple):
    name: int
    across: int
    down: int
    table: int


class Frame(NamedTuple):
    marker: int
    width: int
    height: int
    components: tuple[Component, ...]

    @property
    def progressive(self) -> bool:
        return self.marker in (0xC2, 0xCA)


class Scan(NamedTuple):
    """Its header, where its coded data lies, and the restart interval that it uses."""

    header: bytes
    start: int
    end: int
    interval: int
    restarts: int


@dataclass
class Stream:
    """One picture. `notes` are its application and comment segments, in order."""

    frame: Frame
    start: int
    end: int = 0
    notes: list[Segment] = field(default_factory=list)
    note_offsets: list[int] = field(default_factory=list)
    tables: dict[int, list[int]] = field(default_factory=dict)
    huffman: list[bytes] = field(default_factory=list)
    scans: list[Scan] = field(default_factory=list)

    def note(self, marker: int, prefix: bytes) -> bytes | None:
        """What follows `prefix` in the first such segment."""
        bodies = (body for kind, body in self.notes if kind == marker and body.startswith(prefix))
        return next((body[len(prefix) :] for body in bodies), None)


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _frame(marker: int, body: bytes) -> Frame:
    bits, height, width, count = struct.unpack_from(">BHHB", body)
    listed = struct.iter_unpack("BBB", body[6:])
    components = tuple(Component(name, both >> 4, both & 15, table) for name, both, table in listed)
    if count != len(components) or not all(part.across and part.down for part in components):
        raise ValueError("its frame header contradicts itself")
    if bits != 8 or marker not in _DCT_FRAMES or count not in (1, 3, 4):
        kind = f"{bits}-bit" if bits != 8 else "lossless" if count in (1, 3, 4) else "this kind of"
        raise FuzzydnError(f"fuzzydn does not read {kind} JPEG. Convert it to PNG or TIFF first.")
    return Frame(marker, width, height, components)


def read_frame(file: IO[bytes]) -> Frame:
    """The frame header alone, skipping whatever comes before it."""
    file.seek(len(START))
    while True:
        lead, marker, length = struct.unpack(">BBH", read_exactly(file, 4, "its header"))
        if lead != 0xFF or marker in (0, 0xFF, SCAN) or length < 2:
            file.seek(0)
            return parse(file.read()).frame
        if marker in _FRAMES:
            return _frame(marker, read_exactly(file, length - 2, "its header"))
        file.seek(length - 2, 1)


def _tables(body: bytes) -> dict[int, list[int]]:
    """Quantisation tables by number, in row order."""
    tables, position = {}, 0
    while position < len(body):
        layout = ">64H" if body[position] >> 4 else "64B"
        steps = struct.unpack_from(layout, body, position + 1)
        tables[body[position] & 15] = list(_in_row_order(steps))
        position += 1 + struct.calcsize(layout)
    return tables


def _scan(data: bytes, header: bytes, start: int, interval: int) -> Scan:
    for restarts, found in enumerate(_MARKER.finditer(data, start)):
        marker = data[found.start() + 1]
        if not 0xD0 <= marker <= 0xD7:
            return Scan(header, start, found.start(), interval, restarts)
        if marker & 7 != restarts & 7:
            raise ValueError("part of its picture data is missing")
    raise EOFError("it ends inside its picture data")


def parse(data: bytes, start: int = 0) -> Stream:
    """The stream that begins at `start`, up to its end marker."""
    if not data.startswith(START, start):
        raise ValueError("a picture has no start marker")
    stream = Stream(Frame(0, 0, 0, ()), start)
    position, interval = start + len(START), 0
    while found := _MARKER.search(data, position):
        marker, position = data[found.start() + 1], found.end()
        if marker == END[1]:
            if not stream.scans:
                raise ValueError("it holds no picture data")
            stream.end = position
            return stream
        if marker < 0xC0 or 0xD0 <= marker <= START[1]:
            raise ValueError("its data holds a stray marker")
        length = int.from_bytes(data[position : position + 2])
        if length < 2 or position + length > len(data):
            raise EOFError("it ends inside a segment")
        body = data[position + 2 : position + length]
        if marker >> 4 == 0xE or marker == COMMENT:
            stream.notes.append((marker, body))
            stream.note_offsets.append(position + 2)
        position += length
        if marker in _FRAMES:
            if stream.frame.components:
                raise ValueError("it has two frame headers")
            stream.frame = _frame(marker, body)
        elif marker == QUANTISATION:
            stream.tables |= _tables(body)
        elif marker == HUFFMAN:
            stream.huffman.append(body)
        elif marker == RESTART_INTERVAL:
            interval = int.from_bytes(body)
        elif marker == SCAN:
            if not stream.frame.components or not body or len(body) != 4 + 2 * body[0]:
                raise ValueError("a scan has no proper header")
            if len(stream.scans) == _MAX_SCANS:
                raise ValueError(f"it has more than {_MAX_SCANS} scans")
            stream.scans.append(_scan(data, body, position, interval))
            position = stream.scans[-1].end
    raise EOFError("it has no end marker")
