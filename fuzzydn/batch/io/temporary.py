"""The hidden file in which an output grows, and the sweep for those that killed runs left.

A writer holds a lock. It dies with the process, which is how leftovers are told from the files of
another run that is still going.
"""

import contextlib
import errno
import os
import re
import sys
import time
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_WINDOWS = sys.platform == "win32"
_TEMPORARY = re.compile(r"(\.fuzzydn-[0-9a-f]{16})\.(?:part(?:\.[^.]*)?|(lock))")
_CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_ATTEMPTS = 8
"""Losing this many new files in a row to another run's sweep is no race: the locks are broken."""
_STALE_SECONDS = 24 * 3600
"""Where the file system has no locks, only a file this old is taken for a leftover."""

_unfinished: set[Path] = set()


def _lock(handle: int) -> bool | None:
    """True if this handle now holds the lock, False if another does, None without locks."""
    if sys.platform == "win32":
        return True  # Windows itself refuses to delete an open file.
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
    _unfinished.discard(path)


def _create_locked(path: Path, permissions: int, last_attempt: bool) -> int | None:
    """None if another run's sweep took the file in the instant before it was locked."""
    try:
        handle = os.open(path, _CREATE, permissions)
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle = os.open(path, _CREATE, permissions)
    _unfinished.add(path)
    # The name is asked, not the count of links: some network file systems always give 0.
    if (_lock(handle) is not False and path.exists()) or last_attempt:
        return handle
    os.close(handle)
    _discard(path)
    return None


class Temporary:
    """An empty file beside `target`, of the same suffix. Closing deletes it, unless it moved."""

    def __init__(self, target: Path, permissions: int) -> None:
        self._lock_file: tuple[Path, int] | None = None
        for attempt in range(1, _ATTEMPTS + 1):
            self._stem = f".fuzzydn-{os.urandom(8).hex()}"
            self.path = target.with_name(f"{self._stem}.part{target.suffix[:16]}")
            if (handle := _create_locked(self.path, permissions, attempt == _ATTEMPTS)) is not None:
                self.handle, self._is_open = handle, True
                return

    def share(self) -> None:
        """Move the lock to a file beside it. On SMB, a lock bars all other handles' access."""
        if sys.platform != "win32" and self._lock_file is None:
            path = self.path.with_name(f"{self._stem}.lock")
            for attempt in range(1, _ATTEMPTS + 1):
                if (handle := _create_locked(path, 0o666, attempt == _ATTEMPTS)) is not None:
                    self._lock_file = path, handle
                    break
            with contextlib.suppress(OSError):
                fcntl.flock(self.handle, fcntl.LOCK_UN)

    def _close_handle(self) -> None:
        if self._is_open:
            self._is_open = False
            os.close(self.handle)

    def move_to(self, target: Path) -> None:
        if _WINDOWS:  # It renames no open file; elsewhere the lock is kept to the last.
            self._close_handle()
        self.path.replace(target)
        _unfinished.discard(self.path)

    def close(self) -> None:
        try:
            self._close_handle()
        finally:
            if self.path in _unfinished:
                _discard(self.path)
            if self._lock_file:
                _discard(self._lock_file[0])
                os.close(self._lock_file[1])
                self._lock_file = None


def discard_unfinished() -> None:
    """Delete what this process is still writing, because it will not wait for it."""
    for path in _unfinished.copy():
        with contextlib.suppress(OSError):
            path.unlink()


def clear_leftovers(folder: Path) -> int:
    """Delete the temporary files that killed runs left in `folder`, and count them."""
    cleared = 0
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if (name := _TEMPORARY.fullmatch(entry.name)) and entry.is_file(follow_symlinks=False):
                with contextlib.suppress(OSError):
                    if name[2]:
                        _clear_if_abandoned(Path(entry.path))
                    else:
                        cleared += _clear_if_abandoned(Path(entry.path), folder / f"{name[1]}.lock")
    return cleared


def _open_for_lock(path: Path) -> BinaryIO:
    # NFS grants an exclusive lock only to a handle that may write.
    return path.open("r+b") if os.access(path, os.W_OK) else path.open("rb")


def _is_held(lock_file: Path | None) -> bool:
    if lock_file is None:
        return False
    try:
        with _open_for_lock(lock_file) as file:
            return _lock(file.fileno()) is False
    except FileNotFoundError:
        return False


def _clear_if_abandoned(path: Path, lock_file: Path | None = None) -> bool:
    # Asked first, since on SMB even a moment's lock would bar a live writer; and again afterwards,
    # since the writer may have moved its lock in between.
    if _is_held(lock_file):
        return False
    with _open_for_lock(path) as file:
        abandoned = _lock(file.fileno())
        if abandoned is None:
            abandoned = time.time() - path.stat().st_mtime > _STALE_SECONDS
        abandoned = abandoned and not _is_held(lock_file)
        if _WINDOWS:
            file.close()
        if abandoned:
            path.unlink()
    return abandoned
