"""Turns a page of any colour model, type and depth into plainer ones."""

import io
import struct
from contextlib import suppress
from functools import cache

import imagecodecs
import numpy as np

from fuzzydn.layout import Layout
from fuzzydn.media.bands import by_bands
from fuzzydn.media.picture import Page, row_bands
from fuzzydn.media.samples import rescaled

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_RGB_OF_YCBCR = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)


_D65 = (0.3127, 0.329, 1)
SRGB_PRIMARIES = (0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1)
"""xyY of red, green and blue."""
_WIDE_PRIMARIES = {
    9: (0.708, 0.292, 1, 0.17, 0.797, 1, 0.131, 0.046, 1),
    12: (0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1),
}
"""BT.2020 and Display P3, by their code points in ITU-T H.273."""
_PRIMARIES_LIKE_SRGB, _CURVES_LIKE_SRGB = (1, 2, 5, 6, 7), (1, 2, 4, 6, 13, 14, 15)
"""Viewers show these as they do sRGB."""
_PROFILE_DATE = struct.pack(">6H", 2026, 1, 1, 0, 0, 0)


def _peak(page: Page) -> int:
    return 1 if page.dtype.kind == "f" else int(np.iinfo(page.dtype).max)


def _rounded(values: Page, like: Page) -> Page:
    if like.dtype.kind != "f":
        values = np.rint(values).clip(np.iinfo(like.dtype).min, _peak(like))
    return values.astype(like.dtype)


def srgb_of_linear(light: Page) -> Page:
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


@cache
def profile_with(primaries: tuple[float, ...]) -> bytes:
    """An ICC profile with sRGB's curve and white."""
    levels = np.linspace(0, 1, 1024)
    light = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    curve = np.rint(light * 0xFFFF).astype(np.uint16)
    icc = imagecodecs.cms_profile(
        "rgb", whitepoint=_D65, primaries=primaries, transferfunction=curve
    )
    # The same input gives the same output, at any time of day.
    return bytes(icc[:24] + _PROFILE_DATE + icc[36:])


def profile_of_tags(primaries: int, transfer: int) -> bytes | None:
    """A profile for these code points: empty if they need none, None if none can stand for them."""
    if transfer in _CURVES_LIKE_SRGB and primaries in _WIDE_PRIMARIES:
        return profile_with(_WIDE_PRIMARIES[primaries])
    return b"" if transfer in _CURVES_LIKE_SRGB and primaries in _PRIMARIES_LIKE_SRGB else None


def as_8_bits(page: Page) -> Page:
    if page.dtype == np.bool_:
        return page * np.uint8(255)
    return rescaled(page, _peak(page), 255)


def as_unsigned(page: Page, layout: Layout) -> tuple[Page, tuple[float, float]]:
    """Signed, wide or float samples in 16 bits, and the values that became black and white."""
    low, high, whole = np.inf, -np.inf, True
    colours = page[..., :-1] if layout.alpha else page
    for rows in (colours[band] for band in row_bands(colours)):
        values = rows[np.isfinite(rows) & (rows != layout.no_data)]
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
            whole = whole and bool((values == np.rint(values)).all())
    if page.dtype.kind == "f" and low >= -0.5 and high <= 1.5:
        low, high = 0, 1
    elif low >= 0 and high <= 65535 and (whole or high > 1.5):
        low, high = 0, 255 if page.dtype.kind == "f" and high <= 255 else 65535
    opaque = 1.0 if page.dtype.kind == "f" else _peak(page)

    def convert(rows: Page) -> Page:
        levels = (rows.astype(np.float64) - low) / (high - low or 1)
        levels[rows == layout.no_data] = 0
        if layout.alpha:
            levels[..., -1] = rows[..., -1] / opaque
        return np.rint(np.nan_to_num(levels).clip(0, 1) * 65535)

    return by_bands(page, convert, np.uint16), (low, high)


def inverted(page: Page, layout: Layout) -> Page:
    result = ~page
    if layout.alpha:
        result[..., -1] = page[..., -1]
    return result


def straight_alpha(page: Page) -> Page:
    def convert(rows: Page) -> Page:
        alpha = rows[..., -1:]
        colours = rows[..., :-1] * (_peak(page) / np.where(alpha > 0, alpha, 1))
        return np.dstack([_rounded(colours, page), alpha])

    return by_bands(page, convert)


def premultiplied(page: Page) -> Page:
    """Of floats."""
    return by_bands(page, lambda rows: np.dstack([rows[..., :-1] * rows[..., -1:], rows[..., -1:]]))


def as_floats(page: Page) -> Page:
    """32-bit floats. 8 and 16 bits without a sign become 0 to 1; all other values stay."""
    scale = _peak(page) if page.dtype in (np.uint8, np.uint16) else 1
    return by_bands(page, lambda rows: rows / scale, np.float32)


def rgb_of_ycbcr(page: Page) -> Page:
    middle = np.array([0, 1, 1], np.float32) * ((_peak(page) + 1) // 2)

    def convert(rows: Page) -> Page:
        return np.dstack(
            [_rounded((rows[..., :3] - middle) @ _RGB_OF_YCBCR.T, page), rows[..., 3:]]
        )

    return by_bands(page, convert)


def rgb_of_cmyk(page: Page, icc: bytes) -> Page:
    """sRGB through the file's profile, or by the plain formula if it has no usable one."""
    from PIL import Image, ImageCms

    def by_formula(inks: Page) -> Page:
        return _rounded(~inks[..., :3] * (~inks[..., 3:] / np.float32(_peak(page))), page)

    def by_profile(inks: Page) -> Page:
        image = Image.frombytes("CMYK", inks.shape[1::-1], as_8_bits(inks).tobytes())
        return rescaled(np.asarray(ImageCms.applyTransform(image, transform)), 255, _peak(page))

    convert = by_formula
    with suppress(OSError, ImageCms.PyCMSError):
        profile = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        transform = ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), "CMYK", "RGB")
        convert = by_profile
    return by_bands(page, lambda rows: np.dstack([convert(rows[..., :4]), rows[..., 4:]]))


def on_white(page: Page, inks: bool) -> Page:
    """The page without its alpha. With `inks`, white is zero."""
    paper = 0 if inks else _peak(page)

    def convert(rows: Page) -> Page:
        cover = rows[..., -1:] / np.float32(_peak(page))
        flat = _rounded(rows[..., :-1] * cover + paper * (1 - cover), page)
        return flat[..., 0] if flat.shape[2] == 1 else flat

    return by_bands(page, convert)


def grey_of(page: Page) -> Page:
    return by_bands(page, lambda rows: _rounded(rows @ _LUMA, page))


def rgb_of_grey(page: Page) -> Page:
    """Grey, or grey and alpha, as RGB or RGBA."""
    page = np.atleast_3d(page)
    return np.take(page, (0, 0, 0, 1)[: page.shape[2] + 2], axis=2)
