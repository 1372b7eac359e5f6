"""Finds the pictures among a FITS file's units, and writes the file again around new ones."""

import re
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO, NamedTuple

import numpy as np

from fuzzydn import __version__
from fuzzydn.media import formats
from fuzzydn.media.fits import tiles
from fuzzydn.media.fits.samples import Samples
from fuzzydn.media.fits.units import BLOCK, Header, Unit, card, checksum, sealed, units
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Metadata, Page, Picture
from fuzzydn.media.samples import native, read_into

_ABOUT_THE_PICTURE = re.compile(
    r"(?<![A-Z])(?:\w*DQ|\w*MASK|BPM|BADPIX\w*|FLAGS?|QUAL(?:ITY)?|SEG(?:MAP)?"
    r"|\w*ERR(?:ORS?|S)?|UNC(?:ERT\w*)?|SIGMA|STDDEV|RMS|NOISE|STAT|(?:I|INV)?VAR(?:IANCE)?"
    r"|WHT|WMAP|WEIGHTS?|CON|CTX|AREA|SAMP|TIME|EXP(?:OSURE|MAP)?|COVERAGE|PSF"
    r"|D2IMARR|WCSDVARR|WAVE(?:LENGTH)?)(?![A-Z])"
)
"""What pipelines call the planes of flags, errors, weights and coordinates beside a picture."""
_MOSAIC_CARDS = "BAYERPAT|[XY]BAYROFF|ROWORDER"
_HISTORY = "Pixel values changed by fuzzydn"


class PictureUnit(NamedTuple):
    header: Header
    samples: Samples


@dataclass(frozen=True)
class FitsFile:
    """`parts` are the pictures and the bytes between them. `companions` names copied planes."""

    parts: list[PictureUnit | bytes]
    companions: tuple[str, ...] = ()
    has_other_data: bool = False

    def metadata(self) -> Metadata:
        others = ["FITS header"] + ["tables and further planes"] * self.has_other_data
        return Metadata(others=tuple(others))

    def is_written_by_us(self) -> bool:
        headers = (part.header for part in self.parts if isinstance(part, PictureUnit))
        return any(_HISTORY.encode() in text for one in headers for text in one.where("HISTORY"))


def _is_picture(header: Header) -> bool:
    """Not a table, an empty unit, or a spectrum of one row."""
    is_image = header.text("XTENSION") in ("", "IMAGE") and header.value("GROUPS") is not True
    if not (is_image or tiles.is_compressed(header)):
        return False
    shape = Samples.of(header).shape
    return len(shape) >= 2 and all(shape) and min(shape[-2:]) > 1


def _is_companion(header: Header) -> bool:
    return any(_ABOUT_THE_PICTURE.search(header.text(key)) for key in ("EXTNAME", "HDUCLAS2"))


def _pictures(listed: list[Unit]) -> tuple[list[Unit], list[Unit]]:
    """The units to filter, and the planes that describe them."""
    found = [unit for unit in listed if _is_picture(unit.header)]
    if not found:
        raise formats.Unsupported(
            "This FITS file holds no picture, only tables or spectra. Leave it out."
        )
    pictures = [unit for unit in found if not _is_companion(unit.header)]
    companions = [unit for unit in found if _is_companion(unit.header)]
    return (pictures, companions) if pictures else (found, [])


def _extent(unit: Unit) -> Extent:
    samples = Samples.of(unit.header)
    size = samples.page_dtype.itemsize * (3 if samples.colour else 1)
    return Extent(samples.shape[-1], samples.shape[-2], size, samples.page_count)


def extents(file: IO[bytes]) -> list[Extent]:
    return [_extent(unit) for unit in _pictures(list(units(file)))[0]]


