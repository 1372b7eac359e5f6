"""PBM, PGM and PPM, binary or plain, with any maximum value and any number of pictures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO, NamedTuple

import numpy as np

from fuzzydn.media.limits import Extent, check_extents, check_page_count
from fuzzydn.media.picture import Metadata, Page, Picture, decoded_text, row_bands
from fuzzydn.media.samples import (
    bytes_left,
    fits_peak,
    native,
    packed,
    read_into,
    require_bytes,
    rescaled,
    unpacked,
)

_FORMATS = ("pbm", "pgm", "ppm")
_LONGEST_HEADER = 1 << 20
_TEXT_BLOCK = 1 << 20


class Header(NamedTuple):
    """`kind` is the digit after the P."""

    kind: int
    width: int
    height: int
    peak: int
    comments: tuple[bytes, ...] = ()

    @property
    def format(self) -> str:
        return _FORMATS[(self.kind - 1) % 3]

    @property
    def is_text(self) -> bool:
        return self.kind <= 3

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.height, self.width, 3) if self.format == "ppm" else (self.height, self.width)

    @property
    def extent(self) -> Extent:
        channels = 3 if self.format == "ppm" else 1
        return Extent(self.width, self.height, channels * (1 + (self.peak > 255)))

    @property
    def binary_size(self) -> int:
        if self.format == "pbm":
            return self.height * -(-self.width // 8)
        return self.height * self.width * self.extent.pixel_bytes

    def to_bytes(self) -> bytes:
        lines = [b"P%d" % self.kind, *(b"#" + comment for comment in self.comments)]
        lines.append(b"%d %d" % (self.width, self.height))
        return b"\n".join(lines if self.format == "pbm" else [*lines, b"%d" % self.peak]) + b"\n"


@dataclass(frozen=True)
class PnmFile:
    headers: list[Header]

    def metadata(self) -> Metadata:
        comments = self.headers[0].comments
        return Metadata(text=tuple(("Comment", decoded_text(line).strip()) for line in comments))


def read_header(file: IO[bytes]) -> Header:
    """Leaves `file` at the first sample."""
    magic = file.read(2)
    if not re.fullmatch(rb"P[1-6]", magic):
        raise ValueError("something other than a picture follows its pixels")
    kind = magic[1] - ord("0")
    numbers: list[int] = []
    comments, digits, comment = [], b"", None
    for _ in range(_LONGEST_HEADER):
        if not (byte := file.read(1)):
            raise EOFError("it ends inside its header")
        if comment is not None and byte not in b"\r\n":
            comment += byte
        elif byte == b"#":
            comment = bytearray()
        elif byte.isdigit() and len(digits) < 20:
            digits += byte
        elif byte.isspace():
            if comment is not None:
                comments.append(bytes(comment))
            numbers += [int(digits)] if digits else []
            digits, comment = b"", None
            if len(numbers) == (2 if kind in (1, 4) else 3):
                width, height, peak = (*numbers, 1)[:3]
                if not 0 < peak < 65536:
                    raise ValueError(f"its maximum value is given as {peak}")
                return Header(kind, width, height, peak, tuple(comments))
        else:
            break
    raise ValueError("its header is not a width, a height and a maximum value")


def _another_follows(file: IO[bytes]) -> bool:
    while (byte := file.read(1)).isspace():
        pass
    file.seek(-len(byte), 1)
    return byte == b"P"


def _headers(file: IO[bytes]) -> Iterator[tuple[Header, int]]:
    """Each picture's header and the offset of its samples. Only binary ones can be several."""
    while True:
        header = read_header(file)
        start = file.tell()
        yield header, start
        if header.is_text or header.binary_size > bytes_left(file):
            return
        file.seek(start + header.binary_size)
        if not _another_follows(file):
            return


def _listed(file: IO[bytes]) -> list[tuple[Header, int]]:
    found = []
    for entry in _headers(file):
        found.append(entry)
        check_page_count(len(found))
    return found


