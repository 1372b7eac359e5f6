"""Clean scenes that people make: pages, charts, maps, pixel art, codes, dithers and halftones."""

import string
from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from training.simulation.basics import (
    SIDE,
    Picture,
    as_picture,
    blurred,
    chance,
    eight_bits,
    grey,
    log_uniform,
    resized,
    smooth_field,
)

LETTERS = list(string.ascii_lowercase * 3 + string.ascii_uppercase + string.digits + " .,;:-" * 4)
Colour = tuple[int, ...]


def _colour(rng: Generator, low: int = 0, high: int = 256) -> Colour:
    return tuple(rng.integers(low, high, 3).tolist())


def _paper_and_ink(rng: Generator) -> tuple[Colour, Colour]:
    paper: Colour
    ink: Colour
    if chance(rng, 0.5):
        paper, ink = (255,) * 3, (0,) * 3
    else:
        paper, ink = _colour(rng, 200), _colour(rng, 0, 90)
    return (ink, paper) if chance(rng, 0.2) else (paper, ink)


def _page(rng: Generator) -> Picture:
    paper, ink = _paper_and_ink(rng)
    image, size = Image.new("RGB", (SIDE, SIDE), paper), round(log_uniform(rng, 7, 30))
    bitmap = chance(rng, 0.3)
    font = ImageFont.load_default_imagefont() if bitmap else ImageFont.load_default(size)
    draw, size = ImageDraw.Draw(image), 10 if bitmap else size
    for top in range(0, SIDE, round(size * rng.uniform(1, 1.8))):
        line = "".join(rng.choice(LETTERS, round(2.2 * SIDE / size * min(rng.uniform(0.3, 2), 1))))
        draw.text((0, top), line, font=font, fill=_colour(rng) if chance(rng, 0.1) else ink)
    return as_picture(np.asarray(image)) / 255


def _chart(rng: Generator) -> Picture:
    """Boxes, curves, labels and clouds of dots, as in charts and screenshots."""
    paper, ink = _paper_and_ink(rng)
    canvas = np.full((SIDE, SIDE, 3), paper, np.uint8)
    style = cv2.LINE_AA if chance(rng, 0.6) else cv2.LINE_8
    if chance(rng, 0.4):
        step = rng.integers(6, 50)
        canvas[::step] = canvas[:, ::step] = _colour(rng, 120, 230)
    for _ in range(round(log_uniform(rng, 3, 50))):
        colour = ink if chance(rng, 0.3) else _colour(rng)
        start, end = rng.integers(0, SIDE, (2, 2)).tolist()
        shape, width = rng.integers(5), int(rng.choice([1, 1, 2]))
        if shape == 0:
            cv2.rectangle(canvas, start, end, colour, -1 if chance(rng, 0.5) else width)
        elif shape == 1:
            cv2.line(canvas, start, end, colour, width, style)
        elif shape == 2:
            across = np.arange(0, SIDE, rng.integers(1, 12))
            down = start[1] + np.cumsum(rng.normal(0, 5, len(across)))
            cv2.polylines(canvas, [np.c_[across, down].astype(np.int32)], False, colour, 1, style)
        elif shape == 3:
            text = "".join(rng.choice(LETTERS, 14))
            cv2.putText(canvas, text, start, 0, rng.uniform(0.3, 0.7), colour, 1, style)
        else:
            dots = rng.normal(start, rng.uniform(10, 90), (round(log_uniform(rng, 10, 3000)), 2))
            x, y = (dots.astype(int) % (SIDE - 1)).T
            for dy, dx in np.ndindex(width, width):
                canvas[y + dy, x + dx] = colour
    return as_picture(canvas) / 255


