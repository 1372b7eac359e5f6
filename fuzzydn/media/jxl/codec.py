"""Reads and writes JPEG XL, with the boxes around its codestream. Pages are upright.

A file that is a repacked JPEG is unpacked, treated as that JPEG and packed again, which keeps its
profile and its size.
"""

import io
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO, Any

import imagecodecs
import numpy as np

from fuzzydn.kernels.threads import jobs
from fuzzydn.layout import Layout
from fuzzydn.media import colours, exif, formats, xmp
from fuzzydn.media.bands import by_bands
from fuzzydn.media.boxes import Box, box, boxes, exif_of
from fuzzydn.media.jxl import header as jxl_header
from fuzzydn.media.jxl.header import Colour, Header
from fuzzydn.media.limits import MAX_INFLATED_METADATA, Extent, check_extents
from fuzzydn.media.picture import Metadata, Page, Picture, Stored
from fuzzydn.media.samples import rescaled

LOSSLESS, LOSSY_QUALITY = 100, 97
"""A lossy file does not record its quality. 90 is meant to look lossless, but not twice over."""
_BARE = b"\xff\x0a"
_START = box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl \0\0\0\0jxl ")
_STRUCTURE = (b"JXL ", b"ftyp", b"jxlc", b"jxlp", b"jxll", b"jxli", b"jbrd")
_EXIF, _XMP, _GAIN_MAP = b"Exif", b"xml ", b"jhgm"
_LAST_PART = 0x80
_DCI_P3, _DISPLAY_P3 = 11, 12
_LEVEL_5_BITS = 12


@dataclass(frozen=True)
class JxlFile:
    """`colour_field` is empty if the file has an ICC profile, which the codec does not hand out."""

    header: Header
    colour_field: str
    extras: list[Box]

    def _profile(self) -> bytes | None:
        if (colour := self.header.colour) is None or colour.white != Colour().white:
            return None
        if jxl_header.SPELLED_OUT in colour:
            return None
        primaries = _DISPLAY_P3 if colour.primaries == _DCI_P3 else colour.primaries
        return colours.profile_of_tags(primaries, colour.transfer)

    def metadata(self) -> Metadata:
        found, icc = dict(self.extras), self._profile()
        others = ["gain map"] * (_GAIN_MAP in found)
        if icc is None:
            others.append("colour tags" if self.header.colour else "JPEG XL colour profile")
        block, packet = exif_of(found.get(_EXIF, b"")), found.get(_XMP, b"")
        return Metadata(block, icc or b"", packet, others=tuple(others))


@dataclass(frozen=True)
class RepackedJpeg:
    jpeg: Stored

    def metadata(self) -> Metadata:
        return self.jpeg.metadata()


def _split(data: bytes) -> tuple[bytes, list[Box]]:
    """The codestream, and all boxes."""
    if data.startswith(_BARE):
        return data, []
    listed = boxes(data)
    parts = [body for kind, body in listed if kind == b"jxlp"]
    if parts and not parts[-1][0] & _LAST_PART:
        raise EOFError("it ends inside its pixels")
    return dict(listed).get(b"jxlc") or b"".join(part[4:] for part in parts), listed


def _extras(listed: list[Box]) -> list[Box]:
    """The boxes to carry over, unpacked, and as they have to be beside upright pixels."""
    extras, room = [], MAX_INFLATED_METADATA
    for kind, body in listed:
        if kind == b"brob":
            kind, body = body[:4], bytes(imagecodecs.brotli_decode(body[4:], out=room))
            room = max(room - len(body), 1)
        if kind == _EXIF:
            body = bytes(4) + exif.upright(exif_of(body))
        if kind not in _STRUCTURE:
            extras.append((kind, xmp.upright(body) if kind == _XMP else body))
    return extras


