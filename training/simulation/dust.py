"""Scans with drawn dust, hairs, scratches and cracks, and where those lie."""

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from training.simulation.basics import (
    SIDE,
    Picture,
    as_picture,
    blurred,
    chance,
    compressed,
    eight_bits,
    grey,
    log_uniform,
    sharpened,
    white_noise,
)
from training.simulation.drawings import LETTERS, drawing
from training.simulation.scenes import Photographs, Stored, photograph, texture

FINE = 4
"""Shapes are drawn this much larger, and then reduced."""
LINE = 45
"""Pixels from one line of a caption to the next."""
LEAST_CHANGE = 3 / 255
FRINGE = 0.06
"""Of a speck's own height. Its faintest fringe is best left."""
WORN_SHARE = 0.3
"""Of scans with light dust: old prints, with many faint flecks and a few stark ones."""
Path = NDArray[np.float64]


def _sentence(rng: Generator) -> str:
    words = ("".join(rng.choice(LETTERS, rng.integers(1, 9))) for _ in range(12))
    return "".join(word + rng.choice([" ", " ", ". ", ", ", "i "]) for word in words)


def _page(rng: Generator) -> Picture:
    """Print, whose full stops and dots differ from dust only in where they stand."""
    size, paper, ink = log_uniform(rng, 10, 50), rng.uniform(0.75, 1, 1), rng.uniform(0, 0.3)
    cover, font = Image.new("L", (SIDE, SIDE)), ImageFont.load_default(size)
    for top in range(0, SIDE, round(size * rng.uniform(1.1, 2.2))):
        ImageDraw.Draw(cover).text((-size, top), _sentence(rng), 255, font)
    bold = (as_picture(np.asarray(cover)) / 255 * rng.uniform(1, 2)).clip(0, 1)
    return as_picture(paper + bold * (ink - paper))


def _handwriting(rng: Generator, size: float) -> Stored:
    """A line of joined loops from a broad pen: like hairs, but in words and on a baseline."""
    line, left = np.zeros((2 * LINE, 2 * SIDE), np.uint8), rng.uniform(-20, 120)
    slant, pen = rng.uniform(-0.1, 0.7), 1 + int(size * rng.uniform(0.05, 0.2))
    while left < 2 * SIDE:
        loops = int(rng.integers(4, 16))
        time = np.linspace(0, loops, 12 * loops)
        heights = rng.choice([0.6, 0.7, 0.8, 1.5, -0.7], loops + 1, p=(0.3, 0.25, 0.2, 0.2, 0.05))
        swing = np.interp(time, np.arange(loops + 1), rng.normal(0.1, 0.18, loops + 1))
        up = size * heights[time.astype(int)] * np.sin(np.pi * time) ** 2
        across = left + size * (0.5 * time + swing * np.sin(2 * np.pi * time)) + slant * up
        points = np.c_[across, 1.4 * LINE - up].astype(np.int32)
        for shift in range(1 + int(rng.integers(pen + 1))):
            cv2.polylines(line, [points + np.array([shift, 0], np.int32)], False, (255,), pen)
        left = across[-1] + size * rng.uniform(1, 5)
    return cv2.resize(line, (SIDE, LINE), interpolation=cv2.INTER_AREA)


def _lettered(rng: Generator, picture: Picture) -> Picture:
    """With captions, signs or handwriting, whose strokes and dots are much like dust."""
    ink = Image.new("L", (SIDE, SIDE))
    strokes = np.zeros((SIDE, SIDE), np.uint8)
    for top in range(0, SIDE - LINE, LINE):
        size, left = log_uniform(rng, 9, 40), int(rng.integers(-20, 90))
        if chance(rng, 0.5):
            ImageDraw.Draw(ink).text((left, top), _sentence(rng), 255, ImageFont.load_default(size))
        else:
            strokes[top : top + LINE] = _handwriting(rng, size)
    turn = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), rng.normal(0, 25) * chance(rng, 0.6), 1)
    cover = as_picture(cv2.warpAffine(np.maximum(np.array(ink), strokes), turn, (SIDE, SIDE))) / 255
    colour = rng.uniform(0, 0.2, 3) if chance(rng, 0.6) else rng.uniform(0.8, 1, 3)
    return as_picture(picture + cover * rng.uniform(0.6, 1) * (colour - picture))


