"""Pictures with hot pixels or impulses that were smeared afterwards, and their look-alikes."""

import cv2
import numpy as np
from numpy.random import Generator

from fuzzydn.methods.auto.dust.verdicts import Kind
from training.simulation.basics import (
    SIDE,
    Picture,
    as_picture,
    chance,
    compressed,
    eight_bits,
    grey,
    log_uniform,
    mixed,
    resized,
    sharpened,
)
from training.simulation.camera import _colour_matrix, _demosaiced, _mosaic
from training.simulation.drawings import drawing, halftone
from training.simulation.dust import with_grain
from training.simulation.scenes import Photographs, nebula, photograph, stars, texture

Pair = tuple[Picture, Picture]
"""Without the defects, and with them."""
SHARES = {Kind.DETAIL: 0.5, Kind.SHARP: 0.08, Kind.HOT: 0.19, Kind.SMEARED: 0.23}
RESAMPLINGS = (cv2.INTER_LINEAR, cv2.INTER_CUBIC, cv2.INTER_CUBIC, cv2.INTER_LANCZOS4)


def _scene(rng: Generator, photographs: Photographs, *, misleading: bool) -> Picture:
    kind = rng.random() * (1 if misleading else 4)
    if kind < 0.2:
        picture = drawing(rng)
    elif kind < 0.33:
        sky = rng.uniform(0, 0.25) * (0.3 + nebula(rng, 3))
        picture = sky + stars(rng, 0.05, rng.uniform(0.5, 3), 3)
    elif kind < 0.43:
        picture = texture(rng, photographs)
    elif kind < 0.48 and misleading:
        picture = halftone(rng, photograph(rng, photographs, soft=0.3))
    else:
        picture = photograph(rng, photographs, soft=0.15 if misleading else 0.3)
    return as_picture(np.broadcast_to(picture.clip(0, 1), (SIDE, SIDE, 3)))


def _through_camera(rng: Generator, scene: Picture, density: float) -> Pair:
    gamma = 2.2 if chance(rng, 0.6) else 1.0
    matrix = _colour_matrix(rng) if chance(rng, 0.5) else np.eye(3)
    exposed = scene * rng.uniform(0.15, 1) if chance(rng, 0.7) else scene
    raw = _mosaic(mixed(exposed**gamma, np.linalg.inv(matrix)))[..., None]
    raw = with_grain(rng, raw, 12 / gamma**2) if chance(rng, 0.5) else raw
    heat = 1 if chance(rng, 0.4) else rng.uniform(0.2, 1, raw.shape).astype(np.float32) ** gamma
    hot = raw + heat * (rng.random(raw.shape) < density)
    how = rng.integers(7)

    def developed(mosaic: Picture) -> Picture:
        plane = as_picture(mosaic.clip(0, 1))[..., 0]
        if how == 0:
            stored = np.rint(65535 * plane).astype(np.uint16)
            colours = as_picture(cv2.cvtColor(stored, cv2.COLOR_BayerRGGB2RGB_EA)) / np.float32(
                65535
            )
        else:
            colours = _demosaiced(plane, (0, 0, 0, 0.6, 1, 1)[how - 1], directional=bool(how > 5))
        return mixed(colours, matrix).clip(0, 1) ** (1 / gamma)

    return developed(raw), developed(hot)


def _struck(rng: Generator, picture: Picture, density: float) -> Picture:
    shape = (SIDE, SIDE, picture.shape[2] if chance(rng, 0.4) else 1)
    levels = rng.random(shape, np.float32)
    return np.where(
        rng.random(shape) < density, levels.round() if chance(rng, 0.7) else levels, picture
    )


def _handled(rng: Generator, pair: Pair, *, resize: bool, compress: bool) -> Pair:
    factor = log_uniform(rng, 1.05, 2.2) if chance(rng, 0.7) else rng.uniform(0.55, 0.95)
    resampling = int(rng.choice(RESAMPLINGS)) if factor > 1 or chance(rng, 0.3) else None
    sharpening = rng.uniform(0.2, 1) * chance(rng, 0.12), rng.uniform(0.6, 1.2)
    seed = rng.integers(1 << 32)

    def handle(picture: Picture) -> Picture:
        if resize:
            picture = resized(picture, round(SIDE * factor), resampling)[:SIDE, :SIDE]
        if resize or compress:
            picture = sharpened(picture, *sharpening)
        if compress:
            picture = compressed(np.random.default_rng(seed), picture, 60, 93)
        return as_picture(eight_bits(picture)) / np.float32(255)

    clean = handle(pair[0])
    return clean, clean if pair[1] is pair[0] else handle(pair[1])


def specked(rng: Generator, photographs: Photographs) -> tuple[Kind, Pair]:
    kind = Kind(rng.choice(list(SHARES), p=list(SHARES.values())))
    scene = _scene(rng, photographs, misleading=kind == Kind.DETAIL)
    resize, compress = chance(rng, 0.2), chance(rng, 0.35)
    if kind == Kind.HOT:
        pair = _through_camera(rng, scene, log_uniform(rng, 3e-4, 3e-3))
    elif kind == Kind.DETAIL and chance(rng, 0.2):
        pair = _through_camera(rng, scene, 0)
    else:
        scene = grey(scene) if chance(rng, 0.25) else scene
        most_grain = 50 if kind == Kind.DETAIL else 15
        scene = with_grain(rng, scene, most_grain).clip(0, 1) if chance(rng, 0.35) else scene
        density = log_uniform(rng, 1e-3, 0.1 if kind == Kind.SMEARED else 0.3)
        pair = scene, scene if kind == Kind.DETAIL else _struck(rng, scene, density)
    if kind == Kind.SHARP:
        resize = compress = False
    elif kind == Kind.SMEARED:
        resize = chance(rng, 0.65)
        compress = compress or not resize
    return kind, _handled(rng, pair, resize=resize, compress=compress)
