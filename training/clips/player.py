"""Plays a simulated clip through the product's restorer, whose past is its own last result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from fuzzydn.kernels.convolution import Maps
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.video.blocks import Lattice, Source
from fuzzydn.methods.auto.video.canvas import RIM, mirror_rim
from fuzzydn.methods.auto.video.compressed.features import Others
from fuzzydn.methods.auto.video.compressed.judge import Judge, Verdict
from fuzzydn.methods.auto.video.compressed.restore import CELL, Restorer, Task, cell_features
from fuzzydn.methods.auto.video.exposure import SAME
from fuzzydn.methods.auto.video.motion import Grid
from training.clips import examples as made
from training.clips.footage import FRAMES

FAR_SHARE = 1 / 6
"""Of the clips: those that are played as `best` would, with four frames ahead."""


@dataclass
class Played:
    """One frame's finished work, the frames that its network saw, and the right answer."""

    restorer: Restorer
    features: Maps
    seen: list[Source]
    clean: Words

    @property
    def square_error(self) -> float:
        """The mean over the frame, in squared levels."""
        wrong = (self.restorer.outputs[0].astype(np.float32) - self.clean)[RIM:-RIM, RIM:-RIM]
        return float(np.mean((wrong / made.CODING.unit) ** 2))


@dataclass
class Player:
    """Plays one plane of one clip."""

    example: Any
    index: int
    verdict: Verdict
    t: int
    result: Words | None = None
    age: int = 0

    @staticmethod
    def of(rng: Generator, example: Any, judge: Layers, index: int) -> "Player":
        first = int(rng.choice([0, 0, 0, 5, 14]))
        looked = example["features"][first : first + rng.integers(2, FRAMES)][:, ::4]
        verdict = Judge(judge).look(np.concatenate(looked, dtype=np.float32))
        return Player(example, index, verdict, first)

    def advance(self, layers: Layers, ahead: int, lattice: Lattice) -> Played:
        t, example, scale = self.t, self.example, 0.5 if self.index else 1.0
        grid = Grid(scale, scale, made.CELL)
        frame, vectors = made.canvas_of(example["stored"][t], self.index), example["vectors"][t]
        sources = [
            Source(made.canvas_of(example["stored"][t + step], self.index), found, SAME)
            for step, found in zip(
                made.STEPS[: 1 + ahead], vectors.astype(np.float32), strict=False
            )
            if t + step in range(FRAMES)
        ]
        before = [] if self.result is None else sources[:1]
        future = sources[t > 0 :]
        past = sources[0]._replace(canvas=self.result) if self.result is not None else future[0]
        views = [(before or future)[0], (future or before)[0], past]
        seen, merged = Others.of(views, made.CODING), Others.of([past, *future], made.CODING)
        figures = self.verdict.figures(self.index > 0, self.age, bool(future))
        self.age += 1
        task = Task(int(not before), 1 + len(future), 1.0, 1.0, np.exp(layers.weights["context"]))
        self.result, self.t, side = np.empty_like(frame), t + 1, len(frame) - 2 * RIM
        how = (figures, task, lattice, (self.result, self.result))
        restorer = Restorer(layers, frame, seen, merged, grid, *how)
        features = cell_features(frame, seen, grid, range(side // CELL))
        restorer.run(features, 0, (0, side))
        mirror_rim(self.result)
        return Played(restorer, features, views, made.canvas_of(example["clean"][t], self.index))


def with_codec_noise(examples: list[Any]) -> list[Any]:
    return [one for one in examples if one["compressed"] and one["sigma"] > made.FAINT_SIGMA]
