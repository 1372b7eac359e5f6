"""Random draws and small picture operations that every part of the simulation uses."""

from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Picture = NDArray[np.floating[Any]]

SIDE = 272
"""Pixels. A scene is larger than what is kept of it, so that block grids can fall anywhere."""
YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)


def chance(rng: Generator, probability: float) -> bool:
    return rng.random() < probability


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def white_noise(rng: Generator, shape: tuple[int, ...]) -> Picture:
    return rng.standard_normal(shape, np.float32)


def as_picture(values: NDArray[Any]) -> Picture:
    return np.ascontiguousarray(np.atleast_3d(values), np.float32)


def blurred(picture: Picture, deviation: float) -> Picture:
    """A Gaussian blur; under a fifth of a pixel it would change nothing."""
    if deviation < 0.2:
        return picture
    return as_picture(cv2.GaussianBlur(as_picture(picture), (0, 0), deviation))


def sharpened(picture: Picture, amount: float, deviation: float) -> Picture:
    return picture + amount * (picture - blurred(picture, deviation))


def resized(picture: Picture, side: int, interpolation: int | None = None) -> Picture:
    if interpolation is None:
        interpolation = cv2.INTER_AREA if side < len(picture) else cv2.INTER_CUBIC
    return as_picture(cv2.resize(as_picture(picture), (side, side), interpolation=interpolation))


def mixed(picture: Picture, matrix: NDArray[Any]) -> Picture:
    """Each pixel times `matrix`."""
    return as_picture(cv2.transform(as_picture(picture), matrix.astype(np.float32)))


def grey(picture: Picture) -> Picture:
    return picture if picture.shape[2] == 1 else mixed(picture, YCBCR[:1])


def smooth_field(rng: Generator, knots: int, side: int = SIDE, channels: int = 1) -> Picture:
    """Values of about 0 to 1 that wander `knots` times across the picture."""
    return resized(rng.random((knots, knots, channels), np.float32), side, cv2.INTER_CUBIC)


def eight_bits(picture: Picture) -> NDArray[np.uint8]:
    return np.rint(picture.clip(0, 1) * 255).astype(np.uint8)


def compressed(rng: Generator, picture: Picture, low: int, high: int) -> Picture:
    """Through JPEG, or now and then WebP, at a quality from `low` to `high`."""
    quality, stored = int(rng.integers(low, high + 1)), eight_bits(picture)[..., ::-1]
    if picture.shape[2] == 3 and chance(rng, 0.05):
        file = cv2.imencode(".webp", stored, [cv2.IMWRITE_WEBP_QUALITY, quality])[1]
    else:
        sampling = int(rng.choice([0x221111, 0x221111, 0x211111, 0x111111]))
        options = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling]
        file = cv2.imencode(".jpg", stored, options)[1]
    return as_picture(np.atleast_3d(cv2.imdecode(file, cv2.IMREAD_UNCHANGED))[..., ::-1]) / 255
