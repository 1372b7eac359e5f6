"""Runs jobs on a Dask cluster whose workers share this machine's file system."""

import contextlib
import logging
import math
import os
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fuzzydn import __version__
from fuzzydn.batch import control
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.batch.run import remote
from fuzzydn.batch.run.memory import Gate, Needs, memory_budget
from fuzzydn.batch.run.runner import Deliver
from fuzzydn.errors import FuzzydnError, UsageError
from fuzzydn.kernels.threads import usable_cores

CONNECT_SECONDS = 5
"""Dask's own setting wins where its environment variable is set."""
JOBS_PER_THREAD = 3
LEAST_IN_FLIGHT = 8
"""Jobs have to be waiting before a cluster that scales itself starts any worker."""
RECOUNT_SECONDS = 3.0
HURRIED_CLOSE_SECONDS = 0.7
_INSTALL = "pip install '.[dask]' in the project folder"

Say = Callable[[str], None]


def _why_lost(error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError):
        return f"A worker cannot import {error.name}. On every worker, run {_INSTALL}."
    if type(error).__name__ == "KilledWorker":
        return "Every worker that tried this file died. It may need more memory than they have."
    return f"The cluster could not run this file ({type(error).__name__}: {error})."


class Cluster:
    """Keeps a few jobs in flight for each worker thread. Dask itself reruns a dead worker's.

    Each worker minds its own memory. `budget` is for workers that share this machine's.
    """

    def __init__(
        self, client: Any, task: Task, jobs: int | None, say: Say, budget: float | None = None
    ) -> None:
        self._budget, self._needs = budget, Needs(task)
        self._gate = Gate(lambda: math.inf if budget is None else budget)
        self._client, self._task, self._jobs, self._say = client, task, jobs, say
        self._address = client.scheduler.address
        self._relay = remote.make_relay()
        self._in_flight: dict[Any, tuple[Job, Deliver]] = {}
        self._threads: int | None = None
        self._recount()

    def _recount(self) -> None:
        self._counted = time.monotonic()
        before, self._threads = self._threads, sum(self._client.nthreads().values())
        if not self._threads and before != 0:
            self._say(f"The scheduler at {self._address} has no workers. Waiting for one.")

    def _submit(self, task: Task, job: Job, after: Sequence[Any] = ()) -> Any:
        packed = remote.pack(task, job, self._jobs)
        return self._client.submit(self._relay, packed, *after, key=f"fuzzydn-{uuid.uuid4().hex}")

    def try_start(self, job: Job, deliver: Deliver) -> bool:
        if len(self._in_flight) >= max(LEAST_IN_FLIGHT, JOBS_PER_THREAD * (self._threads or 0)):
            return False
        needed = 0 if self._budget is None else self._needs.of(job)
        if not self._gate.try_enter(needed):
            return False
        pieces = []
        # A file that cannot be divided fails in its task, with a better message.
        with contextlib.suppress(Exception):
            pieces = self._task.pieces(job)
        # Each piece needs as much as the job, so one starts only if it is admitted too.
        lanes = 1
        while lanes < len(pieces) and self._gate.try_enter(needed):
            lanes += 1

        def leave_and_deliver(records: list[Record]) -> None:
            for _ in range(lanes):
                self._gate.leave(needed)
            deliver(records)

        made: list[Any] = []
        with self._while_connected():
            for piece in pieces:
                made.append(self._submit(piece, job, [made[-lanes]] if len(made) >= lanes else ()))
            future = self._submit(self._task, job, made)
        self._in_flight[future] = (job, leave_and_deliver)
        future.add_done_callback(self._collect)
        return True

    def _collect(self, _: object) -> None:
        """On Dask's one callback thread: fetch all that has finished in a single round trip."""
        waiting = list(self._in_flight)
        finished = [future for future in waiting if future.status == "finished"]
        # What cannot be fetched stays in flight, and `check` comes back for it.
        with contextlib.suppress(Exception):
            for future, answer in zip(finished, self._client.gather(finished), strict=True):
                if entry := self._in_flight.pop(future, None):
                    entry[1](remote.unpack(answer, entry[0]))
            for future in (future for future in waiting if future.status == "error"):
                error = _why_lost(future.exception())
                if entry := self._in_flight.pop(future, None):
                    job, deliver = entry
                    deliver([job.record(status="failed", method=self._task.method, error=error)])

    @contextlib.contextmanager
    def _while_connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise FuzzydnError(
                f"Lost the Dask scheduler at {self._address}. Once it is back, finish the job with"
                " --skip-existing."
            ) from error

    def check(self) -> None:
        with self._while_connected():
            dropped = any(future.cancelled() for future in list(self._in_flight))
            if dropped or self._client.status != "running":
                raise ConnectionError(f"the client is {self._client.status}")
            if time.monotonic() - self._counted > RECOUNT_SECONDS:
                self._recount()
                for future in list(self._in_flight):
                    if future.done():
                        future.add_done_callback(self._collect)
                        break


