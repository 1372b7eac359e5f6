"""Replaces the pictures of a HEIC or AVIF file, and leaves every other item as it is.

Pages are upright, as every viewer shows them. They are turned back when the file is written again,
so that its gain and depth maps still fit.
"""

import struct
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from fuzzydn.layout import Layout
from fuzzydn.media import colours, exif, formats, xmp
from fuzzydn.media.boxes import exif_of
from fuzzydn.media.heif import coders, geometry
from fuzzydn.media.heif.coders import AS_RGB, BT_601, LOSSLESS, Coding
from fuzzydn.media.heif.container import (
    AUXILIARY,
    DESCRIBES,
    PREMULTIPLIED,
    THUMBNAIL,
    TILES,
    Container,
    Item,
    Property,
    Reference,
    parse,
    serialised,
)
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Metadata, Model, Page, Picture
from fuzzydn.media.samples import rescaled

_FORMATS = {b"hvc1": "heic", b"av01": "avif"}
_PICTURES = (*_FORMATS, b"grid", b"iovl", b"iden")
_TONE_MAP = b"tmap"
_ALPHA_NAMES = {
    "heic": b"\0\0\0\0urn:mpeg:hevc:2015:auxid:1\0",
    "avif": b"\0\0\0\0urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0",
}
_ABOUT_THE_CODING = (b"hvcC", b"av1C", b"ispe", b"pixi", b"a1op", b"a1lx", b"lsel", b"colr")
_XMP_LABEL = b"\0application/rdf+xml\0"
_SRGB, _UNSPECIFIED = (1, 13), (2, 2)
_WRITABLE_MATRICES = (1, 5, 6, 9)
_CONVERSION_BITS = 10
_FULL_CHROMA_QUALITY = 90
_ZERO_RUN = bytes(64)


def _alphas(file: Container, number: int) -> list[int]:
    names = [name.rstrip(b"\0") for name in _ALPHA_NAMES.values()]
    return [n for n in file.sources(AUXILIARY, number) if file.items[n].find(b"auxC", *names)]


def _parts(file: Container, number: int) -> list[int]:
    """A picture's own items: itself, its tiles and its alpha."""
    found = [number]
    for part in found:
        if part not in file.items:
            raise ValueError("one of its tiles is missing")
        following = (*file.targets(TILES, part), *_alphas(file, part))
        found += [other for other in dict.fromkeys(following) if other not in found]
    return found


def _pictures(file: Container) -> list[int]:
    """The main picture, and the others that stand by themselves: a burst, or a stereo pair."""
    main = file.primary
    if file.items[main].kind == _TONE_MAP:
        main = file.targets(TILES, main)[0]
    serving = {r.source for r in file.references if r.kind in (THUMBNAIL, AUXILIARY)}
    serving |= {number for r in file.references if r.kind == TILES for number in r.targets}
    alone = (n for n, item in file.items.items() if item.kind in _PICTURES and not item.hidden)
    return [main, *(number for number in alone if number not in serving and number != main)]


def _first_coded(file: Container, number: int) -> Item:
    items = (file.items[part] for part in _parts(file, number))
    if (item := next((item for item in items if item.kind in _FORMATS), None)) is None:
        raise formats.Unsupported(formats.cannot_read("this kind of HEIF"))
    return item


def _found(file: Container, number: int, kind: bytes, *prefixes: bytes) -> bytes:
    """A property of a picture, which some writers give only to its tiles."""
    items = file.items[number], _first_coded(file, number)
    return next(filter(None, (item.find(kind, *prefixes) for item in items)), b"")


def _profile(file: Container, number: int) -> bytes:
    return _found(file, number, b"colr", b"prof", b"rICC")[4:]


def _coding(file: Container, number: int) -> Coding:
    """How to code the picture again."""
    item = _first_coded(file, number)
    if setup := item.find(b"hvcC"):
        bits, chroma = 8 + (setup[17] & 7), (444, 420, 422, 444)[setup[16] & 3]
    elif setup := item.find(b"av1C"):
        bits = 12 if setup[2] & 0x20 else 10 if setup[2] & 0x40 else 8
        chroma = (444, 444, 422, 420)[setup[2] >> 2 & 3]
    else:
        raise ValueError("a picture has no decoder settings")
    primaries, transfer = _UNSPECIFIED if _profile(file, number) else _SRGB
    matrix, full_range = BT_601, True
    if tags := _found(file, number, b"colr", b"nclx"):
        primaries, transfer, matrix, full_range = struct.unpack_from(">3H?", tags, 4)
    # Only a lossless picture is worth storing as plain RGB.
    quality = LOSSLESS if matrix == AS_RGB else coders.QUALITIES[_FORMATS[item.kind]]
    return Coding(bits, chroma, quality, primaries, transfer, matrix, full_range)


def _size(item: Item) -> tuple[int, int]:
    width, height = struct.unpack(">4xII", item.find(b"ispe") or b"")
    return width, height


