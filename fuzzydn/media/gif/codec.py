"""GIF, still or animated. Pillow does the LZW coding; the container is handled here.

Pillow's own writer merges identical frames, which would change their number.
"""

import io
import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import IO

import numpy as np
from PIL import Image

from fuzzydn.layout import Layout
from fuzzydn.media.bands import streamed_map
from fuzzydn.media.gif import blocks as gif_blocks
from fuzzydn.media.gif.blocks import (
    CLEAR,
    COMMENT,
    CONTROL,
    EXTENSION,
    HAS_TABLE,
    IMAGE,
    KEEP,
    LOOP,
    TRAILER,
)
from fuzzydn.media.gif.colours import indexed
from fuzzydn.media.gif.frames import GREYS, composed
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Animation, Metadata, Page, Picture, decoded_text

_TOO_MANY_COLOURS = (
    "The result has more colours than GIF's 256, so each takes the nearest that fits;"
    " --format png keeps them all."
)
_NO_COLOURS = np.empty((0, 3), np.uint8)


@dataclass(frozen=True)
class GifFile:
    colours: Page
    extensions: list[bytes]
    aspect: int = 0

    def metadata(self) -> Metadata:
        comments = [block[2:] for block in self.extensions if block[1] == COMMENT]
        text = (("Comment", decoded_text(gif_blocks.joined_parts(block))) for block in comments)
        others = ("application data",) if len(comments) < len(self.extensions) else ()
        return Metadata(text=tuple(text), others=others)


def _extent(blocks: gif_blocks.Blocks) -> Extent:
    """A frame that reaches beyond the canvas enlarges it."""
    width = max(blocks.width, *(frame.left + frame.width for frame in blocks.frames))
    height = max(blocks.height, *(frame.top + frame.height for frame in blocks.frames))
    return Extent(width, height, 4, len(blocks.frames))


def extents(file: IO[bytes]) -> list[Extent]:
    return [_extent(gif_blocks.parse(file.read()))]


def read(file: IO[bytes], max_pixels: int) -> Picture:
    blocks = gif_blocks.parse(file.read())
    extent = _extent(blocks)
    check_extents([extent], max_pixels)
    pages = composed(blocks, extent.width, extent.height)
    seconds = tuple(Fraction(frame.hundredths, 100) for frame in blocks.frames)
    # The file counts repeats, after the first play.
    plays = 1 if blocks.repeats is None else blocks.repeats and blocks.repeats + 1
    animated = len(pages) > 1 or any(seconds) or plays != 1
    colours = np.frombuffer(
        b"".join({frame.table: 0 for frame in blocks.frames}), np.uint8
    ).reshape(-1, 3)
    notes = GifFile(colours, blocks.extensions, blocks.aspect)
    animation = Animation(seconds, plays) if animated else None
    return Picture(pages, Layout.usual(pages[0]), "gif", notes, animation)


def _visible(page: Page) -> Page:
    return page[..., 3] >= 128 if page.shape[2] == 4 else np.ones(page.shape[:2], np.bool_)


def _needs_clearing(pages: list[Page], index: int) -> bool:
    """Whether the frame after this one is transparent where this one is not."""
    if index + 1 == len(pages) or pages[index].shape[2] == 3:
        return False
    return bool((_visible(pages[index]) & ~_visible(pages[index + 1])).any())


def _bounds(mask: Page) -> tuple[slice, slice]:
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() or [0] for axis in (1, 0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _compressed(indices: Page) -> memoryview:
    file = io.BytesIO()
    Image.fromarray(indices).save(file, "GIF", optimize=False, interlace=False)
    return gif_blocks.parse(file.getvalue()).frames[0].coded


def _frame(picture: Picture, index: int, own_colours: Page) -> tuple[bytes, bool]:
    """A frame's blocks, and whether they are exact. It draws only what differs from the last."""
    pages, page = picture.pages, picture.pages[index]
    clears, drawn = _needs_clearing(pages, index), _visible(page)
    if index and not _needs_clearing(pages, index - 1):
        drawn &= (page != pages[index - 1]).any(axis=2)
    place = _bounds(drawn) if index and not clears else (slice(0, None), slice(0, None))
    pixels, visible, drawn = page[place][..., :3], _visible(page)[place], drawn[place]
    # Readers decide from the first frame whether an animation has transparency.
    see_through = not visible.all() or (index == 0 and page.shape[2] == 4)
    if index and not see_through:
        # Drawing everything frees the table entry that means "as before".
        table, entries, exact = indexed(pixels.reshape(-1, 3), 256, own_colours)
        see_through = not drawn.all() and (len(table) < 256 or not exact)
        drawn = drawn if see_through else visible
    if see_through or not index:
        table, entries, exact = indexed(pixels[drawn], 256 - see_through, own_colours)
    hidden = len(table) if see_through else 0
    indices = np.full(drawn.shape, hidden, np.uint8)
    indices[drawn] = entries
    table = np.vstack([table, pixels[~drawn][:1]])
    bits = max(1, (max(len(table), hidden + 1) - 1).bit_length())
    table = np.pad(table, ((0, (1 << bits) - len(table)), (0, 0)))
    if len(pages) > 1 and GREYS.startswith(table.tobytes()):
        # Pillow misreads the other frames of a file with such a table.
        table, indices, hidden = table[::-1], len(table) - 1 - indices, len(table) - 1 - hidden
    seconds = picture.animation.seconds[index] if picture.animation else 0
    flags, time = (CLEAR if clears else KEEP) << 2 | see_through, min(round(seconds * 100), 0xFFFF)
    data = struct.pack("<BBBBHBx", EXTENSION, CONTROL, 4, flags, time, hidden)
    left, top = place[1].start, place[0].start
    data += struct.pack("<BHHHHB", IMAGE, left, top, *indices.shape[::-1], HAS_TABLE | bits - 1)
    return data + table.tobytes() + _compressed(indices), exact


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    notes = picture.stored
    if not isinstance(notes, GifFile):
        comments = (gif_blocks.in_parts(text) for text in notes.metadata().comments())
        notes = GifFile(_NO_COLOURS, [bytes([EXTENSION, COMMENT]) + text for text in comments])
    height, width = picture.pages[0].shape[:2]
    stream.write(b"GIF89a" + struct.pack("<HHBxB", width, height, 0x70, notes.aspect))
    if picture.animation and (plays := picture.animation.plays) != 1:
        repeats = min(max(plays - 1, 0), 0xFFFF)
        stream.write(b"\x21\xff" + LOOP + struct.pack("<Hx", repeats))
    stream.writelines(notes.extensions)
    colours, all_exact = notes.colours, True
    for data, exact in streamed_map(
        lambda i: _frame(picture, i, colours), range(len(picture.pages))
    ):
        stream.write(data)
        all_exact &= exact
    stream.write(bytes([TRAILER]))
    return [] if all_exact else [_TOO_MANY_COLOURS]
