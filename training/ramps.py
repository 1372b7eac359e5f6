"""Trains the network that places the ramps, through the product's own shrinkage."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.opponent import BASIS
from fuzzydn.methods.auto.estimate.grain import COEFFICIENTS, SCALES
from fuzzydn.methods.auto.learned.features import CONTEXT, FEATURES, cell_features, context
from fuzzydn.methods.auto.learned.ramps import (
    BIAS_GAINS,
    FOLLOWS_GRAIN,
    OUTPUTS,
    spectrum_by_output,
)
from fuzzydn.methods.auto.shrink import bias
from fuzzydn.methods.auto.shrink.lattices import ROUNDS_BY_SCALE
from fuzzydn.methods.auto.shrink.pyramid import ENLARGING
from training.crops import Crop, Cropper, stacked
from training.layers import Residual, decibels, doubled
from training.optimisation import Schedule, train
from training.shrinkage import MARGIN, Shrinkage

WIDTH = 48
CROP, BATCH = 128, 10
SCHEDULES = (
    Schedule(14000, 0.006, 0.002, weight_decay=0.02, most_gradient=3),
    Schedule(6000, 0.003, 0.001, weight_decay=0.02, most_gradient=3),
)
FIRST_RAMPS = np.log([[1, 1 / 0.6, 0.03], [1 / 1.2, 1 / 1.2, 0.02], [1 / 1.2, 1 / 1.2, 0.02]])
"""By channel and term. Training begins at a filter that works on white noise."""


def _matrix(places: np.ndarray, weights: np.ndarray, size: int) -> Tensor:
    """Row i takes `weights[i]` of the samples at `places[i]`, or of the nearest that exist."""
    matrix = np.zeros((len(places), size), np.float32)
    np.add.at(matrix, (np.arange(len(places))[:, None], places.clip(0, size - 1)), weights)
    return torch.from_numpy(matrix)


@cache
def _enlarging(size: int) -> Tensor:
    fine = np.arange(2 * size)[:, None]
    return _matrix(fine // 2 + (2 * (fine % 2) - 1) * [0, 1, -1], np.array(ENLARGING), size)


@cache
def _between_cells(count: int) -> Tensor:
    before, share = np.divmod((np.arange(SIDE * count) + 0.5) / SIDE - 0.5, 1)
    return _matrix(before.astype(int)[:, None] + [0, 1], np.c_[1 - share, share], count)


@cache
def _halving(size: int) -> Tensor:
    return _matrix(np.arange(size).reshape(-1, 2), np.array([0.5, 0.5]), size)


def _halved(planes: Tensor) -> Tensor:
    """As a product, which is several times as fast as PyTorch's pooling of so few channels."""
    return (planes[:, :, 0::2] + planes[:, :, 1::2]) @ (0.5 * _halving(planes.shape[3]).T)


def _with_low_frequencies(fine: Tensor, coarse: Tensor) -> Tensor:
    down, across = map(_enlarging, coarse.shape[2:])
    return fine + down @ ((coarse - _halved(fine)) @ across.T)


def _unbiased(planes: Tensor, terms: Tensor, crops: list[Crop]) -> Tensor:
    """The twin of `fuzzydn.methods.auto.shrink.bias`."""
    alone = np.diag(np.array([1, 0, 0], np.float32))
    bases = torch.tensor(np.array([BASIS if len(crop.noisy) == 3 else alone for crop in crops]))
    sigma = torch.tensor([crop.grain.sigma for crop in crops])[:, None, None, None]
    applies = torch.tensor([not crop.deep for crop in crops])[:, None, None, None]
    down, across = map(_between_cells, terms.shape[2:])
    constant, dark, light = (down @ (terms * sigma * applies @ across.T)).chunk(bias.TERMS, 1)
    levels = (bases.mT @ planes.detach().flatten(2)).view_as(planes)
    to_black, to_white = (
        (1 - room / (bias.CLIPPING_REACH * sigma)).clamp(0, 1) ** 3
        for room in (levels, 255 - levels)
    )
    shift = constant + dark * to_black + light * to_white
    return planes + (bases @ shift.flatten(2)).view_as(planes)


