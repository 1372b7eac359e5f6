"""Cuts a TIFF page into its strips or tiles, and compresses each the way the source was."""

import io
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import imagecodecs
import numpy as np

from fuzzydn.media.picture import Page
from fuzzydn.media.samples import packed
from fuzzydn.media.tiff.directories import LONG, SHORT, Code, Directory, Reader
from fuzzydn.media.tiff.samples import JPEG_COMPRESSIONS, RGB, YCBCR, Samples

if TYPE_CHECKING:
    from fuzzydn.media.jpeg.decoder import Space
    from fuzzydn.media.jpeg.segments import Stream

Box = tuple[slice, slice, slice]
NONE, GROUP_3, OLD_JPEG, JPEG, DEFLATE, PACKBITS = 1, 3, 6, 7, 8, 32773
PREDICTED = (5, DEFLATE, 32946, 34925, 34926, 50000, 50013)
"""LZW, Deflate, LZMA and Zstandard. With any other compression, libtiff ignores a predictor."""
_LARGEST_STRIP = 1 << 22
_USUAL_STRIP = 1 << 18
FAX = {2: "tiff_ccitt", 3: "group3", 4: "group4"}
_FAX_OPTIONS = (292, 293)
OLD_JPEG_TAGS = range(512, 522)
_LERC_PARAMETERS = 50674
_BYTE_CODECS: dict[int, Callable[[Page], Any]] = {
    NONE: lambda rows: rows.reshape(-1).data,
    5: lambda rows: imagecodecs.lzw_encode(rows),
    DEFLATE: lambda rows: imagecodecs.deflate_encode(rows, level=3),
    PACKBITS: lambda rows: imagecodecs.packbits_encode(rows, axis=-1),
    32946: lambda rows: imagecodecs.deflate_encode(rows, level=3),
    34925: lambda rows: imagecodecs.lzma_encode(rows, level=1),
    50000: lambda rows: imagecodecs.zstd_encode(rows),
}
_PICTURE_CODECS: dict[int, Callable[[Page], Any]] = {
    34712: lambda part: imagecodecs.jpeg2k_encode(part, reversible=True, codecformat="j2k"),
    34933: lambda part: imagecodecs.png_encode(part, level=1),
    50001: lambda part: imagecodecs.webp_encode(part, lossless=True),
    50002: lambda part: imagecodecs.jpegxl_encode(part, lossless=True),
}
DIFFERENCES = {2: 1, 34892: 2, 34893: 4}
FLOAT_DIFFERENCES = {3: 1, 34894: 2, 34895: 4}


def place_codes(directory: Directory) -> tuple[int, int]:
    """The tags that hold the offsets and the sizes of the directory's pixels."""
    if Code.TILE_OFFSETS in directory.tags:
        return Code.TILE_OFFSETS, Code.TILE_SIZES
    if Code.STRIP_OFFSETS not in directory.tags and Code.OLD_JPEG_OFFSET in directory.tags:
        return Code.OLD_JPEG_OFFSET, Code.OLD_JPEG_SIZE
    return Code.STRIP_OFFSETS, Code.STRIP_SIZES


def segment_shape(directory: Directory) -> tuple[int, int, int]:
    """The rows, columns and channels of a whole strip or tile."""
    channels = 1 if directory.number(Code.PLANAR) == 2 else directory.number(Code.CHANNELS, 1)
    if Code.TILE_WIDTH in directory.tags:
        return directory.number(Code.TILE_HEIGHT), directory.number(Code.TILE_WIDTH), channels
    height = directory.number(Code.HEIGHT)
    rows = min(directory.number(Code.ROWS_PER_STRIP) or height, height)
    return rows, directory.number(Code.WIDTH), channels