def _cells(rng: Generator) -> Picture:
    """Pixel art, and with two colours a bar code."""
    count = 2 if chance(rng, 0.5) else rng.integers(3, 17)
    palette = np.array(_paper_and_ink(rng)) / 255 if count == 2 else rng.random((count, 3))
    size = rng.choice([1, 1, 2, 2, 3, 4, 6, 8] if count == 2 else [2, 2, 3, 4, 6, 8])
    cells = rng.integers(0, count, (SIDE // size + 1,) * 2)
    return as_picture(palette[cells.repeat(size, 0).repeat(size, 1)[:SIDE, :SIDE]])


def _classes(rng: Generator) -> Picture:
    """A map or a label image, with borders that may be as ragged as a classifier's."""
    count = int(rng.integers(2, 9))
    scores = np.dstack([smooth_field(rng, int(rng.integers(4, 40))) for _ in range(count)])
    scores += rng.random(scores.shape, np.float32) * rng.choice([0, 0, 0.1, 0.3])
    numbered = np.arange(count)[:, None] * rng.choice([1, 10, 30]) / 255
    return as_picture((numbered if chance(rng, 0.3) else rng.random((count, 3)))[scores.argmax(2)])


def _waves(rng: Generator) -> Picture:
    """Stripes, cloth and test charts."""
    y, x = np.mgrid[:SIDE, :SIDE].astype(np.float32)[..., None]
    bend = smooth_field(rng, 3) * log_uniform(rng, 1, 200)
    waves = [
        np.sin(rng.uniform(-2.5, 2.5) * x + rng.uniform(-2.5, 2.5) * y + bend)
        for _ in range(rng.integers(1, 4))
    ]
    ground = 0.3 + 0.4 * smooth_field(rng, 2, channels=3)
    return as_picture(ground + log_uniform(rng, 0.04, 0.3) * np.mean(waves, axis=0))


def _gradient(rng: Generator) -> Picture:
    return smooth_field(rng, int(rng.integers(2, 5)), channels=3)


DRAWINGS: dict[Callable[[Generator], Picture], float] = {
    _page: 0.26,
    _chart: 0.3,
    _cells: 0.12,
    _classes: 0.14,
    _waves: 0.1,
    _gradient: 0.08,
}


def drawing(rng: Generator) -> Picture:
    picture = list(DRAWINGS)[rng.choice(len(DRAWINGS), p=list(DRAWINGS.values()))](rng)
    if chance(rng, 0.2):
        picture = resized(picture, round(SIDE * rng.uniform(1.05, 2)))[:SIDE, :SIDE]
    return as_picture(np.rot90(picture, rng.choice([0, 0, 0, 1])).clip(0, 1))


def _error_diffused(rng: Generator, picture: Picture) -> Picture:
    image = Image.fromarray(np.broadcast_to(eight_bits(picture), (SIDE, SIDE, 3)).copy())
    if chance(rng, 0.5):
        return as_picture(np.asarray(image.convert("1")))
    palette = image.reduce(4).quantize(int(rng.choice([2, 4, 8, 16, 32, 64])))
    return as_picture(np.asarray(image.quantize(palette=palette).convert("RGB"))) / 255


def _ordered(rng: Generator, picture: Picture) -> Picture:
    matrix = np.zeros((1, 1))
    for _ in range(rng.integers(1, 4)):
        matrix = np.block([[4 * matrix, 4 * matrix + 2], [4 * matrix + 3, 4 * matrix + 1]])
    thresholds = np.tile((matrix + 0.5) / matrix.size, (SIDE // len(matrix),) * 2)
    steps = rng.choice([1, 1, 2, 3, 5, 7])
    return as_picture(np.floor(picture * steps + thresholds[..., None]) / steps)


def _screened(rng: Generator, picture: Picture) -> Picture:
    y, x = np.mgrid[:SIDE, :SIDE].astype(np.float32)[..., None]
    angles = (rng.uniform(0, np.pi) + np.arange(picture.shape[2]) * np.pi / 6).astype(np.float32)
    pitch = 2 * np.pi / rng.uniform(3, 10)
    along, across = x * np.cos(angles) + y * np.sin(angles), y * np.cos(angles) - x * np.sin(angles)
    screen = 0.5 + 0.25 * (np.cos(pitch * along) + np.cos(pitch * across))
    dots = (0.5 + (picture - screen) * log_uniform(rng, 3, 300)).clip(0, 1)
    return blurred(as_picture(dots), rng.choice([0, 0, 0.6]))


def halftone(rng: Generator, picture: Picture) -> Picture:
    """The picture as a printer or a small palette would render it."""
    render = (_error_diffused, _error_diffused, _ordered, _screened)[rng.integers(4)]
    return render(rng, grey(picture) if chance(rng, 0.5) else picture).clip(0, 1)
