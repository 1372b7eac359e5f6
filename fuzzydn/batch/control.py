"""What passes between a run and its busy tasks: a request to stop, and how far each has come."""

import contextlib
from collections.abc import Callable, Iterator

from fuzzydn.errors import FuzzydnError

# Plain values rather than locks, because `cancel` runs in a signal handler.
_cancelled = False
_stoppers: list[Callable[[], object]] = []
_parts: dict[str, tuple[int, int | None]] = {}


class Cancelled(FuzzydnError):
    """The run was interrupted, so this file is abandoned."""


def cancel() -> None:
    global _cancelled
    _cancelled = True
    for stop in list(_stoppers):
        with contextlib.suppress(OSError):
            stop()


def cancelled() -> bool:
    return _cancelled


def check_cancelled() -> None:
    if _cancelled:
        raise Cancelled("Interrupted.")


@contextlib.contextmanager
def on_cancel(stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` if the run is cancelled during the block: to end a child process, say."""
    _stoppers.append(stop)
    try:
        if _cancelled:
            stop()
        yield
    finally:
        _stoppers.remove(stop)


def show_part(name: str, done: int, total: int | None) -> None:
    """Tell the progress display that job `name` has `done` of its frames or pages behind it."""
    _parts[name] = (done, total)


def end_parts(name: str) -> None:
    _parts.pop(name, None)


def parts() -> dict[str, tuple[int, int | None]]:
    return _parts.copy()


def reset() -> None:
    global _cancelled
    _cancelled = False
    _parts.clear()
