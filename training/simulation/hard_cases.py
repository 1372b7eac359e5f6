"""Examples for fine-tuning: clean pictures that are nearly noisy, and noise that gets missed."""

import numpy as np
from numpy.random import Generator

from fuzzydn.kernels.opponent import BASIS
from training.simulation import camera, examples, scenes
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
    mixed,
    sharpened,
    white_noise,
)
from training.simulation.examples import Example, make_example
from training.simulation.scenes import Photographs

USUAL_SHARE = 0.45
"""Of examples of every other kind, so that noise does not become rare among them."""
FAINT_GRAIN = 2.2 / 255
HIDDEN_GRAIN = 0.2
"""Of a texture's fine contrast: grain up to this deviation cannot be seen in it."""


def _with_grain(rng: Generator, scene: Picture, most: float) -> Picture:
    grain = white_noise(rng, (SIDE, SIDE, 1)) + rng.uniform(0, 0.6) * white_noise(rng, scene.shape)
    grain = blurred(grain, rng.uniform(0, 0.7))
    return scene + grain * (rng.uniform(0, most) / float(grain.std()))


def _close_call(rng: Generator, photographs: Photographs) -> Example:
    if chance(rng, 0.3):
        scene, jpegs = scenes.texture(rng, photographs), 0.2
        scene = grey(scene) if chance(rng, 0.4) else scene
        scene = _with_grain(rng, scene, HIDDEN_GRAIN * float((scene - blurred(scene, 2)).std()))
    else:
        scene, jpegs = scenes.photograph(rng, photographs, soft=0.08), 0.65
        scene = _with_grain(rng, grey(scene) if chance(rng, 0.2) else scene, FAINT_GRAIN)
    if chance(rng, 0.2):
        scene = sharpened(scene, rng.uniform(0, 0.4), 1)
    scene = compressed(rng, scene, 40, 95) if chance(rng, jpegs) else eight_bits(scene) / 255
    return Example(as_picture(scene), as_picture(scene), "photograph")


def make_close_call(rng: Generator, photographs: Photographs) -> Example:
    return (make_example if chance(rng, USUAL_SHARE) else _close_call)(rng, photographs)


def muted_raw(rng: Generator, photographs: Photographs) -> Example:
    """A developed raw shot whose colour noise is weaker, or smoothed, before the tone curve."""
    scene = scenes.photograph(rng, photographs, soft=0.85)
    scene = grey(scene) + (scene - grey(scene)) * rng.uniform(0.4, 1)
    shot = camera.shoot(rng, scene, log_uniform(rng, 4e-4, 0.05))
    gains = np.array([1, rng.uniform(0.35, 1), rng.uniform(0.5, 1.3)], np.float32)
    noise = as_picture(mixed(shot.noise, BASIS)) * gains
    if chance(rng, 0.25):
        noise[..., 1:] = blurred(noise[..., 1:], rng.uniform(0.4, 1.2))
    noise = mixed(blurred(noise, rng.uniform(0, 0.5)), BASIS.T)
    return Example(shot.tone(shot.mean), shot.tone(shot.mean + noise), "correlated")


EASILY_MISSED: dict[examples.Maker, float] = {
    muted_raw: 0.45,
    examples.camera_jpeg: 0.3,
    examples.gaussian: 0.17,
    examples.night_sky: 0.08,
}


def make_easily_missed(rng: Generator, photographs: Photographs) -> Example:
    maker = list(EASILY_MISSED)[rng.choice(len(EASILY_MISSED), p=list(EASILY_MISSED.values()))]
    return examples.as_stored(maker(rng, photographs))
