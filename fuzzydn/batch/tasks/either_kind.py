"""For the tasks that take both pictures and clips: which of the two a file is."""

import sys
from pathlib import Path
from typing import Any

from fuzzydn.batch.io.pictures import working_memory
from fuzzydn.batch.job import STREAM
from fuzzydn.batch.plan.sources import is_pattern
from fuzzydn.media import formats

_Y4M = b"YUV4MPEG2"


def is_clip(path: Path) -> bool:
    if path != STREAM:
        return formats.kind_of(path) == "clip" or is_pattern(path)
    stream: Any = sys.stdin.buffer
    # A pipe may deliver less than the whole signature at first.
    head = stream.peek(len(_Y4M))[: len(_Y4M)] if hasattr(stream, "peek") else b""
    return bool(head) and _Y4M.startswith(head)


def memory_for(path: Path) -> int:
    """For `Task.memory`. A clip claims everything, so that it runs alone: it fills every core."""
    return sys.maxsize if formats.kind_of(path) == "clip" else working_memory(path)
