"""Simulated clips on disk, with the motion that the product finds in them."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.blocks import Source
from fuzzydn.methods.auto.video.canvas import Coding, blank_canvas, encode, mirror_rim
from fuzzydn.methods.auto.video.compressed.features import (
    OF_INPUT,
    Others,
    corners_of,
    describe,
)
from fuzzydn.methods.auto.video.exposure import SAME
from fuzzydn.methods.auto.video.motion import Grid, Search, blank_pyramid, fill_pyramid
from training.clips.footage import FRAMES, SIDE, Footage, Stored, make_footage, planes_of
from training.dataset import save_whole

CODING = Coding.of(np.dtype(np.uint8), 255)
CELL = 8
STEPS = (-1, 1, 2, 3, 4)
"""From a frame to those that it is merged with."""
JUDGED_BLOCKS = 128
FAINT_SIGMA, NOISY_SIGMA = 1.0, 1.6
"""Levels: the least noise that the filter is trained on, and the least that counts as noise."""
LEAST_LOSS = 0.35
"""Of the noise's deviation. A codec that changed less has left the noise as it was."""
EXAMPLE = np.dtype(
    [
        ("clean", "u1", (FRAMES, SIDE * 3 // 2, SIDE)),
        ("stored", "u1", (FRAMES, SIDE * 3 // 2, SIDE)),
        ("vectors", "f2", (FRAMES, len(STEPS), SIDE // CELL, SIDE // CELL, 2)),
        ("features", "f2", (FRAMES, JUDGED_BLOCKS, OF_INPUT)),
        ("errors", "f4", (FRAMES,)),
        ("sigma", "f4"),
        ("compressed", "?"),
    ]
)


def canvas_of(frame: Stored, index: int) -> Words:
    plane = np.ascontiguousarray(planes_of(frame)[index])
    canvas = blank_canvas(*plane.shape)
    encode(plane, CODING, canvas)
    mirror_rim(canvas)
    return canvas


def sides_of(t: int) -> tuple[int, int]:
    """Which of `STEPS` stand for the frames before and after; at an end, both are the same."""
    return int(t == 0), int(t < FRAMES - 1)


def _fill(example: Any, footage: Footage, rng: np.random.Generator) -> None:
    example["clean"], example["stored"], example["sigma"] = footage[:3]
    example["compressed"] = compressed = footage.loss > LEAST_LOSS * footage.sigma
    wrong = footage.stored[:, :SIDE] - footage.clean[:, :SIDE].astype(np.float32)
    example["errors"] = np.sqrt(np.mean(wrong**2, (1, 2)))
    pyramids = [[canvas_of(frame, 0), *blank_pyramid(SIDE, SIDE)] for frame in footage.stored]
    for pyramid in pyramids:
        fill_pyramid(pyramid)
    corners = corners_of(SIDE // CELL, SIDE // CELL)
    for t, own in enumerate(pyramids):
        sources = {}
        for n, step in enumerate(
            STEPS if compressed and footage.sigma > FAINT_SIGMA else STEPS[:2]
        ):
            if 0 <= t + step < FRAMES:
                vectors = Search(CELL, 1.0).through(own, pyramids[t + step]).vectors
                example["vectors"][t, n] = vectors
                sources[n] = Source(pyramids[t + step][0], vectors, SAME)
        others = Others.of([sources[n] for n in sides_of(t)], CODING)
        picked = rng.permutation(corners)[:JUDGED_BLOCKS]
        example["features"][t] = describe(own[0], others, Grid(1.0, 1.0, CELL), picked, OF_INPUT)


def simulate_shard(path: Path, scenes: int, photographs: list[Stored], seed: list[int]) -> None:
    rng = np.random.default_rng(seed)
    made = [footage for _ in range(scenes) for footage in make_footage(rng, photographs)]
    examples: NDArray[Any] = np.zeros(len(made), EXAMPLE)
    for example, footage in zip(examples, made, strict=True):
        _fill(example, footage, rng)
    save_whole(path, examples)
