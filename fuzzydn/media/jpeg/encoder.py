"""Encodes one JPEG stream with Pillow, which alone takes a file's own quantisation tables.

A baseline picture is encoded in bands, side by side, which restart markers join. The pixels are
the same as from one call, and Pillow never holds a copy of the whole picture.
"""

import io
import os
import struct
import threading
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from PIL import Image, ImageFile, JpegImagePlugin

from fuzzydn.media.bands import streamed_map
from fuzzydn.media.jpeg import segments as jpeg_segments
from fuzzydn.media.jpeg.decoder import Space
from fuzzydn.media.jpeg.segments import END, RESTART_INTERVAL, SCAN, Frame, Stream, segment
from fuzzydn.media.picture import Page, row_bands

_SUBSAMPLINGS = {(1, 1): "4:4:4", (2, 1): "4:2:2", (2, 2): "4:2:0"}
_BAND_PIXELS = 1 << 19
_SMALL_BYTES = 1 << 18
_buffer_lock = threading.Lock()


class Coding(NamedTuple):
    """`tables` has one entry for each component, or none if a `quality` chooses them."""

    space: Space
    subsampling: tuple[int, int] = (1, 1)
    tables: tuple[list[int], ...] = ()
    quality: int = -1
    progressive: bool = False


def _subsampling(frame: Frame) -> tuple[int, int]:
    """The source's, or the nearest that Pillow can write which keeps at least as much colour."""
    if len(frame.components) != 3:
        return 1, 1
    luma, *chroma = frame.components
    across = 2 if all(luma.across >= 2 * part.across for part in chroma) else 1
    down = 2 if across == 2 and all(luma.down >= 2 * part.down for part in chroma) else 1
    return across, down


def coding_like(source: Stream, space: Space, quality: int | None) -> Coding:
    """The source's subsampling and, unless a `quality` is given, its tables."""
    frame = source.frame
    tables = () if quality else tuple(source.tables[part.table] for part in frame.components)
    subsampling = _subsampling(frame) if space == "YCbCr" else (1, 1)
    return Coding(space, subsampling, tables, quality or -1, frame.progressive)


def _scratch(size: int) -> IO[bytes]:
    """Pillow releases the GIL only while it encodes to a file descriptor."""
    if size <= _SMALL_BYTES:
        return io.BytesIO()
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("fuzzydn"), "w+b")
    import tempfile

    return tempfile.TemporaryFile()


def _image(rows: Page, space: Space) -> Image.Image:
    if space == "YCCK":
        # Pillow inverts the four channels it is given, and converts none of them.
        luma_chroma = np.asarray(Image.fromarray(rows[..., :3]).convert("YCbCr"))
        rows = np.dstack([~luma_chroma, rows[..., 3]])
    mode = {"GRAYSCALE": "L", "YCbCr": "RGB", "RGB": "RGB"}.get(space, "CMYK")
    size = (rows.shape[1], rows.shape[0])
    return Image.frombuffer(mode, size, np.ascontiguousarray(rows), "raw", mode, 0, 1)


def _encoded(rows: Page, coding: Coding) -> bytes:
    tables = list(coding.tables)
    while len(tables) > 1 and tables[-1] == tables[-2]:
        tables.pop()
    options: dict[str, Any] = {
        "quality": coding.quality,
        "qtables": tables or None,
        "subsampling": _SUBSAMPLINGS[coding.subsampling],
        "progressive": coding.progressive,
        "keep_rgb": coding.space == "RGB",
    }
    if coding.progressive:
        # The whole file must fit Pillow's buffer, which it makes too small for noisy pictures.
        with _buffer_lock:
            ImageFile.MAXBLOCK = max(ImageFile.MAXBLOCK, 2 * rows.nbytes + (1 << 16))
    with _scratch(rows.nbytes) as file:
        _image(rows, coding.space).save(file, JpegImagePlugin.JpegImageFile.format, **options)
        file.seek(0)
        return file.read()


def _split(data: bytes) -> tuple[list[jpeg_segments.Segment], memoryview]:
    """Of Pillow's output, the segments that matter up to the first scan's, and what follows."""
    segments, position, marker = [], 2, 0
    while marker != SCAN:
        marker, length = struct.unpack_from(">xBH", data, position)
        if marker < jpeg_segments.APP0:
            segments.append((marker, data[position + 4 : position + 2 + length]))
        position += 2 + length
    return segments, memoryview(data)[position : -len(END)]


def encode(page: Page, coding: Coding) -> Iterator[bytes | memoryview]:
    """All that follows the start marker and the application segments, in parts."""
    height, width = page.shape[:2]
    across, down = (8 * factor for factor in coding.subsampling)
    bands = row_bands(page, _BAND_PIXELS * page[0, 0].nbytes, down)
    if coding.progressive:
        bands = [slice(0, height)]
    parts = streamed_map(lambda band: _split(_encoded(page[band], coding)), bands)
    for index, (segments, coded) in enumerate(parts):
        if index:
            yield bytes([0xFF, 0xD0 + (index - 1) % 8])
        for marker, body in () if index else segments:
            if marker in (0xC0, 0xC1):
                body = body[:1] + height.to_bytes(2) + body[3:]
            if marker == SCAN and len(bands) > 1:
                units = bands[0].stop // down * -(-width // across)
                yield segment(RESTART_INTERVAL, units.to_bytes(2))
            yield segment(marker, body)
        yield coded
    yield END
