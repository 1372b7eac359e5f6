"""A run's memory: how much it may plan on, in a container too, and how it is reused."""

import contextlib
import ctypes
import math
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from fuzzydn.batch.job import Job, Task

USABLE_SHARE = 0.75
"""The rest is for compiled code, the allocator's slack and whatever else starts meanwhile."""

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = 32 << 20

# Each version of control groups: its folder, its limit, and its use that cannot be reclaimed.
_GROUP_VERSIONS = {
    "": ("sys/fs/cgroup", "memory.max", "anon"),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
}


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _entry(path: Path, key: str) -> int | None:
    found = re.search(rf"^{key}:?\s+(\d+)", _read(path), re.MULTILINE)
    return int(found[1]) if found else None


class _WindowsMemory(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total", ctypes.c_uint64),
        ("available", ctypes.c_uint64),
        ("virtual_figures", ctypes.c_uint64 * 5),
    )


def _free_on_machine(root: Path) -> float:
    if sys.platform == "win32":
        status = _WindowsMemory(length=ctypes.sizeof(_WindowsMemory))
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.pointer(status)):
            return int(status.available)
    if kibibytes := _entry(root / "proc/meminfo", "MemAvailable"):
        return kibibytes * 1024
    with contextlib.suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    return math.inf


def _free_in_groups(root: Path) -> Iterator[int]:
    """The room left in this process's control group and in each above it, as Slurm nests them."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controller, group = line.split(":", 2)
        if controller not in _GROUP_VERSIONS:
            continue
        mount, limit_file, used_key = _GROUP_VERSIONS[controller]
        own = Path(group.lstrip("/"))
        for folder in (root / mount / part for part in (own, *own.parents)):
            limit = _read(folder / limit_file).strip()
            if limit.isdecimal():
                yield int(limit) - (_entry(folder / "memory.stat", used_key) or 0)


def memory_budget(root: Path = Path("/")) -> float:
    """The bytes that files in flight may hold together."""
    return USABLE_SHARE * min([_free_on_machine(root), *_free_in_groups(root)])


def memory_of(task: Task, job: Job) -> int:
    # A file whose size cannot be told fails in its task, with a better message.
    with contextlib.suppress(Exception):
        return task.memory(job)
    return 0


class Needs:
    """`memory_of` a task's jobs. One that waits for room has its header read only once."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._last: tuple[Job, int] | None = None

    def of(self, job: Job) -> int:
        if self._last is None or self._last[0] is not job:
            self._last = job, memory_of(self._task, job)
        return self._last[1]


class Gate:
    """Admits work while it fits together, and anything alone.

    `budget` is asked only when nothing is inside, as the free memory then holds none of it.
    """

    def __init__(self, budget: Callable[[], float]) -> None:
        self._budget, self._room = budget, math.inf
        self._inside: list[int] = []
        self._changed, self._front = threading.Condition(), threading.Lock()

    @property
    def count(self) -> int:
        return len(self._inside)

    def try_enter(self, needed: int) -> bool:
        with self._changed:
            if not self._inside:
                self._room = self._budget()
            elif sum(self._inside) + needed > self._room:
                return False
            self._inside.append(needed)
            return True

    def leave(self, needed: int) -> None:
        with self._changed:
            self._inside.remove(needed)
            self._changed.notify()

    @contextlib.contextmanager
    def entered(self, needed: int) -> Iterator[None]:
        """Waits for room. Nobody passes the one in front, so small files cannot starve it."""
        with self._front, self._changed:
            self._changed.wait_for(lambda: self.try_enter(needed))
        try:
            yield
        finally:
            self.leave(needed)


def keep_freed_memory() -> None:
    """Have glibc reuse each tile's scratch arrays, rather than hand them back and fault them in."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_MMAP_THRESHOLD, _KEPT_BYTES // 2)
        tune(_TRIM_THRESHOLD, _KEPT_BYTES)
