"""The boxes of the ISO base media file format (ISO/IEC 14496-12), as HEIF and JPEG XL use them."""

from collections.abc import Iterator

Box = tuple[bytes, bytes]
"""A box's type and its body."""


def box(kind: bytes, *parts: bytes) -> bytes:
    return b"".join([(8 + sum(map(len, parts))).to_bytes(4), kind, *parts])


def spans(data: bytes, position: int = 0) -> Iterator[tuple[bytes, int, int]]:
    """The type of each box, and where its body starts and ends."""
    while position < len(data):
        size, start = int.from_bytes(data[position : position + 4]), position + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = position + size if size else len(data)
        if not start <= end <= len(data):
            raise EOFError("it ends inside a box")
        yield data[position + 4 : position + 8], start, end
        position = end


def boxes(data: bytes, position: int = 0) -> list[Box]:
    return [(kind, data[start:end]) for kind, start, end in spans(data, position)]


def exif_of(body: bytes) -> bytes:
    """The TIFF structure in an Exif box or item, which begins with the distance to it."""
    return body[4 + int.from_bytes(body[:4]) :].removeprefix(b"Exif\0\0")
