"""A colour camera, from light to sRGB.

The way back from a photograph to raw values, and the tie between read noise and gain, follow
Brooks et al., "Unprocessing images for learned raw denoising", CVPR 2019.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import ndtr

from training.simulation.basics import Picture, chance, log_uniform, mixed, white_noise

Plane = NDArray[np.float32]

_TENT = np.array([0.5, 1, 0.5], np.float32)
_STEP = np.array([[1, 0, -1]], np.float32)
_MEAN = np.array([[0.5, 0, 0.5]], np.float32)
_CURVATURE = np.array([[-0.25, 0, 0.5, 0, -0.25]], np.float32)


def _filtered(plane: Plane, taps: Plane) -> Plane:
    return np.asarray(cv2.filter2D(plane, -1, taps))


def _mosaic(rgb: Picture) -> Plane:
    plane = rgb[..., 1].copy()
    plane[0::2, 0::2], plane[1::2, 1::2] = rgb[0::2, 0::2, 0], rgb[1::2, 1::2, 2]
    return plane


def _spread(plane: Plane, site: int) -> Plane:
    """The red (0) or blue (1) sites, interpolated to every pixel."""
    sparse = np.zeros_like(plane)
    sparse[site::2, site::2] = plane[site::2, site::2]
    return np.asarray(cv2.sepFilter2D(sparse, -1, _TENT, _TENT))


def _demosaiced(plane: Plane, guidance: float, directional: bool) -> Picture:
    """Bilinear without `guidance`; with all of it and `directional`, Hamilton and Adams's way."""
    curvatures = [_filtered(plane, taps) for taps in (_CURVATURE, _CURVATURE.T)]
    across = _filtered(plane, _MEAN) + guidance * curvatures[0]
    down = _filtered(plane, _MEAN.T) + guidance * curvatures[1]
    if directional:
        rough_across = abs(_filtered(plane, _STEP)) + 4 * abs(curvatures[0])
        rough_down = abs(_filtered(plane, _STEP.T)) + 4 * abs(curvatures[1])
        guess = np.where(rough_across < rough_down, across, down)
    else:
        guess = (across + down) / 2
    green = plane.copy()
    for site in (0, 1):
        green[site::2, site::2] = guess[site::2, site::2]
    red, blue = (guidance * green + _spread(plane - guidance * green, site) for site in (0, 1))
    return np.dstack([red, green, blue])


def _tone_curve(contrast: float) -> Callable[[Picture], Picture]:
    def tone(light: Picture) -> Picture:
        light = light.clip(0, 1)
        level = np.minimum(12.92 * light, np.maximum(1.055 * light ** (1 / 2.4) - 0.055, 0.04045))
        return level + contrast * level * (1 - level) * (2 * level - 1)

    return tone


@dataclass(frozen=True)
class Shot:
    """In linear light: the mean of many shots, and how one of them differs from that."""

    mean: Picture
    noise: Picture
    tone: Callable[[Picture], Picture]


def _clipped_mean(raw: Picture, deviation: Picture) -> Picture:
    z = raw / deviation
    return raw * ndtr(z) + deviation * np.exp(-0.5 * z * z) * (2 * np.pi) ** -0.5


def _colour_matrix(rng: Generator) -> NDArray[Any]:
    """It takes out what each filter lets through of the other colours, most of all of green."""
    leaks = rng.uniform(0.25, 1, (3, 3)) * [[0, 1, 0.25], [0.45, 0, 0.6], [0.15, 1, 0]]
    leaks *= rng.uniform(0.2, 1)
    return np.diag(1 + leaks.sum(axis=1)) - leaks


def shoot(rng: Generator, scene: Picture, gain: float) -> Shot:
    """`gain` is one electron's share of white. The sensor clips at black, and so does the mean:
    with the true light as its target, a network learns to darken shadows."""
    exposure = log_uniform(rng, 0.04, 1) if chance(rng, 0.65) else 1
    light = scene**2.2 * exposure + rng.uniform(0, 0.004)
    matrix = _colour_matrix(rng)
    balance = np.array([rng.uniform(1.1, 2.4), 1, rng.uniform(1.3, 2.7)], np.float32)
    raw = mixed(light, np.linalg.inv(matrix * balance)).clip(0)
    read_variance = float(np.exp(2.18 * np.log(gain) + 1.2 + rng.normal(0, 0.8)))
    deviation = np.sqrt(gain * raw + read_variance)
    mean = _clipped_mean(raw, deviation)
    draws = white_noise(rng, (*raw.shape[:2], 1))
    if chance(rng, 0.08):
        draws += white_noise(rng, (len(raw), 1, 1)) * rng.uniform(0.05, 0.3)
    taken = (raw + deviation * draws).clip(0, 1)
    how = ((0.0, False), (0.7, False), (1.0, False), (1.0, True), (1.0, True))[rng.integers(5)]
    one, many = (_demosaiced(_mosaic(values * balance), *how) for values in (taken, mean))
    tone = _tone_curve(rng.uniform(0, 0.8) if chance(rng, 0.5) else 0)
    return Shot(mixed(mean, matrix * balance), mixed(one - many, matrix), tone)
