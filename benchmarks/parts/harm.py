"""What `auto` does to pictures that have no noise."""

import numpy as np

from benchmarks.bench import Bench
from benchmarks.clean_pictures import KINDS
from benchmarks.pictures import denoised, picture_set, scores
from benchmarks.section import Section, Target, table


def _row(name: str, distances: list[float]) -> list[object]:
    worst = min(distances)
    return [name, len(distances), np.isinf(distances).sum(), worst if worst < np.inf else None]


def run(bench: Bench) -> Section:
    photographs = picture_set(bench, "kodak") + picture_set(bench, "clean")
    whole = scores(photographs, denoised(photographs, "auto"))
    rows, distances = [_row("whole photographs", whole)], list(whole)
    for number, (name, (make, count)) in enumerate(KINDS.items()):
        rng = np.random.default_rng(number)
        pictures = [make(rng, photographs) for _ in range(bench.size(count, 1))]
        found = scores(pictures, denoised(pictures, "auto"))
        rows.append(_row(name, found))
        distances += found
    text = (
        "Clean pictures through the default, compared with themselves. The photographs are"
        " `kodak/` and `clean/`, the textures are scikit-image's, and the rest is drawn by"
        " `benchmarks/clean_pictures.py`. None was trained on."
    )
    headings = ["kind", "pictures", "untouched", "the most changed, dB"]
    untouched = 100 * float(np.isinf(distances).mean())
    targets = [
        Target("untouched", untouched, "at least", 95, "%", f"{len(distances)} pictures"),
        Target("the most changed", min(distances), "at least", 40, "dB"),
        Target("the most changed whole photograph", min(whole), "at least", 45, "dB", listed=False),
    ]
    return Section("Harm to clean pictures", [text, table(headings, rows)], targets)
