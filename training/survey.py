"""Trains the survey: from a picture's patches to its kind, and its noise by frequency and tone."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from fuzzydn.kernels.dct import SIDE as BLOCK
from fuzzydn.kernels.opponent import BASIS
from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate import patches
from fuzzydn.methods.auto.estimate.grain import (
    COEFFICIENTS,
    KINDS,
    KNOTS,
    NOISE_KINDS,
    SCALES,
    white_grain,
)
from fuzzydn.methods.auto.estimate.survey import QUANTILES, circumstances
from training.dataset import SIDE, Examples, save_whole
from training.optimisation import Schedule, train

WIDTH, HEADS, POOLED, SUMMARY_WIDTH = 64, 8, 16, 128
GRID = SIDE // patches.SIDE
BATCH = 48
SCHEDULES = (
    Schedule(8000, 0.012, 0.002, weight_decay=0.05, most_gradient=3),
    Schedule(8000, 0.007, 0.001, weight_decay=0.05, most_gradient=3),
)
FAINT = (2.0, 2.8)
"""Levels of deviation in the frequencies that the eye sees best, between which grain becomes worth
removing: every photograph has some."""
LEAST_VARIANCE = 0.05
"""Squared levels at full size: about what rounding leaves."""
FIGURES = np.dtype(
    [
        ("features", "f2", (GRID, GRID, patches.FEATURES)),
        ("curve", "f4", len(KNOTS)),
        ("presence", "f4", len(KNOTS)),
        ("spectrum", "f4", (SCALES, 3, COEFFICIENTS)),
        ("sigma", "f4"),
        ("shares", "f4", len(KINDS)),
    ]
)

_cosines = np.cos(np.outer(np.arange(BLOCK), np.arange(BLOCK) + 0.5) * np.pi / BLOCK)
_cosines /= np.linalg.norm(_cosines, axis=1, keepdims=True)
_DCT = np.einsum("ux,vy->yxuv", _cosines, _cosines).reshape(COEFFICIENTS, -1).astype(np.float32)
_RADII = np.hypot(*np.mgrid[:BLOCK, :BLOCK]).ravel()
_VISIBLE = (_RADII > 0) & (_RADII < 4)
Array = NDArray[Any]


def _blocks(planes: Array) -> Array:
    """`(channels, blocks, 64)`, off the grid of a codec's blocks."""
    count = planes.shape[1] // BLOCK - 1
    inner = planes[:, 2 : 2 + count * BLOCK, 2 : 2 + count * BLOCK]
    cut = inner.reshape(len(planes), count, BLOCK, count, BLOCK).swapaxes(2, 3)
    return cut.reshape(len(planes), -1, COEFFICIENTS)


def _halved(planes: Array) -> Array:
    rows = planes[:, 0::2] + planes[:, 1::2]
    return 0.25 * (rows[:, :, 0::2] + rows[:, :, 1::2])


def _measure_noise(noise: Array, brightness: Array, figures: Any) -> float:
    """Fills in the true `Grain`, and gives the visible deviation."""
    visible = 0.0
    for scale in range(SCALES):
        energies = (_blocks(noise) @ _DCT) ** 2 + LEAST_VARIANCE / 4**scale
        energies[..., 0] = energies[..., 1]
        tones = _blocks(brightness)[0].mean(axis=1)
        if scale == 0:
            nearness = np.stack([np.interp(tones, KNOTS, one) for one in np.eye(len(KNOTS))])
            levels, weights = energies[0].mean(axis=1), nearness.sum(axis=1)
            figures["curve"] = np.log((nearness @ levels + levels.mean()) / (weights + 1))
            figures["presence"] = weights / weights.sum()
            visible = float(np.sqrt(energies[..., _VISIBLE].mean()))
        expected = np.exp(np.interp(tones, KNOTS, figures["curve"])).astype(np.float32)
        figures["spectrum"][scale, : len(noise)] = np.log(1 / expected @ energies / len(tones))
        noise, brightness = _halved(noise), _halved(brightness)
    return visible


def measure(examples: Examples, path: Path) -> None:
    """Writes each example's patch features and its true `Grain` to `path`."""
    table = np.zeros(len(examples), FIGURES)
    for number, (labels, figures) in enumerate(zip(examples.labels, table, strict=True)):
        clean, noisy = torch.tensor(examples.pair(number)).float().numpy()
        sample = patches.sample_patches(Raster(np.ascontiguousarray(noisy.transpose(1, 2, 0))))
        figures["features"] = patches.describe(sample).reshape(GRID, GRID, -1)
        noise = noisy - clean
        noise = np.tensordot(BASIS, noise, 1) if len(noise) == 3 else noise
        visible = _measure_noise(noise, noisy.mean(axis=0, keepdims=True), figures)
        measured = np.sqrt(noise.var(axis=(1, 2)).mean() + LEAST_VARIANCE)
        figures["sigma"] = measured if np.isnan(labels["sigma"]) else labels["sigma"]
        worth = np.interp(visible, FAINT, (0, 1)) if labels["kind"] in NOISE_KINDS else 1
        figures["shares"][KINDS.index(labels["kind"])] = worth
        figures["shares"][KINDS.index("photograph")] += 1 - worth
    save_whole(path, table)


