"""Develops a RAW file plainly: the camera's white balance, sRGB, 16 bits, upright."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Layout
from fuzzydn.media import colours, formats
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Picture
from fuzzydn.media.raw import hot_pixels, tags

rawpy = formats.library("raw")

_SRGB_CURVE = (2.4, 12.92)


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    try:
        with rawpy.RawPy() as raw:
            raw.open_buffer(io.BytesIO(data))
            yield raw
    except rawpy.LibRawFileUnsupportedError as error:
        raise FuzzydnError(
            "LibRaw does not know this camera or compression, or the file is damaged. Try"
            " `pip install --upgrade rawpy`, or develop it to a 16-bit TIFF with another program."
        ) from error
    except rawpy.LibRawError as error:
        raise ValueError("LibRaw cannot decode it") from error


def _extent(raw: Any) -> Extent:
    return Extent(raw.sizes.width, raw.sizes.height, 6)


def extents(file: IO[bytes]) -> list[Extent]:
    with _opened(file.read()) as raw:
        return [_extent(raw)]


def read(file: IO[bytes], max_pixels: int) -> Picture:
    data = file.read()
    if main := tags.main_directory(data):
        tags.check_segments(main, data)
    with _opened(data) as raw:
        check_extents([_extent(raw)], max_pixels)
        raw.unpack()
        if raw.raw_type == rawpy.RawType.Flat:
            hot_pixels.mend(raw.raw_image_visible, len(raw.raw_pattern))
        # Brightness never follows the picture's content, or a series would flicker.
        page = raw.postprocess(
            use_camera_wb=True,
            output_bps=16,
            gamma=_SRGB_CURVE,
            no_auto_bright=True,
            adjust_maximum_thr=0,
        )
    page = page[..., 0] if page.shape[2] == 1 else page
    profile = colours.profile_with(colours.SRGB_PRIMARIES) if page.ndim == 3 else b""
    return Picture([page], Layout.usual(page), "raw", replace(tags.metadata(main), icc=profile))
