"""Splits a picture into the channel groups that are filtered together, each as a raster."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.kernels.gaps import fill_gaps
from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.scale import Scale, find_scale, from_raster, to_raster
from fuzzydn.kernels.stretch import stretched_if_16_bit
from fuzzydn.layout import Layout
from fuzzydn.methods.borders import zero_border
from fuzzydn.methods.mosaic import SITES

PIECE = 4
"""Pixels. A square of this side without a gap is a solid piece of picture."""


@dataclass(frozen=True)
class Group:
    """One or three channels as a raster, and the way back to stored samples."""

    place: tuple[slice, slice, slice]
    raster: Raster
    scale: Scale
    _filled: NDArray[Any]
    _stored: NDArray[Any]
    _missing: NDArray[np.bool_] | None

    @property
    def stored_range(self) -> tuple[float, float]:
        """The stored values that a filter sees as 0 and as 255."""
        if self.raster.is_stretched:
            return self.raster.stored_range
        return self.scale.low, self.scale.high

    def restore(self, filtered: Raster) -> NDArray[Any]:
        """Stored samples again; a single channel stands for all three of a grey RGB picture."""
        samples = from_raster(filtered, self.raster, self._filled, self.scale)
        return samples if self._missing is None else np.where(self._missing, self._stored, samples)


def checked_image(image: object) -> NDArray[Any]:
    """`image` as `(height, width, channels)` in the machine's byte order."""
    array = np.asarray(image)
    if array.dtype.kind not in "buif":
        raise UsageError(f"A picture must hold integers or floats, not {array.dtype}.")
    if array.ndim not in (2, 3) or array.size == 0:
        raise UsageError(
            f"A picture has the shape (height, width) or (height, width, channels), with no side"
            f" of 0, not {array.shape}."
        )
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    return array if array.ndim == 3 else array[:, :, None]


def _missing(
    stored: NDArray[Any], image: NDArray[Any], layout: Layout, cautious: bool
) -> NDArray[np.bool_] | None:
    masks = []
    if stored.dtype.kind == "f":
        masks.append(~np.isfinite(stored))
    if layout.no_data is not None:
        masks.append(stored == layout.no_data)
    if layout.alpha:
        masks.append(image[:, :, -1:] == 0)
    # What is transparent must not count, whatever it hides.
    shown = np.where(masks[-1], 0, stored) if layout.alpha and masks[-1].any() else stored
    if cautious and (border := zero_border(shown)) is not None:
        masks.append(border)
    missing = None
    for mask in masks:
        if mask.any():
            missing = np.broadcast_to(mask, stored.shape) if missing is None else missing | mask
    return missing


def _has_equal_channels(samples: NDArray[Any]) -> bool:
    # A sparse look settles nearly every colour picture.
    parts = (samples[::61, ::61], samples)
    return all(np.array_equal(part[:, :, 0], part[:, :, c]) for part in parts for c in (1, 2))


def _solid_share(missing: NDArray[np.bool_]) -> float:
    shown = ~missing[:, :, 0]
    rows, columns = (side // PIECE for side in shown.shape)
    squares = shown[: rows * PIECE, : columns * PIECE].reshape(rows, PIECE, columns, PIECE)
    solid = PIECE**2 * int(np.count_nonzero(squares.all(axis=(1, 3))))
    return solid / max(int(np.count_nonzero(shown)), 1)


def channel_groups(
    image: NDArray[Any], layout: Layout, stretch: bool, cautious: bool = False
) -> Iterator[Group]:
    """With `stretch`, 16-bit data that fills little of its range is scaled to the part it fills.
    With `cautious`, a border of zeros counts as no data."""
    count = image.shape[2] - layout.alpha
    first = 3 if layout.colour and count >= 3 else 1
    groups = [slice(0, first), *(slice(c, c + 1) for c in range(first, count))]
    is_mosaic = layout.bayer and min(image.shape[:2]) > 1
    for channels, site in product(groups, SITES if is_mosaic else [np.s_[:, :]]):
        stored = image[site][:, :, channels]
        missing = _missing(stored, image[site], layout, cautious)
        filled = stored if missing is None else fill_gaps(stored, missing)
        if filled.shape[2] == 3 and _has_equal_channels(filled):
            filled = filled[:, :, :1]
        scale = find_scale(filled)
        raster = to_raster(filled, scale)
        if cautious and missing is not None:
            raster = replace(raster, solid_share=_solid_share(missing))
        raster = stretched_if_16_bit(raster) if stretch else raster
        yield Group((*site, channels), raster, scale, filled, stored, missing)
