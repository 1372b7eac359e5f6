"""The network that corrects the restorer's drafts of compressed video."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn

from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.video.canvas import RIM
from fuzzydn.methods.auto.video.compressed.judge import FIGURES
from fuzzydn.methods.auto.video.compressed.refine import (
    BLOCKS,
    INPUTS,
    OUTPUT_GAIN,
    VIEWS,
    inputs_of,
    move_into_line,
)
from fuzzydn.methods.auto.video.efforts import EFFORTS
from training.clips.examples import CODING
from training.clips.footage import FRAMES, SIDE
from training.clips.player import FAR_SHARE, Player
from training.clips.restorer import ERROR_FLOOR
from training.dataset import save_whole
from training.layers import Residual
from training.optimisation import Schedule, train

SCHEDULE = Schedule(42000, matrix_rate=0.008, other_rate=0.001, weight_decay=0.02, most_gradient=1)
BATCH, CROP, WIDTH = 12, 48, 16
DRAFTS_PER_CLIP = 8
DRAFT = np.dtype(
    [
        # The clean frame, the draft, and the views.
        ("planes", "u2", (2 + VIEWS, SIDE, SIDE)),
        ("figures", "f4", FIGURES),
        ("judged_error", "f4"),
        ("square_error", "f4"),
    ]
)


def make_drafts(
    examples: list[Any], judge: Layers, restorer: Layers, rng: Generator, path: Path
) -> None:
    """Of luma, from some frames of each clip."""
    drafts, lattices = [], EFFORTS["balanced"].codec_lattices
    assert lattices
    for example in examples:
        player, ahead = Player.of(rng, example, judge, 0), 4 if rng.random() < FAR_SHARE else 1
        for keeps in rng.permutation(FRAMES - player.t) < DRAFTS_PER_CLIP:
            played = player.advance(restorer, ahead, lattices[0])
            if keeps:
                done = played.restorer
                moved = [np.zeros_like(done.frame) for _ in played.seen]
                move_into_line(played.seen, done.grid, (0, SIDE), moved)
                planes = np.array([played.clean, done.outputs[0], done.frame, *moved])
                planes = planes[:, RIM:-RIM, RIM:-RIM]
                drafts.append((planes, done.figures, player.verdict.error, played.square_error))
    save_whole(path, np.array(drafts, DRAFT))


class RefinerNetwork(nn.Module):
    """The twin of `refine.correction`."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Conv2d(INPUTS, WIDTH, 1)
        self.figures = nn.Linear(FIGURES, WIDTH, False)
        self.blocks = nn.Sequential(*(Residual(WIDTH) for _ in range(BLOCKS)))
        self.direct = nn.Conv2d(WIDTH, 1, 1)
        for parameter in self.direct.parameters():
            nn.init.zeros_(parameter)

    def forward(self, inputs: Tensor, figures: Tensor) -> Tensor:
        maps = self.read(inputs.permute(0, 3, 1, 2)) + self.figures(figures)[:, :, None, None]
        return OUTPUT_GAIN * self.direct(self.blocks(maps))[:, 0]


def _lesson(rng: Generator, draft: Any) -> tuple[NDArray[Any], ...]:
    planes = draft["planes"][:, :: rng.choice([-1, 1]), :: rng.choice([-1, 1])]
    planes = planes.swapaxes(1, 2) if rng.random() < 0.5 else planes
    top, left = rng.integers(SIDE - CROP, size=2)
    planes = planes[:, top : top + CROP + 1, left : left + CROP + 1]
    missed = (planes[0, :-1, :-1].astype(np.float32) - planes[1, :-1, :-1]) / CODING.unit
    inputs = inputs_of(planes[1:], draft["judged_error"] * CODING.unit)
    return inputs, draft["figures"], draft["judged_error"], draft["square_error"], missed


def train_refiner(paths: list[Path], work: Path, seed: int, length: float) -> RefinerNetwork:
    torch.manual_seed(seed)
    network = RefinerNetwork().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    drafts = [draft for path in paths for draft in np.asarray(np.load(path, mmap_mode="r"))]

    def loss_of(rng: Generator) -> Tensor:
        drawn = [_lesson(rng, drafts[n]) for n in rng.integers(len(drafts), size=BATCH)]
        inputs, figures, judged, usual, missed = (
            torch.from_numpy(np.array(part)) for part in zip(*drawn, strict=True)
        )
        wrong = judged[:, None, None] * network(inputs, figures) - missed
        # The share of the frame's error that goes, in dB while it is small.
        change = (wrong.square() - missed.square()).mean((1, 2)) / (usual + ERROR_FLOOR)
        return torch.mean(change * float(10 / np.log(10)))

    train(network, loss_of, SCHEDULE.scaled(length), work / "clip_refiner.pt", seed)
    return network
