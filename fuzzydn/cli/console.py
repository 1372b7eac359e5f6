"""The two output streams: results on stdout, everything else on stderr."""

import contextlib
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TextIO

from fuzzydn.errors import FuzzydnError

# Control characters, the marks that reorder text, and the bytes of a name that is not Unicode.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_lock = threading.RLock()
_erasers: list[Callable[[], None]] = []


def printable(text: object) -> str:
    """One line that a terminal shows as it is, whatever a file's name holds."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def silence(stream: TextIO) -> None:
    """Point a broken stream at nothing, so that later writes and the last flush succeed."""
    with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), stream.fileno())


@contextlib.contextmanager
def around_each_line(
    erase: Callable[[], None],
) -> Iterator[contextlib.AbstractContextManager[bool]]:
    """For progress bars: `erase` runs before a line is printed. Draw while holding the result."""
    _erasers.append(erase)
    try:
        yield _lock
    finally:
        _erasers.remove(erase)


def _write(stream: TextIO, text: str) -> None:
    with _lock:
        for erase in _erasers if stream.isatty() else ():
            erase()
        try:
            stream.write(f"{text}\n")
        except UnicodeEncodeError as error:
            stream.write(
                f"{text}\n".encode(error.encoding, "backslashreplace").decode(error.encoding)
            )
        stream.flush()


def say(text: str) -> None:
    """A message for the user. Its lines are made printable; a name must be made so beforehand."""
    try:
        _write(sys.stderr, "\n".join(map(printable, text.split("\n"))))
    except OSError:
        silence(sys.stderr)


def emit(text: str) -> bool:
    """A result. False if the reader has gone, as `head` does once it has seen enough."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        silence(sys.stdout)
        return False
    except OSError as error:
        silence(sys.stdout)
        raise FuzzydnError(f"Cannot write to standard output: {error.strerror}.") from error
    return True


def flush() -> None:
    """Before exit: Python would complain about a stream whose reader has gone."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            silence(stream)
