"""Keeps compiled kernels on disk.

Numba's own cache goes stale when a helper in another file changes, and its index can be corrupted
by processes that start together. Here a kernel is one file, written atomically and named after
everything it depends on, and a file that cannot be read is compiled again.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^from (fuzzydn[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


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
        return cache_folder() / f"{self._function.__name__}-{digest}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        payload = serialize.dumps(cres._reduce())
        path = self._path(sig, cres.codegen)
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
