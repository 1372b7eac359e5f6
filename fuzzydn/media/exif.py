"""Moves EXIF between its own block and the tags of a TIFF page, and follows its orientation."""

import io
import struct
from collections.abc import Iterator
from fractions import Fraction

from fuzzydn.media.picture import Page
from fuzzydn.media.tiff.directories import (
    RATIONAL,
    SHORT,
    Code,
    Dialect,
    Directory,
    Reader,
    serialised,
)

_DESCRIPTIVE = (
    269,
    270,
    271,
    272,
    274,
    305,
    306,
    315,
    316,
    18246,
    18249,
    33432,
    *range(40091, 40096),
)
"""Names, description, camera, orientation, software, date, artist, rating, rights and titles."""
_RESOLUTION = (Code.X_RESOLUTION, Code.Y_RESOLUTION, Code.RESOLUTION_UNIT)
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
"""By orientation: whether to transpose, then the step down and the step across."""
_INCH = 2
_INCHES_IN_UNIT = {_INCH: 1, 3: 1 / 2.54}


def descriptive_part(directory: Directory) -> Directory:
    """The tags that say nothing about how pixels are stored."""
    codes = _DESCRIPTIVE + _RESOLUTION
    tags = {code: tag for code, tag in directory.tags.items() if code in codes}
    children = {code: directory.children.get(code) for code in (Code.EXIF, Code.GPS)}
    return Directory(directory.order, tags, {int(k): v for k, v in children.items() if v})


def says_more_than_resolution(directory: Directory) -> bool:
    return bool(directory.children or directory.tags.keys() - set(_RESOLUTION))


def parsed(block: bytes) -> Directory | None:
    """The main directory of an EXIF block, or None if it is damaged."""
    try:
        return Reader(io.BytesIO(block)).first_directory()
    except (ValueError, EOFError):
        return None


def orientation(block: bytes) -> int:
    directory = parsed(block)
    return directory.number(Code.ORIENTATION, 1) if directory else 1


def _entries(block: bytes, order: str) -> Iterator[int]:
    (start,) = struct.unpack_from(order + "I", block, 4)
    (count,) = struct.unpack_from(order + "H", block, start)
    return iter(range(start + 2, start + 2 + 12 * count, 12))


def upright(block: bytes) -> bytes:
    """`block` for pixels that have been turned already. Nothing in it moves."""
    directory = parsed(block)
    if directory is None or directory.number(Code.ORIENTATION, 1) == 1 or b"*" not in block[2:4]:
        return block
    entry = struct.pack(directory.order + "HHIHxx", Code.ORIENTATION, SHORT, 1, 1)
    place = next(at for at in _entries(block, directory.order) if block.startswith(entry[:2], at))
    return block[:place] + entry + block[place + len(entry) :]


def turned_upright(page: Page, orientation: int) -> Page:
    transposed, down, across = _TURNS.get(orientation, (False, 1, 1))
    return (page.swapaxes(0, 1) if transposed else page)[::down, ::across]


def block_of(directory: Directory) -> bytes:
    dialect = Dialect(directory.order, big=False)
    return dialect.header(8) + serialised([directory], dialect, 8)


def dpi_of(directory: Directory) -> tuple[float, float] | None:
    ratios = directory.numbers(Code.X_RESOLUTION) + directory.numbers(Code.Y_RESOLUTION)
    inches = _INCHES_IN_UNIT.get(directory.number(Code.RESOLUTION_UNIT, _INCH))
    if len(ratios) != 4 or min(ratios) <= 0 or not inches:
        return None
    return ratios[0] / ratios[1] / inches, ratios[2] / ratios[3] / inches


def put_dpi(directory: Directory, dpi: tuple[float, float]) -> None:
    for code, value in zip(_RESOLUTION[:2], dpi, strict=True):
        ratio = Fraction(min(value, 4e6)).limit_denominator(1000)
        directory.put(code, RATIONAL, ratio.numerator, ratio.denominator)
    directory.put(Code.RESOLUTION_UNIT, SHORT, _INCH)


def with_dpi(block: bytes, dpi: tuple[float, float]) -> bytes:
    """`block` with a resolution, for a format that has no other place for one."""
    directory = parsed(block) if block else Directory("<")
    if directory is None or dpi_of(directory):
        return block
    put_dpi(directory, dpi)
    return block_of(directory)