def extents(file: IO[bytes]) -> list[Extent]:
    return [header.extent for header, _ in _listed(file)]


def _text_samples(file: IO[bytes], header: Header) -> Page:
    require_bytes(file, header.width * header.height, "its pixels")
    samples = np.empty(header.shape, np.uint16 if header.peak > 255 else np.uint8)
    waiting = samples.reshape(-1)
    while len(waiting) and (block := file.read(_TEXT_BLOCK) + file.readline()):
        block = re.sub(rb"#[^\r\n]*", b"", block)
        if block.translate(None, b"0123456789 \t\r\n\v\f"):
            raise ValueError("its pixels are not all numbers")
        if header.format == "pbm":
            values = np.frombuffer(b"".join(block.split()), np.uint8) - ord("0")
        else:
            values = np.array(block.split(), np.int64)
        if values.max(initial=0) > header.peak:
            raise ValueError("a sample is above its maximum value")
        waiting[: len(values)] = values[: len(waiting)]
        waiting = waiting[len(values) :]
    if len(waiting):
        raise EOFError("it ends inside its pixels")
    return samples


def _binary_samples(file: IO[bytes], header: Header) -> Page:
    require_bytes(file, header.binary_size, "its pixels")
    rows = np.empty((header.height, header.binary_size // header.height), np.uint8)
    read_into(file, rows, "its pixels")
    if header.format == "pbm":
        return unpacked(rows, 1, header.width)
    samples = (native(rows.view(">u2")) if header.peak > 255 else rows).reshape(header.shape)
    if header.peak not in (255, 65535) and samples.max() > header.peak:
        raise ValueError("a sample is above its maximum value")
    return samples


def read(file: IO[bytes], max_pixels: int) -> Picture:
    listed = _listed(file)
    headers, pages = [header for header, _ in listed], []
    check_extents([header.extent for header in headers], max_pixels)
    for header, start in listed:
        file.seek(start)
        samples = (_text_samples if header.is_text else _binary_samples)(file, header)
        full = np.iinfo(samples.dtype).max
        pages.append(
            samples == 0 if header.format == "pbm" else rescaled(samples, header.peak, full)
        )
    return replace(Picture.from_arrays(*pages, format=headers[0].format), stored=PnmFile(headers))


def _new_header(page: Page, metadata: Metadata) -> Header:
    kind = 4 if page.dtype == np.bool_ else 6 if page.ndim == 3 else 5
    comments = tuple(b" " + line for text in metadata.comments() for line in text.splitlines())
    peak = 1 if kind == 4 else np.iinfo(page.dtype).max
    return Header(kind, page.shape[1], page.shape[0], peak, comments)


def _as_text(samples: Page) -> bytes:
    """Lines of at most 70 characters, as the format asks."""
    words = [str(value) for value in samples.reshape(-1).tolist()]
    return "".join(" ".join(words[i : i + 9]) + "\n" for i in range(0, len(words), 9)).encode()


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    stored, warnings = picture.stored, []
    if not isinstance(stored, PnmFile):
        stored = PnmFile([_new_header(picture.pages[0], stored.metadata())])
    for header, page in zip(stored.headers, picture.pages, strict=True):
        stream.write(header.to_bytes())
        bilevel = header.format == "pbm"
        if not bilevel and header.peak < 255 and not fits_peak(page, header.peak):
            warnings.append(f"The result is rounded to the file's {header.peak + 1} levels.")
        for rows in (page[band] for band in row_bands(page)):
            rows = ~rows if bilevel else rescaled(rows, np.iinfo(rows.dtype).max, header.peak)
            if header.is_text:
                stream.write(_as_text(rows.astype(np.uint16)))
            elif bilevel:
                stream.write(packed(rows, 1).tobytes())
            else:
                stream.write(np.ascontiguousarray(rows, rows.dtype.newbyteorder(">")).data)
    return warnings
