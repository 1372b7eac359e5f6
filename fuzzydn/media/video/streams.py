"""Moves whole frames through unbuffered files and pipes, without copies."""

import contextlib
import select
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PIPE_BYTES = 1 << 20


def unbuffered(stream: Any) -> Any:
    """The raw stream under `stream`, widened if it is a pipe.

    A thread that waits on a buffered stream holds its lock, and Python cannot then exit cleanly.
    """
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError, ValueError):
            fcntl.fcntl(stream.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return getattr(stream, "raw", stream)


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
