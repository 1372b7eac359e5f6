"""PNG and animated PNG, in every colour type and depth."""

import itertools
import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from fuzzydn.layout import Layout
from fuzzydn.media.bands import by_bands
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.palette import OUTGROWN, Palette
from fuzzydn.media.picture import Animation, Metadata, Page, Picture, channel_count, row_bands
from fuzzydn.media.png import chunks as png_chunks
from fuzzydn.media.png import pixels as png_pixels
from fuzzydn.media.png.animation import Frame, whole_frame_control
from fuzzydn.media.png.chunks import (
    GREY,
    GREY_ALPHA,
    INDEXED,
    RGB,
    RGB_ALPHA,
    Chunk,
    Contents,
    Header,
    write_chunk,
)
from fuzzydn.media.samples import fits_peak, rescaled, widened

_COLOUR_TYPES = {1: GREY, 2: GREY_ALPHA, 3: RGB, 4: RGB_ALPHA}
_KNOWN_CHUNKS = (
    b"PLTE tRNS cHRM gAMA iCCP sBIT sRGB cICP mDCV cLLI bKGD hIST sPLT tIME pCAL sCAL sTER".split()
)
"""Of the chunks that their name marks as unsafe to copy, those that filtering leaves true."""


@dataclass(frozen=True)
class PngFile:
    header: Header
    before: list[Chunk]
    after: list[Chunk]
    trailer: bytes = b""
    palettes: tuple[Palette, ...] = ()

    def metadata(self) -> Metadata:
        from fuzzydn.media.png.metadata import metadata_of

        return metadata_of(self.before + self.after)