def plain_bytes(directory: Directory) -> int:
    """The size of the page's pixels without compression."""
    channels = segment_shape(directory)[2] or 1
    row = -(-directory.number(Code.WIDTH) * channels * directory.number(Code.BITS, 1) // 8)
    return directory.number(Code.CHANNELS, 1) // channels * directory.number(Code.HEIGHT) * row


def boxes(page_shape: tuple[int, ...], segment: tuple[int, int, int]) -> list[Box]:
    """The rectangles of a page's segments, in the order of their offsets."""
    height, width, count = page_shape
    rows, columns, channels = segment
    return [
        (slice(top, top + rows), slice(left, left + columns), slice(first, first + channels))
        for first in range(0, count, channels)
        for top in range(0, height, rows)
        for left in range(0, width, columns)
    ]


def _fax(part: Page, name: str) -> bytes:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(part[..., 0] != 0).save(file, "TIFF", compression=name, strip_size=1 << 30)
    reader = Reader(file)
    (directory,) = reader.directories()
    return reader.part(directory.number(Code.STRIP_OFFSETS), directory.number(Code.STRIP_SIZES))


class Cutter:
    """Settles how `page` is stored, and brings `directory` in line with that."""

    def __init__(
        self,
        directory: Directory,
        page: Page,
        samples: Samples,
        jpeg: "Stream | None" = None,
        quality: int | None = None,
    ) -> None:
        self.warnings: list[str] = []
        self._page, self._samples, self._order = np.atleast_3d(page), samples, directory.order
        self._bits = directory.number(Code.BITS, 1)
        self._tiled = Code.TILE_WIDTH in directory.tags
        directory.drop(Code.FILL_ORDER, Code.JPEG_TABLES, *_FAX_OPTIONS, *OLD_JPEG_TAGS)
        self._encode = self._chosen_codec(directory, jpeg, quality)
        self._predictor = directory.number(Code.PREDICTOR, 1)
        rows, columns, channels = segment_shape(directory)
        row_bytes = columns * channels * page.itemsize
        uneven_jpeg = directory.number(Code.COMPRESSION) == JPEG and rows % 16 and rows < len(page)
        untold = Code.STRIP_OFFSETS not in directory.tags
        if not self._tiled and (rows * row_bytes > _LARGEST_STRIP or untold or uneven_jpeg):
            rows = min(len(page), max(1, _USUAL_STRIP // row_bytes // 16) * 16)
            directory.put(Code.ROWS_PER_STRIP, LONG, rows)
        self._shape = rows, columns, channels
        self.segment_bytes = rows * row_bytes

    def _chosen_codec(
        self, directory: Directory, jpeg: "Stream | None", quality: int | None
    ) -> Callable[[Page], Any]:
        compression = directory.number(Code.COMPRESSION, NONE)
        if self._bits != 8 * self._page.itemsize or compression not in PREDICTED:
            directory.drop(Code.PREDICTOR)
        if compression in FAX and self._bits == 1:
            return partial(_fax, name=FAX[compression])
        if compression in _PICTURE_CODECS and self._bits in (8, 16):
            return _PICTURE_CODECS[compression]
        if compression in JPEG_COMPRESSIONS:
            if self._bits == 8 and jpeg and segment_shape(directory)[2] in (1, 3):
                return _jpeg_codec(directory, jpeg, quality)
            if directory.number(Code.PHOTOMETRIC) == YCBCR:
                directory.put(Code.PHOTOMETRIC, SHORT, RGB)
                directory.drop(Code.CHROMA_SUBSAMPLING)
        if compression not in _BYTE_CODECS:
            self.warnings.append(
                f"Its compression (number {compression}) cannot be written, so it uses Deflate."
            )
            compression = DEFLATE
            directory.put(Code.COMPRESSION, SHORT, DEFLATE)
            directory.drop(Code.PREDICTOR, _LERC_PARAMETERS)
        codec = _BYTE_CODECS[compression]
        return lambda part: codec(self._rows(part))

    def _rows(self, part: Page) -> Page:
        """The bytes of each row, after the predictor."""
        if self._bits != 8 * part.itemsize:
            return packed(part.reshape(len(part), -1), self._bits)
        if self._predictor in FLOAT_DIFFERENCES:
            distance = FLOAT_DIFFERENCES[self._predictor]
            part = imagecodecs.floatpred_encode(part, axis=-2, dist=distance)
        else:
            if self._predictor in DIFFERENCES:
                part = imagecodecs.delta_encode(part, axis=-2, dist=DIFFERENCES[self._predictor])
            part = part.astype(self._order + part.dtype.str[1:], copy=False)
        return part.reshape(len(part), -1).view(np.uint8)

    def boxes(self) -> list[Box]:
        return boxes(self._page.shape, self._shape)

    def encoded(self, box: Box) -> bytes:
        part = self._samples.stored(self._page[box[:2]])[..., box[2]]
        if self._tiled and part.shape != self._shape:
            # Repeating the edge keeps a JPEG tile from ringing into the picture.
            missing = [(0, full - side) for full, side in zip(self._shape, part.shape, strict=True)]
            part = np.pad(part, missing, "edge")
        encoded: bytes = self._encode(np.ascontiguousarray(part))
        return encoded


def _jpeg_codec(
    directory: Directory, source: "Stream", quality: int | None
) -> Callable[[Page], bytes]:
    from fuzzydn.media.jpeg.encoder import coding_like, encode
    from fuzzydn.media.jpeg.segments import START

    grey = segment_shape(directory)[2] == 1
    luma_chroma = directory.number(Code.PHOTOMETRIC) == YCBCR
    space: Space = "GRAYSCALE" if grey else "YCbCr" if luma_chroma else "RGB"
    coding = coding_like(source, space, quality)._replace(progressive=False)
    directory.put(Code.COMPRESSION, SHORT, JPEG)
    if space == "YCbCr":
        directory.put(Code.CHROMA_SUBSAMPLING, SHORT, *coding.subsampling)
    return lambda part: b"".join([START, *encode(part, coding)])
