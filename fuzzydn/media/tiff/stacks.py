"""Finds the pages that no directory lists: a stack may lie, in one run, behind its first page."""

import json
import math
import re
from bisect import bisect_right
from contextlib import suppress
from typing import Any

from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.tiff.directories import Code, Directory, Reader
from fuzzydn.media.tiff.segments import NONE, place_codes, plain_bytes

_METAMORPH_PLANES = 33629
"""One rational for each plane of an STK file."""


def _promised(description: bytes, page_samples: int) -> int:
    if description.startswith((b"ImageJ=", b"SCIFIO=")):
        found = dict(re.findall(rb"(?m)^\s*(\w+)\s*=\s*(\d{1,18})\s*$", description))
        by_axes = math.prod(int(found.get(key, 1)) for key in (b"channels", b"slices", b"frames"))
        return int(found.get(b"images", by_axes))
    with suppress(ValueError, TypeError, KeyError, ArithmeticError, RecursionError):
        if description.startswith(b"shape="):
            shape: Any = re.findall(rb"\d+", description)
        else:
            shape = json.loads(description)["shape"] if b'"shape"' in description else ()
        return math.prod(map(int, shape)) // page_samples if shape else 0
    return 0


def _promised_pages(directory: Directory) -> int:
    """How many pages ImageJ's or tifffile's description says begin here; 0 if there is none."""
    size = math.prod(directory.number(code, 1) for code in (Code.WIDTH, Code.HEIGHT, Code.CHANNELS))
    return max((_promised(text, size) for text in directory.descriptions()), default=0)


def _spare_bytes(directory: Directory, starts: list[int]) -> int:
    """How many bytes after the directory's pixels belong to nothing that the file lists."""
    offsets, sizes = (directory.numbers(code) for code in place_codes(directory))
    if directory.number(Code.COMPRESSION, NONE) == NONE and len(offsets) == 1:
        sizes = (plain_bytes(directory),)
    last, size = max(zip(offsets, sizes, strict=False), default=(0, 0))
    following = starts[min(bisect_right(starts, last), len(starts) - 1)]
    return following - last - size


def _refuse_metamorph_stack(directory: Directory, spare: int) -> None:
    planes = len(directory.data(_METAMORPH_PLANES)) // 8
    # Compressed planes differ in size, but not by half.
    if planes > 1 and 2 * spare >= sum(directory.numbers(place_codes(directory)[1])):
        raise FuzzydnError(formats.cannot_read(formats.MICROSCOPE))


def page_counts(
    pages: list[Directory], pictures: list[Directory], reader: Reader
) -> tuple[list[int], int]:
    """How many pages each of `pages` stands for, and the bytes that could hold yet more."""
    segments = {offset for part in pictures for offset in part.numbers(place_codes(part)[0])}
    starts = sorted({*segments, *reader.part_starts(), reader.size})
    promises = [_promised_pages(directory) for directory in pages]
    counts, owed, unlisted = [], 0, 0
    for directory, promise, next_promise in zip(pages, promises, [*promises[1:], 1], strict=True):
        owed = (promise or owed) - 1
        spare, size = _spare_bytes(directory, starts), plain_bytes(directory)
        _refuse_metamorph_stack(directory, spare)
        # A page that another program cut out of a stack may still carry the stack's description.
        has_room = directory.number(Code.COMPRESSION, NONE) == NONE and spare >= size > 0
        stacked = has_room and owed > 0 and next_promise > 0
        if stacked and spare < owed * size:
            raise EOFError("it holds fewer pages than it declares")
        counts.append(1 + owed * stacked)
        if has_room and not stacked and spare % size == 0:
            unlisted += spare
    return counts, unlisted
