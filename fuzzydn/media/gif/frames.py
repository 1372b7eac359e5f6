"""What a viewer shows of each GIF frame.

Pillow only unpacks the indices: it composes wrongly when a grey colour table meets another.
"""

import io
import struct

import numpy as np
from PIL import GifImagePlugin

from fuzzydn.media.gif.blocks import CLEAR, IMAGE, INTERLACED, RESTORE, TRAILER, Blocks, Frame
from fuzzydn.media.picture import Page
from fuzzydn.media.pillow_pages import page_of
from fuzzydn.media.samples import looked_up

GREYS = np.arange(256, dtype=np.uint8).repeat(3).tobytes()


def _indices(frame: Frame) -> Page:
    size = struct.pack("<HH", frame.width, frame.height)
    head = b"GIF89a" + size + bytes([0, 0, 0, IMAGE, 0, 0, 0, 0]) + size
    alone = head + bytes([INTERLACED * frame.interlaced]) + frame.coded + bytes([TRAILER])
    return page_of(GifImagePlugin.GifImageFile(io.BytesIO(alone)), "L")


def _patch(frame: Frame) -> Page:
    table = np.frombuffer((frame.table or GREYS).ljust(len(GREYS), b"\0"), np.uint8).reshape(-1, 3)
    alpha = (np.arange(256) != frame.transparent) * np.uint8(255)
    return looked_up(np.column_stack([table, alpha]), _indices(frame))


def composed(blocks: Blocks, width: int, height: int) -> list[Page]:
    """RGB pages, or RGBA if anything is transparent in any of them."""
    see_through = any(frame.transparent is not None for frame in blocks.frames)
    blank = (0, 0, 0, 0) if see_through else (*blocks.background, 255)
    canvas, pages = np.full((height, width, 4), blank, np.uint8), []
    for frame in blocks.frames:
        place = np.s_[frame.top : frame.top + frame.height, frame.left : frame.left + frame.width]
        shown = canvas.copy()
        if frame.width and frame.height:
            patch = _patch(frame)
            np.copyto(shown[place], patch, where=patch[..., 3:] >= shown[place][..., 3:])
        if frame.disposal != RESTORE:
            canvas[place] = blank if frame.disposal == CLEAR else shown[place]
        pages.append(shown)
    if all(page[..., 3].all() for page in pages):
        for index, page in enumerate(pages):
            pages[index] = np.ascontiguousarray(page[..., :3])
    return pages
