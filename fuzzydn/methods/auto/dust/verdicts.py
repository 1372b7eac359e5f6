"""A small network that says from its patch what a peak is, and which pixels it spoils."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.methods.auto.dust.network import brightness_and_tints
from fuzzydn.methods.auto.dust.peaks import Peaks
from fuzzydn.methods.auto.learned.weights import Layers

SIDE, COVER_SIDE = 11, 7
FEATURES = 3 * SIDE**2 + 7
_DISTANCE = np.abs(np.mgrid[:SIDE, :SIDE] - SIDE // 2).max(axis=0).ravel()
_GROUND = np.flatnonzero(_DISTANCE == 3)
_CENTRE = SIDE**2 // 2


class Kind(IntEnum):
    DETAIL = 0
    """The picture's own, or its grain."""
    SHARP = 1
    """An impulse as it struck, which `impulses` repairs better."""
    HOT = 2
    """A hot pixel that demosaicing has spread."""
    SMEARED = 3
    """An impulse that was resized or compressed afterwards."""


class Verdicts(NamedTuple):
    """For each peak: the chance of each `Kind`; the degree to which each pixel near it is covered,
    if it is no detail; and how far each channel of its centre stands above the ground."""

    chances: NDArray[np.float32]
    cover: NDArray[np.float32]
    heights: NDArray[np.float32]


def patches_at(raster: Raster, peaks: Peaks, side: int = SIDE) -> Planes:
    """Levels as `(channels, peaks, side * side)`, mirrored at the picture's edge."""

    def indices(centres: NDArray[np.int32], size: int) -> NDArray[np.intp]:
        spans = np.abs(centres[:, None] + np.arange(side) - side // 2)
        return np.minimum(spans, 2 * size - 2 - spans).clip(0)

    y, x = indices(peaks.y, raster.height), indices(peaks.x, raster.width)
    places = (y[:, :, None] * raster.width + x[:, None]).reshape(len(y), side * side)
    stored = raster.samples.reshape(-1, raster.channels).take(places, axis=0)
    levels = stored.transpose(2, 0, 1).astype(np.float32, order="C") * np.float32(255 / raster.peak)
    pedestals = np.array(raster.pedestals, np.float32)[:, None, None]
    return (levels - np.float32(raster.offset)) * np.float32(raster.zoom) - pedestals


def _ground(patches: Planes) -> Planes:
    return np.sort(patches[:, :, _GROUND], axis=2)[:, :, len(_GROUND) // 2, None]


def patch_features(patches: Planes) -> NDArray[np.float32]:
    """The patch in units of its peak's height, and the levels of the ground and of the peak."""
    ground = _ground(patches)
    relief = patches - ground
    height = np.abs(relief[:, :, _CENTRE, None]).max(axis=0) + 8
    shape = brightness_and_tints(relief / height)
    shape /= np.sqrt(np.abs(shape) + 0.05)
    ends = np.concatenate([ground, patches[:, :, _CENTRE, None]], axis=2).clip(0, 255)
    levels = brightness_and_tints(ends / 64 - 2)
    return np.concatenate([*shape, *levels, np.log(height.clip(0, 300) / 64) * 2], axis=1)


def judge(layers: Layers, raster: Raster, peaks: Peaks) -> Verdicts:
    patches = patches_at(raster, peaks)
    hidden = layers["read"](patch_features(patches)[None])
    layers.add_residual("think.0", hidden)
    layers.add_residual("think.1", hidden)
    out = layers["direct"](hidden)[0]
    logits, cover = out[:, : len(Kind)], out[:, len(Kind) : len(Kind) + COVER_SIDE**2]
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    heights = patches[:, :, _CENTRE] - _ground(patches)[:, :, 0]
    return Verdicts(
        odds / odds.sum(axis=1, keepdims=True), 0.5 + 0.5 * np.tanh(cover / 2), heights.T
    )