def subject(rng: Generator, photographs: Photographs) -> Stored:
    """What was on the film or the paper."""
    kind = rng.random()
    if kind < 0.03:
        picture = drawing(rng)
    elif kind < 0.06:
        picture = texture(rng, photographs)
    elif kind < 0.11:
        picture = _page(rng)
    else:
        picture = photograph(rng, photographs, soft=0.25)
    picture = np.broadcast_to(picture, (SIDE, SIDE, 3))
    return eight_bits(_lettered(rng, picture) if kind > 0.89 else picture)


def _speck(rng: Generator, canvas: Stored, size: float, opacity: int) -> None:
    corners = int(rng.integers(5, 13))
    turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = np.clip(size * np.exp(rng.normal(0, 0.45)), 0.5, 7)
    radii = radii * np.exp(rng.normal(0, rng.uniform(0, 0.35), corners))
    outline = radii * (np.cos(turns) + 1j * rng.uniform(0.5, 1.1) * np.sin(turns))
    outline *= FINE * np.exp(1j * rng.uniform(0, 2 * np.pi))
    points = np.c_[outline.real, outline.imag] + rng.uniform(0, len(canvas), 2)
    cv2.fillPoly(canvas, [points.astype(np.int32)], (opacity,))


def _path(headings: Path) -> Path:
    points = np.cumsum(np.c_[np.cos(headings), np.sin(headings)], axis=0)
    return points - points.mean(axis=0)


def _hair(rng: Generator, longest: float) -> Path:
    """Curled, and kinked here and there as fibres are."""
    length, bend = round(log_uniform(rng, 4, longest)), log_uniform(rng, 0.02, 0.16)
    curvature = np.interp(np.arange(length), np.linspace(0, length, 6), rng.normal(0, bend, 6))
    kinks = rng.normal(0, 0.8, length) * (rng.random(length) < rng.uniform(0, 0.15))
    return _path(rng.uniform(0, 2 * np.pi) + np.cumsum(curvature + kinks))


def _scratch(rng: Generator) -> Path:
    """Nearly straight. Those that a camera or a scanner makes run along the film."""
    heading = rng.integers(2) * np.pi / 2 if chance(rng, 0.5) else rng.uniform(0, np.pi)
    length = round(log_uniform(rng, 20, 300))
    return _path(heading + rng.normal(0, 0.03) + np.cumsum(rng.normal(0, 0.003, length)))


def _crack(rng: Generator) -> Path:
    length = round(log_uniform(rng, 25, 200))
    jags = rng.normal(0, 0.45, length).repeat(3)[:length]
    return _path(rng.uniform(0, np.pi) + jags + np.cumsum(rng.normal(0, 0.04, length)))


def _stroke(
    rng: Generator, canvas: Stored, path: Path, width: float, opacity: int, ragged: float
) -> None:
    """`ragged` is the deviation of the logarithms of width and opacity along the path."""
    points = (FINE * path + rng.uniform(0, len(canvas), 2)).astype(np.int32)
    step = int(rng.integers(2, 9))
    starts = range(0, len(points) - 1, step)
    factors = np.exp(rng.normal(0, ragged, (len(starts), 2))).tolist()
    for start, (wider, denser) in zip(starts, factors, strict=True):
        thickness = max(round(FINE * min(width * wider, 7)), 1)
        piece = points[start : start + step + 1]
        cv2.polylines(canvas, [piece], False, (min(opacity * denser, 255),), thickness)


def _cover(rng: Generator, side: int, *, light: bool) -> Picture:
    """How much of each pixel is hidden. The dust of one scan is alike in size and in opacity."""
    canvas = np.zeros((side * FINE,) * 2, np.uint8)
    size = log_uniform(rng, 0.7, 4)
    usual = rng.uniform(0.7, 1.1) if chance(rng, 0.76) else log_uniform(rng, 0.12, 0.7)
    variety, hairy = rng.uniform(0, 0.4), rng.uniform(0.05, 0.55)
    count = log_uniform(rng, 4, 24) * (side / 80) ** 2 / size**0.5
    if light and chance(rng, WORN_SHARE):
        size, usual, variety = rng.uniform(0.5, 1.1), log_uniform(rng, 0.15, 0.5), 0.6
        count *= 1.5
    for _ in range(1 + rng.poisson(count)):
        opacity = round(255 * min(usual * np.exp(rng.normal(0, variety)), 1))
        width = float(np.clip(size * np.exp(rng.normal(0.25, 0.35)), 0.6, 6))
        if not chance(rng, hairy):
            _speck(rng, canvas, size, opacity)
        # Straight dark lines are far more often wires, masts and joints than scratches.
        elif chance(rng, 0.65 if light else 0.93):
            _stroke(
                rng,
                canvas,
                _hair(rng, min(50 * size, 120)),
                width,
                opacity,
                log_uniform(rng, 0.02, 0.3),
            )
        elif light and chance(rng, 0.5):
            _stroke(rng, canvas, _crack(rng), width, opacity, rng.uniform(0.2, 0.55))
        else:
            thin = log_uniform(rng, 0.5, 2)
            _stroke(rng, canvas, _scratch(rng), thin, opacity, rng.uniform(0.15, 0.6))
    return as_picture(cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA)) / np.float32(
        255
    )


