"""Joins a page's strips or tiles, and notices those that hold too little.

Codecs and tifffile pad such a segment, each release in its own way. So the general-purpose
compressions are undone here, and tifffile is asked only for the picture codecs.
"""

import threading
from contextlib import suppress
from typing import IO, Any

import imagecodecs
import numpy as np
import tifffile

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.media.picture import Page
from fuzzydn.media.samples import native, read_exactly, read_into
from fuzzydn.media.tiff.directories import Code, Directory
from fuzzydn.media.tiff.segments import (
    DIFFERENCES,
    FAX,
    FLOAT_DIFFERENCES,
    GROUP_3,
    JPEG,
    NONE,
    OLD_JPEG,
    PACKBITS,
    PREDICTED,
    boxes,
    place_codes,
    plain_bytes,
    segment_shape,
)

_TASK_BYTES = 1 << 19
"""Decoded bytes that a thread takes at once. Many writers make strips of 8 KB, or of one row."""
_THREADED_BYTES = 1 << 12
"""The time for smaller segments goes into Python, which runs one thread at a time."""
_LOWEST_BIT_FIRST = 2
_FAX_ZERO_RUN = bytes(16)
"""The longest run of zeros in a fax code is 11 bits."""
_FAX_FILLER = b"\xff" * 64
_CUT_SHORT = "a strip or tile holds too few pixels"


def _predictor(directory: Directory) -> int:
    """The predictor that was applied. The tag often outlives the compression it belonged to."""
    predictor, compression = directory.number(Code.PREDICTOR, 1), directory.number(Code.COMPRESSION)
    if compression in PREDICTED:
        return predictor
    if (
        predictor == 1
        or compression != PACKBITS
        or b"tifffile" not in directory.data(Code.SOFTWARE)
    ):
        return 1
    # Only tifffile applies one with PackBits. It puts the tags first, and libtiff puts them last.
    if directory.offset < directory.number(place_codes(directory)[0]):
        return predictor
    raise FuzzydnError(
        "It has a predictor with PackBits, and programs disagree about what such a TIFF shows."
        " Open it in one that shows it right, and save it uncompressed."
    )


