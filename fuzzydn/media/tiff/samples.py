"""Between the samples of one TIFF directory and the page that filters see."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Layout
from fuzzydn.media.bands import by_bands
from fuzzydn.media.palette import OUTGROWN, Palette
from fuzzydn.media.picture import Model, Page, channel_count
from fuzzydn.media.samples import fits_peak, rescaled, widened
from fuzzydn.media.tiff.directories import SHORT, Code, Directory, Tag

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, INDEXED, MASK, INKS, YCBCR, LAB = 0, 1, 2, 3, 4, 5, 6, 8
JPEG_COMPRESSIONS = (6, 7)
_PREMULTIPLIED, _ALPHA = 1, 2
_MISLABELLED_ALPHA = 999
"""What Corel's programs write, and libtiff accepts."""
_COLOUR_CHANNELS = {WHITE_IS_ZERO: 1, BLACK_IS_ZERO: 1, INDEXED: 1, MASK: 1, RGB: 3, YCBCR: 3}
_COLOUR_CHANNELS |= {INKS: 4, LAB: 3, 9: 3, 10: 3}
_SAMPLE_FORMATS = {"b": 1, "u": 1, "i": 2, "f": 3}


def is_measurement(first: Directory) -> bool:
    """Whether ImageJ or OME wrote the file. Their palettes only tint measured values."""
    description = first.data(Code.DESCRIPTION)
    return description.startswith(b"ImageJ=") or b"OME>" in description[-32:]


@dataclass(frozen=True)
class Samples:
    """How one directory's samples differ from its page.

    `peak` is the largest stored value if the page is stretched to its type's range. `flip` holds
    the bits of each channel that are inverted. `alpha_at` is set if alpha is stored before others.
    """

    layout: Layout
    model: Model
    peak: int | None = None
    flip: tuple[int, ...] = ()
    alpha_at: int | None = None
    palette: Palette | None = None

    def _flipped(self, samples: Page) -> Page:
        if not self.flip:
            return samples
        return samples ^ np.array(self.flip, samples.dtype)

    def _order(self, channels: int) -> list[int]:
        return sorted(range(channels), key=lambda channel: channel == self.alpha_at)

    def _page_rows(self, samples: Page) -> Page:
        samples = self._flipped(samples)
        if self.peak:
            samples = rescaled(samples, self.peak, np.iinfo(samples.dtype).max)
        return samples if self.alpha_at is None else samples[..., self._order(samples.shape[2])]

    def page(self, samples: Page) -> Page:
        if self.palette:
            colours = self.palette.page()
            if samples.ndim == 2:
                return colours
            peaks = (np.iinfo(part.dtype).max for part in (samples, colours))
            return np.dstack([colours, rescaled(samples[..., 1:], *peaks)])
        plain = not self.peak and not self.flip and self.alpha_at is None
        return np.ascontiguousarray(samples) if plain else by_bands(samples, self._page_rows)

    def stored(self, part: Page) -> Page:
        """The reverse of `page`, for any rectangle of it."""
        if self.alpha_at is not None:
            part = part[..., np.argsort(self._order(part.shape[2]))]
        if self.peak:
            part = rescaled(part, np.iinfo(part.dtype).max, self.peak)
        return self._flipped(part)


def _no_data(directory: Directory) -> float | None:
    with suppress(ValueError):
        value = float(directory.data(Code.NO_DATA).rstrip(b"\0").replace(b",", b"."))
        return value if np.isfinite(value) else None
    return None


def _palette(directory: Directory, samples: Page) -> Palette:
    """`samples` are indices, perhaps followed by alpha, whose depth the colours must have too."""
    table: Page = np.array(directory.numbers(Code.COLOUR_MAP), np.uint16).reshape(3, -1).T
    if table.max() > 255 and ((table % 257 == 0).all() or (table % 256 == 0).all()):
        table = table >> 8
    if samples.ndim == 3 and samples.itemsize == 2:
        return Palette(table * 257 if table.max() < 256 else table, samples[..., 0])
    depth = np.uint8 if table.max() < 256 else np.uint16
    if samples.ndim == 2 and (no_data := _no_data(directory)) is not None:
        table = np.column_stack([table, (np.arange(len(table)) != no_data) * np.iinfo(depth).max])
    indices = samples[..., 0] if samples.ndim == 3 else samples
    indices = indices.view(np.uint8) if indices.dtype == np.bool_ else indices
    return Palette(np.ascontiguousarray(table, depth), indices)


