"""Writes a run's records as a report, in the format that the file's name asks for."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import IO

from fuzzydn.errors import UsageError
from fuzzydn.reports.data import csv_chunks, json_chunks
from fuzzydn.reports.summary import Row

HTML_SUFFIXES = (".html", ".htm")


def is_html(path: PurePath | None) -> bool:
    return path is not None and path.suffix.lower() in HTML_SUFFIXES


def check_report_name(path: PurePath) -> None:
    if path.suffix.lower() not in (".csv", ".json", *HTML_SUFFIXES):
        raise UsageError(
            f"--report takes a name that ends in .csv, .json or .html, not '{path.name}'."
        )


def write_report(stream: IO[bytes], path: PurePath, command: str, rows: Sequence[Row]) -> None:
    """`rows` are records as dictionaries, each perhaps with its `attachments`."""
    check_report_name(path)
    if is_html(path):
        from fuzzydn.reports.html import html_chunks

        chunks = html_chunks(command, rows)
    else:
        chunks = csv_chunks(rows) if path.suffix.lower() == ".csv" else json_chunks(command, rows)
    for chunk in chunks:
        # A file name need not be Unicode; its stray bytes are spelt out.
        stream.write(chunk.encode("utf-8", "backslashreplace"))
