"""`auto` on the noise of real cameras and microscopes, against the mean of many shots."""

from statistics import fmean

import numpy as np

from benchmarks.bench import Bench
from benchmarks.pictures import EFFORTS, denoised, picture_set, scores
from benchmarks.section import Section, Target, table

SETS = {
    # The folder, what it holds, and the goals of the default and of `best` in dB.
    "camera": ("high-ISO shots", 37.3, 37.8),
    "camera-jpeg": ("as cameras save them", 38.0, 38.3),
    "phone": ("phones, without their own smoothing", 35.7, 36.3),
    "microscope": ("confocal, two-photon, wide-field", 33.4, 33.7),
}


def run(bench: Bench) -> Section:
    rows, targets = [], []
    for folder, (content, *goals) in SETS.items():
        clean, noisy = (picture_set(bench, f"{folder}/{part}") for part in ("clean", "noisy"))
        before = scores(clean, noisy)
        after = {e: scores(clean, denoised(noisy, "auto", {"effort": e})) for e in EFFORTS}
        least = f"{np.subtract(after['balanced'], before).min():+.2f}"
        means = map(fmean, (before, *after.values()))
        rows.append([f"`{folder}/`: {content}", len(clean), *means, least])
        for effort, goal in zip(EFFORTS[1:], goals, strict=True):
            name = f"`{effort}` on `{folder}/`"
            targets.append(Target(name, fmean(after[effort]), "at least", goal, "dB", listed=False))
    text = (
        "Mean PSNR in dB against the mean of many shots, at each `--effort`, with `auto` told"
        " nothing. The last column is the picture on which the default gains least."
    )
    headings = ["set", "pictures", "noisy", *EFFORTS, "least gain"]
    return Section("Real noise", [text, table(headings, rows)], targets)
