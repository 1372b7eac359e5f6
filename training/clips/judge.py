"""The network that tells noisy clips from clean ones, and compressed ones from raw ones."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from fuzzydn.kernels.lanes import LANES
from fuzzydn.methods.auto.video.compressed.features import OF_INPUT
from fuzzydn.methods.auto.video.compressed.judge import MEMORY, SOFTENING
from training.clips.examples import JUDGED_BLOCKS, NOISY_SIGMA
from training.clips.footage import FRAMES
from training.optimisation import Schedule, train

SCHEDULE = Schedule(6000, matrix_rate=0.01, other_rate=0.004, weight_decay=0.05, most_gradient=2)
BATCH, BLOCKS, WIDTH = 32, 256, 32
ONE_SIDED_SHARE = 0.15
"""`fast` shows the frame before in place of the one after."""


class JudgeNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(OF_INPUT, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.weigh, self.direct = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, 4)

    def forward(self, features: Tensor) -> Tensor:
        found = self.second(self.first(features).relu_()).relu_().mean(1)
        return self.direct(self.weigh((found + SOFTENING).sqrt()).relu_())


def _draw(rng: Generator, example: Any) -> tuple[NDArray[Any], list[float]]:
    """Blocks from a few frames. A clip's first frames count most: they must be judged alone."""
    length = int(rng.choice([1, 2, 4, 8, MEMORY]))
    first = 0 if rng.random() < 0.4 else rng.integers(FRAMES - length + 1)
    window = example["features"][first : first + length].reshape(-1, OF_INPUT)
    picked = rng.permutation(max(length * JUDGED_BLOCKS, BLOCKS))[:BLOCKS] % len(window)
    sigma, error = example["sigma"], example["errors"][first : first + length].mean()
    features = window[picked].reshape(BLOCKS, -1, LANES)
    if rng.random() < ONE_SIDED_SHARE:
        features[:, [3, 5]] = features[:, [2, 4]]
    return features.reshape(BLOCKS, -1), [
        sigma > NOISY_SIGMA,
        example["compressed"],
        *np.log1p([sigma, error]),
    ]


def train_judge(examples: list[Any], work: Path, seed: int, length: float) -> JudgeNetwork:
    torch.manual_seed(seed)
    network = JudgeNetwork()

    def loss_of(rng: Generator) -> Tensor:
        drawn = [_draw(rng, examples[n]) for n in rng.integers(len(examples), size=BATCH)]
        features, labels = (torch.from_numpy(np.array(part)) for part in zip(*drawn, strict=True))
        said, labels = network(features.float()), labels.float()
        odds = functional.binary_cross_entropy_with_logits(said[:, :2], labels[:, :2])
        return 2 * odds + 2 * functional.smooth_l1_loss(said[:, 2:], labels[:, 2:], beta=0.2)

    train(network, loss_of, SCHEDULE.scaled(length), work / "clip_judge.pt", seed)
    return network
