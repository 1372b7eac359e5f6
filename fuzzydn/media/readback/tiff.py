"""TIFF's second reader: libtiff decodes the pixels, and tifffile alone says which pages there are.

Where libtiff cannot give the stored samples, tifffile decodes them too.
"""

import json
import math
import mmap
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np

from fuzzydn.media.picture import Page

_WHITE_IS_ZERO, _RGB, _INDEXED, _INKS, _YCBCR, _LAB = 0, 2, 3, 5, 6, 8
_JPEG = (6, 7)
_LIBTIFF_COMPRESSIONS = (1, 2, 3, 4, 5, 6, 7, 8, 32773, 32946, 34887, 34925, 50000, 50001)
_LIBTIFF_BITS = (1, 2, 4, 8, 16, 32, 64)
_ALPHAS = (1, 2, 999)
_PHOTOMETRIC, _ORIENTATION = 262, 274
_PADDING_BYTES = 16
_RUN_BYTES = 1 << 26
"""libtiff finds a page by walking from the first, so like pages are fetched this much at a time."""
_JPEG_STEP = 32.0
"""The coarsest that a JPEG table can round a block's mean, in levels."""


def _opened(path: Path) -> Any:
    import tifffile

    return tifffile.TiffFile(path, is_lsm=False, is_ndpi=False, is_scanimage=False)


def _tree(pages: Any) -> Iterator[Any]:
    for page in pages:
        yield page
        yield from _tree(page.pages or ())


def _libtiff_reads(page: Any) -> bool:
    is_jpeg = page.compression in _JPEG
    return bool(
        len(page.treeindex) == 1
        and page.compression in _LIBTIFF_COMPRESSIONS
        and page.bitspersample in ((8,) if is_jpeg else _LIBTIFF_BITS)
        and page.predictor in ((1, 2, 3) if page.bitspersample >= 8 else (1,))
        and all(page.databytecounts)  # Sparse files leave out empty tiles.
        # These come back converted to RGB.
        and page.photometric != _INKS
        and (page.photometric != _YCBCR or is_jpeg)
        and not (is_jpeg and (page.extrasamples or page.photometric not in (1, _RGB, _YCBCR)))
    )


def _channels_last(samples: Page, page: Any) -> Page:
    size = page.imagelength, page.imagewidth
    if page.planarconfig == 2 and page.samplesperpixel > 1:
        return np.moveaxis(samples.reshape(-1, *size), 0, 2)
    return samples.reshape(*size, -1)


def _from_libtiff(data: Any, run: list[Any]) -> Iterator[Page]:
    first = run[0]
    decoded = imagecodecs.tiff_decode(data, index=[page.treeindex[0] for page in run])
    for page, samples in zip(run, decoded.reshape(len(run), -1), strict=True):
        if page.compression in _JPEG:
            # They come interleaved, and mirrored to suit the orientation.
            turn = (page.tags.valueof(_ORIENTATION, 1) - 1) % 4
            shown = samples.reshape(page.imagelength, page.imagewidth, -1)
            yield shown[:: -1 if turn > 1 else 1, :: -1 if turn in (1, 2) else 1]
        else:
            yield _channels_last(samples, first)


def _promises_more(file: Any) -> bool:
    first = file.pages.first
    with suppress(ValueError, IndexError, KeyError, TypeError):
        if first.is_imagej:
            return int(file.imagej_metadata["images"]) > 1
        return bool(math.prod(json.loads(first.shaped_description)["shape"]) > first.size)
    return False


def _ends_in_unlisted_bytes(file: Any) -> bool:
    """Whether more than padding follows the first page's pixels, and no tag points there."""
    first = file.pages.first
    end = first.dataoffsets[0] + first.nbytes
    listed = max(first.offset, *(tag.valueoffset for tag in first.tags))
    return bool(listed < end < file.filehandle.size - _PADDING_BYTES)


