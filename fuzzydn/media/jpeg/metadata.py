"""JPEG's application segments, to and from the metadata that other formats can hold too."""

import struct

from fuzzydn.media.jpeg.segments import APP0, APP1, APP2, APP13, COMMENT, MAX_BODY, Segment
from fuzzydn.media.photoshop import iptc_of, resources_of
from fuzzydn.media.picture import Metadata, decoded_text

_JFIF, _EXIF, _ICC, _PHOTOSHOP = b"JFIF\0", b"Exif\0\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0"
_XMP, _EXTENDED_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
_INCHES_IN_UNIT = {1: 1, 2: 1 / 2.54}


def metadata_of(notes: list[Segment], others: tuple[str, ...]) -> Metadata:
    def bodies(marker: int, prefix: bytes) -> list[bytes]:
        return [body[len(prefix) :] for m, body in notes if m == marker and body.startswith(prefix)]

    dpi = None
    for jfif in bodies(APP0, _JFIF)[:1]:
        unit, across, down = struct.unpack_from(">xxBHH", jfif.ljust(7, b"\0"))
        if unit in _INCHES_IN_UNIT and across and down:
            dpi = across / _INCHES_IN_UNIT[unit], down / _INCHES_IN_UNIT[unit]
    return Metadata(
        exif=b"".join(bodies(APP1, _EXIF)),
        icc=b"".join(part[2:] for part in sorted(bodies(APP2, _ICC))),
        xmp=b"".join(bodies(APP1, _XMP)[:1]),
        iptc=iptc_of(b"".join(bodies(APP13, _PHOTOSHOP))),
        dpi=dpi,
        text=tuple(("Comment", decoded_text(body)) for body in bodies(COMMENT, b"")),
        others=others + (("extended XMP",) if bodies(APP1, _EXTENDED_XMP) else ()),
    )


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def notes_holding(metadata: Metadata) -> tuple[list[Segment], list[str]]:
    """The segments, and the names of what is too large for them."""
    density = [min(max(round(dpi), 1), 0xFFFF) for dpi in metadata.dpi or (1, 1)]
    notes = [(APP0, _JFIF + struct.pack(">BBBHHxx", 1, 1, bool(metadata.dpi), *density))]
    too_large = []
    for name, prefix, block in (("EXIF", _EXIF, metadata.exif), ("XMP", _XMP, metadata.xmp)):
        if len(prefix + block) > MAX_BODY:
            too_large.append(name)
        elif block:
            notes.append((APP1, prefix + block))
    parts = _cut(metadata.icc, MAX_BODY - len(_ICC) - 2)
    if len(parts) > 255:
        too_large.append("colour profile")
    else:
        notes += [(APP2, _ICC + bytes([i + 1, len(parts)]) + part) for i, part in enumerate(parts)]
    if metadata.iptc:
        parts = _cut(resources_of(metadata.iptc), MAX_BODY - len(_PHOTOSHOP))
        notes += [(APP13, _PHOTOSHOP + part) for part in parts]
    for comment in metadata.comments():
        notes += [(COMMENT, part) for part in _cut(comment, MAX_BODY)]
    return notes, too_large