def _alpha(directory: Directory, photometric: int, channels: int) -> tuple[int | None, bool]:
    """Which channel is alpha, and whether the others are multiplied by it."""
    extras = directory.numbers(Code.EXTRA_SAMPLES)
    if not extras and (photometric, channels) == (RGB, 4):
        extras = (_ALPHA,)
    for channel, meaning in enumerate(extras, start=channels - len(extras)):
        if channel > 0 and meaning in (_PREMULTIPLIED, _ALPHA, _MISLABELLED_ALPHA):
            return channel, meaning == _PREMULTIPLIED
    return None, False


def described(directory: Directory, samples: Page, measurement: bool) -> Samples:
    channels, bits = channel_count(samples), directory.number(Code.BITS, 1)
    photometric = directory.number(Code.PHOTOMETRIC, RGB if channels >= 3 else int(bits > 1))
    plain_extra = channels == 2 and bits in (8, 16) and samples.dtype.kind == "u"
    odd_palette = photometric == INDEXED and channels > 1 and not plain_extra
    if photometric not in _COLOUR_CHANNELS or odd_palette:
        raise FuzzydnError(
            f"fuzzydn does not read TIFF with this kind of colour (photometric {photometric})."
            " Convert it to grey or RGB first."
        )
    if photometric in (RGB, YCBCR) and channels < 3:
        raise ValueError("it claims colour but has too few channels")
    alpha, premultiplied = _alpha(directory, photometric, channels)
    if photometric == INDEXED and not measurement:
        palette = _palette(directory, samples)
        layout = Layout(True, alpha is not None or palette.colours.shape[1] == 4)
        return Samples(layout, "plain", palette=palette)
    unsigned = samples.dtype.kind in "bu"
    peak = (1 << bits) - 1 if samples.dtype.kind == "u" and bits < 16 and bits != 8 else None
    model: Model = "premultiplied" if premultiplied else "plain"
    flip: tuple[int, ...] = ()
    if photometric == WHITE_IS_ZERO and unsigned and bits < 16:
        flip = ((1 << bits) - 1,) + (0,) * (channels - 1)
    elif photometric == WHITE_IS_ZERO:
        # Inverting would hide how few of the 16 bits a sensor uses.
        model = "white is zero"
    elif photometric == INKS:
        model = "cmyk"
    elif photometric == YCBCR and directory.number(Code.COMPRESSION) not in JPEG_COMPRESSIONS:
        model = "ycbcr"
    elif photometric >= LAB:
        model = "lab"
        if photometric == LAB and unsigned and channels >= 3:
            # a* and b* are signed, and would wrap around at neutral grey.
            flip = (0, 1 << bits - 1, 1 << bits - 1) + (0,) * (channels - 3)
    colour = min(_COLOUR_CHANNELS[photometric], channels) >= 3 and model not in ("lab", "ycbcr")
    layout = Layout(colour, alpha is not None, _no_data(directory))
    found = Samples(layout, model, peak, flip, None if alpha == channels - 1 else alpha)
    if (peak or flip) and layout.no_data is not None and 0 <= layout.no_data < 1 << bits:
        shown = found.page(np.full_like(samples[:1, :1], layout.no_data)).flat[0]
        return replace(found, layout=replace(layout, no_data=float(shown)))
    return found


