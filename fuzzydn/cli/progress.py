"""Shows how far a run has come: bars on a terminal, and a word about compiling anywhere."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from functools import cache

from fuzzydn.cli.console import is_terminal, say

BAR_DELAY_SECONDS = 0.4
"""A run shorter than this shows no bar, and so never waits for rich to load."""
REFRESH_SECONDS = 0.2
COMPILE_NOTE_SECONDS = 3.0


class Progress:
    """The state that the display follows. Any thread may change it."""

    def __init__(self, total: int, unit: str) -> None:
        self.total, self.unit = total, unit
        self.finished = 0
        self.compiled = 0
        self._noted = 0.0

    def advance(self) -> None:
        self.finished += 1

    def note_compile(self, kernel: str) -> None:
        self.compiled += 1
        if self.compiled == 1:
            say("Compiling the filters for this machine. They are kept for later runs.")
        if time.monotonic() - self._noted > COMPILE_NOTE_SECONDS:
            self._noted = time.monotonic()
            say(f"  compiling kernel {self.compiled}: {kernel.strip('_').replace('_', ' ')}")


_shown: list[Progress] = []


def note_compile(kernel: str) -> None:
    for progress in _shown:
        progress.note_compile(kernel)


@cache
def _listen_for_compiles() -> None:
    from fuzzydn.kernels.jit import on_compile

    on_compile(note_compile)


def _draw(progress: Progress, stop: threading.Event) -> None:
    started = time.monotonic()
    if stop.wait(BAR_DELAY_SECONDS):
        return
    from fuzzydn.cli.bars import Bars

    with contextlib.suppress(OSError), Bars(progress.total, progress.unit, started) as bars:
        bars.update(progress.finished)
        while not stop.wait(REFRESH_SECONDS):
            bars.update(progress.finished)


@contextlib.contextmanager
def show_progress(total: int, unit: str = "file") -> Iterator[Progress]:
    _listen_for_compiles()
    progress, stop = Progress(total, unit), threading.Event()
    drawing = threading.Thread(target=_draw, args=(progress, stop), daemon=True)
    if is_terminal(sys.stderr):
        drawing.start()
    _shown.append(progress)
    try:
        yield progress
    finally:
        _shown.remove(progress)
        stop.set()
        if drawing.is_alive():
            drawing.join()
