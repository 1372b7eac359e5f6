"""Keeps compiled kernels on disk.

Numba's own cache goes stale when a helper in another file changes, and its index can be corrupted
by processes that start together. Here a kernel is one file, written atomically and named after
everything it depends on, and a file that cannot be read is compiled again. The name also shows
which version made it, so that what an upgrade leaves behind can be deleted.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

_SOURCE_ROOT = Path(__file__).resolve().parents[3]
_IMPORT = re.compile(rb"^from (fuzzydn[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size
_TAG_DIGITS = 8
_ENTRY = re.compile(r"(fuzzydn[\w.]*)\.\w+-([0-9a-f]{8})-([0-9a-f]{8})-[0-9a-f]{24}\.kernel")
"""The module, and the tags of its source and of the compiler."""
_UNTAGGED_ENTRY = re.compile(r"\w+-[0-9a-f]{24}\.kernel")
"""As the first release named them."""
_DAY_SECONDS = 24 * 3600
IDLE_DAYS = 14
"""Another version's kernel that was loaded since then belongs to an install that is still used."""


def cache_folder() -> Path:
    """Where kernels are kept: FUZZYDN_CACHE_DIR, or the user's cache folder."""
    if chosen := os.environ.get("FUZZYDN_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "fuzzydn"  # noqa: PTH111 - never raises


@cache
def _source(module: str) -> bytes:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        with contextlib.suppress(OSError):
            return path.read_bytes()
    return b""


@cache
def source_fingerprint(module: str) -> str:
    """A hash of a module's source and of every fuzzydn module it imports, however indirectly."""
    found, waiting = {module}, [module]
    while waiting:
        for package, names in _IMPORT.findall(_source(waiting.pop())):
            members = [f"{package.decode()}.{name}" for name in re.findall(r"\w+", names.decode())]
            fresh = {name for name in (package.decode(), *members) if _source(name)} - found
            found |= fresh
            waiting += fresh
    return hashlib.sha256(b"".join(_source(name) for name in sorted(found))).hexdigest()


def _compiler_tag() -> str:
    versions = repr((numba.__version__, sys.version))
    return hashlib.sha256(versions.encode()).hexdigest()[:_TAG_DIGITS]


def _days_allowed(name: str, at_once: bool) -> float | None:
    """How long a file may lie unused. None if it is this version's, for any CPU, or not ours."""
    entry = _ENTRY.fullmatch(name)
    if entry and source_fingerprint(entry[1]).startswith(entry[2]):
        return None if entry[3] == _compiler_tag() else IDLE_DAYS
    if entry or _UNTAGGED_ENTRY.fullmatch(name):
        return 0 if at_once else IDLE_DAYS
    return None


def prune(folder: Path, at_once: bool = False) -> int:
    """Delete and count the idle kernels of other versions; `at_once`, all of another fuzzydn."""
    count = 0
    with contextlib.suppress(OSError):
        for path in folder.iterdir():
            if (days := _days_allowed(path.name, at_once)) is not None:
                with contextlib.suppress(OSError):
                    status = path.stat()
                    idle = time.time() - max(status.st_atime, status.st_mtime)
                    if not days or idle > days * _DAY_SECONDS:
                        path.unlink()
                        count += 1
    return count


_prune_once = cache(prune)


def _note_use(path: Path) -> None:
    """Many file systems keep no times of access."""
    with contextlib.suppress(OSError):
        if time.time() - path.stat().st_mtime > _DAY_SECONDS:
            os.utime(path)


class KernelCache(caching.NullCache):
    """What a numba dispatcher asks for the compiled forms of one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Read now: the source must be the one that was imported, even if it is upgraded later.
        self._fingerprint = source_fingerprint(function.__module__)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (numba.__version__, sys.version, numba.config.BOUNDSCHECK, codegen.magic_tuple())
        key = repr((self._function.__module__, self._fingerprint, str(signature), versions))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        name = f"{self._function.__module__}.{self._function.__name__}"
        tags = f"{self._fingerprint[:_TAG_DIGITS]}-{_compiler_tag()}"
        return cache_folder() / f"{name}-{tags}-{digest}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path = self._path(sig, target_context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        _note_use(path)
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        payload = serialize.dumps(cres._reduce())
        path = self._path(sig, cres.codegen)
        # A new version has to compile, so a run that only loads need not look.
        _prune_once(path.parent)
        # Without a writable folder the kernel still runs; it is compiled again next time.
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            handle, name = tempfile.mkstemp(dir=path.parent, suffix=".part")
            try:
                with os.fdopen(handle, "wb") as file:
                    file.write(hashlib.sha256(payload).digest() + payload)
                Path(name).chmod(0o644)
                Path(name).replace(path)
            finally:
                Path(name).unlink(missing_ok=True)