def declare(directory: Directory, page: Page, layout: Layout, model: Model) -> None:
    """Set the tags that say `page` is stored just as it is."""
    channels = channel_count(page)
    photometric = INKS if model == "cmyk" else RGB if layout.colour else BLACK_IS_ZERO
    photometric = WHITE_IS_ZERO if model == "white is zero" else photometric
    extras = [0] * (channels - _COLOUR_CHANNELS[photometric] - layout.alpha)
    extras += [_PREMULTIPLIED if model == "premultiplied" else _ALPHA] * layout.alpha
    directory.drop(Code.EXTRA_SAMPLES, Code.COLOUR_MAP, Code.SAMPLE_FORMAT)
    directory.put(Code.PHOTOMETRIC, SHORT, photometric)
    directory.put(Code.CHANNELS, SHORT, channels)
    directory.put(Code.PLANAR, SHORT, 1)
    bits = 1 if page.dtype == np.bool_ else 8 * page.itemsize
    directory.put(Code.BITS, SHORT, *[bits] * channels)
    if page.dtype.kind in "if":
        directory.put(Code.SAMPLE_FORMAT, SHORT, *[_SAMPLE_FORMATS[page.dtype.kind]] * channels)
    if extras:
        directory.put(Code.EXTRA_SAMPLES, SHORT, *extras)


def _indices(page: Page, palette: Palette) -> Page | None:
    """The samples that show `page` through `palette`, with any alpha, if there are such."""
    count = palette.colours.shape[1]
    indices = palette.indices_of(page[..., :count])
    if indices is None or page.shape[2] == count:
        return indices
    peaks = (np.iinfo(part.dtype).max for part in (page, indices))
    return np.dstack([indices, rescaled(page[..., count:], *peaks)])


def _in_old_form(page: Page, directory: Directory, samples: Samples) -> Page | None:
    """What to store for `page`, or None if its palette or its few bits cannot hold it."""
    if samples.palette:
        return _indices(page, samples.palette)
    indexed = directory.number(Code.PHOTOMETRIC) == INDEXED
    if samples.peak and samples.peak < 255 and not indexed and not fits_peak(page, samples.peak):
        return None
    return page


def _with_colour_axis(description: Tag, channels: int, had_alpha: bool) -> Tag:
    """tifffile's description of a stack's shape, once its indices have become colours."""
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        if description.data.startswith(b"shape="):
            return description._replace(data=b"\0")
        notes = json.loads(description.data.rstrip(b"\0"))
        notes["shape"] = [*notes["shape"][: -1 if had_alpha else None], channels]
        if "axes" in notes and not had_alpha:
            notes["axes"] += "S"
        return description._replace(data=json.dumps(notes).encode() + b"\0")
    return description


def _declare_full_colour(directory: Directory, page: Page, layout: Layout) -> None:
    if directory.number(Code.PHOTOMETRIC) != INDEXED:
        return
    change = channel_count(page), directory.number(Code.CHANNELS, 1) > 1
    if first := directory.tags.get(Code.DESCRIPTION):
        directory.tags[Code.DESCRIPTION] = _with_colour_axis(first, *change)
    if second := directory.second_description:
        directory.second_description = _with_colour_axis(second, *change)
    declare(directory, page, layout, "plain")
    directory.drop(Code.NO_DATA)


def fitted(
    pages: list[Page], forms: list[tuple[Directory, Samples]]
) -> tuple[list[tuple[Page, Samples]], list[str]]:
    """What to store for each page. Where its old form cannot hold it, its directory is changed.

    Pages that were alike stay alike, or they would no longer read as one stack.
    """
    kept = [_in_old_form(page, *form) for page, form in zip(pages, forms, strict=True)]
    kinds = [(page.shape, form.peak) for page, (_, form) in zip(pages, forms, strict=True)]
    outgrown = {kind for kind, stored in zip(kinds, kept, strict=True) if stored is None}
    fits, warnings = [], []
    for page, (directory, samples), stored, kind in zip(pages, forms, kept, kinds, strict=True):
        channels, fits_still = channel_count(page), kind not in outgrown
        if samples.palette:
            samples = Samples(samples.layout, samples.model)
            if stored is not None and fits_still:
                page = stored
            else:
                _declare_full_colour(directory, page, samples.layout)
                warnings.append(OUTGROWN)
        elif samples.peak and not fits_still:
            warnings.append(widened(samples.peak.bit_length()))
            directory.put(Code.BITS, SHORT, *[8] * channels)
            flip = tuple(255 * bool(bits) for bits in samples.flip)
            samples = replace(samples, peak=None, flip=flip)
        elif page.dtype.kind == "f":
            # 24-bit floats are read as 32-bit ones.
            directory.put(Code.BITS, SHORT, *[8 * page.itemsize] * channels)
        fits.append((page, samples))
    return fits, warnings