def _require_same_fuzzydn(client: Any) -> None:
    answers = client.run(pkgutil.resolve_name, "fuzzydn:__version__", on_error="return")
    for worker, answer in sorted(answers.items()):
        if isinstance(answer, OSError):
            continue  # It has just left the cluster.
        if answer != __version__:
            has = "cannot import fuzzydn" if isinstance(answer, Exception) else f"has {answer}"
            raise FuzzydnError(
                f"The worker at {worker} {has}, and needs fuzzydn {__version__}. In every worker's"
                f" environment, run {_INSTALL}."
            )


def _start_local(distributed: Any, jobs: int | None) -> Any:
    # After Ctrl-C this process ends at once. Python's tracker tidies up, and need not remark on it.
    os.environ.setdefault("PYTHONWARNINGS", "ignore::UserWarning:multiprocessing.resource_tracker")
    return distributed.LocalCluster(
        n_workers=jobs or usable_cores(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        # Dask's even split of memory would kill a worker over one large picture.
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _client_of(distributed: Any, address: Any) -> Any:
    timeout = os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", CONNECT_SECONDS)
    try:
        return distributed.Client(address, timeout=timeout, set_as_default=False)
    except ValueError as error:
        raise UsageError(
            f"--scheduler takes `local` or an address such as tcp://HOST:8786, not {address!r}."
        ) from error
    except (OSError, RuntimeError) as error:
        raise FuzzydnError(
            f"Cannot reach a Dask scheduler at {address}. Check the address and that"
            " `dask scheduler` runs there, or use --scheduler local."
        ) from error


def _close(opened: contextlib.ExitStack) -> None:
    def close() -> None:
        with contextlib.suppress(Exception):
            opened.close()

    closing = threading.Thread(target=close, daemon=True)
    closing.start()
    closing.join(HURRIED_CLOSE_SECONDS if control.cancelled() else None)


@contextlib.contextmanager
def connect(
    address: str, task: Task, jobs: int | None, say: Say, on_compile: Say
) -> Iterator[Cluster]:
    """`jobs` is the number of processes for `local`, and otherwise the threads of each worker."""
    try:
        import distributed
    except ImportError as error:
        raise UsageError(f"--scheduler needs Dask, an optional extra. Run {_INSTALL}.") from error
    # Whatever matters reaches the user as a record or an error; Dask's log repeats it at length.
    for name in ("distributed", "distributed.client", "distributed.worker", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    opened = contextlib.ExitStack()
    try:
        scheduler: Any = address
        if is_local := address.lower() == "local":
            scheduler, jobs = opened.enter_context(_start_local(distributed, jobs)), 1
        client = _client_of(distributed, scheduler)
        opened.callback(client.close)
        _require_same_fuzzydn(client)
        client.subscribe_topic(remote.COMPILE_TOPIC, lambda event: on_compile(event[1]))
        yield Cluster(client, task, jobs, say, memory_budget() if is_local else None)
    finally:
        _close(opened)