def _extent(header: Header, chunks: dict[bytes, bytes], pages: int) -> Extent:
    channels = (3 if header.colour_type == INDEXED else header.channels) + (b"tRNS" in chunks)
    return Extent(header.width, header.height, channels * -(-header.depth // 8), pages)


def extents(file: IO[bytes]) -> list[Extent]:
    header = png_chunks.read_header(file)
    heads = itertools.takewhile(lambda head: head[0] != b"IDAT", png_chunks.chunk_heads(file))
    chunks = {kind: file.read(min(length, 4)) for kind, length in heads}
    return [_extent(header, chunks, int.from_bytes(chunks.get(b"acTL", b"\1")))]


def _palette_colours(chunks: dict[bytes, bytes]) -> Page:
    table = chunks.get(b"PLTE", b"")
    if not table or len(table) % 3:
        raise ValueError("its palette is missing or incomplete")
    colours = np.frombuffer(table, np.uint8).reshape(-1, 3)
    if b"tRNS" not in chunks:
        return colours
    alpha = chunks[b"tRNS"].ljust(len(colours), b"\xff")[: len(colours)]
    return np.column_stack([colours, np.frombuffer(alpha, np.uint8)])


def _transparent_colour(header: Header, chunks: dict[bytes, bytes]) -> Page | None:
    """The one colour that a grey or RGB file may declare transparent, as a page would hold it."""
    key = chunks.get(b"tRNS", b"")
    if header.colour_type not in (GREY, RGB) or len(key) != 2 * header.channels:
        return None
    peak = (1 << header.depth) - 1
    return (np.frombuffer(key, ">u2") & peak) * max(1, 255 // peak)


def _keyed_alpha(colours: Page, key: Page) -> Page:
    opaque = (colours != key).any(axis=2, keepdims=True)
    return opaque.astype(colours.dtype) * np.iinfo(colours.dtype).max


def _page(samples: Page, header: Header, chunks: dict[bytes, bytes]) -> Page:
    if header.colour_type == INDEXED:
        return Palette(_palette_colours(chunks), samples).page()
    key = _transparent_colour(header, chunks)
    if header.depth == 1 and key is None:
        return samples.view(np.bool_)
    if header.depth < 8:
        samples = rescaled(samples, (1 << header.depth) - 1, 255)
    if key is None:
        return samples
    return by_bands(np.atleast_3d(samples), lambda rows: np.dstack([rows, _keyed_alpha(rows, key)]))


def _frames(
    contents: Contents, header: Header, chunks: dict[bytes, bytes]
) -> tuple[list[Page], list[Page], Animation]:
    """The pages, the stored samples behind each as far as they show, and the times."""
    count, plays = struct.unpack(">II", chunks[b"acTL"])
    controls = [image.control for image in contents.images if image.control is not None]
    frames = [Frame(control, header) for control in controls]
    if len(frames) != count or not count:
        raise EOFError(f"it holds {len(frames)} of its {count} frames")
    poster = len(contents.images) > count
    stored = [png_pixels.decode(contents.images[0].stream, header)] if poster else []
    pages = [_page(samples, header, chunks) for samples in stored]
    canvas = indices = None
    for frame, image in zip(frames, contents.images[poster:], strict=True):
        samples = png_pixels.decode(image.stream, frame.header)
        patch = _page(samples, header, chunks)
        if canvas is None:
            canvas = np.zeros((header.height, header.width, *patch.shape[2:]), patch.dtype)
        pages.append(frame.draw(patch, canvas, Layout.usual(patch).alpha))
        if header.colour_type == INDEXED:
            indices = np.zeros(canvas.shape[:2], np.uint8) if indices is None else indices.copy()
            indices[frame.place] = samples
            stored.append(indices)
    return pages, stored, Animation(tuple(frame.seconds for frame in frames), plays, poster)


def read(file: IO[bytes], max_pixels: int) -> Picture:
    header = png_chunks.read_header(file)
    check_extents([_extent(header, {}, 1)], max_pixels)
    contents = png_chunks.read_contents(file)
    chunks = dict(contents.before)
    animation = None
    if b"acTL" in chunks:
        check_extents([_extent(header, chunks, len(contents.images))], max_pixels)
        pages, stored, animation = _frames(contents, header, chunks)
    else:
        stored = [png_pixels.decode(contents.images[0].stream, header)]
        contents.images.clear()
        pages = [_page(stored[0], header, chunks)]
    palettes: tuple[Palette, ...] = ()
    if header.colour_type == INDEXED:
        palettes = tuple(Palette(_palette_colours(chunks), indices) for indices in stored)
    notes = PngFile(header, contents.before, contents.after, contents.trailer, palettes)
    return Picture(pages, Layout.usual(pages[0]), "png", notes, animation)


def _plain_header(page: Page, interlaced: bool) -> Header:
    depth = 1 if page.dtype == np.bool_ else 8 * page.itemsize
    colour_type = _COLOUR_TYPES[channel_count(page)]
    return Header(page.shape[1], page.shape[0], depth, colour_type, interlaced)


def _in_source_form(pages: list[Page], source: PngFile) -> list[Page] | str:
    """The samples that store `pages` the way the source did, or why there are none."""
    header = source.header
    if source.palettes:
        found = [p.indices_of(page) for p, page in zip(source.palettes, pages, strict=True)]
        indices = [samples for samples in found if samples is not None]
        return indices if len(indices) == len(pages) else OUTGROWN
    key = _transparent_colour(header, dict(source.before))
    if key is not None:
        for rows in (page[band] for page in pages for band in row_bands(page)):
            if not np.array_equal(_keyed_alpha(rows[..., :-1], key), rows[..., -1:]):
                return "The transparent colour now occurs in the picture, so it has full alpha."
        pages = [page[..., 0] if header.channels == 1 else page[..., :3] for page in pages]
    if header.depth >= 8 or pages[0].dtype == np.bool_:
        return pages
    peak = (1 << header.depth) - 1
    if not all(fits_peak(page, peak) for page in pages):
        return widened(header.depth)
    return [rescaled(page, 255, peak) for page in pages]


def _for_plain_form(chunks: list[Chunk], source: Header) -> list[Chunk]:
    """`chunks` for a file that leaves its palette, its few bits or its transparent colour."""
    found = dict(chunks)
    background = found.get(b"bKGD", b"")
    if source.colour_type == INDEXED:
        colour = found[b"PLTE"][3 * int.from_bytes(background) :][:3]
        background = b"".join(value.to_bytes(2) for value in colour)
    elif source.depth < 8:
        peak = (1 << source.depth) - 1
        background = ((int.from_bytes(background) & peak) * 255 // peak).to_bytes(2)
    return [
        (kind, background if kind == b"bKGD" else body)
        for kind, body in chunks
        if kind not in (b"PLTE", b"tRNS", b"hIST", b"sBIT")
    ]


def _write_copies(stream: IO[bytes], chunks: list[Chunk], warnings: list[str]) -> None:
    for kind, body in chunks:
        if kind[3:].islower() or kind in _KNOWN_CHUNKS:
            write_chunk(stream, kind, body)
        elif kind not in (b"acTL", b"iDOT"):
            warnings.append(f"Its {kind.decode()} chunk describes the old pixels and is left out.")


def _write_images(
    stream: IO[bytes], images: list[Page], header: Header, animation: Animation | None
) -> None:
    numbers = itertools.count()
    if animation:
        write_chunk(stream, b"acTL", struct.pack(">II", len(animation.seconds), animation.plays))
    for index, samples in enumerate(images):
        if animation and index >= animation.poster:
            seconds = animation.seconds[index - animation.poster]
            write_chunk(stream, b"fcTL", whole_frame_control(next(numbers), header, seconds))
        for part in png_pixels.encode(samples, header):
            if index:
                write_chunk(stream, b"fdAT", next(numbers).to_bytes(4) + part)
            else:
                write_chunk(stream, b"IDAT", part)


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    source = picture.stored
    if not isinstance(source, PngFile):
        from fuzzydn.media.png.metadata import chunks_holding

        header = _plain_header(picture.pages[0], interlaced=False)
        source = PngFile(header, chunks_holding(source.metadata()), [])
    header, before, warnings = source.header, source.before, []
    images = _in_source_form(picture.pages, source)
    if isinstance(images, str):
        warnings.append(images)
        images, before = picture.pages, _for_plain_form(before, header)
        header = _plain_header(images[0], header.interlaced)
    stream.write(png_chunks.SIGNATURE)
    write_chunk(stream, b"IHDR", header.to_bytes())
    _write_copies(stream, before, warnings)
    _write_images(stream, images, header, picture.animation)
    _write_copies(stream, source.after, warnings)
    write_chunk(stream, b"IEND", b"")
    stream.write(source.trailer)
    return warnings