def _stored(file: IO[bytes], unit: Unit, samples: Samples) -> Page:
    data = np.empty(unit.data_size, np.uint8)
    file.seek(unit.data_start)
    read_into(file, data, "its data")
    promised = unit.header.text("DATASUM")
    if promised.isdecimal() and int(promised) != checksum(data.data):
        raise ValueError("its pixels do not match DATASUM; if they were edited, delete that card")
    if tiles.is_compressed(unit.header):
        return np.array(tiles.decompressed(unit.header, data.tobytes()), samples.dtype)
    return native(data.view(samples.dtype.newbyteorder(">")).reshape(samples.shape))


def read(file: IO[bytes], max_pixels: int) -> Picture:
    listed = list(units(file))
    pictures, companions = _pictures(listed)
    check_extents([_extent(unit) for unit in pictures], max_pixels)
    parts: list[PictureUnit | bytes] = []
    pages, layouts, position = [], [], 0
    inherited = listed[0].header.where(_MOSAIC_CARDS)
    for unit in pictures:
        samples = Samples.of(unit.header)
        file.seek(position)
        parts += [file.read(unit.start - position), PictureUnit(unit.header, samples)]
        pages += samples.pages(_stored(file, unit, samples))
        layouts += [samples.layout(Header(unit.header.cards + inherited))] * samples.page_count
        position = unit.end
    file.seek(position)
    names = tuple(dict.fromkeys(unit.header.text("EXTNAME") for unit in companions))
    has_other_data = sum(unit.data_size > 0 for unit in listed) > len(pictures)
    notes = FitsFile([*parts, file.read()], names, has_other_data)
    return Picture(pages, layouts[0], "fits", notes, page_layouts=tuple(layouts))


def _new_file(picture: Picture) -> FitsFile:
    """Grey pages that are alike become a cube. Otherwise each page gets a unit."""
    kinds = {(page.shape, page.dtype) for page in picture.pages}
    is_cube = len(kinds) == 1 and picture.pages[0].ndim == 2
    parts: list[PictureUnit | bytes] = []
    for index, page in enumerate(picture.pages[:1] if is_cube else picture.pages):
        samples = Samples.holding(page, len(picture.pages) if is_cube else 1)
        if index:
            cards = [card("XTENSION", "IMAGE"), *samples.cards(), card("PCOUNT", 0)]
            cards.append(card("GCOUNT", 1))
        else:
            cards = [card("SIMPLE", True), *samples.cards(), card("EXTEND", True)]
        cards += [card("BZERO", samples.zero), card("BSCALE", 1)] if samples.zero else []
        cards += [card("CTYPE3", "RGB" if samples.colour else "PAGE")] * (len(samples.shape) == 3)
        no_data = picture.layout_of(index).no_data
        if no_data is not None and page.dtype.kind != "f":
            cards.append(card("BLANK", int(no_data) - int(samples.zero)))
        parts.append(PictureUnit(Header((*cards, card("ROWORDER", "TOP-DOWN"))), samples))
    return FitsFile(parts)


def _with_history(header: Header) -> Header:
    """Before the blank cards that some programs keep in reserve."""
    cards = list(header.cards)
    end = max(place for place, text in enumerate(cards) if text.strip()) + 1
    cards.insert(end, card("HISTORY", f"{_HISTORY} {__version__}"))
    return replace(header, cards=tuple(cards))


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    source = picture.stored if isinstance(picture.stored, FitsFile) else _new_file(picture)
    pages = iter(picture.pages)
    for part in source.parts:
        if isinstance(part, bytes):
            stream.write(part)
            continue
        header, stored = part.header, part.samples.stored([*islice(pages, part.samples.page_count)])
        data: bytes | memoryview = stored.reshape(-1).view(np.uint8).data
        if tiles.is_compressed(header):
            header, data = tiles.compressed(header, native(stored))
        stream.write(sealed(_with_history(header), data))
        stream.write(data)
        stream.write(bytes(-len(data) % BLOCK))
    if names := ", ".join(source.companions):
        return [f"Its planes {names} are copied as they are, and describe the old pixels."]
    return []
