"""Trains the network that tells smeared specks and hot pixels from a picture's own small spots."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.dust.peaks import find_peaks
from fuzzydn.methods.auto.dust.verdicts import (
    COVER_SIDE,
    FEATURES,
    SIDE,
    Kind,
    patch_features,
    patches_at,
)
from training.dataset import save_whole
from training.optimisation import Schedule, train
from training.simulation.basics import Picture, as_picture, blurred, eight_bits
from training.simulation.scenes import Photographs
from training.simulation.specks import specked

WIDTH, BATCH, PICTURES = 96, 512, 7000
SCHEDULE = Schedule(6000, 0.01, 0.002, weight_decay=0.05, most_gradient=1)
MOST_PLAIN, MOST_OTHERS = 60, 40
"""Peaks taken from one picture."""
FRINGE = 0.04
"""Of a speck's height. A codec's ripples of about this size reach too far to be filled."""
EXAMPLE = np.dtype(
    [("patch", "u1", (3, SIDE, SIDE)), ("cover", "u1", (COVER_SIDE, COVER_SIDE)), ("kind", "i8")]
)


class _Residual(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH)

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden + self.second(self.first(hidden).relu_())


class Specks(nn.Module):
    """The twin of `fuzzydn.methods.auto.dust.verdicts`."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Linear(FEATURES, WIDTH)
        self.think = nn.Sequential(_Residual(), _Residual())
        self.direct = nn.Linear(WIDTH, len(Kind) + COVER_SIDE**2)

    def forward(self, features: Tensor) -> Tensor:
        return self.direct(self.think(self.read(features)))


def _cover(clean: Picture, change: Picture) -> Picture:
    """A pixel is worth filling if the speck spoils it by more than a fill would."""
    detail = blurred(np.abs(clean - blurred(clean, 1.5)).mean(axis=2, keepdims=True), 1.5)
    height = as_picture(cv2.dilate(change, np.ones((9, 9), np.uint8)))
    return (change / (3 / 255 + FRINGE * height + 1.5 * detail) - 0.6).clip(0, 1)


def _peaks_of_a_picture(rng: Generator, photographs: Photographs) -> NDArray[Any]:
    kind, (clean, spoilt) = specked(rng, photographs)
    raster = Raster(eight_bits(spoilt))
    peaks = find_peaks(raster)
    plain = rng.permutation(np.flatnonzero(peaks.clearance > 0))[:MOST_PLAIN]
    others = rng.permutation(np.flatnonzero(peaks.clearance <= 0))[:MOST_OTHERS]
    peaks = peaks.chosen(np.concatenate([plain, others]))
    examples = np.zeros(len(peaks.y), EXAMPLE)
    patches = patches_at(raster, peaks)
    examples["patch"] = patches.swapaxes(0, 1).reshape(-1, raster.channels, SIDE, SIDE)
    change = np.abs(spoilt - clean).max(axis=2, keepdims=True)
    cover = Raster(eight_bits(_cover(clean, change)))
    examples["cover"] = patches_at(cover, peaks, COVER_SIDE).reshape(-1, COVER_SIDE, COVER_SIDE)
    # A peak is a defect if the defects make half of it, and it is no mere ripple beside one.
    height = np.abs(patches[:, :, SIDE**2 // 2] - np.median(patches, axis=2)).max(axis=0)
    changes = patches_at(Raster(change, peak=1), peaks, 5)[0]
    least = np.maximum(height / 2, changes.max(axis=1) / 3).clip(10)
    examples["kind"] = np.where(changes[:, 5**2 // 2] > least, kind, Kind.DETAIL)
    return examples


def _examples(photographs: Photographs, path: Path, seed: int, length: float) -> NDArray[Any]:
    if not path.exists():
        rng, count = np.random.default_rng(seed), max(round(PICTURES * min(length, 1)), 10)
        save_whole(
            path, np.concatenate([_peaks_of_a_picture(rng, photographs) for _ in range(count)])
        )
    return np.asarray(np.load(path))


def _loss(network: Specks, examples: NDArray[Any], rng: Generator) -> Tensor:
    batch = examples[rng.integers(len(examples), size=BATCH)]
    turns, mirror, swap = int(rng.integers(4)), rng.choice([-1, 1]), rng.choice([-1, 1])
    patches, cover = (
        np.rot90(batch[name], turns, (-2, -1))[..., ::mirror] for name in ("patch", "cover")
    )
    patches = patches[:, ::swap].swapaxes(0, 1).astype(np.float32, order="C")
    out = network(torch.from_numpy(patch_features(patches.reshape(3, BATCH, -1))))
    kinds = torch.from_numpy(batch["kind"].copy())
    covered = torch.from_numpy(cover.reshape(BATCH, -1) / np.float32(255))
    misfit = functional.binary_cross_entropy_with_logits(
        out[:, len(Kind) :], covered, (kinds != Kind.DETAIL)[:, None].float()
    )
    return functional.cross_entropy(out[:, : len(Kind)], kinds) + 3 * misfit


def train_specks(photographs: Photographs, folder: Path, seed: int, length: float) -> Specks:
    examples = _examples(photographs, folder / "peaks.npy", seed, length)
    torch.manual_seed(seed)
    network, schedule = Specks(), SCHEDULE.scaled(length)
    train(network, lambda rng: _loss(network, examples, rng), schedule, folder / "specks.pt", seed)
    return network
