"""Fits a picture into another format, and says what that costs."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fuzzydn.layout import Layout
from fuzzydn.media import colours, exif, xmp
from fuzzydn.media.formats import Unsupported, title
from fuzzydn.media.picture import Metadata, Model, Page, Picture, channel_count

_NAMES = {
    "exif": "EXIF",
    "icc": "colour profile",
    "xmp": "XMP",
    "iptc": "IPTC",
    "dpi": "resolution",
    "text": "comments",
}
_ANY_TYPE_MODELS = ("plain", "premultiplied")
_PROFILE_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}


@dataclass(frozen=True)
class Capacity:
    """What a format can hold. The counts in `channels` include alpha.

    `bits` are those of unsigned samples, and `other_types` names the further ones.
    """

    channels: tuple[int, ...]
    bits: tuple[int, ...]
    metadata: str
    pages: Literal["one", "frames", "pages"] = "one"
    cmyk: bool = False
    longest_side: int = 2**31 - 1
    ticks_per_second: int | None = None
    other_types: str = ""


_CAPACITIES = {
    "png": Capacity((1, 2, 3, 4), (1, 8, 16), " ".join(_NAMES), "frames"),
    "tiff": Capacity((1, 2, 3, 4), (1, 8, 16), " ".join(_NAMES), "pages", cmyk=True),
    "jpeg": Capacity((1, 3), (8,), " ".join(_NAMES), cmyk=True, longest_side=65500),
    "webp": Capacity((3, 4), (8,), "exif icc xmp dpi", "frames", False, 16383, 1000),
    "gif": Capacity((3, 4), (8,), "text", "frames", False, 65535, 100),
    "bmp": Capacity((1, 3, 4), (1, 8), "icc dpi"),
    "ppm": Capacity((3,), (8, 16), "text"),
    "pgm": Capacity((1,), (8, 16), "text"),
    "pbm": Capacity((1,), (1,), "text"),
    "pnm": Capacity((1, 3), (1, 8, 16), "text"),
    "heic": Capacity((1, 2, 3, 4), (8, 16), "exif icc xmp dpi", longest_side=32768),
    "avif": Capacity((1, 2, 3, 4), (8, 16), "exif icc xmp dpi", longest_side=16384),
    "jxl": Capacity((1, 2, 3, 4), (8, 16), "exif xmp dpi", other_types="f2 f4"),
    "fits": Capacity((1, 3), (8, 16), "", "pages", other_types="u4 u8 i1 i2 i4 i8 f4 f8"),
    "exr": Capacity((1, 2, 3, 4), (), "text", "pages", other_types="f2 f4"),
}


class _Conversion:
    def __init__(self, target: str, metadata: Metadata) -> None:
        self.warnings: list[str] = []
        self._target, self._capacity, self._name = target, _CAPACITIES[target], title(target)
        self._metadata = metadata

    def _refuse(self, what: str, instead: str = "tiff") -> Unsupported:
        return Unsupported(f"{self._name} cannot hold {what}. Use --format {instead}.")

    def _warn(self, what: str, outcome: str) -> None:
        self.warnings.append(f"{self._name} cannot hold {what}: {outcome}.")

    def sequence(self, picture: Picture) -> Picture:
        """`picture` with the pages and times that the target keeps."""
        animation, holds, count = picture.animation, self._capacity.pages, len(picture.pages)
        if count > 1 and holds != "pages" and not (animation and holds == "frames"):
            if animation:
                raise self._refuse(f"its {count} frames", "png, webp, gif or tiff")
            raise self._refuse(f"its {count} pages")
        if not animation:
            return picture
        if holds != "frames":
            if count > 1:
                self._warn("frame times", "the frames become pages")
            return replace(picture, animation=None)
        if ticks := self._capacity.ticks_per_second:
            if animation.poster:
                raise self._refuse("both its animation and its still picture", "png or tiff")
            if any((seconds * ticks).denominator > 1 for seconds in animation.seconds):
                self._warn("its exact frame times", f"they are rounded to 1/{ticks} s")
        return picture

    def _holds_type(self, page: Page) -> bool:
        return page.dtype.str[1:] in self._capacity.other_types.split()

    def _as_held_floats(self, page: Page) -> Page:
        """For a target that has floats, but not the page's own type."""
        kind, has_integers = page.dtype.kind, bool(self._capacity.bits)
        if self._holds_type(page) or "f4" not in self._capacity.other_types:
            return page
        if has_integers and kind != "f":
            return page
        if page.itemsize > (4 if kind == "f" else 2):
            self._warn(f"{page.dtype.name} samples", "they are rounded to 32-bit floats")
        return colours.as_floats(page)

    def _plain(self, page: Page, layout: Layout, model: Model) -> tuple[Page, Model]:
        """Grey, RGB or, where the target has it, CMYK, in a type that the target can take."""
        inks = channel_count(page) - layout.alpha
        if model == "lab":
            raise self._refuse("Lab colour")
        if inks not in ((4,) if model == "cmyk" else (1, 3)):
            raise self._refuse(f"its {channel_count(page)} channels")
        if page.dtype == np.bool_ and (channel_count(page) > 1 or 1 not in self._capacity.bits):
            page = colours.as_8_bits(page)
        page = self._as_held_floats(page) if model in _ANY_TYPE_MODELS else page
        is_held = self._holds_type(page) and model in _ANY_TYPE_MODELS
        if page.dtype not in (np.bool_, np.uint8, np.uint16) and not is_held:
            kind = page.dtype.name
            page, (low, high) = colours.as_unsigned(page, layout)
            self._warn(f"{kind} samples", f"{low:g} becomes black and {high:g} white")
        if model == "cmyk" and self._capacity.cmyk:
            return page, model
        if model == "cmyk":
            page = colours.rgb_of_cmyk(page, self._metadata.icc)
            self._warn("CMYK", "it is converted to RGB")
        elif model == "white is zero":
            page = colours.inverted(page, layout)
        elif model == "premultiplied" and self._target == "exr":
            return page, model
        elif model == "premultiplied":
            page = colours.straight_alpha(page)
        elif model == "ycbcr":
            page = colours.rgb_of_ycbcr(page)
        return page, "plain"

    def _with_channels(self, page: Page, alpha: bool, model: Model) -> Page:
        allowed = self._capacity.channels
        if alpha and 4 not in allowed:
            page = colours.on_white(page, inks=model == "cmyk")
            self._warn("alpha", "transparent parts become white")
        if model == "cmyk" or channel_count(page) in allowed:
            return page
        if channel_count(page) <= 2:
            return colours.rgb_of_grey(page)
        if not np.array_equal(page[..., 1:], page[..., :-1]):
            self._warn("colour", "it is converted to grey")
        return colours.grey_of(page)

    def _with_depth(self, page: Page) -> Page:
        bits = 1 if page.dtype == np.bool_ else 8 * page.itemsize
        if bits in self._capacity.bits or self._holds_type(page):
            return page
        if not self._capacity.bits:
            return colours.as_floats(page)
        if 8 in self._capacity.bits:
            self._warn("16 bits", "they are reduced to 8")
            return colours.as_8_bits(page)
        peak = np.iinfo(page.dtype).max
        if ((page > 0) & (page < peak)).any():
            self._warn("shades of grey", "each becomes black or white")
        return page > peak // 2

    def page(self, page: Page, layout: Layout, model: Model) -> tuple[Page, Layout, Model]:
        if self._target == "tiff":
            return page, layout, model
        if max(page.shape[:2]) > self._capacity.longest_side:
            raise self._refuse(
                f"a side of over {self._capacity.longest_side} pixels", "png or tiff"
            )
        page = page[..., 0] if page.shape[2:] == (1,) else page
        page, model = self._plain(page, layout, model)
        page = self._with_depth(self._with_channels(page, layout.alpha, model))
        if self._target == "exr" and layout.alpha and model == "plain":
            page, model = colours.premultiplied(page), "premultiplied"
        if self._target == "fits" and layout.no_data is not None:
            if page.dtype.kind == "f":
                page = np.where(page == layout.no_data, np.nan, page)
            return page, replace(Layout.usual(page), no_data=layout.no_data), model
        if self._target == "gif" and layout.alpha and not np.isin(page[..., 3], (0, 255)).all():
            self._warn("partial transparency", "each pixel becomes opaque or transparent")
        return page, Layout(True, False) if model == "cmyk" else Layout.usual(page), model

    def metadata(self, page: Page, layout: Layout) -> Metadata:
        """What the target keeps of the metadata, given the first page as it will be written."""
        kept = replace(self._metadata, xmp=xmp.without_attachments(self._metadata.xmp))
        held = self._capacity.metadata.split()
        lost = [name for key, name in _NAMES.items() if getattr(kept, key) and key not in held]
        space, fitting = kept.icc[16:20], _PROFILE_SPACES.get(channel_count(page) - layout.alpha)
        if "icc" in held and space in _PROFILE_SPACES.values() and space != fitting:
            kept = replace(kept, icc=b"")
            lost.append(f"{space.decode().strip()} colour profile")
        if "EXIF" in lost and exif.orientation(kept.exif) > 1:
            self._warn("its orientation", "viewers will show it turned or mirrored")
        if lost := lost + list(kept.others):
            self._warn(f"its {', '.join(lost)}", "left out")
        return kept


def converted(picture: Picture, target: str) -> tuple[Picture, list[str]]:
    """`picture` as `target`'s writer can take it, and a warning for each loss."""
    conversion = _Conversion(target, picture.stored.metadata())
    picture = conversion.sequence(picture)
    fitted = [
        conversion.page(page, picture.layout_of(index), picture.model_of(index))
        for index, page in enumerate(picture.pages)
    ]
    pages, layouts, models = zip(*fitted, strict=True)
    metadata = conversion.metadata(pages[0], layouts[0])
    result = Picture(list(pages), layouts[0], target, metadata, picture.animation, layouts, models)
    return result, conversion.warnings
