"""The network that writes the tables for compressed video, trained through the filter itself.

The filter's past is its own last result. So a pool of clips is played through the product's kernel
with the weights of the moment, and each step learns from the next frame of a few of them.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from scipy.fft import dct
from torch import Tensor, nn

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import stack, store
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.video.blocks import MOST_SOURCES, Lattice, window_for
from fuzzydn.methods.auto.video.canvas import RIM, Table
from fuzzydn.methods.auto.video.compressed.features import (
    WITH_RESULT,
    Corners,
    Others,
    moved_spectrum,
    own_spectrum,
)
from fuzzydn.methods.auto.video.compressed.judge import FIGURES
from fuzzydn.methods.auto.video.compressed.restore import CELL, LARGEST_LOG, MOST_WEIGHT, TABLE
from fuzzydn.methods.auto.video.motion import Grid
from fuzzydn.methods.auto.video.raw.spectra import EMPHASIS
from training.clips.examples import CODING
from training.clips.footage import FRAMES
from training.clips.player import FAR_SHARE, Played, Player
from training.optimisation import Schedule, train

SCHEDULE = Schedule(50000, matrix_rate=0.007, other_rate=0.004, weight_decay=0.02, most_gradient=1)
BATCH, WIDTH, POOL = 8, 48, 192
CHROMA_SHARE = 1 / 4
FRESH_STEPS = 20
"""After so many, the pool gets the new weights."""
LATTICE = Lattice(2, 2)
ROUGH_LATTICE = Lattice(4, 4)
"""Good enough for moving the pool on."""
CELLS = 3
"""The side of the patch that a loss is taken on."""
PATCH = CELLS * CELL + 2 * SIDE
ERROR_FLOOR = 0.5
"""Squared levels. What is nearly perfect already should not lead the training."""


def _blocks() -> Corners:
    """The corners of a patch's blocks, cell by cell, from the corner of its first cell."""
    down, skew = LATTICE
    inside = [
        (y, x)
        for y in range(-4, CELL - 4, down)
        for x in range(-4, CELL - 4)
        if x % SIDE == y // down * skew % SIDE
    ]
    cells = CELL * np.array(list(np.ndindex(CELLS, CELLS)))
    return (cells[:, None] + inside).reshape(-1, 2).astype(np.int32)


_BLOCKS = _blocks()


@kernel
def _spectra(frame: Words, others: Others, grid: Grid, corners: Corners, out: Table) -> None:
    block = stack(SIDE)
    for source in range(len(out)):
        for n in range(len(corners)):
            y, x = int(corners[n, 0]), int(corners[n, 1])
            if source:
                moved_spectrum(others, source - 1, grid, y, x, block)
            else:
                own_spectrum(frame, others, y, x, block)
            for k in range(SIDE):
                store(block[k], out, source, n, SIDE * k)


class Lesson(NamedTuple):
    """One patch: the features of its cells and those around, and the spectra of its blocks.

    `usual_error` is the mean square of what is wrong in the whole frame."""

    features: Any
    figures: Any
    spectra: Any
    present: Any
    clean: Any
    usual_error: Any


