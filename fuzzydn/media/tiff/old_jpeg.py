"""TIFF 6.0's own JPEG (compression 6), whose files lack tags or get them wrong.

Scanners wrote it for years. As in libtiff, the JPEG stream is believed over the tags.
"""

from contextlib import suppress
from typing import IO

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.jpeg.segments import END, START, parse
from fuzzydn.media.samples import read_exactly
from fuzzydn.media.tiff.directories import LONG, SHORT, Code, Directory
from fuzzydn.media.tiff.samples import BLACK_IS_ZERO, RGB, YCBCR
from fuzzydn.media.tiff.segments import OLD_JPEG_TAGS, place_codes


def _begins_a_stream(file: IO[bytes], offset: int) -> bool:
    file.seek(offset)
    return file.read(len(START)) == START


def _take_as_one_strip(directory: Directory, file: IO[bytes]) -> bool:
    """The headers may lie apart from the strips, which are then only the stream's coded data."""
    start = directory.number(Code.OLD_JPEG_OFFSET)
    if Code.TILE_WIDTH in directory.tags or not _begins_a_stream(file, start):
        return False
    offsets, sizes = (directory.numbers(code) for code in place_codes(directory))
    ends = map(sum, zip(offsets, sizes, strict=False))
    end = max([start + directory.number(Code.OLD_JPEG_SIZE), *ends])
    directory.put(Code.STRIP_OFFSETS, LONG, start)
    directory.put(Code.STRIP_SIZES, LONG, end - start)
    directory.put(Code.ROWS_PER_STRIP, LONG, directory.number(Code.HEIGHT))
    return True


def mend(directory: Directory, file: IO[bytes]) -> None:
    """Make each segment a whole JPEG stream, and the tags say what that holds."""
    codes = place_codes(directory)
    pieces = len(directory.numbers(codes[0]))
    whole = codes[0] != Code.OLD_JPEG_OFFSET and _begins_a_stream(file, directory.number(codes[0]))
    if (whole or _take_as_one_strip(directory, file)) and directory.number(Code.PLANAR, 1) == 1:
        offset, size = (directory.number(code) for code in place_codes(directory))
        file.seek(offset)
        data = read_exactly(file, size, "its pixels")
        with suppress(ValueError):
            stream = parse(data + END)
            channels, scan = len(stream.frame.components), stream.scans[0]
            # Strips that were coded apart join only where the stream's headers expect restarts.
            joins = whole or scan.interval or (pieces == 1 and not scan.restarts)
            if joins and channels in (1, 3):
                _declare(directory, channels)
                return
    raise FuzzydnError(
        "fuzzydn does not read this kind of old-style JPEG TIFF. Convert it first, with"
        " `tiffcp -c zip` for example."
    )


def _declare(directory: Directory, channels: int) -> None:
    directory.drop(*OLD_JPEG_TAGS)
    directory.put(Code.CHANNELS, SHORT, channels)
    directory.put(Code.BITS, SHORT, *[8] * channels)
    if channels == 3:
        directory.put(Code.PHOTOMETRIC, SHORT, YCBCR)
    elif directory.number(Code.PHOTOMETRIC, RGB) > BLACK_IS_ZERO:
        directory.put(Code.PHOTOMETRIC, SHORT, BLACK_IS_ZERO)
