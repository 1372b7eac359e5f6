"""Clean scenes from nature: crops of photographs, fine textures, specimens and skies."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image

import fuzzydn
from training.simulation.basics import (
    SIDE,
    Picture,
    as_picture,
    blurred,
    chance,
    grey,
    log_uniform,
    resized,
    sharpened,
    smooth_field,
    white_noise,
)

SUFFIXES = (".png", ".webp", ".tif", ".tiff")
"""Lossless formats only: a codec's artefacts would be learned as detail."""
SOURCE_GRAIN = 3
"""Levels: about the most grain that a photograph has and still counts as clean."""
Stored = NDArray[np.uint8]


def read_originals(folder: Path) -> list[Stored]:
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    pictures = (np.asarray(Image.open(path).convert("RGB")) for path in paths)
    usable = [picture for picture in pictures if min(picture.shape[:2]) >= SIDE]
    if not usable:
        raise SystemExit(
            f"{folder} holds no {', '.join(SUFFIXES)} picture of {SIDE} x {SIDE} pixels or"
            " more. Name a folder of clean photographs."
        )
    return usable


class Photographs(NamedTuple):
    """Once enlarged, a photograph's own faint grain looks just like a camera's noise, and a network
    would learn to keep both. So scenes for such noise come from `smoothed` copies."""

    originals: list[Stored]
    smoothed: list[Stored]

    @staticmethod
    def read(folder: Path) -> "Photographs":
        usable = read_originals(folder)
        # With these settings no weights take part.
        smooth = partial(fuzzydn.denoise, effort="fast", sigma=SOURCE_GRAIN, impulses=False)
        return Photographs(usable, list(map(smooth, usable)))


def _crop(rng: Generator, pictures: list[Stored], span: int) -> Stored:
    whole = pictures[rng.integers(len(pictures))]
    if max(whole.shape) < 1000 and chance(rng, 0.25):
        # A large photograph holds more than a small one, so it gets a second chance.
        whole = pictures[rng.integers(len(pictures))]
    span = min(span, *whole.shape[:2])
    top, left = (rng.integers(extent - span + 1) for extent in whole.shape[:2])
    return whole[top : top + span, left : left + span]


def _varied(rng: Generator, picture: Picture) -> Picture:
    picture = np.rot90(picture, int(rng.integers(4)))[:: rng.choice([-1, 1])]
    if chance(rng, 0.2):
        picture = picture[..., rng.permutation(picture.shape[2])]
    if chance(rng, 0.25):
        brightness = grey(picture)
        picture = brightness + (picture - brightness) * rng.uniform(0.4, 1.8)
    if chance(rng, 0.2):
        picture = picture.clip(0, 1) ** log_uniform(rng, 0.7, 1.6)
    return as_picture(picture.clip(0, 1))


def photograph(rng: Generator, photographs: Photographs, soft: float) -> Picture:
    """`soft` is the chance of a scene as cameras give it, with less detail per pixel than test
    pictures have."""
    if chance(rng, soft):
        zoom, pictures = log_uniform(rng, 1, 4), photographs.smoothed
    else:
        zoom, pictures = rng.choice([1, 1, 1, 0.8, 0.55, 0.4]), photographs.originals
    picture = resized(as_picture(_crop(rng, pictures, round(SIDE / zoom))) / 255, SIDE)
    if zoom > 1:
        picture = blurred(picture, rng.uniform(0, 0.9))
    if chance(rng, 0.15):
        picture = sharpened(picture, rng.uniform(0.2, 0.9), rng.uniform(0.6, 1.2))
    return _varied(rng, picture)


def _least_roughness(crop: Stored) -> float:
    steps = np.abs(np.diff(crop[::2, :, 1].astype(np.float32), axis=1))
    return float(np.quantile(cv2.resize(steps, (5, 5), interpolation=cv2.INTER_AREA), 0.1))


def _photographed_texture(rng: Generator, photographs: Photographs) -> Picture:
    span = int(rng.integers(96, 300))
    crop = max((_crop(rng, photographs.originals, span) for _ in range(25)), key=_least_roughness)
    side = max(48, round(len(crop) * rng.choice([1, 1, 0.7, 0.5, 0.35])))
    piece = resized(as_picture(crop) / 255, side)
    spare = max(SIDE - side, 0)
    return np.pad(piece, ((0, spare), (0, spare), (0, 0)), "symmetric")[:SIDE, :SIDE]