def _stack(file: Any) -> Page | None:
    """The pages behind a file's only directory, if its description speaks of several."""
    first = file.pages.first
    if len(file.pages) == 1 and first.is_final and (first.is_shaped or first.is_imagej):
        # A page that was cut out of a stack may still carry the stack's description.
        with suppress(ValueError, IndexError, KeyError, TypeError):
            if (series := file.series[0]).size > first.size and series.dataoffset:
                shape = (series.size // first.size, first.size)
                dtype = np.dtype(file.byteorder + first.dtype.char)
                return np.memmap(file.filehandle.path, dtype, "r", series.dataoffset, shape)
        if _promises_more(file) and _ends_in_unlisted_bytes(file):
            raise EOFError("its stack ends inside a page")
    return None


def _stored(file: Any, data: Any) -> Iterator[tuple[Any, Page]]:
    """Each directory that has pixels, and its samples as `(height, width, channels)`."""
    if (stack := _stack(file)) is not None:
        for samples in stack:
            yield file.pages.first, _channels_last(np.array(samples), file.pages.first)
        return
    pages = (page for page in _tree(file.pages) if page.imagewidth and page.dataoffsets)
    for (by_libtiff, *_), group in groupby(pages, lambda page: (_libtiff_reads(page), page.hash)):
        alike = list(group)
        count = max(1, _RUN_BYTES // max(1, alike[0].nbytes)) if by_libtiff else 1
        for run in (alike[start : start + count] for start in range(0, len(alike), count)):
            if by_libtiff:
                yield from zip(run, _from_libtiff(data, run), strict=True)
            else:
                samples = run[0].asarray(maxworkers=1)
                yield run[0], _channels_last(samples, run[0])


def _stretched(samples: Page, bits: int) -> Page:
    if samples.dtype.kind != "u" or bits >= 16 or bits == 8:
        return samples
    peak, top = (1 << bits) - 1, np.iinfo(samples.dtype).max
    return ((np.arange(peak + 1) * top + peak // 2) // peak).astype(samples.dtype)[samples]


def _through_palette(samples: Page, page: Any) -> Page:
    table = np.asarray(page.colormap).T
    # Some writers store 8-bit colours in the 16-bit table.
    table = table * 257 if table.max() < 256 else table
    colours = table[samples[..., 0].astype(np.uint8 if samples.itemsize == 1 else np.uint16)]
    if (table % 256 == 0).all():
        colours |= colours >> 8
    if samples.shape[2] == 1:
        return colours
    return np.dstack([colours, samples[..., 1:] * np.uint16(257 if samples.itemsize == 1 else 1)])


def _shown(samples: Page, page: Any) -> Page:
    """With the conventions of `Picture`: the full range, 0 for black, and alpha last."""
    bits, channels = page.bitspersample, samples.shape[2]
    samples = _stretched(samples, bits)
    if page.photometric == _WHITE_IS_ZERO and _PHOTOMETRIC in page.tags:
        if samples.dtype.kind in "bu" and bits < 16:
            samples = np.dstack([~samples[..., :1], samples[..., 1:]])
    elif page.photometric == _LAB and samples.dtype.kind == "u" and channels >= 3:
        samples = samples.copy()
        samples[..., 1:3] ^= 1 << (8 * samples.itemsize - 1)
    extras = enumerate(page.extrasamples, channels - len(page.extrasamples))
    alpha = next((at for at, meaning in extras if at > 0 and meaning in _ALPHAS), channels - 1)
    if alpha != channels - 1:
        samples = samples[..., sorted(range(channels), key=lambda channel: channel == alpha)]
    return samples


def pages(path: Path) -> Iterator[Page | tuple[Page, ...]]:
    with (
        _opened(path) as file,
        path.open("rb") as raw,
        mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        for page, samples in _stored(file, data):
            if page.photometric == _INDEXED and page.colormap is not None:
                # In a microscope's file, the palette only tints measured values.
                yield _through_palette(samples, page), _shown(samples, page)
            else:
                yield _shown(samples, page)


def step(path: Path) -> float | None:
    steps = []
    with _opened(path) as file:
        for page in _tree(file.pages):
            if page.is_reduced or page.is_mask:
                continue
            if page.compression in _JPEG:
                steps.append(_JPEG_STEP)
            elif page.dtype is not None and page.dtype.kind == "u":
                # Filters work between the levels that fewer bits can hold.
                bits = page.bitspersample
                steps += [255 / (2**bits - 1)] * (bits < 16 and bits != 8)
    return max(steps, default=None)
