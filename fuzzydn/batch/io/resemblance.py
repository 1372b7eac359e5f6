"""Tells an earlier result from plainly another picture or clip, before DEST is overwritten.

Two results of one source differ by noise. Each is therefore split into two interleaved halves,
whose noise is unrelated, and correlations are taken only between different halves.
"""

import filecmp
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.media import formats
from fuzzydn.media.files import read_picture
from fuzzydn.media.picture import Page, Picture
from fuzzydn.media.readback.likeness import block_means, brightness

LEAST_CORRELATION = 0.95
"""Of the scenes, once noise is set aside. Smoothing away fine detail costs a few hundredths."""
LEAST_STRUCTURE = 0.1
"""Where its own halves correlate less than this, a picture is flat or all noise: nothing shows."""
_BLOCKS_A_SIDE = 64
_SMALLEST_BLOCK = 4
"""In samples of a half, so 8 pixels: about the reach of a filter."""

Halves = tuple[Page, Page]


def _halves(page: Page) -> Halves:
    rows, columns = (side // 2 * 2 for side in page.shape[:2])
    if not (rows and columns):
        return np.zeros(1), np.zeros(1)
    block = max(_SMALLEST_BLOCK, max(rows, columns) // 2 // _BLOCKS_A_SIDE)
    peak = np.iinfo(page.dtype).max if page.dtype.kind in "iu" else 1

    def half(first: int) -> Page:
        part = page[first:rows:2, first:columns:2]
        if page.dtype.kind == "f":
            part = np.nan_to_num(part, posinf=0, neginf=0)
        levels: Page = brightness(block_means(part, block, block)).astype(float) / peak
        return levels

    one, other = parallel_map(half, (0, 1))
    return (one - one.mean()).ravel(), (other - other.mean()).ravel()


def _structure(halves: Halves) -> float:
    """The variance that is not noise, or 0 where too little of it is."""
    shared, total = halves[0] @ halves[1], (halves[0] @ halves[0] + halves[1] @ halves[1]) / 2
    # Among few blocks, noise alone correlates by chance.
    least = max(LEAST_STRUCTURE, 3 / np.sqrt(halves[0].size)) if halves[0].size > 16 else 0.75
    return float(shared) if shared > least * total else 0.0


def _scenes_differ(old: Halves, new: Halves) -> bool:
    own, other = _structure(old), _structure(new)
    if not own:
        # Noise may drown the scene, unless there is far too little of it for that.
        return bool(4 * (old[0] @ old[0]) < other)
    if not other:
        return bool(4 * (new[0] @ new[0]) < own)
    shared = abs(old[0] @ new[1] + old[1] @ new[0]) / 2
    # The less of the variance is structure, the less certain is the estimate.
    total = np.sqrt((old[0] @ old[0]) * (new[0] @ new[0]))
    doubt = 3 * np.sqrt(max(total**2 - own * other, 0) / old[0].size)
    return bool(shared + doubt < LEAST_CORRELATION * np.sqrt(own * other))


class _Glance(NamedTuple):
    size: tuple[int, ...]
    exif: bytes
    is_foreign: bool
    halves: Halves


def _is_foreign(picture: Picture) -> bool:
    """FITS alone records that fuzzydn wrote it, and a night's frames all show one scene."""
    if picture.format != "fits":
        return False
    from fuzzydn.media.fits.codec import FitsFile

    return isinstance(picture.stored, FitsFile) and not picture.stored.is_written_by_us()


def _glance(path: Path, max_pixels: int) -> _Glance:
    picture = read_picture(path, max_pixels)
    page = picture.pages[len(picture.pages) // 2]
    size = len(picture.pages), *page.shape[:2]
    return _Glance(size, picture.stored.metadata().exif, _is_foreign(picture), _halves(page))


def _is_media(path: Path) -> bool:
    with path.open("rb") as file:
        return formats.format_of_content(file.read(formats.SIGNATURE_BYTES)) is not None


def is_another_picture(old: Path, new: Path, source: Path | bytes, max_pixels: int) -> bool:
    try:
        copies = [new, source] if isinstance(source, Path) else [new]
        if any(filecmp.cmp(old, copy, shallow=False) for copy in copies) or not _is_media(old):
            return False
        before, after = _glance(old, max_pixels), _glance(new, max_pixels)
    except (FuzzydnError, OSError):
        return True  # What fuzzydn cannot read, it did not write.
    # The frames of a burst look alike, as does a camera's JPEG beside its RAW, but all results of
    # one source have the same EXIF.
    if before.is_foreign or before.exif not in (b"", after.exif):
        return True
    return before.size != after.size or _scenes_differ(before.halves, after.halves)


def is_another_clip(old: Path, new: Path, max_pixels: int) -> bool:
    from fuzzydn.media.video.clip import NoFramesThere, Window
    from fuzzydn.media.video.files import open_clip

    def frame_at(path: Path, time: Fraction) -> tuple[Page, Fraction]:
        with open_clip(path, Window(time), max_pixels) as reader:
            planes, is_rgb = next(iter(reader)).planes, reader.clip.pixels.kind == "rgb"
            return np.dstack(planes[:3]) if is_rgb else planes[
                0
            ], reader.clip.duration or Fraction()

    def differ(before: Page, after: Page) -> bool:
        same_size = before.shape[:2] == after.shape[:2]
        return not same_size or _scenes_differ(_halves(before), _halves(after))

    try:
        if filecmp.cmp(old, new, shallow=False):
            return False
        (before, length), (after, new_length) = (frame_at(path, Fraction()) for path in (old, new))
        # Many clips open with black, or with the same title.
        middle = min(length, new_length) / 2
        return differ(before, after) or differ(frame_at(old, middle)[0], frame_at(new, middle)[0])
    except NoFramesThere:
        return False
    except (FuzzydnError, OSError):
        return True
