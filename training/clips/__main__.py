"""`python -m training.clips PHOTOGRAPHS WORK` makes the weights for compressed video."""

import argparse
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from fuzzydn.methods.auto.learned.weights import Layers
from training.__main__ import alone_on_a_core, export, on_every_core
from training.clips.examples import simulate_shard
from training.clips.footage import read_photographs
from training.clips.judge import train_judge
from training.clips.player import with_codec_noise
from training.clips.refiner import make_drafts, train_refiner
from training.clips.restorer import train_restorer

SHARDS, SCENES_PER_SHARD = 40, 20


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.clips", description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean, lossless pictures")
    parser.add_argument("work", type=Path, help="for examples, checkpoints and weights/")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--length", type=float, default=1.0, help="times the usual steps")
    options = parser.parse_args()
    work, seed = options.work, options.seed
    work.mkdir(parents=True, exist_ok=True)
    alone_on_a_core()
    cv2.setNumThreads(1)
    paths = [work / f"clips-{shard:03}.npy" for shard in range(SHARDS)]
    photographs = cache(lambda: read_photographs(options.photographs, seed))

    def simulate(shard: int) -> None:
        if not paths[shard].exists():
            simulate_shard(paths[shard], SCENES_PER_SHARD, photographs(), [seed, shard])

    on_every_core(simulate, range(SHARDS))
    shards = [list(np.asarray(np.load(path, mmap_mode="r"))) for path in paths]
    examples, run = [example for shard in shards for example in shard], (work, seed, options.length)
    weights = work / "weights"
    judge = Layers(export(train_judge(examples, *run), weights / "clip_judge.npz"))
    network = train_restorer(with_codec_noise(examples), judge, *run)
    restorer = Layers(export(network, weights / "clip_restorer.npz"))
    drafts = [work / f"clip-drafts-{shard:03}.npy" for shard in range(SHARDS)]

    def draft(shard: int) -> None:
        if not drafts[shard].exists():
            rng = np.random.default_rng([seed, shard, 1])
            make_drafts(with_codec_noise(shards[shard]), judge, restorer, rng, drafts[shard])

    on_every_core(draft, range(SHARDS))
    export(train_refiner(drafts, *run), weights / "clip_refiner.npz")


if __name__ == "__main__":
    main()