def worth_filling(clean: Picture, change: Picture) -> Picture:
    """For each pixel, from 0 to 1: whether a defect's `change` is worse than a fill would be."""
    size, tone = as_picture(np.maximum.reduce(list(np.abs(change).transpose(2, 0, 1)))), grey(clean)
    height = as_picture(cv2.dilate(size, np.ones((7, 7), np.uint8)))
    detail = blurred(np.abs(tone - blurred(tone, 1.5)), 1.5)
    return as_picture((size / (LEAST_CHANGE + FRINGE * height + 1.2 * detail) - 0.5).clip(0, 1))


def with_grain(rng: Generator, picture: Picture, most: float) -> Picture:
    """Of a deviation up to `most` levels."""
    channels = picture.shape[2] if chance(rng, 0.4) else 1
    coarseness = rng.uniform(0, 1.1) if chance(rng, 0.6) else 0
    grain = blurred(white_noise(rng, (*picture.shape[:2], channels)), coarseness)
    return picture + grain * np.float32(log_uniform(rng, 0.7, most) / 255 / grain.std())


def _toned(rng: Generator, picture: Picture) -> Picture:
    """As a print fades or yellows, and as a scanner's curves shift the dust with the picture."""
    black = rng.uniform(0, 0.2) * rng.random() + rng.uniform(0, 0.04, 3)
    white = 1 - rng.uniform(0, 0.35) * rng.random() - rng.uniform(0, 0.08, 3)
    cast = np.array([-0.5, 0, 1]) * rng.uniform(0, 0.9) + rng.normal(0, 0.06, 3)
    curved = picture.clip(1e-4, 1) ** np.exp(cast).astype(np.float32)
    return curved * (white - black).astype(np.float32) + black.astype(np.float32)


def dusty_scan(rng: Generator, picture: Picture) -> tuple[Picture, NDArray[np.float32]]:
    """A scan of a square picture, and two planes: where it needs repair of light and dark dust."""
    side, focus = len(picture), rng.uniform(0.3, 1) if chance(rng, 0.8) else rng.uniform(1, 1.7)
    scan = grey(picture) if chance(rng, 0.35) else picture
    scan = blurred(scan, min(focus, 1) * rng.uniform(0.4, 1.3) if chance(rng, 0.75) else 0)
    scan = with_grain(rng, scan, 14) if chance(rng, 0.85) else scan
    # A crack in a toned print shows the white paper.
    scan = _toned(rng, scan) if chance(rng, 0.2) else scan
    sharpening = rng.uniform(0.3, 2) if chance(rng, 0.25) else 0, rng.uniform(0.7, 1.5)
    labels = np.zeros((2, side, side), np.float32)
    for kind in ((), (0,), (1,), (0, 1))[rng.choice(4, p=(0.12, 0.41, 0.41, 0.06))]:
        paleness = rng.uniform(0, 0.22) * rng.random() + rng.uniform(0, 0.03, scan.shape[2])
        colour = np.array(paleness if kind else 1 - paleness, np.float32)
        # Dust holds light back, so on any one film it only lightens or only darkens.
        covered = (np.minimum if kind else np.maximum)(colour, scan)
        change = as_picture(blurred(_cover(rng, side, light=not kind), focus) * (covered - scan))
        labels[kind] = worth_filling(scan, sharpened(change, *sharpening))[..., 0]
        scan = scan + change
    scan = with_grain(rng, scan, 4) if chance(rng, 0.4) else scan
    scan = sharpened(scan, *sharpening)
    scan = _toned(rng, scan) if chance(rng, 0.2) else scan
    return compressed(rng, scan, 65, 97) if chance(rng, 0.25) else scan.clip(0, 1), labels
