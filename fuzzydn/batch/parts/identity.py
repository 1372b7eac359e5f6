"""One name for all that decides a part: the source, the settings and the program."""

import hashlib
import os
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

import fuzzydn
from fuzzydn.batch.plan.sources import files_of

_BLOCKS, _BLOCK_BYTES = 256, 1 << 18
"""So 64 MB of a source are read: all of a small one, and samples from all over a large one."""
_LIBRARIES = ("imageio-ffmpeg", "numba", "numpy")


@cache
def _program() -> bytes:
    """The version alone would not tell two states of a checkout apart."""
    digest, package = hashlib.sha256(), Path(fuzzydn.__file__).parent
    for path in sorted(path for kind in ("*.py", "*.npz") for path in package.rglob(kind)):
        digest.update(path.read_bytes())
    tools = [*map(metadata.version, _LIBRARIES), os.environ.get("IMAGEIO_FFMPEG_EXE")]
    return digest.digest() + repr(tools).encode()


def _source(source: Path) -> Iterator[bytes]:
    files = list(files_of(source))
    blocks = max(1, _BLOCKS // max(1, len(files)))
    for number, path in enumerate(files):
        status = path.stat()
        yield repr((path.name, status.st_size, status.st_mtime_ns)).encode()
        if number % -(-len(files) // _BLOCKS) == 0:
            with path.open("rb") as file:
                for at in range(0, status.st_size, max(_BLOCK_BYTES, -(-status.st_size // blocks))):
                    file.seek(at)
                    yield file.read(_BLOCK_BYTES)


def key_of(source: Path, settings: object) -> str:
    digest = hashlib.sha256(_program() + repr(settings).encode())
    for data in _source(source):
        digest.update(data)
    return digest.hexdigest()[:32]
