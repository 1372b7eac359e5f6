"""Keeps a file that is about to be replaced, and never over an earlier backup."""

import contextlib
import itertools
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from fuzzydn.batch.io.system import flush_folder, flush_to_disk, inherit
from fuzzydn.batch.io.temporary import Temporary
from fuzzydn.batch.job import explain
from fuzzydn.errors import FuzzydnError


def _free_names(wanted: Path) -> Iterator[Path]:
    """`a.png`, `a.png.~1~`, ..., as GNU cp numbers backups. No later `*.png` picks those up."""
    numbered = (wanted.with_name(f"{wanted.name}.~{number}~") for number in itertools.count(1))
    return (path for path in itertools.chain([wanted], numbered) if not os.path.lexists(path))


def _linked(file: Path, wanted: Path) -> Path | None:
    """A second name for the file itself, if both can be on one file system that has links."""
    for path in _free_names(wanted):
        try:
            path.hardlink_to(file)
        except FileExistsError:
            continue
        except (OSError, NotImplementedError):
            break
        return path
    return None


def _claimed(wanted: Path) -> Path:
    names = _free_names(wanted)
    while True:
        with contextlib.suppress(FileExistsError):
            (path := next(names)).touch(0o600, exist_ok=False)
            return path


def _copied(file: Path, wanted: Path) -> Path:
    status = file.stat()
    with contextlib.closing(Temporary(wanted, 0o600)) as copy:
        with file.open("rb") as source, os.fdopen(os.dup(copy.handle), "wb") as stream:
            shutil.copyfileobj(source, stream, 1 << 20)
        flush_to_disk(copy.handle)
        inherit(copy.path, file, status)
        with contextlib.suppress(OSError):
            os.utime(copy.path, ns=(status.st_atime_ns, status.st_mtime_ns))
        copy.move_to(path := _claimed(wanted))
    return path


def back_up(file: Path, wanted: Path) -> Path:
    """Keep `file` as `wanted`, or else under the next free number, and say where.

    The file stays where it is too, so that its own name is never empty before it is replaced.
    """
    try:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        path = _linked(file.resolve(), wanted) or _copied(file, wanted)
    except OSError as error:
        raise FuzzydnError(
            f"Cannot keep a backup of {file} in {wanted.parent}, so it was not replaced:"
            f" {explain(error)}"
        ) from error
    flush_folder(path.parent)
    return path
