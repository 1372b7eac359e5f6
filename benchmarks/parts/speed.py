"""Filters and metrics on pictures in memory."""

from functools import partial

import numpy as np

from benchmarks.bench import Bench
from benchmarks.picture_peers import opencv_means, opencv_median, scipy_median, versions
from benchmarks.pictures import (
    GRAIN,
    IMPULSES,
    Image,
    centre,
    denoised,
    grey,
    photograph,
    with_noise,
)
from benchmarks.section import Section, Target, duration, faster, no_longer, table
from benchmarks.timing import SCRIPTS, best_time, run_command
from fuzzydn.methods.registry import method_names

GOALS = {"inrc": 25, "fastamf": 40, "median": 60}
USUAL_GOAL = 3
GRAIN_GOALS = {"fast": 25, "balanced": 10, "best": 1}
FOR_GRAIN = ("fuzzyshrink", "fcg", "fs2fcg", "fpga", "frstf")
CHAINS = ("fidrm+", "fidrmc+", "frinr+", "frf-fpga", "fs2fcg")
SAFE_NOISE = "random:20%"


def _seconds(image: Image, method: str, **parameters: str) -> float:
    work = partial(denoised, [image], method, parameters)
    work()
    return best_time(work, 0.6)


def _add_filters(noisy: dict[str, Image], medians: dict[str, float], section: Section) -> None:
    others = []
    for name in method_names():
        if name in ("auto", "safe"):
            continue
        noise = GRAIN if name in FOR_GRAIN else IMPULSES
        seconds = _seconds(noisy[noise], name)
        if name in (*CHAINS, "hfc"):
            others.append([f"`{name}`", noise, duration(seconds), medians[noise] / seconds])
        else:
            label = f"`{name}` on {noise}, against SciPy's median"
            goal = GOALS.get(name, USUAL_GOAL)
            section.targets.append(faster(label, seconds, medians[noise], goal))
    opencv = best_time(partial(opencv_median, noisy[IMPULSES]))
    others.append(["OpenCV's median", IMPULSES, duration(opencv), medians[IMPULSES] / opencv])
    own = _seconds(noisy[IMPULSES], "median")
    winner = "OpenCV wins" if opencv < own else "fuzzydn wins"
    section.blocks += [
        table(["filter", "noise", "time", "times as fast as SciPy's median"], others),
        f"On the plain 3 x 3 median {winner}: {duration(opencv)} for OpenCV, {duration(own)} here.",
    ]


def _auto(noisy: dict[str, Image], median: float) -> list[Target]:
    means = best_time(partial(opencv_means, noisy[GRAIN], 10, 10), 4)
    on_grain = {effort: _seconds(noisy[GRAIN], "auto", effort=effort) for effort in GRAIN_GOALS}
    peer = "against OpenCV's non-local means"
    targets = [
        faster(f"`auto`, `{effort}`, on {GRAIN}, {peer}", on_grain[effort], means, goal)
        for effort, goal in GRAIN_GOALS.items()
    ]
    name = f"`--effort best` on {GRAIN}, against the default"
    targets.append(no_longer(name, on_grain["best"], on_grain["balanced"], 10))
    default, best = (_seconds(noisy[IMPULSES], "auto", effort=e) for e in ("balanced", "best"))
    return [
        *targets,
        faster(f"`auto` on {IMPULSES}, against SciPy's median", default, median, 2),
        no_longer(f"`--effort best` on {IMPULSES}, against the default", best, default, 10),
    ]


def _safe(bench: Bench) -> Target:
    clean = grey(centre(photograph(bench, 0.5), bench.size(512, 48)))
    (noisy,) = with_noise([clean], SAFE_NOISE)
    name = f"`safe` on 512 x 512 grey, {SAFE_NOISE}, against SciPy's median"
    return no_longer(name, _seconds(noisy, "safe"), best_time(partial(scipy_median, noisy)), 10)


def _metrics(bench: Bench) -> list[Target]:
    megapixels, pair, out = bench.size(12, 0.05), bench.scratch / "pair.npy", bench.scratch
    np.save(pair, [photograph(bench, megapixels), photograph(bench, megapixels, GRAIN)])
    run_command(*SCRIPTS, "score", pair, out, "fuzzydn")  # compiles, which takes memory
    libraries = ("fuzzydn", "skimage")
    own, peer = (run_command(*SCRIPTS, "score", pair, out, name).peak_mib for name in libraries)
    own_time, peer_time = (float((out / name).read_text()) for name in libraries)
    name = "PSNR and SSIM on 12 megapixels, against scikit-image"
    basis = f"{own:.0f} MiB against {peer:.0f} MiB"
    return [
        faster(name, own_time, peer_time, 5),
        Target(f"{name}: peak memory", own / peer, "at most", 1, "times as much", basis),
    ]


def run(bench: Bench) -> Section:
    noisy = {noise: photograph(bench, bench.size(2, 0.02), noise) for noise in (IMPULSES, GRAIN)}
    medians = {noise: best_time(partial(scipy_median, image), 2) for noise, image in noisy.items()}
    section = Section("Speed of the filters")
    section.blocks.append(
        "A 2-megapixel RGB mosaic of `kodak/`, in memory, with noise estimation included; the"
        " shortest of repeated calls. fuzzydn and OpenCV use every core; SciPy's 3 x 3"
        " `median_filter` and scikit-image use one, as they always do. OpenCV's"
        " `fastNlMeansDenoisingColored` has its default windows, 7 and 21, and strength 10."
        f" {versions()}."
    )
    section.targets += _auto(noisy, medians[IMPULSES])
    _add_filters(noisy, medians, section)
    section.targets += [_safe(bench), *_metrics(bench)]
    return section
