"""Moves EXIF between its own block and the tags of a TIFF page."""

import io
from fractions import Fraction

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
