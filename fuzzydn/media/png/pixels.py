"""Between a PNG's zlib stream and its samples, as they are stored: indices, or 1 to 16 bits."""

import zlib
from collections.abc import Iterator

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from fuzzydn.media import deflate
from fuzzydn.media.bands import streamed_map
from fuzzydn.media.picture import Page, row_bands
from fuzzydn.media.png.chunks import INDEXED, Header
from fuzzydn.media.png.filters import MARGIN, filter_rows, unfilter_rows
from fuzzydn.media.samples import native, packed, unpacked

_ADAM7 = [
    (slice(top, None, rows), slice(left, None, columns))
    for top, left, rows, columns in (
        (0, 0, 8, 8),
        (0, 4, 8, 8),
        (4, 0, 8, 4),
        (0, 2, 4, 4),
        (2, 0, 4, 2),
        (0, 1, 2, 2),
        (1, 0, 2, 1),
    )
]
_BEST_DEFLATE_RATIO = 1032
_SMALL_BYTES = 1 << 17
"""Up to here, one call to libdeflate costs less than setting up a Huffman code."""


def _passes(header: Header) -> list[tuple[tuple[slice, slice], int, int]]:
    """Where the pixels of each pass lie, and its height and width."""
    places = _ADAM7 if header.interlaced else [(slice(None), slice(None))]
    rows, columns = range(header.height), range(header.width)
    passes = [(place, len(rows[place[0]]), len(columns[place[1]])) for place in places]
    return [(place, height, width) for place, height, width in passes if height and width]


def _inflated(stream: NDArray[np.uint8], size: int) -> NDArray[np.uint8]:
    """`size` bytes, with a `MARGIN` on either side."""
    if size <= len(stream) * _BEST_DEFLATE_RATIO:
        data = np.empty(size + 2 * MARGIN, np.uint8)
        lines = data[MARGIN:-MARGIN]
        try:
            if len(imagecodecs.deflate_decode(stream, out=lines)) == size:
                return data
        except imagecodecs.DeflateError:
            # zlib says what is wrong, and tolerates the spare bytes that some writers add.
            inflated = zlib.decompressobj().decompress(stream.data, size + 1)
            if len(inflated) > size:
                lines[:] = np.frombuffer(inflated, np.uint8, size)
                return data
    raise EOFError("its pixels end early")


def _unfiltered(data: NDArray[np.uint8], header: Header, height: int, width: int) -> Page:
    size = header.row_bytes(width)
    zeros = np.zeros(size + MARGIN, np.uint8)
    if not unfilter_rows(data, height, size, header.row_bytes(1), zeros):
        raise ValueError("a row has an unknown filter")
    rows = data[: height * size].reshape(height, size)
    if header.depth < 8:
        return unpacked(rows, header.depth, width)
    samples = native(rows.view(">u2")) if header.depth == 16 else rows
    return samples if header.channels == 1 else samples.reshape(height, width, -1)


def decode(stream: NDArray[np.uint8], header: Header) -> Page:
    passes = _passes(header)
    sizes = [height * (header.row_bytes(width) + 1) for _, height, width in passes]
    data = _inflated(stream, sum(sizes))
    if not header.interlaced:
        return _unfiltered(data, header, header.height, header.width)
    shape = (header.height, header.width, header.channels)
    samples = np.empty(shape if shape[2] > 1 else shape[:2], "u2" if header.depth == 16 else "u1")
    for (place, height, width), size in zip(passes, sizes, strict=True):
        samples[place] = _unfiltered(data, header, height, width)
        data = data[size:]
    return samples


def _row_bytes(samples: Page, depth: int) -> NDArray[np.uint8]:
    if depth < 8:
        return packed(samples, depth)
    rows = np.require(samples, ">u2" if depth == 16 else np.uint8, ["C", "W", "A"])
    return rows.reshape(len(rows), -1).view(np.uint8)


def _lines(samples: Page, band: slice, header: Header) -> NDArray[np.uint8]:
    """The filtered rows of one band. Indices and packed samples compress best as they are."""
    rows = _row_bytes(samples[max(band.start - 1, 0) : band.stop], header.depth)
    above, rows = (rows[0], rows[1:]) if band.start else (np.zeros_like(rows[0]), rows)
    lines = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
    if header.colour_type == INDEXED or header.depth < 8:
        lines[:, 0], lines[:, 1:] = 0, rows
    else:
        filter_rows(rows, above, header.row_bytes(1), lines)
    return lines.reshape(-1)


def encode(samples: Page, header: Header) -> Iterator[bytes]:
    """The zlib stream, in parts. Its bytes do not depend on the number of threads."""
    passes = [samples[place] for place, _, _ in _passes(header)]
    bands = [(part, band) for part in passes for band in row_bands(part, 1 << 21)]
    if samples.nbytes <= _SMALL_BYTES:
        lines = np.concatenate([_lines(part, band, header) for part, band in bands])
        yield bytes(imagecodecs.deflate_encode(lines, level=1))
        return
    adler, start = 1, deflate.STREAM_START
    for piece in streamed_map(lambda item: deflate.piece(_lines(*item, header)), bands):
        yield start + piece.blocks
        adler, start = deflate.joined_adler(adler, piece), b""
    yield deflate.stream_end(adler)
