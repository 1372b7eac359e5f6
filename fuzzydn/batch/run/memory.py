"""A run's memory: how much it may plan on, in a container too, and how it is reused."""

import contextlib
import ctypes
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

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


def keep_freed_memory() -> None:
    """Have glibc reuse each tile's scratch arrays, rather than hand them back and fault them in."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_MMAP_THRESHOLD, _KEPT_BYTES // 2)
        tune(_TRIM_THRESHOLD, _KEPT_BYTES)
