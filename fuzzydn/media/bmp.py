"""Windows bitmaps. Pillow decodes run lengths and unusual bit masks; the rest is plain rows."""

import struct
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Layout
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.palette import OUTGROWN, Palette
from fuzzydn.media.picture import Metadata, Page, Picture, channel_count, row_bands
from fuzzydn.media.samples import packed, read_exactly, read_into, require_bytes, unpacked

_FILE_HEADER, _OLD_INFO, _INFO, _OS2_INFO, _INFO_V5 = 14, 12, 40, 64, 124
_PLAIN, _RUNS_8, _RUNS_4, _MASKED = range(4)
_BGRA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_EMBEDDED_PROFILE, _SRGB = b"DEBM", b"BGRs"
_METRES_PER_INCH = 0.0254


class Header(NamedTuple):
    size: int
    pixels_at: int
    width: int
    height: int
    top_first: bool
    bits: int
    compression: int = _PLAIN
    per_metre: tuple[int, int] = (0, 0)
    colours: int = 0
    masks: tuple[int, ...] = ()
    profile: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class BmpFile:
    """`padding` is the fourth byte of each pixel, where the header gives it no meaning."""

    bits: int
    per_metre: tuple[int, int]
    icc: bytes
    palette: Palette | None = None
    padding: Page | None = None

    def metadata(self) -> Metadata:
        across, down = (round(dots * _METRES_PER_INCH) for dots in self.per_metre)
        dpi = (across, down) if min(across, down) > 0 else None
        varies = self.padding is not None and self.padding.min() < self.padding.max()
        others = ("spare fourth channel (which a few programs take for alpha)",) if varies else ()
        return Metadata(icc=self.icc, dpi=dpi, others=others)


def _read_header(file: IO[bytes]) -> Header:
    pixels_at, size = struct.unpack("<10xII", read_exactly(file, 18, "its header"))
    info = size.to_bytes(4, "little") + read_exactly(file, size - 4, "its header")
    if size == _OLD_INFO:
        width, height, bits = struct.unpack("<4xHHxxH", info)
        return Header(size, pixels_at, width, height, False, bits)
    width, height, bits, compression, across, down, colours = struct.unpack_from(
        "<4xiixxHI4xiiI", info
    )
    if size == _INFO and compression == _MASKED:
        info += read_exactly(file, 12, "its header")
    info = info.ljust(_INFO_V5, b"\0")
    masks = struct.unpack_from("<4I", info, _INFO) if size != _OS2_INFO else ()
    profile = struct.unpack_from("<II", info, 112) if info[56:60] == _EMBEDDED_PROFILE else (0, 0)
    shape = (width, abs(height), height < 0, bits)
    return Header(size, pixels_at, *shape, compression, (across, down), colours, masks, profile)


def _extent(header: Header) -> Extent:
    return Extent(header.width, header.height, 4 if header.bits == 32 else 3)


def extents(file: IO[bytes]) -> list[Extent]:
    return [_extent(_read_header(file))]


def _stride(width: int, bits: int) -> int:
    return (width * bits + 31) // 32 * 4


def _plain_rows(file: IO[bytes], header: Header) -> Page:
    """Indices, RGB, or RGB and a fourth byte."""
    stride, width, channels = _stride(header.width, header.bits), header.width, header.bits // 8
    file.seek(header.pixels_at)
    require_bytes(file, stride * header.height, "its pixels")
    page = np.empty(
        (header.height, width, channels) if channels > 1 else (header.height, width), "u1"
    )
    in_file_order = page if header.top_first else page[::-1]
    for target in (in_file_order[band] for band in row_bands(page)):
        rows = np.empty((len(target), stride), np.uint8)
        read_into(file, rows, "its pixels")
        if channels > 1:
            for channel, place in enumerate((2, 1, 0, 3)[:channels]):
                target[..., channel] = rows[:, place : width * channels : channels]
        else:
            target[...] = rows[:, :width] if channels else unpacked(rows, header.bits, width)
    return page


def _by_pillow(file: IO[bytes], header: Header) -> Page:
    from PIL import BmpImagePlugin

    from fuzzydn.media.pillow_pages import page_of

    file.seek(0)
    image = BmpImagePlugin.BmpImageFile(file)
    return page_of(image, image.mode)


def _palette_colours(file: IO[bytes], header: Header) -> Page:
    entry = 3 if header.size == _OLD_INFO else 4
    room = (header.pixels_at - _FILE_HEADER - header.size) // entry
    count = min(header.colours or 256, 1 << header.bits, max(room, 0))
    file.seek(_FILE_HEADER + header.size)
    table = np.frombuffer(read_exactly(file, count * entry, "its palette"), np.uint8)
    return np.ascontiguousarray(table.reshape(-1, entry)[:, 2::-1])


