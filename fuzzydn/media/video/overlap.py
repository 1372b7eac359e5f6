"""Lets the stages of a pipeline work at the same time, a few frames apart."""

import queue
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from fuzzydn.errors import FuzzydnError

Item = TypeVar("Item")

_POLL_SECONDS = 0.1
_END = object()


@contextmanager
def ahead(items: Iterable[Item], depth: int = 2) -> Iterator[Iterator[Item]]:
    """`items`, made on a thread of their own and at most `depth` ahead. Its errors arrive in order.

    Leaving the block does not wait for the thread, which may be waiting for a pipe.
    """
    made: queue.Queue[Any] = queue.Queue(depth)
    left = threading.Event()

    def hand_over(item: object) -> bool:
        while not left.is_set():
            try:
                made.put(item, timeout=_POLL_SECONDS)
            except queue.Full:
                continue
            return True
        return False

    def make() -> None:
        try:
            if all(map(hand_over, items)):
                hand_over(_END)
        except BaseException as error:
            hand_over(error)

    def take() -> Iterator[Item]:
        while not left.is_set():
            try:
                item = made.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if item is _END:
                return
            if isinstance(item, BaseException):
                raise item
            yield item
        raise FuzzydnError("The pipeline was stopped.")

    threading.Thread(target=make, name="fuzzydn-frames", daemon=True).start()
    try:
        yield take()
    finally:
        left.set()
