"""Writes a file whole or not at all: under a hidden name beside it, then renamed.

A writer locks its temporary file. The lock dies with the process, which is how leftovers are told
from the files of another run that is still going.
"""

import contextlib
import errno
import io
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from fuzzydn.batch.control import check_cancelled
from fuzzydn.batch.job import STREAM, explain
from fuzzydn.errors import FuzzydnError

if sys.platform != "win32":
    import fcntl

_WINDOWS = sys.platform == "win32"
_TEMPORARY = re.compile(r"\.fuzzydn-[0-9a-f]{16}\.part(\.[^.]*)?")
_CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_BUFFER_BYTES = 1 << 16
_STALE_SECONDS = 24 * 3600
"""Where the file system has no locks, only a file this old is taken for a leftover."""

_unfinished: set[str] = set()


def _lock(handle: int) -> bool | None:
    """True if this handle now holds the lock, False if another does, None without locks."""
    if sys.platform == "win32":
        return True  # Windows itself refuses to delete an open file.
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _create_beside(path: Path, permissions: int) -> tuple[str, int]:
    folder, suffix = str(path).removesuffix(path.name), path.suffix[:16]
    while True:
        name = f"{folder}.fuzzydn-{os.urandom(8).hex()}.part{suffix}"
        try:
            handle = os.open(name, _CREATE, permissions)
        except FileNotFoundError:
            path.parent.mkdir(parents=True, exist_ok=True)
            handle = os.open(name, _CREATE, permissions)
        # Another run's sweep may have taken the file in the instant before it was locked.
        if _lock(handle) is not False and os.fstat(handle).st_nlink:
            return name, handle
        os.close(handle)


def _replaced_file(path: Path) -> os.stat_result | None:
    try:
        old = path.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(old.st_mode):
        raise FuzzydnError(f"Cannot write {path}: it is a folder or a device. Move it away.")
    return old


def _inherit(name: str, path: Path, old: os.stat_result) -> None:
    """Give a new file the owner, extended attributes and permissions of the one it replaces."""
    if sys.platform != "win32":
        for owner in (old.st_uid, -1):
            with contextlib.suppress(OSError):
                os.chown(name, owner, old.st_gid)
                break
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            for attribute in os.listxattr(path):
                with contextlib.suppress(OSError):
                    os.setxattr(name, attribute, os.getxattr(path, attribute))
    with contextlib.suppress(OSError):  # FAT and some network shares have no permissions.
        Path(name).chmod(stat.S_IMODE(old.st_mode))


def _discard(name: str) -> None:
    with contextlib.suppress(OSError):
        Path(name).unlink()


@contextlib.contextmanager
def _staged(path: Path, durable: bool, cancellable: bool = True) -> Iterator[tuple[str, int]]:
    name = None
    try:
        target = path.resolve() if durable else path
        old = _replaced_file(target)
        name, handle = _create_beside(target, 0o600 if old else 0o666)
        _unfinished.add(name)
        try:
            if cancellable:
                check_cancelled()
            yield name, handle
            if durable:
                os.fsync(handle)
            if old:
                _inherit(name, target, old)
            if not _WINDOWS:
                os.replace(name, target)  # noqa: PTH105
        finally:
            os.close(handle)
        if _WINDOWS:  # It renames no open file; elsewhere the lock is kept to the last.
            os.replace(name, target)  # noqa: PTH105
    except BaseException as error:
        if name:
            _discard(name)
        if isinstance(error, OSError):
            raise FuzzydnError(f"Cannot write {path}: {explain(error)}") from error
        raise
    finally:
        _unfinished.discard(name or "")


@contextlib.contextmanager
def whole_path(path: Path, durable: bool = False) -> Iterator[Path]:
    """An empty file, of the same suffix, for another program to fill. It then becomes `path`.

    `durable` is for replacing an input: the data reach the disk before the old file goes, and a
    symbolic link is written through.
    """
    with _staged(path, durable) as (name, _):
        yield Path(name)


@contextlib.contextmanager
def whole_file(path: Path, durable: bool = False, cancellable: bool = True) -> Iterator[BinaryIO]:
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
        _staged(path, durable, cancellable) as (name, handle),
        open(name, "r+b", _BUFFER_BYTES, opener=lambda *_: os.dup(handle)) as stream,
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


def discard_unfinished() -> None:
    """Delete what this process is still writing, because it will not wait for it."""
    for name in _unfinished.copy():
        _discard(name)


def clear_leftovers(folder: Path) -> int:
    """Delete the temporary files that killed runs left in `folder`, and count them."""
    cleared = 0
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _TEMPORARY.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                with contextlib.suppress(OSError):
                    cleared += _clear_if_abandoned(Path(entry.path))
    return cleared


def _clear_if_abandoned(path: Path) -> bool:
    # NFS grants an exclusive lock only to a handle that may write.
    with path.open("r+b" if os.access(path, os.W_OK) else "rb") as file:
        abandoned = _lock(file.fileno())
        if abandoned is None:
            abandoned = time.time() - path.stat().st_mtime > _STALE_SECONDS
        if _WINDOWS:
            file.close()
        if abandoned:
            path.unlink()
    return abandoned
