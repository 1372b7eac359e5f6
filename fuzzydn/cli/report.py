"""`--report`: checked before the work, and written whole after it."""

import os
from collections.abc import Iterable
from pathlib import Path

from fuzzydn.batch.io.output import Care, whole_file
from fuzzydn.batch.records import Record
from fuzzydn.errors import UsageError


def check_report(path: Path) -> None:
    """A night's run must not end on a report that never could be written."""
    from fuzzydn.reports.write import check_report_name

    check_report_name(path)
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise UsageError(f"The report cannot be written to {path}. Choose another place.")


def save_report(path: Path, command: str, records: Iterable[Record], backups: Path | None) -> None:
    from fuzzydn.reports.write import write_report

    rows = [record.as_dict() | {"attachments": record.attachments} for record in records]
    with whole_file(
        path, Care(backup=backups and backups / path.name), cancellable=False
    ) as stream:
        write_report(stream, path, command, rows)
