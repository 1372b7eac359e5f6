"""The rows of the papers' tables, and the page that sets our figures beside theirs."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import yaml

from benchmarks.bench import ROOT
from benchmarks.section import Section, Target, link, table
from fuzzydn.methods.parameters import spelt

ROWS = ROOT / "benchmarks" / "paper_rows"
TOLERANCE = 0.3
"""dB: about what another draw of the noise moves a figure by."""
FAR_BELOW = 1
"""dB."""
_NOTES = {
    "shortfalls": "Where fuzzydn falls short",
    "departures": "Where fuzzydn departs from the paper",
    "misprints": "Misprints and gaps in the paper",
}
_HEADINGS = ["picture", "noise", "method", "paper", "fuzzydn", "difference", "reference", "note"]
_LEGEND = f"""## Reading the tables

Figures are PSNR in dB unless a row names another metric.

- **paper** is the published figure, where there is one. It stands in several rows if several
  settings are tried against it.
- **fuzzydn** is measured, as the mean over the stated draws of the noise.
- **difference** is fuzzydn less paper. It is bold below -{TOLERANCE} dB, which is about what
  another draw can account for.
- **reference** is what this project's own plain, unoptimised prototype reached, and is not measured
  again. It shares our reading of the paper and our departures from it. So it checks the fast code,
  and says nothing of whether the paper is reproduced.

[Benchmarks](benchmarks.md) says where the pictures come from, and [Measuring](measuring.md) defines
the kinds of noise."""


def listed(value: Any) -> list[Any]:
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
        names = [Path(name).stem for name in listed(self.clip or self.pictures)]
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


class Result(NamedTuple):
    row: Row
    value: float

    @property
    def difference(self) -> float | None:
        """From the paper's PSNR, as the page prints both."""
        if self.row.paper is None or self.row.metric != "psnr":
            return None
        return round(round(self.value, 2) - self.row.paper, 2)

    def cells(self) -> list[object]:
        row, difference = self.row, self.difference
        notes = [row.note, row.metric.upper() * (row.metric != "psnr")]
        notes.append(f"{row.border}-pixel border left out" * bool(row.border))
        shown = None if difference is None else f"{difference:+.2f}"
        if difference is not None and difference < -TOLERANCE:
            shown = f"**{shown}**"
        paper, reference = (figure and float(figure) for figure in (row.paper, row.reference))
        case = [row.subject, " + ".join(listed(row.noise)) or "none", row.options]
        return [
            *case,
            paper,
            self.value,
            shown,
            reference,
            "; ".join(filter(None, notes)),
            row.seeds,
        ]


class Filter(NamedTuple):
    """One file of `paper_rows/`, measured."""

    document: dict[str, Any]
    results: list[Result]

    @property
    def differences(self) -> list[float]:
        return [result.difference for result in self.results if result.difference is not None]

    @property
    def has_stand_ins(self) -> bool:
        return bool(self.document.get("stand_ins"))

    def blocks(self) -> list[str]:
        blocks = [f"## {self.document['title']}", f"Source: {self.document['source']}."]
        blocks.append(table([*_HEADINGS, "draws"], map(Result.cells, self.results)))
        blocks += self.document.get("remarks", [])
        for key, title in _NOTES.items():
            if notes := self.document.get(key):
                blocks += [f"{title}:", "\n".join(f"- {note}" for note in notes)]
        return blocks


def _below(differences: list[float], limit: float) -> int:
    return sum(difference < -limit for difference in differences)


def _overview(filters: list[Filter]) -> list[str]:
    compared = [each for each in filters if each.differences]
    every = [difference for each in compared for difference in each.differences]
    same = [d for each in compared if not each.has_stand_ins for d in each.differences]
    lead = (
        "The papers' filters do not all reach their published figures. Of the"
        f" {len(every)} rows below that have one, **{_below(every, TOLERANCE)} are more than"
        f" {TOLERANCE} dB under it, and {_below(every, FAR_BELOW)} of those more than {FAR_BELOW}"
        f" dB**. Only {len(same)} rows use copies of the paper's own pictures, and"
        f" {_below(same, TOLERANCE)} of the shortfalls are among them. The others use stand-ins, so"
        " a lead there proves nothing."
    )
    caution = (
        "Nor are the filters literal copies. Where a paper is misprinted or silent, or its method"
        " needs the clean picture, fuzzydn makes its own choice, in some cases by the scores on"
        " these same pictures. Each section lists those departures; cite them with any figure that"
        " you publish."
    )
    headings = ["filter", "pictures", "rows", f"over {TOLERANCE} dB under", f"over {FAR_BELOW} dB"]
    rows = [
        [
            link(each.document["title"]),
            "stand-ins" if each.has_stand_ins else "the paper's",
            len(each.differences),
            *(_below(each.differences, limit) for limit in (TOLERANCE, FAR_BELOW)),
            *(f"{pick(each.differences):+.2f}" for pick in (min, median)),
        ]
        for each in compared
    ]
    return [lead, table([*headings, "worst", "median"], rows), caution]


def papers_section(filters: list[Filter]) -> Section:
    """Its one target guards against regressions: every row keeps up with its reference."""
    blocks = [*_overview(filters), _LEGEND, *(block for each in filters for block in each.blocks())]
    behind = sum(
        row.metric == "psnr" and value < (row.reference or 0) - TOLERANCE
        for each in filters
        for row, value in each.results
    )
    name = f"more than {TOLERANCE} dB below the reference"
    target = Target(name, behind, "at most", 0, "rows", listed=False)
    return Section("Paper against product", blocks, [target])
