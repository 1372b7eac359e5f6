"""WebP, still or animated. libwebp codes each frame; the container (RFC 9649) is handled here.

libwebp's own animation encoder merges identical frames, which would change their number.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import IO

import imagecodecs
import numpy as np

from fuzzydn.kernels.threads import parallel_map
from fuzzydn.layout import Layout
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Animation, Metadata, Page, Picture
from fuzzydn.media.samples import read_exactly

LOSSY_QUALITY = 92
"""A lossy file does not record the quality that it was made with."""
_LOSSY, _LOSSLESS = b"VP8 ", b"VP8L"
_FLAGS = {b"ICCP": 0x20, b"EXIF": 0x08, b"XMP ": 0x04}
_ALPHA, _ANIMATED, _REPLACES = 0x10, 0x02, 0x02
_STRUCTURE = (b"VP8X", b"ANIM", b"ANMF", b"ALPH", _LOSSY, _LOSSLESS)
_FRAME_HEADER = 16

Chunk = tuple[bytes, memoryview]


@dataclass(frozen=True)
class WebpFile:
    lossless: bool
    extras: list[tuple[bytes, bytes]]
    background: bytes = bytes(4)

    def metadata(self) -> Metadata:
        found = dict(self.extras)
        exif = found.get(b"EXIF", b"").removeprefix(b"Exif\0\0")
        return Metadata(exif, found.get(b"ICCP", b""), found.get(b"XMP ", b""))


def chunks(data: memoryview) -> Iterator[Chunk]:
    while data:
        size = int.from_bytes(data[4:8], "little")
        if len(data) < 8 + size:
            raise EOFError("it ends inside a chunk")
        yield bytes(data[:4]), data[8 : 8 + size]
        data = data[8 + size + size % 2 :]


def _chunk(kind: bytes, body: bytes | memoryview) -> bytes:
    return b"".join([kind, len(body).to_bytes(4, "little"), body, bytes(len(body) % 2)])


def _u24(data: bytes | memoryview, place: int) -> int:
    return int.from_bytes(data[place : place + 3], "little")


def _canvas(head: bytes) -> tuple[int, int]:
    kind, body = head[12:16], head[20:]
    if kind == b"VP8X":
        return _u24(body, 4) + 1, _u24(body, 7) + 1
    if kind == _LOSSLESS:
        sides = int.from_bytes(body[1:5], "little")
        return (sides & 0x3FFF) + 1, (sides >> 14 & 0x3FFF) + 1
    return _u24(body, 6) & 0x3FFF, _u24(body, 8) & 0x3FFF


def _contents(file: IO[bytes]) -> tuple[bytes, list[Chunk], Extent]:
    size = int.from_bytes(file.read(8)[4:], "little") + 8
    file.seek(0)
    data = read_exactly(file, size, "its pixels")
    listed = list(chunks(memoryview(data)[12:]))
    frames = sum(kind == b"ANMF" for kind, _ in listed)
    return data, listed, Extent(*_canvas(data[:30]), 4, max(frames, 1))


def extents(file: IO[bytes]) -> list[Extent]:
    return [_contents(file)[2]]


def _composed_frames(file: IO[bytes], count: int) -> list[Page]:
    from PIL import WebPImagePlugin

    from fuzzydn.media.pillow_pages import page_of

    file.seek(0)
    image, pages = WebPImagePlugin.WebPImageFile(file), []
    for index in range(count):
        image.seek(index)
        pages.append(page_of(image, image.mode))
    return pages


def read(file: IO[bytes], max_pixels: int) -> Picture:
    data, listed, extent = _contents(file)
    check_extents([extent], max_pixels)
    extras = [(kind, bytes(body)) for kind, body in listed if kind not in _STRUCTURE]
    frames = [body for kind, body in listed if kind == b"ANMF"]
    coded = listed + [chunk for frame in frames for chunk in chunks(frame[_FRAME_HEADER:])]
    notes = WebpFile(any(kind == _LOSSLESS for kind, _ in coded), extras)
    if not frames:
        page = imagecodecs.webp_decode(data)
        return Picture([page], Layout.usual(page), "webp", notes)
    pages = _composed_frames(file, len(frames))
    background, plays = struct.unpack_from("<4sH", dict(listed)[b"ANIM"])
    animation = Animation(tuple(Fraction(_u24(frame, 12), 1000) for frame in frames), plays)
    notes = replace(notes, background=background)
    return Picture(pages, Layout.usual(pages[0]), "webp", notes, animation)


def _coded(page: Page, quality: int | None) -> bytes:
    """The chunks that hold one picture: lossless unless it has a `quality`."""
    page = np.ascontiguousarray(page)
    if quality is None:
        # Here the level is only effort. More of it takes many times as long for a few per cent.
        data = imagecodecs.webp_encode(page, level=25, lossless=True, method=1)
    else:
        data = imagecodecs.webp_encode(page, level=quality, lossless=False, method=3)
    listed = chunks(memoryview(data)[12:])
    return b"".join(_chunk(kind, body) for kind, body in listed if kind != b"VP8X")


def _new_file(metadata: Metadata, quality: int | None) -> WebpFile:
    block = metadata.exif
    if metadata.dpi:
        from fuzzydn.media import exif

        block = exif.with_dpi(block, metadata.dpi)
    blocks = [(b"ICCP", metadata.icc), (b"EXIF", block), (b"XMP ", metadata.xmp)]
    return WebpFile(quality is None, [(kind, body) for kind, body in blocks if body])


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    notes, animation, warnings = picture.stored, picture.animation, []
    if not isinstance(notes, WebpFile):
        notes = _new_file(notes.metadata(), quality)
    elif notes.lossless and quality:
        warnings.append("It was lossless, and --quality makes it lossy.")
    quality = quality or (None if notes.lossless else LOSSY_QUALITY)
    parts = parallel_map(lambda page: _coded(page, quality), picture.pages)
    height, width = picture.pages[0].shape[:2]
    size = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
    extended = animation or notes.extras or parts[0].startswith(b"ALPH")
    if animation:
        times = (min(round(seconds * 1000), 0xFFFFFF) for seconds in animation.seconds)
        heads = [
            bytes(6) + size + time.to_bytes(3, "little") + bytes([_REPLACES]) for time in times
        ]
        parts = [_chunk(b"ANMF", head + part) for head, part in zip(heads, parts, strict=True)]
        plays = min(animation.plays, 0xFFFF).to_bytes(2, "little")
        parts.insert(0, _chunk(b"ANIM", notes.background + plays))
    if extended:
        flags = sum({_FLAGS.get(kind, 0) for kind, _ in notes.extras})
        flags |= _ALPHA * picture.layout.alpha | _ANIMATED * bool(animation)
        profile = [_chunk(*extra) for extra in notes.extras if extra[0] == b"ICCP"]
        rest = [_chunk(*extra) for extra in notes.extras if extra[0] != b"ICCP"]
        parts = [_chunk(b"VP8X", flags.to_bytes(4, "little") + size), *profile, *parts, *rest]
    stream.write(b"RIFF" + (4 + sum(map(len, parts))).to_bytes(4, "little") + b"WEBP")
    stream.writelines(parts)
    return warnings
