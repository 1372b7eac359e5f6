"""The one thread pool, shared by files that run side by side and by the tiles of each."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUOTA_FILES = (
    ("/sys/fs/cgroup/cpu.max",),
    ("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "/sys/fs/cgroup/cpu/cpu.cfs_period_us"),
)
_lock = threading.Lock()
_pool: ThreadPoolExecutor | None = None
_jobs: int | None = None


def _container_cores() -> float:
    for names in _QUOTA_FILES:
        try:
            quota, period = map(int, " ".join(Path(name).read_text() for name in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return math.inf


@cache
def usable_cores() -> int:
    """The cores this process may use, after CPU affinity and a container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    return int(min(len(affinity(0)) if affinity else os.cpu_count() or 1, _container_cores()))


class OwnThreads:
    """Threads for one call from Python, which must not set the count for the whole process."""

    def __init__(self, count: int) -> None:
        self.count = count
        # The caller is one of them. The pool starts a thread only when it has work for it.
        self.pool = ThreadPoolExecutor(max(count - 1, 1), "fuzzydn", _own.set, (self,))

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Within this, work of the calling thread goes to these threads, however deeply nested."""
        token = _own.set(self)
        try:
            yield
        finally:
            _own.reset(token)


_own: ContextVar[OwnThreads | None] = ContextVar("own_threads", default=None)


def jobs() -> int:
    own = _own.get()
    return own.count if own else _jobs or usable_cores()


def set_jobs(count: int | None) -> None:
    """Use `count` threads from now on; None means every usable core."""
    global _jobs, _pool
    with _lock:
        if count != _jobs:
            _jobs, _pool = count, None


def submit(work: Callable[[], Result]) -> Future[Result]:
    global _pool
    if own := _own.get():
        return own.pool.submit(work)
    with _lock:
        _pool = _pool or ThreadPoolExecutor(jobs(), thread_name_prefix="fuzzydn")
        return _pool.submit(work)


class Started(Generic[Result]):
    """`work` on every item, begun by idle threads. The caller joins in when it wants the results.

    So it never waits for a thread that has not begun, and nesting cannot deadlock.
    """

    def __init__(self, work: Callable[[Item], Result], items: Sequence[Item]) -> None:
        waiting = list(reversed(range(len(items))))
        self._results: dict[int, Result] = {}
        results = self._results

        def drain(enough: Callable[[], bool] = lambda: False) -> None:
            try:
                while not enough():
                    try:
                        index = waiting.pop()
                    except IndexError:
                        return
                    results[index] = work(items[index])
            except BaseException:
                waiting.clear()
                self._give_up()
                raise

        # A cancelled future stays in the pool's queue; through `job` it keeps no picture alive.
        self._job = job = [drain]
        self._helpers = [submit(lambda: job[0]()) for _ in range(min(jobs(), len(items)) - 1)]

    def _give_up(self) -> None:
        """After an error, the items that have not begun never will."""

    def results(self) -> list[Result]:
        """In the items' order. It can be asked only once."""
        try:
            self._job[0]()
        finally:
            errors = [helper.exception() for helper in self._helpers if not helper.cancel()]
            self._job.clear()
        for error in errors:
            if error:
                raise error
        return [self._results[index] for index in range(len(self._results))]


class Step(NamedTuple):
    """`needs` are the numbers of the earlier steps that must be finished before it."""

    work: Callable[[], None]
    needs: range = range(0)


class Chained(Started[None]):
    """Steps that are begun in their order, so that threads need not all meet between stages.

    A thread that sleeps there can take a virtual machine 10 ms to put back on a free core.
    """

    def __init__(self, steps: Sequence[Step]) -> None:
        self._finished, self._failed = [threading.Event() for _ in steps], False

        def take(number: int) -> None:
            for earlier in steps[number].needs:
                self._finished[earlier].wait()
            if not self._failed:
                steps[number].work()
            self._finished[number].set()

        super().__init__(take, range(len(steps)))

    def _give_up(self) -> None:
        self._failed = True
        for finished in self._finished:
            finished.set()

    def finish_first(self, count: int) -> None:
        """The caller takes later steps while other threads are busy with the last of these."""
        wanted = self._finished[:count]
        if self._job:
            self._job[0](lambda: all(finished.is_set() for finished in wanted))
        for finished in wanted:
            finished.wait()
        if self._failed:
            self.results()


def parallel_map(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` on every item, in order. It may be called from the pool's own threads."""
    if len(items) < 2 or jobs() == 1:
        return [work(item) for item in items]
    return Started(work, items).results()


def _forget_pool() -> None:
    global _lock, _pool
    _lock, _pool = threading.Lock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_pool)
