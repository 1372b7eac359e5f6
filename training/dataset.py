"""Simulated examples on disk, in shards that are made once and then mapped into memory."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.simulation.basics import SIDE as SCENE_SIDE
from training.simulation.basics import chance
from training.simulation.examples import Example

SIDE = 256
LABELS = np.dtype(
    [("kind", "U16"), ("channels", "i1"), ("sigma", "f4"), ("deep", "?"), ("repaired", "f4")]
)
"""As in `Example`; `sigma` is in levels, and NaN where the grain is not white and Gaussian."""


def _paths(folder: Path, shard: int) -> tuple[Path, Path]:
    return folder / f"pairs-{shard:03}.npy", folder / f"labels-{shard:03}.npy"


def save_whole(path: Path, array: NDArray[Any]) -> None:
    """So that a file which exists is a finished one."""
    unfinished = path.with_name(f"unfinished-{path.name}")
    np.save(unfinished, array)
    unfinished.replace(path)


def simulate_shard(
    folder: Path, shard: int, count: int, make: Callable[[Generator], Example], seed: int
) -> None:
    """Its labels are written last, and mark it as finished."""
    pairs_path, labels_path = _paths(folder, shard)
    if labels_path.exists():
        return
    cv2.setNumThreads(1)
    rng, labels = np.random.default_rng([seed, shard]), np.empty(count, LABELS)
    pairs = np.lib.format.open_memmap(pairs_path, "w+", np.float16, (count, 2, 3, SIDE, SIDE))
    for index in range(count):
        example = make(rng)
        # In most real files, a codec's blocks start at the corner.
        top, left = (0, 0) if chance(rng, 0.5) else rng.integers(0, SCENE_SIDE - SIDE, 2)
        channels = example.clean.shape[2]
        for place, picture in enumerate((example.clean, example.noisy)):
            levels = picture[top : top + SIDE, left : left + SIDE].transpose(2, 0, 1) * 255
            pairs[index, place, :channels] = levels
        sigma = 255 * example.sigma if example.sigma else np.nan
        labels[index] = example.kind, channels, sigma, example.deep, example.repaired
    pairs.flush()
    save_whole(labels_path, labels)


@dataclass(frozen=True)
class Examples:
    """`pairs[shard][index]` is clean, then noisy, in levels. Grey fills one plane of three."""

    pairs: list[NDArray[np.float16]]
    labels: NDArray[Any]

    @staticmethod
    def open(folder: Path, shards: Iterable[int]) -> "Examples":
        paths = [_paths(folder, shard) for shard in shards]
        pairs = [np.load(path, mmap_mode="r") for path, _ in paths]
        return Examples(pairs, np.concatenate([np.load(path) for _, path in paths]))

    def __len__(self) -> int:
        return len(self.labels)

    def pair(self, number: int) -> NDArray[np.float16]:
        """`(2, channels, SIDE, SIDE)`."""
        shard, index = divmod(number, len(self.pairs[0]))
        return self.pairs[shard][index, :, : self.labels["channels"][number]]
