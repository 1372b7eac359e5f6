"""One picture to and from a bare file: HEVC through pillow-heif, AV1 through imagecodecs."""

import io
from typing import NamedTuple

import imagecodecs
import numpy as np

from fuzzydn.kernels.threads import jobs
from fuzzydn.media import formats
from fuzzydn.media.picture import Page, channel_count

LOSSLESS = 100
QUALITIES = {"heic": 75, "avif": 95}
"""A file does not record its quality. These keep a cleaned photograph over 42 dB, where subsampled
colour is the larger loss."""
AS_RGB, BT_601 = 0, 6
"""Matrices of ITU-T H.273."""
_HEVC_LEVEL_5_PIXELS = 8_912_896
"""Phones decode no more than this in one piece."""
_TILE_SIDES = (512, 1024, 2048)
_MOST_TILES = 400
"""libheif reads no file of over 1000 items, and a gain map needs some too."""


class Coding(NamedTuple):
    """`chroma` is 420, 422 or 444. The rest after `quality` is as in ITU-T H.273.

    The AV1 encoder always uses the full range.
    """

    bits: int
    chroma: int
    quality: int
    primaries: int
    transfer: int
    matrix: int
    full_range: bool = True


def _hevc(samples: Page, coding: Coding) -> bytes:
    height, width = samples.shape[:2]
    mode = "L" if samples.ndim == 2 else "RGB"
    if coding.bits > 8:
        mode = f"{'I' if samples.ndim == 2 else mode};{coding.bits}"
    tile = 0
    if height * width > _HEVC_LEVEL_5_PIXELS:
        fitting = (s for s in _TILE_SIDES if -(-height // s) * -(-width // s) <= _MOST_TILES)
        tile = next(fitting, _TILE_SIDES[-1])
    file = io.BytesIO()
    formats.library("heic").encode(
        mode,
        (width, height),
        samples.reshape(-1).view(np.uint8).tobytes(),
        file,
        quality=-1 if coding.quality == LOSSLESS else coding.quality,
        bit_depth=coding.bits,
        chroma=coding.chroma,
        tile_size=tile,
        color_primaries=coding.primaries,
        transfer_characteristics=coding.transfer,
        matrix_coefficients=coding.matrix,
        full_range_flag=int(coding.full_range),
        enc_params={"preset": "fast", "x265:pools": jobs()},
    )
    return file.getvalue()


def _av1(samples: Page, coding: Coding) -> bytes:
    subsampling = imagecodecs.AVIF.PIXEL_FORMAT[f"YUV{coding.chroma}"]
    colour = {"pixelformat": subsampling, "matrix": coding.matrix}
    data: bytes = imagecodecs.avif_encode(
        samples,
        coding.quality,
        speed=8,
        bitspersample=coding.bits,
        primaries=coding.primaries,
        transfer=coding.transfer,
        # libaom writes the same bytes with any number of threads but one.
        numthreads=max(jobs(), 2),
        **colour if channel_count(samples) == 3 else {},
    )
    return data


def encode(format: str, samples: Page, coding: Coding) -> bytes:
    """`samples` are grey or RGB, and use `coding.bits` of their type."""
    return (_hevc if format == "heic" else _av1)(np.ascontiguousarray(samples), coding)


def decode(format: str, data: bytes) -> Page:
    """The samples as they are stored, with any alpha."""
    if format == "avif":
        page: Page = imagecodecs.avif_decode(data, numthreads=jobs())
        return page
    file = formats.library("heic").open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    return np.array(file[file.primary_index])
