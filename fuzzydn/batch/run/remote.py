"""A job's trip to a cluster's worker and back. Only paths and settings make it."""

import contextlib
import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from fuzzydn.batch import control
from fuzzydn.batch.job import Job, Task, attempt
from fuzzydn.batch.records import Record
from fuzzydn.batch.run.memory import USABLE_SHARE, Gate, memory_budget, memory_of
from fuzzydn.kernels.threads import set_jobs

COMPILE_TOPIC = "fuzzydn-compile"


def _stamp(path: Path) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


@cache
def _announce_compiles() -> None:
    from distributed import get_worker

    from fuzzydn.kernels.jit import on_compile

    worker = get_worker()
    on_compile(lambda kernel: worker.log_event(COMPILE_TOPIC, kernel))


def _worker_budget() -> float:
    """Dask pauses a worker that nears its `--memory-limit`, and then kills it."""
    from distributed import get_worker

    worker = get_worker()
    if not (limit := worker.memory_manager.memory_limit):
        return memory_budget()
    left: int = limit - worker.monitor.get_process_memory()
    return min(memory_budget(), USABLE_SHARE * left)


_gate = Gate(_worker_budget)


def _on_worker(
    task: Task, job: Job, jobs: int | None, stamp: tuple[int, int] | None
) -> list[Record]:
    from distributed import get_worker

    worker = get_worker()
    if stamp and not (now := _stamp(job.source)):
        error = (
            f"The worker at {worker.address} cannot see {job.source}. Every worker needs the same"
            " file system, mounted at the same path."
        )
        return [job.record(status="failed", method=task.method, error=error)]
    if stamp and job.in_place and now != stamp:
        # A worker died between replacing the file and saying so. It must not be filtered twice.
        warning = "It was replaced while its job waited, so it was not filtered again."
        return [job.record(status="skipped", method=task.method, warnings=[warning])]
    _announce_compiles()
    set_jobs(jobs or worker.state.nthreads)
    try:
        if worker.state.nthreads == 1:
            return attempt(task, job)
        with _gate.entered(memory_of(task, job)):
            return attempt(task, job)
    finally:
        control.end_parts(job.name)


def pack(task: Task, job: Job, jobs: int | None) -> bytes:
    """The job as bytes, with paths that do not depend on the working directory."""
    absolute = replace(
        job,
        source=job.source.absolute(),
        output=job.output and job.output.absolute(),
        reference=job.reference and job.reference.absolute(),
        mask=job.mask and job.mask.absolute(),
        backup=job.backup and job.backup.absolute(),
        mask_backup=job.mask_backup and job.mask_backup.absolute(),
    )
    return pickle.dumps((_on_worker, task, absolute, jobs, _stamp(job.source)))


def make_relay() -> Callable[..., bytes]:
    """What the cluster runs on a packed job, once any further arguments are there.

    A local function travels by value. So the scheduler needs no fuzzydn, and a worker that lacks it
    fails the one job with an ordinary error.
    """

    def denoise(packed: bytes, *awaited: bytes) -> bytes:
        work, *arguments = pickle.loads(packed)
        return pickle.dumps(work(*arguments))

    return denoise


def unpack(answer: bytes, job: Job) -> list[Record]:
    """The records, with the paths spelt as the user spelt them."""
    paths = filter(None, (job.source, job.output, job.reference, job.mask))
    spelt = {str(path.absolute()): str(path) for path in paths}
    records: list[Record] = pickle.loads(answer)
    for record in records:
        record.input = spelt.get(record.input, record.input)
        record.output = record.output and spelt.get(record.output, record.output)
        for key, value in record.results.items():
            if isinstance(value, str):
                record.results[key] = spelt.get(value, value)
    return records
