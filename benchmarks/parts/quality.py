"""How well `auto` cleans, with nothing told to it, beside the best of the other methods."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

import fuzzydn
from benchmarks.bench import Bench
from benchmarks.pictures import (
    EFFORTS,
    Image,
    centre,
    denoised,
    grey,
    mean_psnr,
    picture_set,
    scores,
    with_noise,
)
from benchmarks.section import Section, Target, table
from fuzzydn.methods.registry import find_method, method_names

SCREENING_SIDE, FINALISTS = 128, 3
STANDS_OUT, GONE = 50, 25
IMPULSE_GAP, GRAIN_GAP = 1.0, 0.5
GAUSSIAN_GOALS = {"gaussian:10": 36.08, "gaussian:25": 31.1, "gaussian:50": 27.7}
"""Of the default, in dB."""


@dataclass(frozen=True)
class Case:
    """Without a `goal` for `best`, the goal is the best other method's score."""

    noise: str
    goal: float | None = None
    grey: bool = False

    @property
    def name(self) -> str:
        return self.noise + ", grey" * self.grey

    @property
    def sigma(self) -> float | None:
        kind, _, level = self.noise.partition("+")[0].partition(":")
        return float(level) if kind == "gaussian" else None

    @property
    def has_impulses(self) -> bool:
        return any(kind in self.noise for kind in ("salt", "random", "stable"))


CASES = (
    Case("salt-pepper:10%", 50.0),
    Case("salt-pepper:50%", 34.6),
    Case("random:10%", 45.0),
    Case("random:30%", 34.6),
    Case("random-pixel:10%", 40.3),
    Case("random-pixel:30%", 33.9),
    Case("gaussian:10+random:10%", 34.2),
    Case("gaussian:20+random:20%", 29.3),
    Case("gaussian:10", 36.6),
    Case("gaussian:25", 31.8),
    Case("gaussian:50", 28.5),
    *map(Case, ("poisson:1", "speckle:20%", "alpha-stable:0.5", "alpha-stable:0.9")),
    *(Case(f"random:{density}%", grey=True) for density in (5, 20, 40, 60)),
    *(Case(noise, grey=True) for noise in ("salt-pepper:30%", "gaussian:25", "alpha-stable:0.5")),
)


def _best_other(case: Case, clean: list[Image], noisy: list[Image]) -> tuple[list[float], str]:
    def score(name: str, side: int) -> list[float]:
        told = case.sigma and "sigma" in find_method(name).parameters
        crops = [centre(image, side) for image in noisy]
        results = denoised(crops, name, {"sigma": case.sigma} if told else None)
        return scores((centre(image, side) for image in clean), results)

    others = [name for name in method_names() if name != "auto"]
    ranked = sorted(others, key=lambda name: -fmean(score(name, SCREENING_SIDE)))
    whole = max(max(image.shape) for image in clean)
    finals = [(score(name, whole), name) for name in ranked[:FINALISTS]]
    return max(finals, key=lambda final: fmean(final[0]))


def _add_cases(bench: Bench, kodak: list[Image], section: Section) -> None:
    rows = []
    gaps: dict[bool, list[tuple[float, str]]] = {True: [], False: []}
    for case in bench.size(CASES, CASES[2::9]):
        clean = [grey(image) if case.grey else image for image in kodak]
        noisy = with_noise(clean, case.noise)
        own = {e: scores(clean, denoised(noisy, "auto", {"effort": e})) for e in EFFORTS}
        rival, name = _best_other(case, clean, noisy)
        fast, balanced, best, other = map(fmean, (*own.values(), rival))
        lead = f"{np.subtract(own['balanced'], rival).min():+.2f}"
        figures = [mean_psnr(clean, noisy), fast, balanced, best, other]
        rows.append([case.name, *figures, f"`{name}`", lead])
        goal = case.goal or other
        section.targets.append(
            Target(f"`best`, {case.name}", best, "at least", goal, "dB", listed=False)
        )
        if floor := GAUSSIAN_GOALS.get(case.name):
            name = f"`balanced`, {case.name}"
            section.targets.append(Target(name, balanced, "at least", floor, "dB", listed=False))
        gaps[case.has_impulses].append((best - balanced, case.name))
    headings = ["noise", "noisy", *EFFORTS, "best other", "which", "default's least lead"]
    section.blocks.append(table(headings, rows))
    for impulses, kind, goal in ((True, "impulses", IMPULSE_GAP), (False, "grain", GRAIN_GAP)):
        gap, worst = max(gaps[impulses])
        name = f"`balanced` below `best` on {kind}"
        section.targets.append(
            Target(name, gap, "at most", goal, "dB", f"worst: {worst}", listed=False)
        )


def _sparse_impulses(kodak: list[Image], noise: str) -> Target:
    noisy = with_noise(kodak, noise)
    errors = [
        abs(result.astype(int) - clean)[abs(hit.astype(int) - clean) >= STANDS_OUT]
        for clean, hit, result in zip(kodak, noisy, denoised(noisy, "auto"), strict=True)
    ]
    gone = np.concatenate(errors) < GONE
    name = f"impulses gone at {noise}"
    return Target(name, 100 * float(gone.mean()), "at least", 90, "%", f"{gone.size} impulses")


def _inspection(kodak: list[Image], field: str, truths: dict[str, float]) -> Target:
    errors = {
        noise: fmean(
            abs(np.mean(fuzzydn.estimate_noise(image)[field]) / truth - 1)
            for image in with_noise(kodak, noise)
        )
        for noise, truth in truths.items()
    }
    basis = ", ".join(f"{error:.0%} at {noise}" for noise, error in errors.items())
    name = f"`inspect`: mean error of `{field}`"
    return Target(name, 100 * fmean(errors.values()), "at most", 15, "%", basis)


def run(bench: Bench) -> Section:
    kodak = picture_set(bench, "kodak")
    section = Section("Quality of auto")
    section.blocks.append(
        "Mean PSNR in dB over `kodak/`, at each `--effort`. `auto`"
        " is told nothing; the other methods are told the true sigma of Gaussian noise. All of them"
        f" are tried on {SCREENING_SIDE}-pixel crops, and the best {FINALISTS} on the whole"
        " pictures. The last column is the default against that method on the picture where it"
        " does worst, since a mean hides single failures. A sparse impulse counts if it stood out"
        f" by {STANDS_OUT} levels or more, and is gone if the result is within {GONE} of the clean"
        " value."
    )
    _add_cases(bench, kodak, section)
    for density in ("0.01%", "0.1%", "1%"):
        section.targets.append(_sparse_impulses(kodak, f"random:{density}"))
    sigmas = {f"gaussian:{sigma}": float(sigma) for sigma in (10, 25, 50)}
    densities = {f"{k}:{p}%": p / 100 for k in ("random", "salt-pepper") for p in (1, 10, 50)}
    section.targets.append(_inspection(kodak, "sigma", sigmas))
    section.targets.append(_inspection(kodak, "impulse_density", densities))
    return section