def _extent(file: Container, number: int) -> Extent:
    """Tiles are decoded whole, so they count instead of a picture that is smaller than one."""
    sizes = [_size(item) for part in _parts(file, number) if (item := file.items[part]).properties]
    width, height = max(sizes, key=lambda size: size[0] * size[1], default=(0, 0))
    channels = 4 if _alphas(file, number) else 3
    return Extent(width, height, channels * -(-_coding(file, number).bits // 8))


def extents(file: IO[bytes]) -> list[Extent]:
    container = parse(file.read())
    return [_extent(container, number) for number in _pictures(container)]


@dataclass(frozen=True)
class HeifFile:
    """`pictures` has the item of each page."""

    container: Container
    pictures: list[int]

    def _described_by(self, kind: bytes, label: bytes = b"") -> bytes:
        file = self.container
        items = (file.items[number] for number in file.sources(DESCRIBES, self.pictures[0]))
        return next((item.data for item in items if item.kind == kind and label in item.label), b"")

    def _attachments(self) -> list[str]:
        file, found = self.container, []
        for number in {*file.sources(AUXILIARY, self.pictures[0])}:
            name = (file.items[number].find(b"auxC") or b"").lower()
            if number not in _alphas(file, self.pictures[0]):
                is_depth = b"depth" in name or b"auxid:2" in name
                found += ["gain map" if b"gain" in name else "depth map" if is_depth else "mattes"]
        found += ["gain map"] * any(item.kind == _TONE_MAP for item in file.items.values())
        if file.tail.strip(b"\0") or file.extras or file.unclaimed:
            found.append("attached clip or data")
        return sorted(set(found))

    def metadata(self) -> Metadata:
        coding, others = _coding(self.container, self.pictures[0]), self._attachments()
        icc: bytes | None = _profile(self.container, self.pictures[0])
        if (icc := icc or colours.profile_of_tags(coding.primaries, coding.transfer)) is None:
            others.append("HDR or wide-gamut colour tags")
        block = exif.upright(exif_of(self._described_by(b"Exif")))
        packet = xmp.upright(self._described_by(b"mime", b"rdf+xml").rstrip(b"\0"))
        return Metadata(block, icc or b"", packet, others=tuple(others))


def _check_for_zeros(item: Item) -> None:
    """HEVC never holds three zero bytes in a row, and AV1 ends in a set bit. Decoders go on."""
    zeroed = _ZERO_RUN in item.data if item.kind == b"hvc1" else item.data.endswith(_ZERO_RUN)
    if zeroed and item.kind in _FORMATS:
        raise ValueError("part of its picture data is overwritten with zeros")


def _decoded(file: Container, number: int, format: str) -> Page:
    own, brands = file.only(_parts(file, number)), format.encode() + bytes(4) + b"mif1"
    bare = Container(brands + format.encode(), number, own.items, own.references)
    for part in (number, *_alphas(file, number)):
        bare.items[part] = replace(bare.items[part].without(geometry.TRANSFORMS), hidden=False)
    for item in bare.items.values():
        _check_for_zeros(item)
    samples = coders.decode(format, serialised(bare))
    peak = (1 << _coding(file, number).bits) - 1
    return geometry.shown(rescaled(samples, peak, np.iinfo(samples.dtype).max), file.items[number])


def read(file: IO[bytes], max_pixels: int) -> Picture:
    container = parse(file.read())
    numbers = _pictures(container)
    check_extents([_extent(container, number) for number in numbers], max_pixels)
    format = _FORMATS[_first_coded(container, numbers[0]).kind]
    pages = [_decoded(container, number, format) for number in numbers]
    layouts = tuple(map(Layout.usual, pages))
    # libavif divides by alpha itself.
    models: list[Model] = [
        "premultiplied" if format == "heic" and container.targets(PREMULTIPLIED, n) else "plain"
        for n in numbers
    ]
    notes = HeifFile(container, numbers)
    return Picture(pages, layouts[0], format, notes, None, layouts, tuple(models))


def _graft(file: Container, number: int, coded: bytes, shared: list[Property]) -> None:
    """Make the picture of the bare file `coded` item `number`. `shared` also go to its tiles."""
    bare, first = parse(coded), file.free_number()
    numbers = {old: first + index for index, old in enumerate(bare.items)} | {bare.primary: number}
    old = file.items[number].without((*_ABOUT_THE_CODING, *geometry.TRANSFORMS))
    turns = geometry.turns_of(file.items[number])
    for source, item in bare.items.items():
        item = item.adding(shared)
        if source == bare.primary:
            item = replace(item.adding(old.properties), label=old.label, hidden=old.hidden)
        # What transforms a picture must follow all that describes it.
        ordered = sorted(item.properties, key=lambda part: part.kind in geometry.TRANSFORMS)
        item = replace(item, properties=tuple(ordered))
        file.items[numbers[source]] = item.adding(turns if source == bare.primary else ())
    for kind, source, targets in bare.references:
        file.references.append(Reference(kind, numbers[source], tuple(numbers[n] for n in targets)))
    if number == file.primary:
        brands = [
            bare.brands[:4],
            *(brand for (brand,) in struct.iter_unpack("4s", bare.brands[8:])),
        ]
        # A brand that names a profile of the old coding may no longer hold.
        brands += [brand for brand in (_TONE_MAP, b"MiHE", b"MiPr") if brand in file.brands]
        file.brands = bare.brands[:8] + b"".join(dict.fromkeys(brands))


def _with_picture(
    file: Container, number: int, page: Page, coding: Coding, icc: bytes, format: str, model: Model
) -> Container:
    """`file` with `page`, which is not upright but as stored, in place of item `number`."""
    old = _parts(file, number)[1:]
    old += [
        source
        for kind, source, targets in file.references
        if kind == DESCRIBES and set(targets) <= set(old)
    ]
    file = file.only(file.items.keys() - old)
    samples = np.atleast_3d(rescaled(page, np.iinfo(page.dtype).max, (1 << coding.bits) - 1))
    colour = samples[..., :3] if samples.shape[2] >= 3 else samples[..., 0]
    profile = [Property(b"colr", b"prof" + icc)] if icc else []
    _graft(file, number, coders.encode(format, colour, coding), profile)
    if Layout.usual(page).alpha:
        alpha = file.free_number()
        named = Property(b"auxC", _ALPHA_NAMES[format], format == "heic")
        file.items[alpha] = Item(b"", b"", (named, *geometry.turns_of(file.items[number])))
        exact = Coding(coding.bits, 444, LOSSLESS, *_UNSPECIFIED, BT_601)
        _graft(file, alpha, coders.encode(format, samples[..., -1], exact), [])
        file.items[alpha] = file.items[alpha].without([b"colr"])
        file.references.append(Reference(AUXILIARY, alpha, (number,)))
        file.references += [Reference(PREMULTIPLIED, number, (alpha,))] * (model != "plain")
    return file


def _at_quality(coding: Coding, quality: int | None) -> Coding:
    coding = coding._replace(quality=quality or coding.quality)
    if coding.quality == LOSSLESS:
        return coding._replace(chroma=444, matrix=AS_RGB, full_range=True)
    return coding if coding.matrix in _WRITABLE_MATRICES else coding._replace(matrix=BT_601)


def _new_file(metadata: Metadata) -> Container:
    turns = geometry.turns_for(exif.orientation(metadata.exif))
    file = Container(b"", 1, {1: Item(b"", b"", tuple(turns))})
    if block := exif.with_dpi(metadata.exif, metadata.dpi) if metadata.dpi else metadata.exif:
        file.items[2] = Item(b"Exif", (6).to_bytes(4) + b"Exif\0\0" + block, hidden=True)
    if metadata.xmp:
        file.items[3] = Item(b"mime", metadata.xmp, label=_XMP_LABEL, hidden=True)
    file.references += [Reference(DESCRIBES, number, (1,)) for number in file.items if number > 1]
    return file


def _write_converted(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    page, format, metadata = picture.pages[0], picture.format, picture.stored.metadata()
    quality = quality or coders.QUALITIES[format]
    # Many phones decode only 4:2:0 of HEVC.
    chroma = 444 if format == "avif" and quality >= _FULL_CHROMA_QUALITY else 420
    bits = 8 if page.itemsize == 1 else _CONVERSION_BITS
    tags = _UNSPECIFIED if metadata.icc else _SRGB
    coding = _at_quality(Coding(bits, chroma, quality, *tags, BT_601), None)
    file = _with_picture(_new_file(metadata), 1, page, coding, metadata.icc, format, "plain")
    stream.write(serialised(file))
    reduced = f"{formats.title(format)} cannot hold 16 bits: they are reduced to {bits}."
    return [reduced] if bits > 8 else []


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    source = picture.stored
    if not isinstance(source, HeifFile):
        return _write_converted(picture, stream, quality)
    file, warnings = source.container, []
    for index, (number, page) in enumerate(zip(source.pictures, picture.pages, strict=True)):
        coding, icc = _coding(source.container, number), _profile(source.container, number)
        if coding.quality == LOSSLESS and quality not in (None, LOSSLESS):
            warnings.append("It was lossless, and --quality makes it lossy.")
        coding, stored = (
            _at_quality(coding, quality),
            geometry.turned_back(page, file.items[number]),
        )
        model = picture.model_of(index)
        file = _with_picture(file, number, stored, coding, icc, picture.format, model)
    if b"MotionPhoto_Data" in file.tail and b"mpv2" in file.tail:
        warnings.append("Its clip is kept, but has moved, and Samsung's gallery may not find it.")
    if file.unclaimed:
        warnings.append("Its maker's own data are kept, but have moved, and may not be found.")
    stream.write(serialised(file))
    return warnings
