"""Whether two arrays show the same picture: sample for sample, or as lossy coding leaves it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.media.picture import Page, channel_count, row_bands

BLOCK = 16
"""Pixels a side. Lossy codecs give up detail within their blocks, and keep each block's mean."""
DRIFT = 6.0
"""Levels of 0-255, as a root mean square, that clipping and subsampled colour may move means."""
WORST_BLOCK = 5
"""A single block may move this many times as far as all do on average."""
CLIPPED_SHARE = 0.4
"""Of the mean step between neighbours. Noise that is clipped on one side moves a mean this far."""
_LUMA = (0.2126, 0.7152, 0.0722)


def block_means(samples: NDArray[Any], rows: int = BLOCK, columns: int = BLOCK) -> NDArray[Any]:
    """The last blocks take in the remainder, so that none is small."""
    for axis, side in enumerate((rows, columns)):
        length = samples.shape[axis]
        starts = np.arange(max(1, length // side)) * side
        sizes = np.diff(starts, append=length).astype(np.float32)
        sums = np.add.reduceat(samples, starts, axis, np.float32)
        samples = sums / sizes.reshape(-1, *[1] * (samples.ndim - 1 - axis))
    return samples


def brightness(samples: NDArray[Any]) -> NDArray[Any]:
    """Of grey or RGB, with or without further channels."""
    if channel_count(samples) < 3:
        return np.atleast_3d(samples)[..., 0]
    return samples[..., :3] @ np.array(_LUMA, np.float32)


def is_slight(moved: NDArray[Any], step: float) -> bool:
    """Whether block means that have `moved`, in levels, may have been only rounded to `step`."""
    allowed = DRIFT + step / 2
    return bool(
        np.sqrt(np.mean(np.square(moved))) <= allowed
        and np.abs(moved).max() <= WORST_BLOCK * allowed
    )


def _split(page: Page, colours: int) -> tuple[Page, Page | None]:
    samples = np.atleast_3d(page)
    return samples[..., :colours], samples[..., colours:] if samples.shape[2] > colours else None


def _colour_count(seen: Page, own: int) -> int | None:
    """How many of another reader's channels are colour. It may show grey as RGB, or the reverse."""
    fitting = (own, *{1: (3,), 3: (1,)}.get(own, ()))
    return next((count for count in fitting if channel_count(seen) - count in (0, 1)), None)


def _bytes(samples: Page) -> Page:
    if samples.dtype == np.bool_:
        return np.where(samples, np.uint8(255), np.uint8(0))
    return (samples >> 8).astype(np.uint8) if samples.itemsize == 2 else samples


def _level(page: Page) -> float:
    """The stored difference that makes one level of 0-255."""
    if page.dtype.kind != "f":
        return 2.0 ** (8 * page.itemsize - 8)
    return max(float(np.max(np.abs(page), where=np.isfinite(page), initial=0)), 1e-30) / 255


def _paired(meant: Page, alpha: bool, seen: Page) -> list[tuple[Page, Page]]:
    """The colours of both, where they show, and their alpha."""
    count = channel_count(meant) - alpha
    own, own_alpha = _split(meant, count)
    other, other_alpha = _split(seen, _colour_count(seen, count) or count)
    own, other = np.broadcast_arrays(own, other)
    if own_alpha is not None:
        other = np.where(own_alpha == 0, own, other)
    if other_alpha is None:
        return [(own, other)]
    opaque = np.iinfo(other.dtype).max if other.dtype.kind in "iu" else 1
    own_alpha = np.full_like(other_alpha, opaque) if own_alpha is None else own_alpha
    return [(own, other), (own_alpha, other_alpha)]


def _mean_change(one: Page, other: Page, absolute: bool = False) -> NDArray[Any]:
    with np.errstate(invalid="ignore"):
        change = np.subtract(one, other, dtype=np.float32)
    if one.dtype.kind == "f":
        np.nan_to_num(change, copy=False)
    return block_means(np.abs(change) if absolute else change).ravel()


def _moved(meant: Page, seen: Page, level: float, step: float) -> NDArray[Any]:
    """How many levels each block's mean moved; if that matters, less what roughness explains."""
    moved = np.abs(_mean_change(meant, seen)) / level
    if is_slight(moved, step):
        return moved
    roughness = _mean_change(meant, np.roll(meant, 1, axis=1), absolute=True) / level
    return np.maximum(moved - CLIPPED_SHARE * roughness, 0)


def difference(meant: Page, alpha: bool, seen: Page, step: float | None = None) -> str | None:
    """How `seen` differs from `meant`, in a few words, or None if it shows the same.

    With a `step`, the file is lossy and rounds the means of its blocks to that many levels. Another
    reader may leave `alpha` out, and may show 1 or 16 bits as 8.
    """
    if seen.shape[:2] != meant.shape[:2]:
        return "{1} x {0} pixels, not {3} x {2}".format(*seen.shape[:2], *meant.shape[:2])
    if _colour_count(seen, channel_count(meant) - alpha) is None:
        return f"{channel_count(seen)} channels, not {channel_count(meant)}"
    types = {meant.dtype.name, seen.dtype.name}
    if len(types) > 1 and not types <= {"bool", "uint8", "uint16"}:
        return f"{seen.dtype.name} samples, not {meant.dtype.name}"
    as_bytes = len(types) > 1 or "bool" in types
    level = 1.0 if as_bytes or step is None else _level(meant)
    moved: list[NDArray[Any]] = []
    bands = row_bands(meant, multiple=BLOCK)
    if len(bands) > 1:  # A sliver at the end would have small blocks.
        bands[-2:] = [slice(bands[-2].start, None)]
    for band in bands:
        own, other = (_bytes(page[band]) if as_bytes else page[band] for page in (meant, seen))
        for ours, theirs in _paired(own, alpha, other):
            if step is not None:
                moved.append(_moved(ours, theirs, level, step))
            elif as_bytes and "uint16" in types:  # Readers round 16 bits to 8 in two ways.
                if np.abs(np.subtract(ours, theirs, dtype=np.int16)).max() > 1:
                    return "other pixels"
            elif not np.array_equal(ours, theirs, equal_nan=ours.dtype.kind == "f"):
                return "other pixels"
    return None if step is None or is_slight(np.concatenate(moved), step) else "other pixels"
