"""Feeds a plan's jobs to workers, a bounded number at a time, and gives their records in order."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Protocol

from fuzzydn.batch import control
from fuzzydn.batch.io.temporary import discard_unfinished
from fuzzydn.batch.job import Job, Task, attempt
from fuzzydn.batch.records import Record
from fuzzydn.batch.run.memory import Gate, Needs, memory_budget
from fuzzydn.kernels import threads

POLL_SECONDS = 0.1
JOBS_PER_THREAD = 16
GATHER_SECONDS = 0.004
"""Small files finish in droves during this pause, so waking for them seldom takes the GIL."""
GRACE_SECONDS = 0.5
"""How long an interrupted run waits for files that are nearly finished."""

Deliver = Callable[[list[Record]], None]


class Workers(Protocol):
    """Where jobs run: this machine's threads, or a cluster."""

    def try_start(self, job: Job, deliver: Deliver) -> bool:
        """Start `job` if there is room. `deliver` gets its records later, on any thread."""

    def check(self) -> None:
        """Called while waiting. It raises if no result can arrive any more."""


class Threads:
    """Files side by side on the shared pool, as many as cores and memory allow.

    Threads that find no file to start join in on the tiles of the others.
    """

    def __init__(self, task: Task, job_count: int) -> None:
        self._task = task
        singly = job_count == 1 or not task.concurrent
        self._most = 1 if singly else JOBS_PER_THREAD * threads.jobs()
        budget = None if singly or threads.jobs() == 1 else memory_budget()
        self._needs = None if budget is None else Needs(task)
        self._gate = Gate(lambda: math.inf if budget is None else budget)

    def try_start(self, job: Job, deliver: Deliver) -> bool:
        if self._gate.count >= self._most:
            return False
        needed = self._needs.of(job) if self._needs else 0
        if not self._gate.try_enter(needed):
            return False

        def work() -> None:
            records: list[Record] = []
            try:
                if not control.cancelled():
                    records = attempt(self._task, job)
            finally:
                control.end_parts(job.name)
                self._gate.leave(needed)
                deliver(records)

        if self._most == 1:
            # Outside the pool, so that the task may wait for work that it puts there.
            threading.Thread(target=work, name="fuzzydn-job", daemon=True).start()
        else:
            threads.submit(work)
        return True

    def check(self) -> None:
        pass


class _Ledger:
    """Takes records as jobs finish, and releases them in the order the jobs were opened."""

    def __init__(self, on_finish: Callable[[], None]) -> None:
        self._on_finish = on_finish
        self._inbox: queue.SimpleQueue[tuple[int, list[Record]]] = queue.SimpleQueue()
        self._early: dict[int, list[Record]] = {}
        self._released = 0
        self.opened = 0

    @property
    def waiting(self) -> bool:
        return self._released + len(self._early) < self.opened

    def next_slot(self) -> Deliver:
        index = self.opened
        return lambda records: self._inbox.put((index, records))

    def collect(self, timeout: float) -> Iterator[Record]:
        with contextlib.suppress(queue.Empty):
            while True:
                index, records = self._inbox.get(timeout=timeout)
                timeout = 0
                if control.cancelled():
                    # What fails now was stopped, or lost its child process to the same signal.
                    records = [record for record in records if record.status != "failed"]
                self._early[index] = records
                if records or not control.cancelled():
                    self._on_finish()
        while self._released in self._early:
            self._released += 1
            yield from self._early.pop(self._released - 1)

    def rest(self) -> Iterator[Record]:
        for index in sorted(self._early):
            yield from self._early.pop(index)


def run(
    task: Task,
    jobs: Iterable[Job],
    workers: Workers,
    skip_existing: bool = False,
    on_finish: Callable[[], None] = lambda: None,
) -> Generator[Record, None, None]:
    """The records of `jobs`, in their order. After `control.cancel`, those that were finished.

    `on_finish` hears of each job at once, even while an earlier one is still running.
    """
    ledger = _Ledger(on_finish)
    try:
        for job in jobs:
            deliver = ledger.next_slot()
            if skip_existing and task.is_written(job):
                deliver([job.record(status="skipped", method=task.method)])
                ledger.opened += 1
                yield from ledger.collect(0)
            else:
                while not (started := workers.try_start(job, deliver)) and not control.cancelled():
                    workers.check()
                    time.sleep(GATHER_SECONDS)
                    yield from ledger.collect(POLL_SECONDS)
                ledger.opened += started
            if control.cancelled():
                break
        while ledger.waiting and not control.cancelled():
            workers.check()
            yield from ledger.collect(POLL_SECONDS)
    except GeneratorExit:
        control.cancel()
        discard_unfinished()
        raise
    except BaseException:
        control.cancel()
        yield from _wind_down(ledger)
        raise
    yield from _wind_down(ledger)


def _wind_down(ledger: _Ledger) -> Iterator[Record]:
    deadline = time.monotonic() + GRACE_SECONDS
    while ledger.waiting and time.monotonic() < deadline:
        yield from ledger.collect(POLL_SECONDS)
    if ledger.waiting:
        discard_unfinished()
        yield from ledger.collect(POLL_SECONDS)
    yield from ledger.rest()
