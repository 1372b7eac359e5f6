"""Two pictures on one scale, and the sums over their tiles that metrics are made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.kernels.gaps import fill_gaps
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.scale import Scale, to_raster
from fuzzydn.kernels.tiles import Tile, for_each_tile

Ratio = tuple[float, float]
"""A numerator and a denominator. Pages are pooled by adding each; 0 below means undefined."""
ROUNDING = 4e-5
"""How far float32 can carry a whole level from its value."""


@dataclass(frozen=True)
class Pair:
    """Rasters of one shape. `valid`, `(height, width)`, marks the pixels that count, if not all."""

    clean: Raster
    test: Raster
    valid: NDArray[np.bool_] | None = None


def _size(samples: NDArray[Any]) -> str:
    return f"{samples.shape[1]} x {samples.shape[0]}"


def _valid(
    clean: NDArray[Any], test: NDArray[Any], ignored: NDArray[np.bool_] | None
) -> NDArray[np.bool_] | None:
    valid = None if ignored is None else ~ignored
    if clean.dtype.kind == "f":
        finite = np.asarray(np.isfinite(clean).all(axis=2))
        valid = finite if valid is None else valid & finite
    if test.dtype.kind == "f":
        broken = ~np.isfinite(test).all(axis=2)
        if count := np.count_nonzero(broken if valid is None else broken & valid):
            raise UsageError(
                f"The picture under test is NaN or infinite at {count} pixels where the clean one"
                " has data. Repair them, or set them to NaN in the clean picture to leave them out."
            )
    return None if valid is None or valid.all() else valid


def _raster(samples: NDArray[Any], scale: Scale, valid: NDArray[np.bool_] | None) -> Raster:
    if valid is not None:
        samples = fill_gaps(samples, np.broadcast_to(~valid[:, :, None], samples.shape))
    return to_raster(samples, scale)


def _facing(raster: Raster, other: Raster) -> Raster:
    """`raster` in a form whose levels are exactly those of an equal picture of another type."""
    if raster.samples.dtype == np.uint8 and (raster.peak, other.peak) == (255, 65535):
        return Raster(raster.samples * np.uint16(257), 65535)
    if not raster.is_integer and other.samples.dtype == np.uint8:
        whole = np.rint(raster.samples)
        return Raster(np.where(np.abs(raster.samples - whole) < ROUNDING, whole, raster.samples))
    return raster


def make_pair(
    clean: NDArray[Any],
    test: NDArray[Any],
    scales: tuple[Scale, Scale],
    ignored: NDArray[np.bool_] | None = None,
) -> Pair:
    """Both are `(height, width, channels)`. Grey is repeated to face a colour picture."""
    if clean.shape[:2] != test.shape[:2]:
        raise UsageError(
            f"The sizes differ: the clean picture is {_size(clean)} and the one under test"
            f" {_size(test)}. Check that they belong together."
        )
    channels = {clean.shape[2], test.shape[2]}
    if channels == {1, 3}:
        clean, test = np.broadcast_arrays(clean, test)
        clean, test = clean.copy(), test.copy()
    elif len(channels) > 1:
        raise UsageError(
            f"The channels differ: the clean picture has {clean.shape[2]} and the one under test"
            f" {test.shape[2]}. Convert one of them."
        )
    valid = _valid(clean, test, ignored)
    own, other = _raster(clean, scales[0], valid), _raster(test, scales[1], valid)
    return Pair(_facing(own, other), _facing(other, own), valid)


def _weights(pair: Pair, tile: Tile, shape: tuple[int, ...], rim: int) -> NDArray[np.float32]:
    def span(start: int, length: int, size: int) -> slice:
        cut = rim if size > 2 * rim else 0
        return slice(max(cut - start, 0), max(min(size - cut - start, length), 0))

    inside = (
        span(tile.top, tile.height, pair.clean.height),
        span(tile.left, tile.width, pair.clean.width),
    )
    weights = np.zeros(shape, np.float32)
    tile.core(weights)[inside] = (
        1 if pair.valid is None else pair.valid[tile.top :, tile.left :][inside]
    )
    return weights


def sum_tiles(
    pair: Pair,
    work: Callable[[Planes, Planes, NDArray[np.float32]], Sequence[float]],
    margin: int = 0,
    rim: int = 0,
) -> list[float]:
    """Add up `work(clean, test, weights)` over all tiles, in a fixed order.

    `weights` is one plane: 1 at the valid pixels of the tile's core and 0 elsewhere. It is also 0
    within `rim` of the picture's edge, unless that would leave nothing.
    """

    def on_tile(tile: Tile) -> Sequence[float]:
        clean, test = tile.read(pair.clean), tile.read(pair.test)
        return work(clean, test, _weights(pair, tile, clean.shape[1:], rim))

    sums: list[float] = np.sum(for_each_tile(pair.clean, margin, on_tile), axis=0).tolist()
    return sums