def read(file: IO[bytes], max_pixels: int) -> Picture:
    header = _read_header(file)
    check_extents([_extent(header)], max_pixels)
    if header.compression > _MASKED:
        raise FuzzydnError("fuzzydn does not read this BMP's compression. Convert it to PNG first.")
    is_plain = header.compression == _PLAIN and header.bits in (1, 2, 4, 8, 24, 32)
    padding = None
    if is_plain or (header.bits, header.masks) == (32, _BGRA_MASKS):
        page = _plain_rows(file, header)
        # The fourth byte is alpha only if a mask says so. Otherwise it holds any leftovers.
        declared = header.masks[3:] == _BGRA_MASKS[3:]
        if is_plain and header.bits == 32 and not (declared and page[..., 3].any()):
            page, padding = np.ascontiguousarray(page[..., :3]), page[..., 3].copy()
    else:
        page = _by_pillow(file, header)
    palette = None
    if header.bits <= 8:
        palette = Palette(_palette_colours(file, header), page.view(np.uint8))
        colours = palette.colours
        if header.bits == 1 and sorted(colours.tolist()) == [[0] * 3, [255] * 3]:
            palette = Palette(colours[:, :1] > 0, palette.indices)
        elif len(colours) == 256 and (colours == np.arange(256)[:, None]).all():
            palette = None
        page = palette.page() if palette else page
        page = page[..., 0] if page.dtype == np.bool_ else page
    file.seek(_FILE_HEADER + header.profile[0])
    icc = read_exactly(file, header.profile[1], "its colour profile")
    notes = BmpFile(header.bits, header.per_metre, icc, palette, padding)
    return Picture([page], Layout.usual(page), "bmp", notes)


def _headers(page: Page, bits: int, colours: Page, notes: BmpFile) -> bytes:
    height, width = page.shape[:2]
    alpha = channel_count(page) == 4
    size = _INFO_V5 if alpha or notes.icc else _INFO
    pixels_at, pixel_bytes = _FILE_HEADER + size + 4 * len(colours), _stride(width, bits) * height
    end = pixels_at + pixel_bytes
    if end + len(notes.icc) >= 1 << 32:
        raise FuzzydnError("A BMP cannot be larger than 4 GB. Use --format png or tiff.")
    data = struct.pack("<2sI4xI", b"BM", end + len(notes.icc), pixels_at)
    data += struct.pack("<IiiHHII", size, width, height, 1, bits, _MASKED * alpha, pixel_bytes)
    data += struct.pack("<iiI4x", *notes.per_metre, len(colours))
    if size == _INFO_V5:
        space, profile_at = (_EMBEDDED_PROFILE, end - _FILE_HEADER) if notes.icc else (_SRGB, 0)
        masks = _BGRA_MASKS if alpha else (0, 0, 0, 0)
        data += struct.pack("<4I4s48xIII4x", *masks, space, 4, profile_at, len(notes.icc))
    return data + np.pad(colours[:, ::-1], ((0, 0), (0, 1))).astype(np.uint8).tobytes()


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    page, notes, warnings = picture.pages[0], picture.stored, []
    if not isinstance(notes, BmpFile):
        metadata = notes.metadata()
        across, down = (min(round(d / _METRES_PER_INCH), 2**31 - 1) for d in metadata.dpi or (0, 0))
        notes = BmpFile(0, (across, down), metadata.icc)
    bilevel = page.dtype == np.bool_
    bits = 1 if bilevel else 8 * channel_count(page)
    greys = np.array([0, 255]) if bilevel else np.arange(256 if page.ndim == 2 else 0)
    colours = np.column_stack([greys] * 3)
    if notes.palette:
        indices = notes.palette.indices_of(np.atleast_3d(page))
        if indices is None:
            warnings.append(OUTGROWN)
        else:
            page, bits, colours = indices, notes.bits, notes.palette.colours
            colours = np.repeat(colours * 255, 3, axis=1) if bilevel else colours
    elif notes.bits == 32:
        bits = 32
    elif notes.bits == 16:
        warnings.append("Its 16-bit pixels are stored with 24 bits.")
    stream.write(_headers(page, bits, colours, notes))
    channels, step = channel_count(page), bits // 8
    for band in row_bands(page):
        source = page[::-1][band]
        rows = np.zeros((len(source), _stride(page.shape[1], bits)), np.uint8)
        if channels > 1:
            for channel, place in enumerate((2, 1, 0, 3)[:channels]):
                rows[:, place : page.shape[1] * step : step] = source[..., channel]
            if notes.padding is not None:
                rows[:, 3::4] = notes.padding[::-1][band]
        else:
            source = packed(source, bits) if bits < 8 else source
            rows[:, : source.shape[1]] = source
        stream.write(rows.data)
    stream.write(notes.icc)
    return warnings