class Survey(nn.Module):
    """The twin of `fuzzydn.methods.auto.estimate.survey`."""

    def __init__(self) -> None:
        super().__init__()
        summary = HEADS * POOLED + WIDTH + len(QUANTILES) * patches.FEATURES + 3
        outputs = len(KINDS) + 1 + len(KNOTS) + SCALES * 3 * COEFFICIENTS
        self.read = nn.Linear(2 * patches.FEATURES, WIDTH)
        self.think = nn.Linear(WIDTH, WIDTH)
        self.attend = nn.Linear(WIDTH, HEADS)
        self.value = nn.Linear(WIDTH, HEADS * POOLED)
        self.gather = nn.Linear(summary, SUMMARY_WIDTH)
        self.weigh = nn.Linear(SUMMARY_WIDTH, SUMMARY_WIDTH)
        self.direct = nn.Linear(SUMMARY_WIDTH, outputs)

    def forward(self, features: Tensor, known: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Logits of the kinds, log sigma, curve and spectrum."""
        places = [round(share * (features.shape[1] - 1)) for share in QUANTILES]
        quantiles = torch.from_numpy(np.sort(features.numpy(), axis=1)[:, places])
        context = quantiles[:, 1:2].expand_as(features)
        hidden = self.read(torch.cat([features, context], 2)).relu()
        hidden = hidden + self.think(hidden).relu()
        attended = self.attend(hidden).softmax(1).mT @ hidden
        values = self.value.weight.view(HEADS, POOLED, WIDTH)
        pooled = torch.einsum("nhw,hpw->nhp", attended, values).flatten(1) + self.value.bias
        summary = torch.cat([pooled, hidden.mean(1), quantiles.flatten(1), known], 1)
        summary = self.gather(summary)
        out = self.direct(summary + self.weigh(summary.relu()).relu())
        logits, sigma, curve, spectrum = out.split([len(KINDS), 1, len(KNOTS), SCALES * 192], 1)
        spectrum = spectrum.view(-1, SCALES, 3, COEFFICIENTS) + torch.tensor(
            white_grain(1).spectrum
        )
        return logits, sigma[:, 0], curve + 2 * sigma, spectrum


def told(labels: Array, count: int) -> Tensor:
    rows = [circumstances(row["channels"], count, row["repaired"]) for row in labels]
    return torch.tensor(np.array(rows))


def _loss(network: Survey, labels: Array, table: Array, rng: Generator) -> Tensor:
    numbers = rng.integers(len(table), size=BATCH)
    # Small pictures have few patches, and a part of a picture has other detail than the whole.
    high, wide = rng.integers(1, 6, 2) if rng.random() < 0.15 else rng.integers(6, GRID + 1, 2)
    top, left = rng.integers(GRID - high + 1), rng.integers(GRID - wide + 1)
    chosen = table[numbers]
    true = {name: torch.tensor(chosen[name].copy()) for name in FIGURES.names or ()}
    features = true["features"][:, top : top + high, left : left + wide].flatten(1, 2).float()
    logits, sigma, curve, spectrum = network(features, told(labels[numbers], high * wide))

    def misfit(guess: Tensor, truth: Tensor) -> Tensor:
        return functional.smooth_l1_loss(guess, truth, reduction="none", beta=0.1)

    has_noise = torch.from_numpy(np.isin(labels[numbers]["kind"], NOISE_KINDS))
    has_channel = torch.arange(3) < torch.tensor(labels[numbers]["channels"].copy())[:, None]
    presence = true["presence"].sqrt() / true["presence"].sqrt().sum(1, keepdim=True)
    shape = (misfit(spectrum, true["spectrum"]).mean((1, 3)) * has_channel).sum(1)
    shape = shape / has_channel.sum(1)
    level = (misfit(curve, true["curve"]) * presence).sum(1)
    figures = 2 * misfit(sigma, true["sigma"].log()) + level + 2 * shape
    # Figures are used only where there seems to be noise, so clean pictures hardly count.
    weights = 0.02 + has_noise.float()
    return functional.cross_entropy(logits, true["shares"]) + (weights * figures).mean()


def train_survey(
    network: Survey, examples: Examples, table: Array, phase: int, run: tuple[Path, int, float]
) -> None:
    folder, seed, length = run
    loss, checkpoint = partial(_loss, network, examples.labels, table), f"survey-{phase}.pt"
    train(network, loss, SCHEDULES[phase].scaled(length), folder / checkpoint, seed + phase)
