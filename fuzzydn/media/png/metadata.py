"""PNG's ancillary chunks, to and from the metadata that other formats can hold too."""

import struct
import zlib

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.limits import MAX_INFLATED_METADATA
from fuzzydn.media.photoshop import iptc_of, resources_of
from fuzzydn.media.picture import Metadata
from fuzzydn.media.png.chunks import Chunk

_XMP = "XML:com.adobe.xmp"
_RAW_PROFILE = "Raw profile type "
"""How ImageMagick and ExifTool keep other formats' blocks in a text chunk, as hexadecimal."""
_INCHES_PER_METRE = 1 / 0.0254
_SRGB_GAMMA = 45455


class _Inflater:
    """Unpacks the chunks of one file against one budget."""

    def __init__(self) -> None:
        self._left = MAX_INFLATED_METADATA

    def __call__(self, data: bytes) -> bytes:
        result = zlib.decompressobj().decompress(data, self._left + 1)
        self._left -= len(result)
        if self._left < 0:
            raise FuzzydnError(
                f"Its text and colour profile unpack to more than {MAX_INFLATED_METADATA >> 20}"
                " MiB, too much to convert. Keep it as PNG, or strip its metadata."
            )
        return result


def _text(kind: bytes, body: bytes, inflate: _Inflater) -> tuple[str, str]:
    keyword, rest = body.split(b"\0", 1)
    if kind == b"iTXt":
        value = rest[2:].split(b"\0", 2)[2]
        text = (inflate(value) if rest[0] else value).decode("utf-8", "surrogateescape")
    else:
        text = (inflate(rest[1:]) if kind == b"zTXt" else rest).decode("latin-1")
    return keyword.decode("latin-1"), text


def metadata_of(chunks: list[Chunk]) -> Metadata:
    inflate = _Inflater()
    blocks: dict[str, bytes] = {}
    texts, others, dpi = [], [], None
    for kind, body in chunks:
        try:
            if kind in (b"tEXt", b"zTXt", b"iTXt"):
                keyword, text = _text(kind, body, inflate)
                name = keyword.removeprefix(_RAW_PROFILE).lower()
                if keyword == _XMP:
                    blocks["xmp"] = text.encode("utf-8", "surrogateescape")
                elif keyword.startswith(_RAW_PROFILE) and name in ("exif", "iptc", "xmp"):
                    blocks.setdefault(name, bytes.fromhex(text.split("\n", 3)[3]))
                else:
                    texts.append((keyword, text))
            elif kind == b"iCCP":
                blocks["icc"] = inflate(body.split(b"\0", 1)[1][1:])
            elif kind == b"eXIf":
                blocks["exif"] = body
            elif kind == b"pHYs" and body[8] == 1:
                across, down = struct.unpack(">IIx", body)
                dpi = _dots_per_inch(across), _dots_per_inch(down)
        except (ValueError, IndexError, struct.error, zlib.error):
            others.append(f"damaged {kind.decode()} chunk")
    found = dict(chunks)
    gamma = int.from_bytes(found.get(b"gAMA", b"")) or _SRGB_GAMMA
    if abs(gamma - _SRGB_GAMMA) > 500 and not found.keys() & {b"iCCP", b"sRGB"}:
        others.append("gamma")
    if b"cICP" in found:
        others.append("HDR colour tags")
    iptc = blocks.get("iptc", b"")
    iptc = iptc_of(iptc) if iptc.startswith(b"8BIM") else iptc
    exif = blocks.get("exif", b"").removeprefix(b"Exif\0\0")
    icc, xmp = blocks.get("icc", b""), blocks.get("xmp", b"")
    return Metadata(exif, icc, xmp, iptc, dpi, tuple(texts), tuple(others))


def _dots_per_inch(per_metre: int) -> float:
    """A whole number, if that is what was rounded to dots per metre."""
    exact = per_metre / _INCHES_PER_METRE
    return round(exact) if round(round(exact) * _INCHES_PER_METRE) == per_metre else exact


def _text_chunk(keyword: str, text: str) -> Chunk:
    name = keyword.encode("latin-1")
    if text.isascii() and keyword != _XMP:
        return b"tEXt", name + b"\0" + text.replace("\0", "").encode()
    return b"iTXt", name + bytes(5) + text.encode("utf-8", "surrogateescape")


def chunks_holding(metadata: Metadata) -> list[Chunk]:
    chunks = []
    if metadata.icc:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.dpi:
        across, down = (min(round(dpi * _INCHES_PER_METRE), 2**31 - 1) for dpi in metadata.dpi)
        chunks.append((b"pHYs", struct.pack(">IIB", across, down, 1)))
    if metadata.exif:
        chunks.append((b"eXIf", metadata.exif))
    texts = list(metadata.text)
    if metadata.xmp:
        texts.append((_XMP, metadata.xmp.decode("utf-8", "surrogateescape")))
    if metadata.iptc:
        block = resources_of(metadata.iptc)
        lines = block.hex("\n", -36)
        texts.append((_RAW_PROFILE + "iptc", f"\nIPTC profile\n{len(block):8}\n{lines}\n"))
    return chunks + [_text_chunk(*text) for text in texts]
