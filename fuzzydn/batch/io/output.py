"""Writes a file whole or not at all: under a hidden name beside it, checked, then renamed."""

import contextlib
import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from fuzzydn.batch.control import check_cancelled
from fuzzydn.batch.io.backups import back_up
from fuzzydn.batch.io.system import flush_to_disk, inherit
from fuzzydn.batch.io.temporary import Temporary
from fuzzydn.batch.job import STREAM, Job, explain
from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.pattern import Pattern

_BUFFER_BYTES = 1 << 16


def status_of(source: Path) -> os.stat_result | None:
    """Of a file, or of the newest of numbered frames."""
    with contextlib.suppress(OSError):
        if pattern := Pattern.of(source):
            frames = (pattern.path(number).stat() for number in pattern.numbers())
            return max(frames, key=lambda status: status.st_mtime_ns, default=None)
        return None if source == STREAM else source.stat()
    return None


@dataclass(frozen=True)
class Care:
    """What is done for one output, beyond writing it whole. It collects `warnings` on the way.

    `in_place` is for replacing an input: the data reach the disk before the old file goes, and a
    symbolic link is written through. `source` is the input's status before it was read. `check`
    gets the finished file, and raises to refuse it. `is_another` gets an existing file and the
    finished one, and says whether the first must be kept even without a `backup`.
    """

    in_place: bool = False
    backup: Path | None = None
    keep_dates: bool = False
    source: os.stat_result | None = None
    check: Callable[[Path], None] | None = None
    is_another: Callable[[Path, Path], bool] | None = None
    warnings: list[str] = field(default_factory=list)

    @staticmethod
    def of(job: Job, is_another: Callable[[Path, Path], bool]) -> "Care":
        """For the job's output. Make it before the source is read."""
        source = status_of(job.source) if job.in_place or job.keep_dates else None
        watch = is_another if job.output_is_named else None
        return Care(job.in_place, job.backup, job.keep_dates, source, is_another=watch)


def _replaced_file(path: Path) -> os.stat_result | None:
    try:
        old = path.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(old.st_mode):
        raise FuzzydnError(f"Cannot write {path}: it is a folder or a device. Move it away.")
    return old


def _require_unchanged(then: os.stat_result, now: os.stat_result | None) -> None:
    if not now or (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns):
        raise FuzzydnError(
            "Another program changed it while it was filtered, so it was left as it is now. Run"
            " again once that program has finished."
        )


def _set_dates(path: Path, source: os.stat_result, care: Care) -> None:
    try:
        os.utime(path, ns=(source.st_atime_ns, source.st_mtime_ns))
    except OSError as error:
        care.warnings.append(f"Its date could not be kept: {error.strerror}.")


def _replace(new: Temporary, target: Path, care: Care) -> None:
    if care.in_place:
        flush_to_disk(new.handle)
    if care.check:
        new.share()
        care.check(new.path)
    old, backup = _replaced_file(target), care.backup
    if care.in_place and care.source:
        _require_unchanged(care.source, old)
    if old and old.st_size and care.is_another and not backup and not target.is_symlink():
        new.share()
        backup = target if care.is_another(target, new.path) else None
    if old:
        inherit(new.path, target, old)
    if care.keep_dates and care.source:
        _set_dates(new.path, care.source, care)
    kept = back_up(target, backup) if old and backup else None
    try:
        new.move_to(target)
    except OSError:
        if kept and target.exists():
            kept.unlink()
        raise
    if kept and not care.backup:
        care.warnings.append(f"{target} showed something else, so it was kept as {kept}.")
    if old and care.in_place and old.st_nlink > 1:
        care.warnings.append("It had other names (hard links), which still show the original.")


@contextlib.contextmanager
def _staged(path: Path, care: Care, cancellable: bool = True) -> Iterator[Temporary]:
    try:
        target = path.resolve() if care.in_place else path
        permissions = 0o600 if _replaced_file(target) else 0o666
        with contextlib.closing(Temporary(target, permissions)) as new:
            if cancellable:
                check_cancelled()
            yield new
            _replace(new, target, care)
    except OSError as error:
        raise FuzzydnError(f"Cannot write {path}: {explain(error)}") from error


@contextlib.contextmanager
def whole_path(path: Path, care: Care | None = None) -> Iterator[Path]:
    """An empty file, of the same suffix, for another program to fill. It then becomes `path`."""
    with _staged(path, care or Care()) as new:
        new.share()
        yield new.path


@contextlib.contextmanager
def whole_file(
    path: Path, care: Care | None = None, cancellable: bool = True
) -> Iterator[BinaryIO]:
    """A seekable stream that becomes `path`, or goes to standard output, if the block succeeds.

    Once a run is cancelled, only a file that is not `cancellable` may begin: its report.
    """
    if path == STREAM:
        with io.BytesIO() as buffer:
            yield buffer
            _send(buffer.getvalue())
        return
    # Closing a second handle reports a network disk's late errors, while the first keeps the lock.
    with (
        _staged(path, care or Care(), cancellable) as new,
        open(new.path, "r+b", _BUFFER_BYTES, opener=lambda *_: os.dup(new.handle)) as stream,
    ):
        yield stream


def _send(data: bytes) -> None:
    try:
        unsent = memoryview(data)
        while unsent:
            unsent = unsent[sys.stdout.buffer.write(unsent) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        raise FuzzydnError(f"Cannot write to standard output: {explain(error)}") from error
