"""The blocks of a GIF file (the GIF89a specification)."""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from fuzzydn.media.limits import check_page_count

IMAGE, EXTENSION, TRAILER = 0x2C, 0x21, 0x3B
CONTROL, COMMENT, APPLICATION = 0xF9, 0xFE, 0xFF
LOOP = b"\x0bNETSCAPE2.0\x03\x01"
KEEP, CLEAR = 1, 2
_HAS_TABLE = 0x80


class Frame(NamedTuple):
    """`coded` is the LZW code size and data, `right` and `bottom` the far edges."""

    right: int
    bottom: int
    hundredths: int
    coded: memoryview


@dataclass
class Blocks:
    """`tables` has every colour table, and `extensions` those that belong to no frame."""

    width: int
    height: int
    aspect: int
    repeats: int | None = None
    frames: list[Frame] = field(default_factory=list)
    tables: list[bytes] = field(default_factory=list)
    extensions: list[bytes] = field(default_factory=list)


def _after_parts(data: bytes, position: int) -> int:
    while data[position]:
        position += data[position] + 1
    return position + 1


def joined_parts(data: bytes) -> bytes:
    parts, position = [], 0
    while size := data[position]:
        parts.append(data[position + 1 : position + 1 + size])
        position += size + 1
    return b"".join(parts)


def in_parts(data: bytes) -> bytes:
    parts = (data[start : start + 255] for start in range(0, len(data), 255))
    return b"".join(bytes([len(part)]) + part for part in parts) + b"\0"


def _after_table(data: bytes, position: int, flags: int, blocks: Blocks) -> int:
    size = 6 << (flags & 7) if flags & _HAS_TABLE else 0
    blocks.tables.append(data[position : position + size])
    return position + size


def _parse(data: bytes) -> Blocks:
    width, height, flags, aspect = struct.unpack_from("<6xHHBxB", data)
    blocks = Blocks(width, height, aspect)
    position, hundredths = _after_table(data, 13, flags, blocks), 0
    while (kind := data[position]) != TRAILER:
        if kind == IMAGE:
            left, top, width, height, flags = struct.unpack_from("<xHHHHB", data, position)
            start = _after_table(data, position + 10, flags, blocks)
            position = _after_parts(data, start + 1)
            coded = memoryview(data)[start:position]
            blocks.frames.append(Frame(left + width, top + height, hundredths, coded))
            check_page_count(len(blocks.frames))
            hundredths = 0
        elif kind == EXTENSION:
            start, position = position, _after_parts(data, position + 2)
            if data[start + 1] == CONTROL:
                hundredths = int.from_bytes(data[start + 4 : start + 6], "little")
            elif data.startswith(LOOP, start + 2):
                blocks.repeats = struct.unpack_from("<H", data, start + 2 + len(LOOP))[0]
            elif data[start + 1] in (COMMENT, APPLICATION):
                blocks.extensions.append(data[start:position])
        elif kind == 0:
            position += 1
        else:
            raise ValueError("it has a block of no known kind")
    if not blocks.frames:
        raise ValueError("it holds no picture")
    return blocks


def parse(data: bytes) -> Blocks:
    try:
        return _parse(data)
    except (IndexError, struct.error):
        raise EOFError("it ends before its trailer") from None
