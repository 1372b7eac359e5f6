"""The crop, rotation and mirroring that HEIF applies to a coded picture before it is shown."""

import math
import struct
from fractions import Fraction

import numpy as np

from fuzzydn.media.heif.container import Item, Property
from fuzzydn.media.picture import Page

CROP, ROTATION, MIRROR = b"clap", b"irot", b"imir"
TRANSFORMS = (CROP, ROTATION, MIRROR)
_OF_ORIENTATION = {2: (0, 1), 3: (2, None), 4: (0, 0), 5: (1, 0), 6: (3, None), 7: (3, 0)}
_OF_ORIENTATION |= {8: (1, None)}
"""By EXIF orientation: quarter turns anticlockwise, and then the axis that is reversed."""


def _centred(side: int, size: Fraction, shift: Fraction) -> slice:
    start = math.floor(shift + (side - size) / 2)
    if start < 0 or size < 1 or start + round(size) > side:
        raise ValueError("its crop lies outside the picture")
    return slice(start, start + round(size))


def _cropped(page: Page, body: bytes) -> Page:
    width, height, right, down = (Fraction(*ratio) for ratio in struct.iter_unpack(">iI", body))
    return page[_centred(page.shape[0], height, down), _centred(page.shape[1], width, right)]


def _turned(page: Page, turn: Property, sense: int) -> Page:
    if turn.kind == MIRROR:
        return np.flip(page, turn.body[0] & 1)
    return np.rot90(page, sense * (turn.body[0] & 3))


def turns_of(item: Item) -> list[Property]:
    return [part for part in item.properties if part.kind in (ROTATION, MIRROR)]


def shown(page: Page, item: Item) -> Page:
    for part in item.properties:
        if part.kind in TRANSFORMS:
            page = _cropped(page, part.body) if part.kind == CROP else _turned(page, part, 1)
    return np.ascontiguousarray(page)


def turned_back(page: Page, item: Item) -> Page:
    for turn in reversed(turns_of(item)):
        page = _turned(page, turn, -1)
    return page


def turns_for(orientation: int) -> list[Property]:
    """Viewers of HEIF ignore EXIF's orientation, so the container has to repeat it."""
    quarters, axis = _OF_ORIENTATION.get(orientation, (0, None))
    turns = [Property(ROTATION, bytes([quarters]), True)] if quarters else []
    return turns + ([] if axis is None else [Property(MIRROR, bytes([axis]), True)])