def _extent(header: Header) -> Extent:
    channels = (1 if header.grey else 3) + header.alpha
    return Extent(header.width, header.height, channels * -(-header.bits // 8))


def extents(file: IO[bytes]) -> list[Extent]:
    return [_extent(jxl_header.parse(_split(file.read())[0]))]


def is_exact(data: bytes) -> bool:
    """Whether a file like this holds every value of its pages' type."""
    codestream, listed = _split(data)
    header = jxl_header.parse(codestream)
    return not header.xyb and b"jbrd" not in dict(listed) and header.bits in (8, 16, 32)


def objection(data: bytes) -> str | None:
    """Why no file that we write could stand in for this one."""
    codestream, listed = _split(data)
    if jxl_header.parse(codestream).colour is None and b"jbrd" not in dict(listed):
        return (
            "The JPEG XL codec cannot carry its colour profile over, so it was kept. Give a DEST."
        )
    return None


def _decoded(codestream: bytes) -> Page:
    page: Page = imagecodecs.jpegxl_decode(codestream, numthreads=jobs())
    return page


def _as_srgb(codestream: bytes, header: Header) -> Page:
    """With a profile, a lossy picture is decoded as linear sRGB, which 8 bits would band."""
    if header.floating:
        return _decoded(codestream)
    dtype = np.uint8 if header.bits <= 8 else np.uint16

    def convert(rows: Page) -> Page:
        levels = colours.srgb_of_linear(rows.clip(0, 1))
        if header.alpha:
            levels[..., -1] = rows[..., -1].clip(0, 1)
        return np.rint(levels * np.iinfo(dtype).max)

    return by_bands(_decoded(jxl_header.asking_for_floats(codestream, header)), convert, dtype)


def _unpacked_jpeg(data: bytes, max_pixels: int) -> Picture | None:
    from fuzzydn.media.jpeg import codec as jpeg

    # An editor that changes the EXIF or XMP box leaves the notes on the JPEG stale.
    with suppress(imagecodecs.JpegxlError, ValueError):
        picture = jpeg.read(io.BytesIO(imagecodecs.jpegxl_decode_jpeg(data)), max_pixels)
        return replace(picture, format="jxl", stored=RepackedJpeg(picture.stored))
    return None


def read(file: IO[bytes], max_pixels: int) -> Picture:
    data = file.read()
    codestream, listed = _split(data)
    header = jxl_header.parse(codestream)
    if header.oddity or (header.bits > 16 and not header.floating):
        kind = header.oddity or f"{header.bits}-bit"
        raise formats.Unsupported(formats.cannot_read(f"{kind} JPEG XL"))
    check_extents([_extent(header)], max_pixels)
    if b"jbrd" in dict(listed) and (picture := _unpacked_jpeg(data, max_pixels)):
        return picture
    if header.xyb and header.colour is None:
        page = _as_srgb(codestream, header)
    elif (page := _decoded(codestream)).dtype.kind == "u":
        page = rescaled(page, (1 << header.bits) - 1, np.iinfo(page.dtype).max)
    field = jxl_header.colour_field(codestream, header) if header.colour else ""
    return Picture([page], Layout.usual(page), "jxl", JxlFile(header, field, _extras(listed)))


def _encoded(samples: Page, bits: int, quality: int) -> bytes:
    # libjxl's own mapping, as `cjxl -q` has it for qualities from 30.
    distance = 0.1 + (100 - quality) * 0.09
    coding: dict[str, Any] = {"lossless": True, "effort": 3}
    if quality < LOSSLESS:
        coding = {"lossless": False, "distance": distance, "effort": 5}
    if samples.dtype.kind == "u":
        coding["bitspersample"] = bits
    data = imagecodecs.jpegxl_encode(
        # With all four axes, a narrow picture is not taken for frames.
        np.ascontiguousarray(np.atleast_3d(samples))[None],
        planar=False,
        numthreads=jobs(),
        **coding,
    )
    return _split(bytes(data))[0]


def _codestream(page: Page, notes: JxlFile, quality: int) -> tuple[bytes, list[str]]:
    """The encoder takes samples to be in one colour space, and lossy coding depends on which."""
    header, warnings = notes.header, []
    bits = max(header.bits, 8)
    if page.dtype.kind == "u":
        page = rescaled(page, np.iinfo(page.dtype).max, (1 << bits) - 1)
    if quality < LOSSLESS:
        assumed = jxl_header.parse(_encoded(page[:8, :8], bits, quality)).colour
        # The encoder would not keep alpha exact.
        if assumed == (header.colour or Colour()) and not header.alpha:
            return _encoded(page, bits, quality), []
        warnings.append("It is written losslessly, which alone keeps its alpha or colour space.")
    field = notes.colour_field or jxl_header.srgb_field(header.grey)
    coded = _encoded(page, bits, LOSSLESS)
    is_linear = header.colour is None and header.xyb and header.floating
    return coded if is_linear else jxl_header.relabelled(coded, field), warnings


def _new_file(picture: Picture) -> tuple[Page, JxlFile]:
    """The encoder cannot set an orientation, so the pixels are turned."""
    metadata, layout = picture.stored.metadata(), picture.layout
    page = exif.turned_upright(picture.pages[0], exif.orientation(metadata.exif))
    block = exif.with_dpi(metadata.exif, metadata.dpi) if metadata.dpi else metadata.exif
    extras = [(_EXIF, bytes(4) + exif.upright(block))] if block else []
    extras += [(_XMP, xmp.upright(metadata.xmp))] if metadata.xmp else []
    floating = page.dtype.kind == "f"
    header = Header(0, 0, 1, 8 * page.itemsize, floating, not layout.colour, layout.alpha, False)
    return page, JxlFile(header, jxl_header.srgb_field(header.grey), extras)


def _write_repacked(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    from fuzzydn.media.jpeg import codec as jpeg

    file = io.BytesIO()
    warnings = jpeg.write(picture, file, quality)
    stream.write(imagecodecs.jpegxl_encode_jpeg(file.getvalue(), usecontainer=True))
    return warnings


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    page, notes = picture.pages[0], picture.stored
    if isinstance(notes, RepackedJpeg):
        return _write_repacked(replace(picture, stored=notes.jpeg), stream, quality)
    is_new = not isinstance(notes, JxlFile)
    if not isinstance(notes, JxlFile):
        page, notes = _new_file(picture)
    header, extras = notes.header, notes.extras
    wanted = quality or (LOSSY_QUALITY if header.xyb else LOSSLESS)
    codestream, warnings = _codestream(page, notes, wanted)
    if not (is_new or header.xyb or warnings) and wanted < LOSSLESS:
        warnings.append("It was lossless, and --quality makes it lossy.")
    if header.colour is None:
        outcome = "it is converted to sRGB" if header.xyb else "viewers will take it for sRGB"
        warnings.append(f"The JPEG XL codec cannot carry its colour profile over: {outcome}.")
    if header.orientation > 1 and _GAIN_MAP in dict(extras):
        extras = [extra for extra in extras if extra[0] != _GAIN_MAP]
        warnings.append("Its gain map no longer fits the upright picture, and is left out.")
    level = [(b"jxll", b"\x0a")] if header.bits > _LEVEL_5_BITS else []
    if listed := [*level, *extras]:
        codestream = b"".join([_START, *(box(*part) for part in listed), box(b"jxlc", codestream)])
    stream.write(codestream)
    return warnings
