"""The reports that programs read: strict JSON, and CSV whose text stays text in a spreadsheet."""

import csv
import io
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from fuzzydn import __version__
from fuzzydn.reports.summary import Row, attachment, field_names, summarise

FORMAT_VERSION = 1
"""Fields may be added under one version; it rises if one is removed or changes its meaning."""

_FORMULA_STARTS = ("=", "+", "-", "@")


def strict(value: Any) -> Any:
    """`value` with None for every number that JSON cannot hold."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def strict_json(value: Any) -> str:
    return json.dumps(strict(value), allow_nan=False)


def json_chunks(command: str, rows: Sequence[Row]) -> Iterator[str]:
    head = {
        "format_version": FORMAT_VERSION,
        "fuzzydn": __version__,
        "command": command,
        "summary": summarise(command, rows),
    }
    yield "{\n" + "".join(f'  "{key}": {strict_json(value)},\n' for key, value in head.items())
    yield '  "records": ['
    for index, row in enumerate(rows):
        fields = {name: row[name] for name in field_names([row])}
        if figures := attachment(row, "per_frame"):
            fields["per_frame"] = figures
        yield f"{',' if index else ''}\n    {strict_json(fields)}"
    yield "\n  ]\n}\n"


def _cell(name: str, value: Any) -> Any:
    if name == "warnings" and value is not None:
        value = " ".join(value)
    if isinstance(value, dict | list | tuple | bool):
        return strict_json(value)
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"
    return value


def _with_frames(rows: Sequence[Row]) -> Iterator[Row]:
    """Each record, and after a clip's one row for each frame."""
    for row in rows:
        yield row
        figures = attachment(row, "per_frame") or {}
        for frame in range(max(map(len, figures.values()), default=0)):
            values = {
                name: series[frame] for name, series in figures.items() if frame < len(series)
            }
            yield {"input": row["input"], "frame": frame, **values}


def csv_chunks(rows: Sequence[Row]) -> Iterator[str]:
    names = field_names(_with_frames(rows)) or ["input", "output", "status", "error"]
    lines = ([_cell(name, row.get(name)) for name in names] for row in _with_frames(rows))
    buffer = io.StringIO()
    # Quoted, so that a spreadsheet which also splits at semicolons finds no formula in a name.
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    yield ",".join(names) + "\r\n"
    for line in lines:
        writer.writerow(line)
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()
