"""Pairs of a clean and a noisy picture, of every kind that `auto` should know."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

import fuzzydn
from training.simulation import camera, drawings, scenes
from training.simulation.basics import (
    SIDE,
    YCBCR,
    Picture,
    as_picture,
    blurred,
    chance,
    compressed,
    eight_bits,
    grey,
    log_uniform,
    mixed,
    resized,
    sharpened,
    smooth_field,
    white_noise,
)
from training.simulation.scenes import Photographs


@dataclass(frozen=True)
class Example:
    """`kind` is one of the survey's classes. `sigma` is given for white Gaussian grain, before any
    clipping. A picture that is `deep` was neither clipped nor rounded to eight bits. `repaired` is
    the share of its samples that were impulses."""

    clean: Picture
    noisy: Picture
    kind: str
    sigma: float | None = None
    deep: bool = False
    repaired: float = 0.0


def _scene(rng: Generator, photographs: Photographs, soft: float, greys: float = 0) -> Picture:
    draw = rng.random()
    if draw < 0.06:
        scene = drawings.drawing(rng)
    elif draw < 0.09:
        scene = scenes.texture(rng, photographs)
    else:
        scene = scenes.photograph(rng, photographs, soft)
    return grey(scene) if chance(rng, greys) else scene


def _in_colour(scene: Picture) -> Picture:
    return scene if scene.shape[2] == 3 else scene.repeat(3, axis=2)


def _untouched(rng: Generator, scene: Picture, kind: str, jpegs: float) -> Example:
    scene = grey(scene) if chance(rng, 0.25) else scene
    scene = compressed(rng, scene, 30, 98) if chance(rng, jpegs) else eight_bits(scene) / 255
    return Example(as_picture(scene), as_picture(scene), kind)


def clean_photograph(rng: Generator, photographs: Photographs) -> Example:
    if chance(rng, 0.38):
        return _untouched(rng, scenes.texture(rng, photographs), "photograph", 0.2)
    if chance(rng, 0.05):
        sky = scenes.stars(rng, 0.05, 2, 3) + 0.2 * rng.random() * scenes.nebula(rng, 3)
        return _untouched(rng, sky + rng.uniform(0, 0.15), "photograph", 0.2)
    return _untouched(rng, scenes.photograph(rng, photographs, soft=0.12), "photograph", 0.3)


def clean_drawing(rng: Generator, photographs: Photographs) -> Example:
    return _untouched(rng, drawings.drawing(rng), "drawing", 0.15)


def clean_halftone(rng: Generator, photographs: Photographs) -> Example:
    scene = drawings.halftone(rng, scenes.photograph(rng, photographs, soft=0.2))
    return _untouched(rng, scene, "halftone", 0.05)


def gaussian(rng: Generator, photographs: Photographs) -> Example:
    scene = _scene(rng, photographs, soft=0.1, greys=0.25)
    sigma = (log_uniform(rng, 1, 6) if chance(rng, 0.15) else log_uniform(rng, 5, 75)) / 255
    noisy = scene + sigma * white_noise(rng, scene.shape)
    return Example(scene, noisy, "gaussian", sigma, deep=chance(rng, 0.1))


def uneven(rng: Generator, photographs: Photographs) -> Example:
    """White grain whose level changes across the frame, or which has streaks along rows."""
    scene = _scene(rng, photographs, soft=0.2, greys=0.25)
    noise = white_noise(rng, scene.shape) * (log_uniform(rng, 3, 40) / 255)
    if chance(rng, 0.5):
        field = smooth_field(rng, int(rng.integers(2, 4)))
        field = (field - field.min()) / np.ptp(field)
        return Example(scene, scene + noise * (field + log_uniform(rng, 0.03, 0.5)), "gaussian")
    shape = (SIDE, 1) if chance(rng, 0.6) else (1, SIDE)
    streaks = white_noise(rng, (*shape, scene.shape[2] if chance(rng, 0.3) else 1))
    noisy = scene + 0.6 * noise + streaks * (float(noise.std()) * rng.uniform(0.15, 0.7))
    return Example(scene, noisy, "correlated")


def signal_dependent(rng: Generator, photographs: Photographs) -> Example:
    scene = _scene(rng, photographs, soft=0.15, greys=0.3)
    if chance(rng, 0.5):
        photons = log_uniform(rng, 8, 1500)
        noisy = as_picture(rng.poisson(scene * photons) / photons)
    else:
        normal = chance(rng, 0.7)
        draws = white_noise(rng, scene.shape) if normal else rng.uniform(-1.7, 1.7, scene.shape)
        noisy = as_picture(scene * (1 + log_uniform(rng, 0.05, 0.45) * draws))
    return Example(scene, noisy, "signal-dependent")


def developed_raw(rng: Generator, photographs: Photographs) -> Example:
    scene = _in_colour(_scene(rng, photographs, soft=0.75))
    shot = camera.shoot(rng, scene, log_uniform(rng, 2e-4, 0.035))
    return Example(shot.tone(shot.mean), shot.tone(shot.mean + shot.noise), "correlated")


def camera_jpeg(rng: Generator, photographs: Photographs) -> Example:
    """The camera has smoothed its noise, in colour and in flat parts most, and then sharpened."""
    scene = _in_colour(_scene(rng, photographs, soft=0.88))
    shot = camera.shoot(rng, scene, log_uniform(rng, 1.5e-4, 0.015))
    clean = shot.tone(shot.mean)
    # Odd in the noise, so that the mean of many such files is the clean picture.
    noise = mixed(shot.tone(shot.mean + shot.noise) - shot.tone(shot.mean - shot.noise), YCBCR / 2)
    luma, chroma = noise[..., :1], noise[..., 1:]
    kept: Picture | float = log_uniform(rng, 0.1, 1)
    if chance(rng, 0.5):
        detail = blurred(abs(sharpened(grey(clean), 1, 1.5) - grey(clean)), 1.5)
        kept = kept + (1 - kept) * rng.uniform(0.2, 0.8) * detail / (detail + 0.015)
    luma = kept * luma + (1 - kept) * blurred(luma, log_uniform(rng, 0.6, 2))
    luma = sharpened(blurred(luma, rng.uniform(0.1, 1)), rng.uniform(0, 1), 1.2)
    chroma = blurred(chroma, log_uniform(rng, 0.8, 4))
    noise = np.dstack([luma * rng.uniform(0.6, 1.1), chroma * rng.uniform(0.4, 1.2)])
    noisy: Picture = clean + mixed(noise, np.linalg.inv(YCBCR))
    noisy = compressed(rng, noisy, 82, 99) if chance(rng, 0.85) else noisy
    return Example(clean, noisy, "correlated")


def film(rng: Generator, photographs: Photographs) -> Example:
    scene = _scene(rng, photographs, soft=0.5, greys=0.4)
    shared = 1 if chance(rng, 0.25) else rng.random()
    if scene.shape[2] == 1 and chance(rng, 0.25):
        sepia = 0.9 + np.array([1, 0, -1], np.float32) * rng.uniform(0.01, 0.1)
        scene, shared = scene * sepia, 1
    grain = shared * white_noise(rng, (SIDE, SIDE, 1))
    grain = blurred(grain + (1 - shared) * white_noise(rng, scene.shape), rng.uniform(0.4, 1.3))
    by_tone = (4 * scene * (1 - scene)).clip(0.05) ** rng.uniform(0, 0.7)
    noisy = scene + grain * by_tone * (log_uniform(rng, 2.5, 25) / 255 / float(grain.std()))
    return Example(scene, noisy, "correlated")


def microscope(rng: Generator, photographs: Photographs) -> Example:
    """The target is the mean of many frames, so clipping at black is part of it."""
    scene = scenes.specimen(rng, photographs) * log_uniform(rng, 0.1, 1) + rng.uniform(0, 0.06)
    photons = log_uniform(rng, 5, 600)
    noise, kind = as_picture(rng.poisson(scene * photons) / photons - scene), "signal-dependent"
    read_noise = white_noise(rng, scene.shape) * (log_uniform(rng, 0.3, 20) / 255)
    if chance(rng, 0.3):
        noise = blurred(noise + read_noise, rng.uniform(0.4, 1)) * rng.uniform(1, 1.8)
        read_noise, kind = read_noise[::-1] * rng.uniform(0, 0.25), "correlated"
    noise += read_noise
    pedestal = float(read_noise.std()) * rng.uniform(1.5, 3)
    return Example(scene + pedestal, scene + pedestal + noise, kind)


def photon_counts(rng: Generator, photographs: Photographs) -> Example:
    """A few photons a pixel, stretched as deep data is."""
    if chance(rng, 0.5):
        scene = scenes.specimen(rng, photographs)
    else:
        scene = _scene(rng, photographs, soft=0.2, greys=0.9)
    rates = scene * (log_uniform(rng, 0.1, 30) / (float(scene.mean()) + 0.01))
    counts = rng.poisson(rates)
    white = max(float(np.quantile(counts[::4, ::4], 0.998)), 4) * log_uniform(rng, 0.7, 2.5)
    return Example(rates / white, as_picture(counts / white), "signal-dependent", deep=True)


def night_sky(rng: Generator, photographs: Photographs) -> Example:
    """In deep data, stars may lie far above white."""
    channels, deep = int(rng.choice([1, 3])), chance(rng, 0.65)
    sigma = log_uniform(rng, 3, 45 if deep else 20) / 255
    brightest = log_uniform(rng, 30, 1000) * sigma if deep else 2
    light = scenes.stars(rng, sigma * log_uniform(rng, 1, 30), min(brightest, 100), channels)
    light = light + scenes.nebula(rng, channels) * (sigma * log_uniform(rng, 0.1, 10))
    deviation = sigma * np.sqrt(1 + light / sigma * rng.choice([0, 0.01, 0.1]))
    noise = white_noise(rng, light.shape) * deviation
    scene, kind = as_picture(light + sigma * rng.uniform(2, 4, channels)), "gaussian"
    if chance(rng, 0.3):
        # Registration interpolates each frame of a stack.
        noise, kind = 1.5 * blurred(noise, rng.uniform(0.4, 0.8)), "correlated"
    return Example(scene, as_picture(scene + noise), kind, deep=deep)


def after_impulses(rng: Generator, photographs: Photographs) -> Example:
    """What the impulse stage hands on, with or without grain."""
    scene = _scene(rng, photographs, soft=0.1, greys=0.35)
    clean, draw = eight_bits(scene), rng.random()
    sigma = log_uniform(rng, 3, 35) if draw < 0.55 else 0
    density = log_uniform(rng, 0.02, 0.35 if sigma else 0.6)
    noises = [f"{rng.choice(['random', 'salt-pepper', 'random-pixel'])}:{density:.4f}"]
    if sigma:
        noises.insert(0, f"gaussian:{sigma:.3f}")
    elif draw > 0.8:
        noises = [f"alpha-stable:{rng.uniform(0.4, 1.4):.2f}"]
    noisy = fuzzydn.add_noise(clean, noises, seed=rng)
    repaired = fuzzydn.denoise(noisy, grain=False)
    if draw > 0.8:
        density = float(np.mean(abs(repaired.astype(np.int16) - noisy) > 10))
    kind = "gaussian" if sigma or draw > 0.8 else "photograph"
    pair = as_picture(clean) / 255, as_picture(repaired) / 255
    return Example(*pair, kind, sigma / 255 or None, repaired=density)


def _published(rng: Generator, example: Example) -> Example:
    """Resized and compressed, as for the web."""
    clean, noisy = example.clean.clip(0, 1), example.noisy.clip(0, 1)
    is_resized = chance(rng, 0.55)
    if is_resized:
        side = round(SIDE * log_uniform(rng, 0.7, 1.6))
        how = int(rng.choice([cv2.INTER_CUBIC, cv2.INTER_LINEAR, cv2.INTER_LANCZOS4]))
        smoothing, spare = 0.9 * max(SIDE / side - 1, 0) ** 0.5, (0, max(SIDE - side, 0))
        clean, noisy = (
            np.pad(resized(blurred(part, smoothing), side, how), (spare, spare, (0, 0)), "reflect")
            for part in (clean, noisy)
        )
    if not is_resized or chance(rng, 0.75):
        noisy = compressed(rng, noisy, 50, 95)
    return Example(clean[:SIDE, :SIDE], noisy[:SIDE, :SIDE], "correlated")


Maker = Callable[[Generator, Photographs], Example]
SHARES: dict[Maker, tuple[float, float]] = {
    # Its share of the examples, and the chance that it is published afterwards.
    clean_photograph: (0.145, 0),
    clean_drawing: (0.035, 0),
    clean_halftone: (0.02, 0),
    gaussian: (0.215, 0.2),
    uneven: (0.04, 0),
    signal_dependent: (0.04, 0.1),
    developed_raw: (0.135, 0.15),
    camera_jpeg: (0.17, 0.08),
    film: (0.05, 0.35),
    microscope: (0.06, 0),
    photon_counts: (0.025, 0),
    night_sky: (0.025, 0),
    after_impulses: (0.04, 0),
}


def as_stored(example: Example) -> Example:
    if example.deep:
        return example
    noisy = as_picture(eight_bits(example.noisy)) / 255
    return replace(example, clean=as_picture(example.clean.clip(0, 1)), noisy=noisy)


def make_example(rng: Generator, photographs: Photographs) -> Example:
    maker = list(SHARES)[rng.choice(len(SHARES), p=[share for share, _ in SHARES.values()])]
    example = maker(rng, photographs)
    return as_stored(_published(rng, example) if chance(rng, SHARES[maker][1]) else example)
