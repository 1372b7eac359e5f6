"""What a run's records add up to: counts, means, and means for each noise and method."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fuzzydn.metrics.means import mean_score
from fuzzydn.metrics.names import BEFORE, FIELDS

Row = Mapping[str, Any]
"""A record's fields. `attachments` may hold a `preview`, and figures `per_frame`."""

NOISY = "noisy"
"""The method of the rows in which `compare` scores its input."""


def field_names(rows: Iterable[Row]) -> list[str]:
    return [
        key for key in dict.fromkeys(key for row in rows for key in row) if key != "attachments"
    ]


def score_names(rows: Iterable[Row]) -> list[str]:
    return [name for name in field_names(rows) if name.removesuffix(BEFORE) in FIELDS]


def attachment(row: Row, name: str) -> Any:
    return row.get("attachments", {}).get(name)


def means(rows: Sequence[Row], names: Iterable[str]) -> dict[str, float | None]:
    return {name: mean_score(row.get(name) for row in rows) for name in names}


def infinite_count(rows: Iterable[Row], name: str) -> int:
    return sum(row.get(name) == math.inf for row in rows)


def status_counts(rows: Iterable[Row]) -> dict[str, int]:
    counts = Counter(row["status"] for row in rows)
    return {status: counts[status] for status in ("done", "skipped", "failed")}


def method_means(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """For `compare`: an entry for each noise and method, over its finished runs."""
    names = [*score_names(rows), "seconds"]
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        if row.get("noise"):
            runs = groups.setdefault((row["noise"], row["method"]), [])
            runs += [row] if row["status"] == "done" else []
    return [
        {"noise": noise, "method": method, "runs": len(runs), **means(runs, names)}
        for (noise, method), runs in groups.items()
    ]


def summarise(command: str, rows: Sequence[Row]) -> dict[str, Any]:
    if command == "compare":
        return {**status_counts(rows), "means": method_means(rows)}
    return {**status_counts(rows), "mean": means(rows, score_names(rows))}