def _lesson(rng: Generator, played: Played, ahead: int) -> Lesson:
    done, clean = played.restorer, played.clean
    side = len(clean) - 2 * RIM
    i, j = rng.integers(side // CELL - CELLS + 1, size=2)
    spectra = np.empty((2 + ahead, len(_BLOCKS), TABLE), np.float32)
    corners = _BLOCKS + np.array([i, j], np.int32) * CELL
    _spectra(done.frame, done.merged, done.grid, corners, spectra)
    cells = np.clip(np.add.outer([i, j], range(-1, CELLS + 1)), 0, side // CELL - 1)
    rows, columns = (2 * cells[:, :, None] + [0, 1]).reshape(2, -1)
    clean = clean[RIM - SIDE + CELL * i :, RIM - SIDE + CELL * j :][:PATCH, :PATCH]
    present = [done.task.first <= n < done.task.stop for n in range(1 + ahead)]
    levels = clean.ravel() / np.float32(CODING.unit)
    around = played.features[rows][:, columns]
    return Lesson(around, done.figures, spectra, present, levels, np.float32(played.square_error))


def _head(sources: int) -> nn.Linear:
    """It begins as a mild filter, with every table flat."""
    head = nn.Linear(WIDTH, 2 * (1 + sources) * TABLE)
    nn.init.zeros_(head.weight)
    start = [-1.0, -4.0, 0.0, -5.0, *[0.5, -5.0] * (sources - 1)]
    head.bias.data = torch.tensor(start).repeat_interleave(TABLE)
    return head


class RestorerNetwork(nn.Module):
    """The twin of `restore`, on patches."""

    def __init__(self) -> None:
        super().__init__()
        self.read, self.figures = nn.Linear(WITH_RESULT, WIDTH), nn.Linear(FIGURES, WIDTH, False)
        self.gather = nn.Conv2d(WIDTH, WIDTH, 2, 2)
        self.spread, self.mix = nn.Conv2d(WIDTH, WIDTH, 3), nn.Conv2d(WIDTH, WIDTH, 1)
        self.direct = nn.ModuleDict({"near": _head(2), "far": _head(MOST_SOURCES)})
        self.context = nn.Parameter(torch.full((4 * TABLE,), -1.0))
        beside = np.eye(SIDE, k=1) + np.eye(SIDE, k=-1)
        beside[[0, -1]] *= 2
        around = np.kron(beside, np.eye(SIDE)) + np.kron(np.eye(SIDE), beside)
        basis = dct(np.eye(SIDE), norm="ortho", axis=0)
        pixels = np.einsum("ux,vy,yx->uvyx", basis, basis, window_for(LATTICE))
        self._around = torch.tensor(around.T, dtype=torch.float32)
        self._pixels = torch.tensor(pixels.reshape(TABLE, TABLE), dtype=torch.float32)
        places = _BLOCKS[:, None] + SIDE + np.array(list(np.ndindex(SIDE, SIDE)))
        self._places = torch.from_numpy((places @ (PATCH, 1)).ravel())
        windows = torch.from_numpy(window_for(LATTICE)).repeat(len(_BLOCKS), 1).ravel()
        self.cover = torch.zeros(PATCH**2).index_add_(0, self._places, windows)

    def _in_context(self, spectra: Tensor, kind: int) -> Tensor:
        near, overall = self.context.exp().view(2, 2, TABLE)[kind]
        matrix = torch.eye(TABLE) + self._around * near
        matrix = matrix + torch.from_numpy(EMPHASIS).view(-1, 1) * overall
        return spectra.square() @ (matrix * (torch.arange(TABLE) >= kind)[:, None])

    def forward(self, lessons: Lesson) -> Tensor:
        """The patches, times how far blocks `cover` them."""
        count, sources = lessons.present.shape
        read = self.read(lessons.features) + self.figures(lessons.figures)[:, None, None]
        cells = self.gather(read.relu().permute(0, 3, 1, 2)).relu()
        states = cells[:, :, 1:-1, 1:-1] + self.mix(self.spread(cells).relu())
        logs = self.direct["far" if sources > 2 else "near"](states.flatten(2).mT)
        tables = logs.clamp(max=LARGEST_LOG).exp().view(count, CELLS**2, 1, -1, TABLE).unbind(3)
        own, *others = lessons.spectra.view(count, 1 + sources, CELLS**2, -1, TABLE).unbind(1)
        moves, weights = torch.zeros(()), torch.ones(())
        for n, other in enumerate(others):
            change, present = other - own, lessons.present[:, n, None, None, None]
            motion = 1 + tables[2 * n + 3] * self._in_context(change, 0)
            doubt = torch.where(present, tables[2 * n + 2], 1e9)
            weight = (1 / MOST_WEIGHT + doubt * motion.square()).reciprocal()
            moves, weights = torch.addcmul(moves, weight, change), weights + weight
        merged = own + moves / weights
        signal = (1 + tables[0]) + (tables[1] * self._in_context(merged, 1) * weights).square()
        kept = merged - merged * (torch.arange(TABLE) > 0) / signal
        blocks = (kept @ self._pixels).flatten(1)
        return torch.zeros(count, PATCH**2).index_add(1, self._places, blocks)


def layers_of(network: nn.Module) -> Layers:
    return Layers({name: value.numpy().copy() for name, value in network.state_dict().items()})


def train_restorer(
    examples: list[Any], judge: Layers, work: Path, seed: int, length: float
) -> RestorerNetwork:
    """The pool is not saved, so a resumed run differs a little from an unbroken one."""
    torch.manual_seed(seed)
    network = RestorerNetwork()
    pools: dict[int, list[Player | None]] = {1: [None] * POOL, 4: [None] * (POOL // 4)}
    layers, steps = layers_of(network), 0

    def new_player(rng: Generator) -> Player:
        index = int(rng.integers(1, 3)) if rng.random() < CHROMA_SHARE else 0
        return Player.of(rng, examples[rng.integers(len(examples))], judge, index)

    def loss_of(rng: Generator) -> Tensor:
        nonlocal layers, steps
        layers, steps = layers if steps % FRESH_STEPS else layers_of(network), steps + 1
        ahead = 4 if rng.random() < FAR_SHARE else 1
        pool, drawn = pools[ahead], []
        for n in rng.choice(len(pool), BATCH, replace=False):
            player = pool[n] or new_player(rng)
            drawn.append(_lesson(rng, player.advance(layers, ahead, ROUGH_LATTICE), ahead))
            pool[n] = player if player.t < FRAMES else None
        lessons = Lesson(*(torch.from_numpy(np.array(part)) for part in zip(*drawn, strict=True)))
        wrong = network(lessons) - network.cover * lessons.clean
        error = wrong.square().sum(1) / network.cover.square().sum()
        # Alone, the logarithm of a patch's error would give up the hard patches for the easy ones.
        return 20 * torch.log10(error + lessons.usual_error + ERROR_FLOOR).mean()

    train(network, loss_of, SCHEDULE.scaled(length), work / "clip_restorer.pt", seed)
    return network
