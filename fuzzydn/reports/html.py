"""The HTML report: one file that holds its table, pictures, style and script."""

import base64
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import jinja2

from fuzzydn import __version__
from fuzzydn.metrics.names import BEFORE, FIELDS
from fuzzydn.reports import summary
from fuzzydn.reports.cells import cell_text, heading, is_number
from fuzzydn.reports.data import strict
from fuzzydn.reports.plots import frame_series, noise_axes
from fuzzydn.reports.summary import Row, attachment

PAGE = Path(__file__).parent / "page"
TITLES = {
    "denoise": "What changed",
    "video": "What changed",
    "evaluate": "Quality against the originals",
    "compare": "Methods side by side",
    "inspect": "Which noise is there",
}
_ONLY_IN_DETAILS = ("output", "reference", "error", "warnings", "parameters")


@dataclass(frozen=True)
class Card:
    """A mean at the top of the page."""

    label: str
    value: str
    unit: str = ""
    note: str = ""
    trend: str = ""


def _score_card(rows: Sequence[Row], name: str) -> Card:
    field = FIELDS[name]
    mean = summary.means(rows, [name])[name]
    note = trend = ""
    # The change is taken over the files that have both figures, or it would compare two sets.
    both = [row for row in rows if all(_finite(row.get(key)) for key in (name, name + BEFORE))]
    if both:
        change = sum(row[name] - row[name + BEFORE] for row in both) / len(both)
        note = f"{change:+.{field.digits}f} against the input"
        trend = "" if not change else "good" if (change > 0) == field.higher_is_better else "bad"
    elif (infinite := summary.infinite_count(rows, name)) and _finite(mean):
        note = f"without {infinite:,} infinite"
    return Card(f"Mean {field.label}", cell_text(name, mean), field.unit, note, trend)


def _finite(value: Any) -> bool:
    return is_number(value) and math.isfinite(value)


def _cards(rows: Sequence[Row]) -> list[Card]:
    cards = [_score_card(rows, name) for name in summary.score_names(rows) if name in FIELDS]
    for name in ("impulse_density", "sigma"):
        if measured := [row for row in rows if is_number(row.get(name))]:
            mean = summary.means(measured, [name])[name]
            cards.append(Card(f"Mean {heading(name).lower()}", cell_text(name, mean)))
    return cards


def _columns(rows: Sequence[Row]) -> list[str]:
    filled = {name for row in rows for name, value in row.items() if value is not None}
    names = [name for name in summary.field_names(rows) if name in filled]
    names = [name for name in names if name not in _ONLY_IN_DETAILS]

    def place(name: str) -> tuple[int, bool]:
        own = name.removesuffix(BEFORE)
        at = len(names) if name == "seconds" else names.index(own if own in names else name)
        return at, own == name

    return sorted(names, key=place)


def _shared_folder(rows: Sequence[Row]) -> str:
    folders = zip(*(row["input"].split(os.sep)[:-1] for row in rows), strict=False)  # noqa: PTH206
    shared = takewhile(lambda names: len(set(names)) == 1, folders)
    return "".join(names[0] + os.sep for names in shared)


def _best_cells(means: Sequence[Row]) -> set[tuple[int, str]]:
    """Where a method has the best figure for its noise, as row and field."""
    best = set()
    for noise in {row["noise"] for row in means}:
        for name in summary.score_names(means):
            sign = 1 if FIELDS[name].higher_is_better else -1
            values = {
                index: sign * row[name]
                for index, row in enumerate(means)
                if row["noise"] == noise and row[name] is not None
            }
            best |= {(index, name) for index in values if values[index] == max(values.values())}
    return best


class _Images:
    """Each picture once, by number: `compare` shows the same input beside every method."""

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = {}

    def numbered(self, value: Any) -> Any:
        if isinstance(value, bytes):
            return self._numbers.setdefault(value, len(self._numbers))
        if isinstance(value, dict):
            return {key: self.numbered(item) for key, item in value.items()}
        return [self.numbered(item) for item in value] if isinstance(value, list) else value

    def __iter__(self) -> Iterator[str]:
        return (base64.b64encode(image).decode() for image in self._numbers)


def _details(rows: Sequence[Row], images: _Images) -> Iterator[dict[str, Any]]:
    """What the viewer shows of each row, beyond its cells."""
    clips = sum(bool(attachment(row, "per_frame")) for row in rows)
    for row in rows:
        figures = attachment(row, "per_frame")
        details = {
            "output": row.get("output"),
            "reference": row.get("reference"),
            "parameters": cell_text("parameters", row.get("parameters") or {}),
            "preview": images.numbered(attachment(row, "preview")),
            "frames": figures and strict(frame_series(figures, clips)),
        }
        yield {key: value for key, value in details.items() if value}


def html_chunks(command: str, rows: Sequence[Row]) -> Iterator[str]:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"heading": heading, "cell_text": cell_text}
    environment.tests["figure"] = is_number
    means = summary.method_means(rows) if command == "compare" else []
    figures = dict.fromkeys(name for row in rows for name in attachment(row, "per_frame") or ())
    scores = summary.score_names(rows)
    images = _Images()
    return environment.get_template("report.html").generate(
        command=command,
        title=TITLES.get(command, "Report"),
        version=__version__,
        rows=rows,
        counts=summary.status_counts(rows),
        cards=[] if command == "compare" else _cards(rows),
        columns=_columns(rows),
        folder=_shared_folder(rows),
        means=means,
        best=_best_cells(means),
        plots={
            "means": strict(means),
            "axes": noise_axes(row["noise"] for row in means),
            "scores": scores,
            "headings": {name: heading(name) for name in (*scores, *figures)},
            "noisy": summary.NOISY,
        },
        details=_details(rows, images),
        images=images,
    )
