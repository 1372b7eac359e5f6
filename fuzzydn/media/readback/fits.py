"""astropy's own view of a FITS file. The codec walks the units and scales the values itself."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fuzzydn.media import formats
from fuzzydn.media.picture import Page

_ROUNDING_STEP = 1.0
"""Levels of 0-255. Scaled integers and quantised floats round far more finely than that."""


def _opened(path: Path, **options: bool) -> Any:
    return formats.library("fits").open(path, memmap=False, **options)


def _has_a_picture(unit: Any) -> bool:
    shape = unit.shape if unit.is_image else ()
    return len(shape) >= 2 and all(shape) and min(shape[-2:]) > 1


def _pages_of(samples: Page, header: Any) -> Page:
    axis = str(header.get("CTYPE3", "")).strip().upper()
    if samples.ndim == len(samples) == 3 and axis in ("", "RGB", "COLOR", "COLOUR"):
        return np.moveaxis(samples, 0, 2)[None]
    return samples.reshape(-1, *samples.shape[-2:])


def pages(path: Path) -> Iterator[tuple[Page, ...]]:
    """Each page with BZERO applied, as physical floats of either width, and as it is stored."""
    with (
        _opened(path, ignore_blank=True) as scaled,
        _opened(path, do_not_scale_image_data=True) as unscaled,
    ):
        for shown, unit in zip(scaled, unscaled, strict=True):
            if not _has_a_picture(unit):
                continue
            header = unit.header.copy()
            zero, scale = header.get("BZERO", 0), header.get("BSCALE", 1)
            both = (_pages_of(part.data, header) for part in (shown, unit))
            for page, stored in zip(*both, strict=True):
                ways = [page.astype(page.dtype.newbyteorder("="))]
                if page.dtype.kind == "f" and stored.dtype.kind != "f":
                    physical = stored * np.float64(scale) + zero
                    physical[stored == header.get("BLANK")] = np.nan
                    ways += [physical, physical.astype(np.float32)]
                yield (*ways, stored)


def step(path: Path) -> float | None:
    with _opened(path, disable_image_compression=True) as listed:
        for header in (unit.header for unit in listed):
            bits = header.get("ZBITPIX", header["BITPIX"])
            offsets = (0, -128 if bits == 8 else 2 ** (abs(bits) - 1))
            is_scaled = header.get("BSCALE", 1) != 1 or header.get("BZERO", 0) not in offsets
            if is_scaled or (bits < 0 and "ZSCALE" in (*header, *header["TTYPE*"].values())):
                return _ROUNDING_STEP
    return None
