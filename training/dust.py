"""Trains the network that finds dust, hairs and scratches, on drawn shapes alone."""

from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from fuzzydn.methods.auto.dust.network import FEATURES, cell_features
from training.dataset import save_whole
from training.layers import Residual, doubled, extended
from training.optimisation import Schedule, train
from training.simulation.basics import SIDE, Picture, as_picture, blurred, eight_bits, grey
from training.simulation.dust import dusty_scan, subject
from training.simulation.scenes import Photographs, Stored

WIDTHS = FINE, MIDDLE, COARSE = 16, 32, 48
CROP, BATCH, SUBJECTS, CROPS_PER_SUBJECT = 80, 10, 5000, 5
SCHEDULE = Schedule(7500, 0.008, 0.003, weight_decay=0.03, most_gradient=1, decay_share=0.6)
FIRST_LOG_ODDS = -4.0
STAKE = 12
"""Levels. A pixel that stands out this far counts twice, since a mistake there shows more."""


class Dust(nn.Module):
    """The twin of `fuzzydn.methods.auto.dust.network`."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Conv2d(FEATURES, FINE, 3)
        self.fine, self.middle, self.coarse = (
            nn.ModuleList(Residual(width) for _ in range(2)) for width in WIDTHS
        )
        self.down = nn.ModuleList([nn.Conv2d(FINE, MIDDLE, 2, 2), nn.Conv2d(MIDDLE, COARSE, 2, 2)])
        self.up = nn.ModuleList([nn.Conv2d(MIDDLE, FINE, 1), nn.Conv2d(COARSE, MIDDLE, 1)])
        self.direct = nn.Conv2d(FINE, 8, 1)
        self.direct.bias = nn.Parameter(torch.full([8], FIRST_LOG_ODDS))

    def forward(self, features: Tensor) -> Tensor:
        fine = self.fine[0](self.read(extended(features)))
        middle = self.middle[0](self.down[0](fine))
        coarse = self.coarse[1](self.coarse[0](self.down[1](middle)))
        middle = self.middle[1](middle + doubled(self.up[1](coarse)))
        fine = self.fine[1](fine + doubled(self.up[0](middle)))
        return functional.pixel_shuffle(self.direct(fine), 2)


def _crop(rng: Generator, whole: Stored) -> Picture:
    """The busier of two, since it is detail that gets mistaken for dust."""
    corners = rng.integers(SIDE - CROP + 1, size=(2, 2))
    crops = [whole[y : y + CROP, x : x + CROP] for y, x in corners]
    return as_picture(max(crops, key=lambda crop: cv2.norm(crop[2:], crop[:-2]))) / np.float32(255)


def _example(rng: Generator, whole: Stored) -> Stored:
    """Six planes: the scan's colours, its light and its dark dust, and how far it stands out."""
    scan, labels = dusty_scan(rng, _crop(rng, whole))
    tone = grey(scan)
    colours, contrast = np.broadcast_to(scan, (CROP, CROP, 3)), np.abs(tone - blurred(tone, 3))
    return eight_bits(np.dstack([colours, *labels, contrast])).transpose(2, 0, 1)


def _examples(photographs: Photographs, path: Path, seed: int, length: float) -> Stored:
    if not path.exists():
        rng, count = np.random.default_rng(seed), max(round(SUBJECTS * min(length, 1)), 1)
        subjects = (subject(rng, photographs) for _ in range(count))
        scans = [_example(rng, whole) for whole in subjects for _ in range(CROPS_PER_SUBJECT)]
        save_whole(path, np.stack(scans))
    return np.asarray(np.load(path, mmap_mode="r"))


def _loss(network: Dust, examples: Stored, rng: Generator) -> Tensor:
    chosen = examples[rng.integers(len(examples), size=BATCH)]
    batch = np.rot90(chosen, int(rng.integers(4)), (2, 3))
    batch = batch[..., :: rng.choice([-1, 1])].astype(np.float32, order="C")
    features = np.stack([cell_features(planes[:3]) for planes in batch])
    return 10 * functional.binary_cross_entropy_with_logits(
        network(torch.from_numpy(features).permute(0, 3, 1, 2)),
        torch.from_numpy(batch[:, 3:5] / 255),
        torch.from_numpy(1 + batch[:, 5:] / STAKE),
    )


def train_dust(photographs: Photographs, folder: Path, seed: int, length: float) -> Dust:
    examples = _examples(photographs, folder / "scans.npy", seed, length)
    torch.manual_seed(seed)
    network = Dust().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    schedule, checkpoint = SCHEDULE.scaled(length), folder / "dust.pt"
    train(network, lambda rng: _loss(network, examples, rng), schedule, checkpoint, seed)
    return network  # type: ignore[no-any-return]
