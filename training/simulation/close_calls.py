"""Clean pictures that are nearly noisy: what the survey must learn to leave alone."""

from numpy.random import Generator

from training.simulation import scenes
from training.simulation.basics import (
    SIDE,
    Picture,
    as_picture,
    blurred,
    chance,
    compressed,
    eight_bits,
    grey,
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
