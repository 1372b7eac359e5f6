"""`python -m training PHOTOGRAPHS WORK` makes the weights. Run again, it goes on from there."""

import argparse
import multiprocessing
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import nn

from fuzzydn.kernels.threads import set_jobs, usable_cores
from fuzzydn.methods.auto.learned.weights import Layers, Weights
from training.crops import Cropper
from training.dataset import Examples, simulate_shard
from training.dust import train_dust
from training.ramps import Ramps, train_ramps
from training.refiner import make_drafts, train_refiner
from training.simulation.examples import make_example
from training.simulation.hard_cases import make_close_call, make_easily_missed
from training.simulation.scenes import Photographs
from training.specks import train_specks
from training.survey import Survey, measure, train_survey

MAKERS = [make_example] * 20 + [make_close_call] * 8 + [make_easily_missed] * 6
"""One for each shard of examples."""
SHARDS_BY_PHASE = (20, len(MAKERS))
"""The survey and the ramps learn from the usual examples, and are then fine-tuned on all."""
SHARD_SIZE, DRAFT_SHARDS, DRAFTS_PER_SHARD = 1000, 12, 400
STANDING_ALONE = {"specks": train_specks, "dust": train_dust}
PARTS = ("grain", *STANDING_ALONE)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean, lossless pictures")
    parser.add_argument("work", type=Path, help="for examples, checkpoints and weights/")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--length", type=float, default=1.0, help="times the usual steps, and under 1 the examples"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        choices=PARTS,
        default=PARTS,
        help="the networks to train; grain is survey, ramps and refiner, which build on each other",
    )
    return parser.parse_args()


def alone_on_a_core() -> None:
    set_jobs(1)
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def on_every_core(work: Callable[[int], None], shards: Sequence[int]) -> None:
    """Forked, so that `work` shares this process's arrays and need not be pickled."""
    context, cores = multiprocessing.get_context("fork"), usable_cores()

    def take_turns(first: int) -> None:
        for shard in shards[first::cores]:
            work(shard)

    workers = [context.Process(target=take_turns, args=(first,)) for first in range(cores)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if any(worker.exitcode for worker in workers):
        raise SystemExit("A worker failed. What is finished is kept: run the command again.")


def _share(count: int, length: float) -> int:
    return max(round(count * min(length, 1)), 1)


_photographs = cache(Photographs.read)


def _figures_path(work: Path, shard: int) -> Path:
    return work / f"figures-{shard:03}.npy"


def _make_shard(options: argparse.Namespace, shard: int) -> None:
    if not (path := _figures_path(options.work, shard)).exists():
        size = _share(SHARD_SIZE, options.length)
        make = partial(MAKERS[shard], photographs=_photographs(options.photographs))
        simulate_shard(options.work, shard, size, make, options.seed)
        measure(Examples.open(options.work, [shard]), path)
        print(f"examples: shard {shard + 1} of {len(MAKERS)}")


def export(network: nn.Module, path: Path) -> Weights:
    """Gives the weights as the product will read them."""
    arrays = {
        name: value.half().contiguous().numpy() for name, value in network.state_dict().items()
    }
    path.parent.mkdir(exist_ok=True)
    np.savez_compressed(path, allow_pickle=False, **arrays)
    print(f"wrote {path}")
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def _train_for_grain(options: argparse.Namespace) -> None:
    work, run = options.work, (options.work, options.seed, options.length)
    on_every_core(partial(_make_shard, options), range(len(MAKERS)))
    torch.manual_seed(options.seed)
    survey = Survey()
    torch.manual_seed(options.seed)
    network = Ramps()
    for phase, count in enumerate(SHARDS_BY_PHASE):
        examples = Examples.open(work, range(count))
        table = np.concatenate([np.load(_figures_path(work, shard)) for shard in range(count)])
        train_survey(survey, examples, table, phase, run)
        cropper = Cropper(examples, table, survey)
        del table
        train_ramps(network, cropper, phase, run)
    export(survey, work / "weights" / "survey.npz")
    ramps = export(network, work / "weights" / "ramps.npz")
    drafts = [work / f"drafts-{shard:03}.npy" for shard in range(DRAFT_SHARDS)]

    def draft(shard: int) -> None:
        if not drafts[shard].exists():
            count = _share(DRAFTS_PER_SHARD, options.length)
            rng = np.random.default_rng([options.seed, shard, 1])
            make_drafts(cropper, Layers(ramps), count, rng, drafts[shard])
            print(f"drafts: shard {shard + 1} of {DRAFT_SHARDS}")

    on_every_core(draft, range(DRAFT_SHARDS))
    export(train_refiner(drafts, *run), work / "weights" / "refiner.npz")


def main() -> None:
    options = _options()
    options.work.mkdir(parents=True, exist_ok=True)
    alone_on_a_core()
    if "grain" in options.only:
        _train_for_grain(options)
    for name, train in STANDING_ALONE.items():
        if name in options.only:
            photographs = _photographs(options.photographs)
            network = train(photographs, options.work, options.seed, options.length)
            export(network, options.work / "weights" / f"{name}.npz")


if __name__ == "__main__":
    main()
