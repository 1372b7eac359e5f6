"""Tells from a sample of blocks whether a clip has noise, and whether a codec has changed it."""

from typing import NamedTuple

import numpy as np

from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.video.canvas import Table

MEMORY = 16
"""Looks. Older ones fade."""
SOFTENING = 1e-3
FIGURES = 6
OLDEST = 24
"""Frames. A past that is longer tells the restorer nothing new."""


class Verdict(NamedTuple):
    """The log odds of noise and of a codec, then log(1 + x) of two deviations in levels: of the
    noise before the codec, and of the error now."""

    noisy: float
    compressed: float
    log_sigma: float
    log_error: float

    @property
    def error(self) -> float:
        """In levels, and no less than a level: the networks learned from no less noise."""
        return max(float(np.expm1(self.log_error)), 1.0)

    def figures(self, chroma: bool, age: int, has_future: bool) -> Table:
        """As the restorer's network takes them. `age` frames have gone into the last result."""
        levels = (self.log_sigma - 1.5, 2 * self.log_error - 3)
        length = np.log1p(min(age, OLDEST)) - 2
        return np.array([*levels, chroma, not age, length, not has_future], np.float32)


class Judge:
    """What it finds in each block is averaged over blocks and frames before it gives a verdict."""

    def __init__(self, layers: Layers) -> None:
        self._layers, self.looks = layers, 0
        self._mean = np.float32(0)

    def look(self, features: Table) -> Verdict:
        layers = self._layers
        found = layers["second"](layers["first"](features[None], rectified=True), rectified=True)
        self.looks += 1
        self._mean += (found.mean(1, keepdims=True) - self._mean) / min(self.looks, MEMORY)
        hidden = layers["weigh"](np.sqrt(self._mean + np.float32(SOFTENING)), rectified=True)
        return Verdict(*layers["direct"](hidden)[0, 0, :4].tolist())
