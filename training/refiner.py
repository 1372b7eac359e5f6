"""Trains the refiner of `best`, on what the finished ramps and the groups make of crops."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from fuzzydn.kernels.opponent import from_opponent
from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import Tile
from fuzzydn.methods.auto.estimate.grain import KINDS, KNOTS, Grain, white_grain
from fuzzydn.methods.auto.learned.refiner import INPUTS, OUTPUT_GAIN, refiner_inputs
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.refine import pilot_of
from fuzzydn.methods.auto.shrink.non_local import non_local_changes, read_changes
from fuzzydn.methods.auto.shrink.pyramid import Level
from training.crops import Cropper, stacked
from training.dataset import save_whole
from training.layers import Residual, decibels, doubled, extended
from training.optimisation import Schedule, train

WIDTHS = (32, 48, 64)
KEPT, CROP, BATCH = 160, 64, 16
SCHEDULE = Schedule(10000, 0.01, 0.001, weight_decay=0.02, most_gradient=3)
DRAFTS = np.dtype(
    [
        # What the pilot missed of the clean picture, what it removed, itself, and the changes.
        ("planes", "f2", (4, 3, KEPT, KEPT)),
        ("channels", "i4"),
        ("deep", "i4"),
        ("sigma", "f4"),
        ("curve", "f4", len(KNOTS)),
        ("shares", "f4", len(KINDS)),
    ]
)


def make_drafts(cropper: Cropper, ramps: Layers, count: int, rng: Generator, path: Path) -> None:
    drafts, tile = np.zeros(count, DRAFTS), Tile(0, 0, KEPT, KEPT, 0)
    for draft in drafts:
        crop = cropper.crop(rng, KEPT)
        grain, channels = crop.grain, len(crop.noisy)
        levels = from_opponent(crop.noisy.copy()).transpose(1, 2, 0)
        stored = levels if crop.deep else np.rint(levels).astype(np.uint8)
        source = Raster(np.ascontiguousarray(stored))
        pilot = pilot_of(source, grain, np.ones(channels, np.float32), ramps)
        local = tile.core(Level(pilot).read(tile))
        changes = tile.core(read_changes(tile, non_local_changes(source, pilot, grain)))
        draft["planes"][:, :channels] = crop.clean - local, crop.noisy - local, local, changes
        draft["channels"], draft["deep"], draft["sigma"] = channels, crop.deep, grain.sigma
        draft["curve"], draft["shares"] = grain.curve, grain.shares
    save_whole(path, drafts)


class Refiner(nn.Module):
    """The twin of `fuzzydn.methods.auto.learned.refiner`."""

    def __init__(self) -> None:
        super().__init__()
        half, quarter, eighth = WIDTHS
        self.read = nn.Conv2d(INPUTS, half, 3)
        self.down = nn.ModuleList(
            [nn.Conv2d(half, quarter, 2, 2), nn.Conv2d(quarter, eighth, 2, 2)]
        )
        self.up = nn.ModuleList([nn.Conv2d(quarter, 4 * half, 1), nn.Conv2d(eighth, quarter, 1)])
        self.descend, self.bottom, self.finish = map(Residual, (quarter, eighth, half))
        self.ascend = nn.Sequential(Residual(quarter), Residual(quarter))
        self.direct = nn.Conv2d(half, 16, 3)
        for parameter in self.direct.parameters():
            nn.init.zeros_(parameter)

    def forward(self, inputs: Tensor) -> Tensor:
        half = self.read(extended(inputs))
        quarter = self.descend(self.down[0](half))
        eighth = self.bottom(self.down[1](quarter))
        quarter = self.ascend(quarter + doubled(self.up[1](eighth)))
        half = self.finish(half + functional.pixel_shuffle(self.up[0](quarter), 2))
        return OUTPUT_GAIN * functional.pixel_shuffle(self.direct(extended(half)), 2)


def _loss(network: Refiner, shards: list[NDArray[Any]], rng: Generator) -> Tensor:
    drafts = [
        shard[rng.integers(len(shard))]
        for shard in map(shards.__getitem__, rng.integers(len(shards), size=BATCH))
    ]
    inputs, crops = [], []
    for draft in drafts:
        top, left = rng.integers(KEPT - CROP + 1, size=2)
        stored = draft["planes"][:, : draft["channels"], top : top + CROP, left : left + CROP]
        planes = torch.from_numpy(np.array(stored)).float().numpy()
        planes = np.rot90(planes, int(rng.integers(4)), (2, 3))
        planes = planes[:, :, :: rng.choice([-1, 1])].copy()
        _, removed, pilot, changes = planes
        grain = Grain(
            draft["curve"], white_grain(1).spectrum, float(draft["sigma"]), draft["shares"]
        )
        inputs.append(refiner_inputs(pilot + removed, pilot, changes, grain, not draft["deep"]))
        crops.append(planes)
    missed, taken, _, opinions = (
        torch.from_numpy(stacked(list(part))) for part in zip(*crops, strict=True)
    )
    channels = torch.tensor([int(draft["channels"]) for draft in drafts])
    sigmas = torch.tensor([float(draft["sigma"]) for draft in drafts])[:, None] * (
        torch.arange(3) < channels[:, None]
    )
    own, degree = network(torch.from_numpy(np.stack(inputs)).permute(0, 3, 1, 2)).split(3, 1)
    added = sigmas[:, :, None, None] * (0.5 * opinions + own) + degree * taken
    # Against the pilot's, which leaves the gradient as it is and shows the gain in the log.
    return (decibels(added, missed, channels) - decibels(0 * missed, missed, channels)).mean()


def train_refiner(drafts: list[Path], folder: Path, seed: int, length: float) -> Refiner:
    torch.manual_seed(seed)
    network = Refiner().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    shards = [np.load(path, mmap_mode="r") for path in drafts]
    schedule, checkpoint = SCHEDULE.scaled(length), folder / "refiner.pt"
    train(network, lambda rng: _loss(network, shards, rng), schedule, checkpoint, seed)
    return network
