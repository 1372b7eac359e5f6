"""The chunks of a PNG file (W3C PNG specification, third edition, section 5)."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from fuzzydn.media.samples import bytes_left, read_exactly, read_into

SIGNATURE = b"\x89PNG\r\n\x1a\n"
GREY, RGB, INDEXED, GREY_ALPHA, RGB_ALPHA = 0, 2, 3, 4, 6
_CHANNELS = {GREY: 1, RGB: 3, INDEXED: 1, GREY_ALPHA: 2, RGB_ALPHA: 4}
_DEPTHS = {GREY: (1, 2, 4, 8, 16), INDEXED: (1, 2, 4, 8)}

Chunk = tuple[bytes, bytes]


class Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    interlaced: bool = False

    @property
    def channels(self) -> int:
        return _CHANNELS[self.colour_type]

    def row_bytes(self, width: int) -> int:
        return (width * self.channels * self.depth + 7) // 8

    def to_bytes(self) -> bytes:
        return struct.pack(">IIBBxxB", *self)


@dataclass
class Image:
    """A zlib stream of pixels, and the frame control chunk that went before it, if one did."""

    control: bytes | None
    stream: NDArray[np.uint8]


@dataclass
class Contents:
    """The other chunks are kept as they are, `before` and `after` the first pixels."""

    before: list[Chunk] = field(default_factory=list)
    after: list[Chunk] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)
    trailer: bytes = b""


def _checksum(*parts: Any) -> bytes:
    crc = 0
    for part in filter(len, parts):
        crc = imagecodecs.deflate_crc32(part, crc)
    return crc.to_bytes(4)


def _check(file: IO[bytes], kind: bytes, *parts: Any) -> None:
    if read_exactly(file, 4, "a chunk") != _checksum(kind, *parts):
        raise ValueError(f"its {kind.decode()} chunk fails its checksum")


def chunk_heads(file: IO[bytes]) -> Iterator[tuple[bytes, int]]:
    """Each chunk's kind and length, with the file placed at its body."""
    position = file.tell()
    end = position + bytes_left(file)
    while True:
        length, kind = struct.unpack(">I4s", read_exactly(file, 8, "its list of chunks"))
        position += length + 12
        if not kind.isalpha():
            raise ValueError("a chunk has no name")
        if position > end:
            raise EOFError(f"it ends inside its {kind.decode()} chunk")
        yield kind, length
        file.seek(position)
        if kind == b"IEND":
            return


def read_header(file: IO[bytes]) -> Header:
    if read_exactly(file, 16, "its header") != SIGNATURE + b"\0\0\0\x0dIHDR":
        raise ValueError("its first bytes are not a standard header")
    body = read_exactly(file, 13, "its header")
    _check(file, b"IHDR", body)
    width, height, depth, colour_type, methods, interlace = struct.unpack(">IIBBHB", body)
    known = colour_type in _CHANNELS and depth in _DEPTHS.get(colour_type, (8, 16))
    if not known or methods or interlace > 1:
        raise ValueError("its header describes no known kind of PNG")
    return Header(width, height, depth, colour_type, bool(interlace))


def read_contents(file: IO[bytes]) -> Contents:
    """Everything after the header. Pixel chunks are joined as they are read, without a copy."""
    contents = Contents()
    streams = np.empty(bytes_left(file), np.uint8)
    start = end = 0
    control = None
    for kind, length in chunk_heads(file):
        if kind in (b"IDAT", b"fdAT"):
            number = read_exactly(file, 4 if kind == b"fdAT" else 0, "a frame")
            if length < len(number):
                raise ValueError("a frame chunk is too short")
            if control is not None or not contents.images:
                contents.images.append(Image(control, streams[:0]))
                start, control = end, None
            part = streams[end : end + length - len(number)]
            read_into(file, part, "its pixels")
            _check(file, kind, number, part)
            end += len(part)
            contents.images[-1].stream = streams[start:end]
            continue
        body = read_exactly(file, length, "a chunk")
        _check(file, kind, body)
        if kind == b"fcTL":
            control = body
        elif kind[:1].isupper() and kind not in (b"PLTE", b"IEND"):
            raise ValueError(f"it has an unknown essential chunk, {kind.decode()}")
        elif kind != b"IEND":
            (contents.after if contents.images else contents.before).append((kind, body))
    if not contents.images:
        raise ValueError("it holds no pixels")
    contents.trailer = file.read()
    return contents


def write_chunk(stream: IO[bytes], kind: bytes, body: bytes) -> None:
    stream.write(len(body).to_bytes(4) + kind)
    stream.write(body)
    stream.write(_checksum(kind, body))
