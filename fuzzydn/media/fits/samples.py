"""Between the stored values of one FITS picture and the pages that filters see."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzydn.layout import Layout
from fuzzydn.media.fits.tiles import is_compressed
from fuzzydn.media.fits.units import Header, card
from fuzzydn.media.picture import Page

_TYPES = {8: "u1", 16: "i2", 32: "i4", 64: "i8", -32: "f4", -64: "f8"}
_BITPIX = {name: bits for bits, name in _TYPES.items()}
_BAYER_PATTERNS = ("RGGB", "BGGR", "GRBG", "GBRG")
_COLOUR_AXES = ("", "RGB", "COLOR", "COLOUR")
_EXACT_IN_FLOAT_32 = 1 << 20
"""A value this many steps from zero still rounds back to its own step."""


def _other_sign(dtype: np.dtype[Any]) -> tuple[np.dtype[Any], int]:
    """The integer type of the other signedness, and the BZERO that makes `dtype` hold it."""
    half = 1 << 8 * dtype.itemsize - 1
    if dtype.kind == "u":
        return np.dtype(f"i{dtype.itemsize}"), -half
    return np.dtype(f"u{dtype.itemsize}"), half


def _sign_flipped(samples: Page) -> Page:
    unsigned = samples.view(f"u{samples.itemsize}")
    half = unsigned.dtype.type(1 << 8 * samples.itemsize - 1)
    return (unsigned ^ half).view(_other_sign(samples.dtype)[0])


def bayer_pattern(header: Header, height: int) -> str | None:
    """As it lies on the first stored rows. BAYERPAT describes the picture from its top."""
    if (pattern := header.text("BAYERPAT")) not in _BAYER_PATTERNS:
        return None
    across, down = (header.value(keyword, 0) for keyword in ("XBAYROFF", "YBAYROFF"))
    across, down = (int(n) if isinstance(n, int | float) else 0 for n in (across, down))
    if header.text("ROWORDER") == "BOTTOM-UP":
        down += height - 1
    return "".join(pattern[(y + down) % 2 * 2 + (x + across) % 2] for y in (0, 1) for x in (0, 1))


@dataclass(frozen=True)
class Samples:
    """`shape` and `dtype` are as stored. A physical value is `zero + scale * stored`.

    With `colour`, the three planes are one RGB page.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    zero: float = 0
    scale: float = 1
    blank: int | None = None
    colour: bool = False

    @staticmethod
    def of(header: Header) -> "Samples":
        prefix = "Z" if is_compressed(header) else ""
        shape, dtype = header.shape(f"{prefix}NAXIS"), _TYPES[header.value(f"{prefix}BITPIX")]
        blank = header.value("BLANK", header.value("ZBLANK"))
        can_be_blank = dtype[0] != "f" and isinstance(blank, int)
        if not (can_be_blank and np.iinfo(dtype).min <= blank <= np.iinfo(dtype).max):
            blank = None
        colour = len(shape) == 3 and shape[0] == 3 and header.text("CTYPE3") in _COLOUR_AXES
        zero, scale = header.value("BZERO", 0), header.value("BSCALE", 1)
        if isinstance(zero, str) or isinstance(scale, str) or not scale:
            raise ValueError("its card BZERO or BSCALE is wrong")
        return Samples(shape, np.dtype(dtype), zero, scale, blank, colour)

    @staticmethod
    def holding(page: Page, count: int) -> "Samples":
        """For `count` pages like `page`, in a new file."""
        dtype, zero = page.dtype, 0
        if dtype.str[1:] not in _BITPIX:
            dtype = _other_sign(dtype)[0]
            zero = _other_sign(dtype)[1]
        planes = (3,) if page.ndim == 3 else (count,) if count > 1 else ()
        return Samples((*planes, *page.shape[:2]), dtype, zero, colour=page.ndim == 3)

    def cards(self) -> list[bytes]:
        """BITPIX and the axes."""
        sides = [card(f"NAXIS{axis}", n) for axis, n in enumerate(self.shape[::-1], start=1)]
        return [card("BITPIX", _BITPIX[self.dtype.str[1:]]), card("NAXIS", len(sides)), *sides]

    @property
    def page_count(self) -> int:
        return 1 if self.colour else math.prod(self.shape[:-2])

    @property
    def _is_other_sign(self) -> bool:
        return self.dtype.kind != "f" and (self.zero, self.scale) == (_other_sign(self.dtype)[1], 1)

    @property
    def _is_scaled(self) -> bool:
        """Whether pages hold physical values. Those of 64 bits or floats would not come back."""
        plain = (self.zero, self.scale) == (0, 1) or self._is_other_sign
        return not plain and self.dtype.kind != "f" and self.dtype.itemsize < 8

    @property
    def page_dtype(self) -> np.dtype[Any]:
        if self._is_scaled:
            small = self.dtype.itemsize <= 2 and abs(self.zero / self.scale) < _EXACT_IN_FLOAT_32
            return np.dtype(np.float32 if small else np.float64)
        return _other_sign(self.dtype)[0] if self._is_other_sign else self.dtype

    def layout(self, header: Header) -> Layout:
        no_data = None
        if self.blank is not None and not self._is_scaled:
            no_data = self.blank + (int(self.zero) if self._is_other_sign else 0)
        bayer = None if self.colour else bayer_pattern(header, self.shape[-2])
        return Layout(self.colour, False, no_data, bayer)

    def _page(self, stored: Page) -> Page:
        if not self._is_scaled:
            return _sign_flipped(stored) if self._is_other_sign else stored
        page = (stored * np.float64(self.scale) + self.zero).astype(self.page_dtype)
        page[stored == self.blank] = np.nan
        return page

    def pages(self, stored: Page) -> list[Page]:
        planes = [self._page(plane) for plane in stored.reshape(-1, *self.shape[-2:])]
        return [np.dstack(planes)] if self.colour else planes

    def _stored(self, plane: Page) -> Page:
        if not self._is_scaled:
            return _sign_flipped(plane) if self._is_other_sign else plane
        limits = np.iinfo(self.dtype)
        steps = np.rint((plane.astype(np.float64) - self.zero) / self.scale)
        steps = steps.clip(limits.min, limits.max)
        if self.blank is not None:
            steps[steps == self.blank] += 1 if self.blank < limits.max else -1
        return np.nan_to_num(steps, nan=self.blank or 0)

    def stored(self, pages: list[Page]) -> Page:
        """In the file's byte order."""
        planes = list(np.moveaxis(pages[0], 2, 0)) if self.colour else pages
        result = np.empty((len(planes), *self.shape[-2:]), self.dtype.newbyteorder(">"))
        for target, plane in zip(result, planes, strict=True):
            target[...] = self._stored(plane)
        return result.reshape(self.shape)
