"""Moves whole frames through unbuffered files and pipes, without copies."""

import contextlib
import io
import os
import select
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PIPE_BYTES = 1 << 20
_COPY_BYTES = 1 << 24


def unbuffered(stream: Any) -> Any:
    """The raw stream under `stream`, widened if it is a pipe.

    A thread that waits on a buffered stream holds its lock, and Python cannot then exit cleanly.
    """
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError, ValueError):
            fcntl.fcntl(stream.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return getattr(stream, "raw", stream)


class _AfterPeek:
    """The bytes that a buffered stream already holds, then its raw stream."""

    def __init__(self, held: bytes, raw: Any) -> None:
        self._held, self._raw = io.BytesIO(held), raw

    def readinto(self, view: memoryview) -> int | None:
        return self._held.readinto(view) or self._raw.readinto(view)

    def fileno(self) -> int:
        return int(self._raw.fileno())


def unbuffered_input(stream: Any) -> Any:
    """Like `unbuffered`, for a stream that someone may have peeked at to tell its format."""
    raw = unbuffered(stream)
    return raw if raw is stream else _AfterPeek(stream.read1(), raw)


def read_exactly(stream: Any, size: int) -> NDArray[np.uint8]:
    """`size` bytes in new memory; fewer only at the end of the stream."""
    raw = np.empty(size, np.uint8)
    view, filled = raw.data, 0
    while filled < size and (count := stream.readinto(view[filled:])) != 0:
        if count is None:
            select.select([stream], [], [])
        else:
            filled += count
    return raw[:filled]


def write_all(stream: Any, parts: Iterable[bytes | memoryview]) -> None:
    for part in parts:
        view = memoryview(part)
        while view:
            count = stream.write(view)
            if count is None:
                select.select([], [stream], [])
            else:
                view = view[count:]


def copy_rest(source: Any, target: Any) -> None:
    """Between unbuffered files. The kernel copies once where we would twice, or shares blocks."""
    if sys.platform == "linux":
        # Where it refuses or stops early, the loop below goes on, or meets the real error.
        with contextlib.suppress(OSError, AttributeError):
            while os.copy_file_range(source.fileno(), target.fileno(), _COPY_BYTES):
                pass
    while data := source.read(_PIPE_BYTES):
        write_all(target, [data])