def _pebbles(rng: Generator) -> Picture:
    """Overlapping shapes that cast shadows: gravel, leaves, straw or fur from afar."""
    fine, size = 2, log_uniform(rng, 2, 9)
    length = log_uniform(rng, 1.2, 8 if chance(rng, 0.4) else 2)
    patch = min(SIDE, round(22 * size * length**0.5)) * fine
    count = round(1.2 * patch**2 / (3 * size**2 * length))
    colours = rng.uniform(0.25, 0.75, 3) * np.exp(
        rng.normal(0, rng.uniform(0.1, 0.4), (count, 1))
        + rng.normal(0, log_uniform(rng, 0.01, 0.2), (count, 3))
    )
    axes = np.rint(size * np.exp(rng.normal(0, 0.35, (count, 1))) * [length, 1]).astype(int)
    angles = rng.uniform(0, 180) + rng.normal(0, log_uniform(rng, 10, 200), count)
    places, shade = rng.integers(0, patch, (count, 2)), float(rng.uniform(0.03, 0.3))
    canvas = np.full((patch, patch, 3), shade, np.float32)
    shapes = zip(places.tolist(), axes.tolist(), angles.tolist(), colours.tolist(), strict=True)
    for (x, y), radii, angle, colour in shapes:
        cv2.ellipse(canvas, (x + 1, y + 2), radii, angle, 0, 360, (shade,) * 3, -1)
        cv2.ellipse(canvas, (x, y), radii, angle, 0, 360, colour, -1)
    piece = resized(blurred(canvas, rng.uniform(0, 1.2)), patch // fine)
    spare = SIDE - len(piece)
    piece = np.pad(piece, ((0, spare), (0, spare), (0, 0)), "symmetric")
    return piece * (1 + rng.uniform(0, 0.4) * (smooth_field(rng, int(rng.integers(3, 30))) - 0.5))


def texture(rng: Generator, photographs: Photographs) -> Picture:
    """Fine detail from edge to edge, with no flat part that would show it to be free of noise."""
    picture = _pebbles(rng) if chance(rng, 0.35) else _photographed_texture(rng, photographs)
    if chance(rng, 0.3):
        picture = sharpened(picture, rng.uniform(0.3, 1.2), rng.uniform(0.6, 2))
    return _varied(rng, grey(picture) if chance(rng, 0.25) else picture)


def specimen(rng: Generator, photographs: Photographs) -> Picture:
    """What a microscope sees: soft bodies, or the filaments along a photograph's edges."""
    picture = blurred(grey(photograph(rng, photographs, soft=0.55)), rng.uniform(0, 1.4))
    if chance(rng, 0.5):
        picture = np.abs(picture - blurred(picture, rng.uniform(2, 10)))
    picture = (picture - picture.min()) / (np.ptp(picture) + 0.02)
    return as_picture(picture ** rng.uniform(1, 2))


def stars(rng: Generator, faintest: float, brightest: float, channels: int) -> Picture:
    """Points of one spread, whose peaks lie between the two levels; most are faint."""
    spread, reach = log_uniform(rng, 0.5, 2), 9
    count = round(log_uniform(rng, 15, 400))
    centres = rng.uniform(0, SIDE, (count, 2))
    corners = centres.astype(int)
    offsets = np.arange(-reach, reach + 1) - (centres - corners)[..., None]
    profiles = np.exp(-0.5 * (offsets / spread) ** 2)
    peaks = faintest * (brightest / faintest) ** (rng.random((count, 1)) ** 1.6)
    peaks = peaks * rng.uniform(0.6, 1, (count, channels))
    size = 2 * reach + 1
    sky = np.zeros((SIDE + size, SIDE + size, channels), np.float32)
    for (top, left), (down, across), peak in zip(corners, profiles, peaks, strict=True):
        sky[top : top + size, left : left + size] += np.outer(down, across)[..., None] * peak
    return sky[reach : reach + SIDE, reach : reach + SIDE]


def nebula(rng: Generator, channels: int) -> Picture:
    """Clouds of 0 to about 1, with less contrast at each finer scale."""
    octaves = (4, 9, 20, 45)[: rng.integers(1, 5)]
    clouds = sum(resized(white_noise(rng, (n, n, 1)), SIDE) * (2 / n) for n in octaves)
    return as_picture(np.maximum(clouds, 0) * rng.uniform(0.4, 1, channels))
