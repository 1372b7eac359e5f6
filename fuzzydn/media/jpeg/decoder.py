"""Decodes one JPEG stream, and notices the damage that libjpeg would paint over."""

from typing import Literal

import imagecodecs
import numpy as np

from fuzzydn.media.jpeg.segments import APP0, APP14, END, Scan, Stream
from fuzzydn.media.picture import Page

Space = Literal["GRAYSCALE", "YCbCr", "RGB", "CMYK", "YCCK"]
_OUTPUT_SPACES = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}
_ZERO_RUN = bytes(512)
_SEQUENTIAL, _ARITHMETIC = (0xC0, 0xC1), 0xC9
_FILLER = b"\x5a\x33" * 128


def colour_space(stream: Stream) -> Space:
    """What the stored components are, by the rules that libjpeg follows."""
    names = bytes(component.name for component in stream.frame.components)
    transform = (stream.note(APP14, b"Adobe") or b"")[6:7]
    if len(names) == 1:
        return "GRAYSCALE"
    if len(names) == 4:
        return "CMYK" if transform in (b"", b"\0") else "YCCK"
    is_rgb = transform == b"\0" if transform else names == b"RGB"
    return "RGB" if is_rgb and stream.note(APP0, b"JFIF\0") is None else "YCbCr"


def _unit_count(stream: Stream, scan: Scan) -> int:
    """How many minimum coded units the scan holds (T.81, A.2)."""
    frame = stream.frame
    across = max(component.across for component in frame.components)
    down = max(component.down for component in frame.components)
    alone = [part for part in frame.components if scan.header[:2] == bytes([1, part.name])]
    wide, high = (alone[0].across, alone[0].down) if alone else (1, 1)
    return -(-frame.width * wide // (8 * across)) * -(-frame.height * high // (8 * down))


def _zeros_can_be_blocks(stream: Stream, scan: Scan) -> bool:
    """Whether a code of zero bits ends a block of every component, as it may in a flat picture."""
    ends_block = {}
    for tables in stream.huffman:
        while len(tables) > 17:
            ends_block[tables[0]] = tables[17] == 0
            tables = tables[17 + sum(tables[1:17]) :]
    return all(ends_block.get(0x10 | choice & 15, True) for choice in scan.header[2:-3:2])


def check_scans(data: bytes, stream: Stream) -> None:
    frame = stream.frame
    finished: set[tuple[int, int]] = set()
    for scan in stream.scans:
        units = _unit_count(stream, scan)
        if scan.restarts < ((units - 1) // scan.interval if scan.interval else 0):
            raise EOFError("its picture data ends early")
        first, last, precision = scan.header[-3:] if frame.progressive else (0, 0, 0)
        if first == 0 and frame.marker < _ARITHMETIC and 8 * (scan.end - scan.start) < units:
            raise EOFError("its picture data ends early")
        if precision & 15 == 0:
            finished.update((name, k) for name in scan.header[1:-3:2] for k in (first, last))
    wanted = (0, 63) if frame.progressive else (0,)
    if not all((part.name, k) in finished for part in frame.components for k in wanted):
        raise EOFError("some of its scans are missing")
    for scan in stream.scans if frame.marker in _SEQUENTIAL else ():
        place = data.find(_ZERO_RUN, scan.start, scan.end)
        # Zeros just before the end marker are padding, which some cameras add.
        inside = place >= 0 and data.count(0, place, scan.end) < scan.end - place
        if inside and not _zeros_can_be_blocks(stream, scan):
            raise ValueError("part of its picture data is overwritten with zeros")


def _decoded(data: bytes | memoryview, stream: Stream) -> Page:
    spaces = colour_space(stream), _OUTPUT_SPACES[len(stream.frame.components)]
    page: Page = imagecodecs.jpeg8_decode(data, colorspace=spaces[0], outcolorspace=spaces[1])
    return page


def _with_filler(data: bytes, stream: Stream) -> bytes:
    """The stream with other bytes after its last scan, also in place of any long zero padding."""
    last = stream.scans[-1]
    coded = data[stream.start : last.end].rstrip(b"\xff")
    if coded.endswith(_ZERO_RUN) and not _zeros_can_be_blocks(stream, last):
        coded = coded.rstrip(b"\0") + _ZERO_RUN[:64]
    return coded + _FILLER + END


def decode(data: bytes, stream: Stream) -> Page:
    """Grey, RGB, or CMYK with 0 for no ink."""
    check_scans(data, stream)
    page = _decoded(memoryview(data)[stream.start : stream.end], stream)
    # libjpeg leaves mid-grey the blocks that it has no data for.
    ends_grey = all(127 <= level <= 129 for level in page[-1, -1].tobytes())
    padded = data.endswith(_ZERO_RUN, 0, stream.scans[-1].end)
    if stream.frame.marker in _SEQUENTIAL and (ends_grey or padded):
        # Whatever follows a complete scan cannot change the picture.
        checksum = imagecodecs.deflate_crc32(page)
        del page
        page = _decoded(_with_filler(data, stream), stream)
        if imagecodecs.deflate_crc32(page) != checksum:
            raise EOFError("its picture data ends early")
    # JPEG files store inks inverted.
    return np.invert(page, out=page) if len(stream.frame.components) == 4 else page