class Ramps(nn.Module):
    """The twin of `fuzzydn.methods.auto.learned.ramps`: a U-Net with one level for each scale."""

    def __init__(self) -> None:
        super().__init__()
        self.context = nn.Linear(CONTEXT, SCALES * WIDTH)
        self.read = nn.ModuleList(nn.Conv2d(FEATURES, WIDTH, 1, bias=False) for _ in range(SCALES))
        self.down = nn.ModuleList(nn.Conv2d(WIDTH, WIDTH, 2, 2) for _ in range(SCALES - 1))
        self.descend = nn.ModuleList(Residual(WIDTH) for _ in range(SCALES))
        self.ascend = nn.ModuleList(Residual(WIDTH) for _ in range(SCALES))
        self.place = nn.ModuleList(nn.Linear(WIDTH, OUTPUTS) for _ in range(SCALES))
        self.direct_bias = nn.Conv2d(WIDTH, 3 * bias.TERMS, 1)
        for parameter in (*self.place.parameters(), *self.direct_bias.parameters()):
            nn.init.zeros_(parameter)
        for parameter in list(self.place.parameters())[1::2]:
            parameter.data += torch.tensor(FIRST_RAMPS.repeat(COEFFICIENTS))

    def _hidden(self, features: list[Tensor], contexts: Tensor) -> list[Tensor]:
        maps: list[Tensor] = []
        for scale, told in enumerate(self.context(contexts)[:, :, None, None].chunk(SCALES, 1)):
            seen = self.read[scale](features[scale]) + told
            maps.append(
                self.descend[scale](seen + self.down[scale - 1](maps[-1]) if maps else seen)
            )
        for scale in reversed(range(SCALES)):
            coarser = doubled(maps[scale + 1]) if scale + 1 < SCALES else 0
            maps[scale] = self.ascend[scale](maps[scale] + coarser)
        return maps

    def forward(self, crops: list[Crop]) -> Tensor:
        """The cleaned opponent planes."""
        channels = [len(crop.noisy) for crop in crops]
        planes = torch.from_numpy(stacked([crop.noisy for crop in crops]))
        padded, features, curves = [], [], []
        for scale in range(SCALES):
            shape = planes.shape[2] // SIDE, planes.shape[3] // SIDE
            padded.append(functional.pad(planes, (MARGIN,) * 4, "reflect").numpy())
            seen = [
                cell_features(picture[: len(crop.noisy)], MARGIN, shape, crop.grain, scale)
                for picture, crop in zip(padded[-1], crops, strict=True)
            ]
            cells, curve = (torch.from_numpy(np.stack(part)) for part in zip(*seen, strict=True))
            features.append(cells.permute(0, 3, 1, 2))
            curves.append(curve[..., None])
            planes = _halved(planes)
        contexts = np.stack([context(crop.grain, len(crop.noisy)) for crop in crops])
        maps = self._hidden(features, torch.from_numpy(contexts))
        for scale in reversed(range(SCALES)):
            spectra = np.stack([spectrum_by_output(crop.grain, scale) for crop in crops])
            logs = self.place[scale](maps[scale].permute(0, 2, 3, 1))
            # In place and unseen by autograd: these constants do not change the gradient.
            logs.data.sub_(torch.from_numpy(spectra)[:, None, None])
            logs.data.addcmul_(curves[scale], torch.from_numpy(FOLLOWS_GRAIN), value=-1)
            cleaned = Shrinkage.apply(logs, padded[scale], channels, ROUNDS_BY_SCALE[scale])
            planes = _with_low_frequencies(cleaned, planes) if scale + 1 < SCALES else cleaned
            if scale == bias.SCALE:
                terms = self.direct_bias(maps[scale]) * torch.tensor(BIAS_GAINS)[:, None, None]
                planes = _unbiased(planes, terms, crops)
        return planes


def _loss(network: Ramps, cropper: Cropper, rng: Generator) -> Tensor:
    crops = [cropper.crop(rng, CROP) for _ in range(BATCH)]
    clean = torch.from_numpy(stacked([crop.clean for crop in crops]))
    return decibels(network(crops), clean, torch.tensor([len(crop.clean) for crop in crops])).mean()


def train_ramps(network: Ramps, cropper: Cropper, phase: int, run: tuple[Path, int, float]) -> None:
    folder, seed, length = run
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    loss, checkpoint = partial(_loss, network, cropper), f"ramps-{phase}.pt"
    train(network, loss, SCHEDULES[phase].scaled(length), folder / checkpoint, seed + phase)
