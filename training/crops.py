"""Draws crops of the examples, each with the grain that the survey reports for its picture."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE as BLOCK
from fuzzydn.kernels.opponent import to_opponent
from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.grain import NOISE_KINDS, Grain, white_grain
from training.dataset import SIDE, Examples
from training.survey import GRID, Survey, told

VIEWS = ((0, GRID), (0, 10), (GRID - 10, GRID))
"""The parts of a picture, in patches, that the survey is shown. It errs differently on each."""
GIVEN_SHARE = 0.15
"""Of the examples with white grain: their sigma is stated, as with `--set sigma`."""
DOUBT = (0.04, 0.3)
"""Deviations of log variance that are added to the survey's figures, for white grain and for any
other. It knows its own training pictures better than it will know real ones."""
CLEAN_WEIGHTS = (0.12, 1.5)
"""How often a clean picture is drawn, if the survey knows it for clean and if it is misled."""


@dataclass(frozen=True)
class Crop:
    """Opponent planes, in levels."""

    clean: Planes
    noisy: Planes
    grain: Grain
    deep: bool


class Cropper:
    def __init__(self, examples: Examples, table: NDArray[Any], survey: Survey) -> None:
        self._examples = examples
        self._grains = [grain for view in VIEWS for grain in self._surveyed(table, survey, *view)]
        likelihood = np.array([grain.likelihood for grain in self._grains])
        labels = np.tile(examples.labels, len(VIEWS))
        is_noisy = np.isin(labels["kind"], NOISE_KINDS)
        weights = np.where(is_noisy, 1, np.interp(likelihood, (0, 0.3), CLEAN_WEIGHTS))
        self._cumulative = np.cumsum(weights) / weights.sum()

    @torch.no_grad()
    def _surveyed(self, table: NDArray[Any], survey: Survey, start: int, stop: int) -> list[Grain]:
        grains: list[Grain] = []
        for part in np.array_split(np.arange(len(table)), -(-len(table) // 100)):
            features = torch.tensor(table["features"][part, start:stop, start:stop]).flatten(1, 2)
            known = told(self._examples.labels[part], features.shape[1])
            logits, sigmas, curves, spectra = survey(features.float(), known)
            figures = (
                curves.numpy(),
                spectra.numpy(),
                sigmas.exp().tolist(),
                logits.softmax(1).numpy(),
            )
            grains += map(Grain, *figures)
        return grains

    def _grain(self, rng: Generator, index: int, sigma: float) -> Grain:
        if not np.isnan(sigma) and rng.random() < GIVEN_SHARE:
            return white_grain(sigma)
        grain = self._grains[index]
        doubt = float(np.interp(grain.shares[0], (0, 1), DOUBT[::-1]))
        level, *errors = rng.normal(0, doubt, 4).tolist()
        colour, coarse, coarse_colour = errors
        shifts = np.outer([1, 1, 1], [0, colour, colour])
        shifts += np.outer([0, 0.5, 1], [coarse, coarse_colour, coarse_colour])
        spectrum = grain.spectrum + shifts[:, :, None].astype(np.float32)
        return Grain(
            grain.curve + level, spectrum, grain.sigma * np.exp(level / 2).item(), grain.shares
        )

    def crop(self, rng: Generator, side: int) -> Crop:
        index = min(int(np.searchsorted(self._cumulative, rng.random())), len(self._grains) - 1)
        number = index % len(self._examples)
        labels = self._examples.labels[number]
        grain = self._grain(rng, index, float(labels["sigma"]))
        top, left = rng.integers(SIDE - side + 1, size=2)
        stored = self._examples.pair(number)[:, :, top : top + side, left : left + side]
        pair = torch.from_numpy(np.array(stored)).float().numpy()
        pair = pair[:, :, :: rng.choice([-1, 1]), :: rng.choice([-1, 1])]
        if rng.random() < 0.5:
            blocks = grain.spectrum.reshape(-1, BLOCK, BLOCK).swapaxes(1, 2)
            grain = replace(grain, spectrum=blocks.reshape(grain.spectrum.shape))
            pair = pair.swapaxes(2, 3)
        clean, noisy = (to_opponent(planes) for planes in pair.copy())
        return Crop(clean, noisy, grain, bool(labels["deep"]))


def stacked(pictures: list[Planes]) -> Planes:
    """As one batch of three planes each; a grey picture's other two are blank."""
    batch = np.zeros((len(pictures), 3, *pictures[0].shape[1:]), np.float32)
    for planes, picture in zip(batch, pictures, strict=True):
        planes[: len(picture)] = picture
    return batch
