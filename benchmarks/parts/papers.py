"""Reproduces the rows of the papers' tables. `paper_rows/inrc.yaml` explains their form."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

import imageio.v3 as iio
import yaml

from benchmarks.bench import ROOT, Bench
from benchmarks.clips import denoised_luma, luma
from benchmarks.pictures import Image, centre, denoised, grey, scores, with_noise
from benchmarks.section import Section, Target, table
from fuzzydn.methods.parameters import spelt

ROWS = ROOT / "benchmarks" / "paper_rows"
TOLERANCE = 0.3
"""dB: about what another draw of the noise moves a figure by."""
_NOTES = {"misprints": "Misprints and gaps in the paper", "shortfalls": "Where we fall short"}
_INTRODUCTION = f"""Each filter is run on the pictures and noise of its paper's tables. Figures are
PSNR in dB unless a row names another metric.

- **paper** is the published figure, where there is one.
- **reference** is what a plain, unoptimised implementation of the same description reached, on the
  same copies of the pictures. It is recorded in `benchmarks/paper_rows/` and not measured again.
- **fuzzydn** is measured, as the mean over that many noise draws. It is bold where it is
  more than {TOLERANCE} dB below the reference.

[Benchmarks](benchmarks.md) says where the pictures come from, and [Measuring](measuring.md) defines
the kinds of noise."""


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


@dataclass(frozen=True)
class Row:
    method: str
    noise: str | list[str]
    pictures: str | list[str] = field(default_factory=list)
    clip: str | None = None
    frames: int = 60
    crop: list[int] | None = None
    grey: bool = False
    border: int = 0
    preset: str | None = None
    set: dict[str, Any] = field(default_factory=dict)
    metric: str = "psnr"
    seeds: int = 1
    paper: float | None = None
    reference: float | None = None
    note: str = ""

    @property
    def subject(self) -> str:
        names = [Path(name).stem for name in _listed(self.clip or self.pictures)]
        named = names[0] if len(names) == 1 else f"{len(names)} pictures"
        return named + ", cropped" * bool(self.crop) + ", grey" * self.grey

    @property
    def options(self) -> str:
        words = [self.method, *([f"-p {self.preset}"] if self.preset else [])]
        words += [f"-s {key}={spelt(value)}" for key, value in self.set.items()]
        return f"`{' '.join(words)}`"


def read_rows(path: Path) -> tuple[dict[str, Any], list[Row]]:
    document = yaml.safe_load(path.read_text(encoding="utf-8"))
    return document, [Row(**document.get("defaults", {}) | row) for row in document["rows"]]


def _clean(bench: Bench, row: Row) -> list[Image]:
    if row.clip:
        images = luma(bench.data / row.clip, bench.size(row.frames, 3))
    else:
        images = [iio.imread(bench.data / name) for name in _listed(row.pictures)]
    if row.crop:
        top, left, height, width = row.crop
        images = [image[top : top + height, left : left + width] for image in images]
    images = [grey(image) if row.grey else image for image in images]
    return [centre(image, 48) for image in images] if bench.quick else images


def _measured(bench: Bench, row: Row) -> float:
    clean = _clean(bench, row)
    inner = (slice(row.border, -row.border or None),) * 2
    run = denoised_luma if row.clip else denoised
    values = []
    for seed in range(bench.size(row.seeds, 1)):
        results = run(with_noise(clean, row.noise, seed), row.method, row.set, row.preset)
        values += scores((c[inner] for c in clean), (r[inner] for r in results), row.metric)
    return fmean(values)


def _is_short(row: Row, value: float) -> bool:
    return row.metric == "psnr" and value < (row.reference or 0) - TOLERANCE


def _cells(row: Row, value: float) -> list[object]:
    notes = [row.note, row.metric.upper() * (row.metric != "psnr")]
    notes.append(f"{row.border}-pixel border left out" * bool(row.border))
    shown = f"**{value:.2f}**" if _is_short(row, value) else value
    noise = " + ".join(_listed(row.noise)) or "none"
    figures = [row.paper and float(row.paper), row.reference and float(row.reference), shown]
    return [row.subject, noise, row.options, *figures, "; ".join(filter(None, notes)), row.seeds]


def run(bench: Bench) -> Section:
    section = Section("Paper against product", [_INTRODUCTION])
    headings = ["picture", "noise", "method", "paper", "reference", "fuzzydn", "note", "draws"]
    measured: list[tuple[Row, float]] = []
    for path in [ROWS / f"{name}.yaml" for name in bench.rows] or sorted(ROWS.glob("*.yaml")):
        document, rows = read_rows(path)
        results = [(row, _measured(bench, row)) for row in rows]
        measured += results
        section.blocks += [f"## {document['title']}", f"Source: {document['source']}."]
        section.blocks.append(table(headings, (_cells(*result) for result in results)))
        section.blocks += document.get("remarks", [])
        for key, title in _NOTES.items():
            if notes := document.get(key):
                section.blocks += [f"{title}:", "\n".join(f"- {note}" for note in notes)]
    checked = [(row, value) for row, value in measured if row.reference and row.metric == "psnr"]
    reached = sum(not _is_short(*result) for result in checked)
    name = f"no more than {TOLERANCE} dB below the reference"
    section.blocks.append("## All rows")
    section.targets.append(Target(name, reached, "at least", len(checked), "rows"))
    return section