class _Decoder:
    def __init__(self, directory: Directory, page: Any) -> None:
        self._directory, self._page = directory, page
        self._compression = directory.number(Code.COMPRESSION, NONE)
        self._bits = directory.number(Code.BITS, 1)
        self._predictor = _predictor(directory)
        self._shape = segment_shape(directory)
        self._reversed = directory.number(Code.FILL_ORDER) == _LOWEST_BIT_FIRST
        self.dtype = np.dtype(page.dtype)
        self.segment_bytes = self._shape[0] * self._row_bytes(self._shape[1])
        if self._predictor not in (1, *DIFFERENCES, *FLOAT_DIFFERENCES):
            raise ValueError(f"it has the unknown predictor {self._predictor}")

    def is_stored_plainly(self) -> bool:
        """Whether the file holds the very bytes of the array, in one run."""
        offsets, sizes = (self._directory.numbers(code) for code in place_codes(self._directory))
        return (
            self._compression == NONE
            and self._bits == 8 * self.dtype.itemsize
            and not self._reversed
            and Code.TILE_WIDTH not in self._directory.tags
            and self._shape[2] == self._directory.number(Code.CHANNELS, 1)
            and all(size == self.segment_bytes for size in sizes[: len(offsets) - 1])
            and offsets == tuple(range(offsets[0], offsets[-1] + 1, self.segment_bytes))
        )

    def _row_bytes(self, columns: int) -> int:
        return -(-columns * self._shape[2] * self._bits // 8)

    def _unpacked(self, data: memoryview, columns: int) -> Page:
        order = self._directory.order
        samples: Page
        if self._bits == 8 * self.dtype.itemsize:
            floating = self._predictor in FLOAT_DIFFERENCES
            samples = np.frombuffer(data, self.dtype.newbyteorder("=" if floating else order))
        elif self.dtype.kind == "f":
            samples = imagecodecs.float24_decode(data, byteorder=order)
        else:
            row = columns * self._shape[2]
            samples = imagecodecs.packints_decode(data, self.dtype, self._bits, runlen=row)
        return samples.reshape(-1, columns, self._shape[2])

    def _from_bytes(self, data: bytes, rows: int, columns: int) -> Page:
        if self._reversed:
            data = imagecodecs.bitorder_decode(data)
        if self._compression != NONE:
            data = tifffile.TIFF.DECOMPRESSORS[self._compression](data, out=self.segment_bytes)
        # Some writers cut the tiles at the picture's edge.
        if len(data) != rows * self._row_bytes(columns):
            columns = self._shape[1]
        size = rows * self._row_bytes(columns)
        if len(data) < size:
            raise EOFError(_CUT_SHORT)
        samples = self._unpacked(memoryview(data)[:size], columns)
        if self._predictor in FLOAT_DIFFERENCES:
            distance = FLOAT_DIFFERENCES[self._predictor]
            samples = imagecodecs.floatpred_decode(samples, axis=-2, dist=distance)
        elif self._predictor in DIFFERENCES:
            words = samples.astype(self.dtype).view(f"u{self.dtype.itemsize}")
            imagecodecs.delta_decode(words, axis=-2, dist=DIFFERENCES[self._predictor], out=words)
            if self._bits < 8 * words.itemsize:
                words &= (1 << self._bits) - 1
            samples = words.view(self.dtype)
        return samples

    def _by_tifffile(self, data: bytes, index: int) -> Page:
        samples: Page = self._page.decode(data, index, jpegtables=self._page.jpegtables)[0][0]
        return samples

    def _from_fax(self, data: bytes, index: int) -> Page:
        """The decoder leaves blank the rows that it has no codes for."""
        samples = self._by_tifffile(data, index)
        if not samples[-1].any():
            coded = data.rstrip(b"\0") if data.endswith(_FAX_ZERO_RUN) else data
            # Group 3 may fill a line up with zeros.
            if self._compression != GROUP_3 and _FAX_ZERO_RUN in coded:
                raise ValueError("part of its picture data is overwritten with zeros")
            # Whatever follows a complete strip cannot change the picture.
            if not np.array_equal(samples, self._by_tifffile(coded + _FAX_FILLER, index)):
                raise EOFError(_CUT_SHORT)
        return samples

    def _from_jpeg(self, data: bytes, index: int) -> Page:
        from fuzzydn.media.jpeg import decoder, segments

        closed = data.rstrip(b"\0").endswith(segments.END)
        tables = self._directory.data(Code.JPEG_TABLES)[:-2] or segments.START
        whole = tables + data[len(segments.START) :] + (b"" if closed else segments.END)
        if self._compression == OLD_JPEG:
            return np.atleast_3d(decoder.decode(whole, segments.parse(whole)))
        # 12-bit and lossless JPEG are decoded without these checks.
        with suppress(FuzzydnError):
            (decoder.check_scans if closed else decoder.decode)(whole, segments.parse(whole))
        return self._by_tifffile(data, index)

    def put(self, target: Page, data: bytes, index: int) -> None:
        """Decode segment number `index` into its rectangle of the page."""
        rows, columns = target.shape[:2]
        if not data:
            target[...] = self._page.nodata
            return
        if self._compression in (NONE, PACKBITS, *PREDICTED):
            samples = self._from_bytes(data, rows, columns)
        elif self._compression in FAX:
            samples = self._from_fax(data, index)
        elif self._compression in (JPEG, OLD_JPEG):
            samples = self._from_jpeg(data, index)
        else:
            samples = self._by_tifffile(data, index)
        samples = samples[:rows, :columns]
        if samples.shape != target.shape:
            raise EOFError(_CUT_SHORT)
        target[...] = samples


def _fill(page: Page, file: IO[bytes], directory: Directory, decoder: _Decoder, skip: int) -> None:
    """`skip` is how far behind the listed places this page of a stack lies."""
    offsets, sizes = (directory.numbers(code) for code in place_codes(directory))
    if directory.number(Code.COMPRESSION, NONE) == NONE and len(offsets) == 1:
        # Some writers leave the size of a lone strip out, or overstate it.
        sizes = (min(*filter(None, sizes), plain_bytes(directory), decoder.segment_bytes),)

    def data_of(index: int) -> bytes:
        file.seek(offsets[index] + skip)
        return read_exactly(file, sizes[index] if offsets[index] else 0, "its pixels")

    listed = boxes(page.shape, segment_shape(directory))
    step = max(1, _TASK_BYTES // decoder.segment_bytes)
    position = threading.Lock()

    def put(start: int) -> None:
        indices = range(start, min(start + step, len(listed)))
        with position:
            stored = list(map(data_of, indices))
        for index, data in zip(indices, stored, strict=True):
            decoder.put(page[listed[index]], data, index)

    starts = range(0, len(listed), step)
    if decoder.segment_bytes >= _THREADED_BYTES:
        parallel_map(put, starts)
    else:
        for start in starts:
            put(start)


def decoded(file: IO[bytes], tiff: Any, directory: Directory, count: int) -> list[Page]:
    """The stored samples of the `count` pages behind `directory`."""
    tiff.filehandle.seek(directory.offset)
    page = tifffile.TiffPage(tiff, index=0)
    if page.dtype is None or page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise FuzzydnError(
            f"fuzzydn does not read TIFF with compression {int(page.compression)} and"
            f" {page.bitspersample} bits. Save it uncompressed, with 8, 16 or 32 bits."
        )
    decoder = _Decoder(directory, page)
    shape = [directory.number(code, 1) for code in (Code.HEIGHT, Code.WIDTH, Code.CHANNELS)]
    if decoder.is_stored_plainly():
        stack = np.empty((count, *shape), decoder.dtype.newbyteorder(directory.order))
        file.seek(directory.number(Code.STRIP_OFFSETS))
        read_into(file, stack, "its pixels")
        stack = native(stack)
    else:
        stack = np.empty((count, *shape), decoder.dtype)
        for index, samples in enumerate(stack):
            _fill(samples, file, directory, decoder, index * plain_bytes(directory))
    return list(stack[..., 0] if shape[2] == 1 else stack)
