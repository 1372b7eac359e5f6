"""How large a picture file may claim to be. It imports nothing heavy."""

from collections.abc import Iterable
from typing import NamedTuple

from fuzzydn.errors import FuzzydnError

MAX_PIXELS = 500_000_000
"""In one page, unless `--max-pixels` says otherwise."""
BYTES_PER_ALLOWED_PIXEL = 16
"""All pages of a file together may decode to this many bytes for each pixel of the limit."""
MAX_PAGES = 100_000
MAX_INFLATED_METADATA = 32 << 20
"""Bytes that the compressed text and colour profile of one file may unpack to."""


class Extent(NamedTuple):
    """What a header says about `pages` pages of one size."""

    width: int
    height: int
    pixel_bytes: int
    pages: int = 1


def decoded_bytes(extents: Iterable[Extent]) -> int:
    return sum(width * height * size * pages for width, height, size, pages in extents)


def check_page_count(count: int) -> None:
    if count > MAX_PAGES:
        raise FuzzydnError(
            f"It has more than {MAX_PAGES:,} pages or frames, which is the limit whatever"
            " --max-pixels says. Split it into several files."
        )


def check_extents(extents: list[Extent], max_pixels: int) -> None:
    """Refuse a file that is too large, before any of it is decoded."""
    pages = sum(extent.pages for extent in extents)
    check_page_count(pages)
    for width, height, _, _ in extents:
        if width < 1 or height < 1:
            raise ValueError(f"its size is given as {width} x {height}")
        if width * height > max_pixels:
            raise FuzzydnError(
                f"It claims {width} x {height} pixels, over the limit of {max_pixels:,}."
                f" If that is its real size, pass --max-pixels {width * height}."
            )
    total = decoded_bytes(extents)
    if total > max_pixels * BYTES_PER_ALLOWED_PIXEL:
        raise FuzzydnError(
            f"It claims {total:,} bytes of pixels in {pages:,} page(s), over the limit of"
            f" {max_pixels * BYTES_PER_ALLOWED_PIXEL:,}. If that is its real size, pass"
            f" --max-pixels {-(-total // BYTES_PER_ALLOWED_PIXEL)}."
        )
