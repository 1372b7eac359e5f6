"""The blocks of a GIF file (the GIF89a specification)."""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from fuzzydn.media.limits import check_page_count

IMAGE, EXTENSION, TRAILER = 0x2C, 0x21, 0x3B
CONTROL, COMMENT, APPLICATION = 0xF9, 0xFE, 0xFF
LOOP = b"\x0bNETSCAPE2.0\x03\x01"
KEEP, CLEAR, RESTORE = 1, 2, 3
HAS_TABLE, INTERLACED = 0x80, 0x40
_NO_CONTROL: tuple[int, int, int | None] = (0, 0, None)


class Frame(NamedTuple):
    """`table` is its own or the file's, and `coded` the LZW code size and data."""

    left: int
    top: int
    width: int
    height: int
    interlaced: bool
    table: bytes
    coded: memoryview
    disposal: int
    hundredths: int
    transparent: int | None


@dataclass
class Blocks:
    """`extensions` are those that belong to no frame."""

    width: int
    height: int
    aspect: int
    background: bytes
    repeats: int | None = None
    frames: list[Frame] = field(default_factory=list)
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


def _table(data: bytes, position: int, flags: int) -> bytes:
    return data[position : position + (6 << (flags & 7))] if flags & HAS_TABLE else b""


def _control(data: bytes, position: int) -> tuple[int, int, int | None]:
    flags, hundredths, index = struct.unpack_from("<3xBHB", data, position)
    return flags >> 2 & 7, hundredths, index if flags & 1 else None


def _parse(data: bytes) -> Blocks:
    width, height, flags, background, aspect = struct.unpack_from("<6xHHBBB", data)
    shared = _table(data, 13, flags)
    blocks = Blocks(width, height, aspect, shared[3 * background :][:3] or bytes(3))
    position, control = 13 + len(shared), _NO_CONTROL
    while (kind := data[position]) != TRAILER:
        if kind == IMAGE:
            left, top, width, height, flags = struct.unpack_from("<xHHHHB", data, position)
            table = _table(data, position + 10, flags)
            start = position + 10 + len(table)
            position = _after_parts(data, start + 1)
            form = bool(flags & INTERLACED), table or shared, memoryview(data)[start:position]
            blocks.frames.append(Frame(left, top, width, height, *form, *control))
            check_page_count(len(blocks.frames))
            control = _NO_CONTROL
        elif kind == EXTENSION:
            start, position = position, _after_parts(data, position + 2)
            if data[start + 1] == CONTROL:
                control = _control(data, start)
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
