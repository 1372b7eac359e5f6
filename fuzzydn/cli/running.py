"""Runs a plan for any command: progress, `--json` lines, the report, the summary, the status."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import typer

from fuzzydn.batch import control
from fuzzydn.batch.io.temporary import clear_leftovers
from fuzzydn.batch.job import STREAM, Task
from fuzzydn.batch.plan.jobs import Plan
from fuzzydn.batch.records import Record
from fuzzydn.batch.run import runner
from fuzzydn.batch.run.memory import keep_freed_memory
from fuzzydn.cli.console import counted, emit, is_terminal, printable, say
from fuzzydn.cli.progress import note_compile, show_progress
from fuzzydn.cli.report import check_report, save_report
from fuzzydn.cli.status import ExitStatus
from fuzzydn.cli.summary import Tally
from fuzzydn.errors import FuzzydnError, UsageError
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.reports.data import strict_json


@dataclass(frozen=True)
class RunOptions:
    """The options of the same names."""

    jobs: int | None = None
    json: bool = False
    report: Path | None = None
    shard: str | None = None
    scheduler: str | None = None
    skip_existing: bool = False
    dry_run: bool = False
    debug: bool = False


def _check(plan: Plan, options: RunOptions) -> None:
    # Streams and --in-place are all or nothing, so the first job tells.
    for job in [next(iter(plan.jobs))] if len(plan.jobs) else []:
        if job.source == STREAM and is_terminal(sys.stdin):
            raise UsageError("Standard input is a terminal. Pipe a file in, or give its name.")
        if job.output == STREAM and is_terminal(sys.stdout) and not options.dry_run:
            raise UsageError("Standard output is a terminal. Redirect it, or give a file as DEST.")
        if job.output == STREAM and options.json:
            raise UsageError("--json and the result cannot share stdout. Use --report FILE.json.")
        if STREAM in (job.source, job.output) and options.scheduler:
            raise UsageError("A cluster cannot reach stdin or stdout. Drop --scheduler.")
        if job.in_place and options.skip_existing:
            raise UsageError("--skip-existing would skip every file of --in-place. Drop one.")
    if options.report:
        check_report(options.report)


def _json_line(record: Record) -> str:
    return strict_json(record.as_dict())


def _dry_run(task: Task, plan: Plan, options: RunOptions) -> NoReturn:
    tally, planned = Tally(options.debug, plan.passed_over), 0
    for record in plan.left_out:
        tally.add(record)
        if options.json:
            emit(_json_line(record))
    for job in plan.jobs:
        to_do = not (options.skip_existing and task.is_written(job))
        record = job.record(status="skipped", method=task.method, results={"planned": to_do})
        tally.add(record)
        planned += to_do
        if options.json:
            emit(_json_line(record))
        elif to_do:
            emit(printable(f"{job.source} -> {job.output}" if job.output else job.source))
    tally.close_dry_run(planned)
    raise typer.Exit(ExitStatus.FAILED if tally.any_failed else ExitStatus.DONE)


@contextlib.contextmanager
def cancel_on_signals() -> Iterator[None]:
    """Ctrl-C, or a scheduler's request to end, winds the run down; a second one breaks it off."""

    def stop(*_: object) -> None:
        if control.cancelled():
            raise KeyboardInterrupt
        control.cancel()

    control.reset()
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                restore.callback(signal.signal, number, signal.signal(number, stop))
        yield


def _sweep(plan: Plan, options: RunOptions) -> None:
    """Clear what killed runs or workers left in the folders that this run writes to."""
    folders = {path.parent for job in plan.jobs for path in job.writes}
    folders |= {job.backup.parent for job in plan.jobs if job.backup}
    folders |= {options.report.parent} if options.report else set()
    if cleared := sum(map(clear_leftovers, folders)):
        say(f"Removed {counted(cleared, 'unfinished file')} left by a killed process.")


def _workers(
    task: Task, plan: Plan, options: RunOptions
) -> contextlib.AbstractContextManager[runner.Workers]:
    if options.scheduler is None:
        return contextlib.nullcontext(runner.Threads(task, len(plan.jobs)))
    from fuzzydn.batch.run.cluster import connect

    return connect(options.scheduler, task, options.jobs, say, note_compile)


def _name_kept_work(task: Task, plan: Plan) -> None:
    for job in () if task.concurrent else plan.jobs:
        if folder := task.kept_work(job):
            again = " The same command goes on from them." * job.in_place
            say(f"The finished parts of {job.source} are in {folder}.{again}")


class _Collector:
    """Takes each record where it has to go, and keeps it only if the end of the run needs it."""

    def __init__(self, plan: Plan, options: RunOptions, keep: bool, only_prints: bool) -> None:
        self.tally = Tally(options.debug, plan.passed_over)
        self.records: list[Record] = []
        self._json, self._keep, self._only_prints = options.json, keep, only_prints

    def add(self, record: Record) -> None:
        self.tally.add(record)
        if self._keep:
            self.records.append(record)
        if self._json and not emit(_json_line(record)):
            self._json = False
            # Files are still worth writing when nobody reads the lines about them.
            if self._only_prints:
                control.cancel()


def run_batch(
    command: str,
    task: Task,
    plan: Plan,
    options: RunOptions,
    show: Callable[[list[Record]], None] | None = None,
) -> NoReturn:
    """Do the plan and end the command. Without `--json`, `show` prints the records."""
    _check(plan, options)
    if options.shard is not None:
        plan = plan.shard(options.shard)
    if options.dry_run:
        _dry_run(task, plan, options)
    set_jobs(options.jobs)
    keep_freed_memory()
    first = next(iter(plan.jobs), None)
    writes = bool(options.report or (first and first.output))
    show = None if options.json else show
    collector = _Collector(plan, options, bool(show or options.report), only_prints=not writes)
    started, broken = time.monotonic(), None
    if options.skip_existing or (first and first.in_place):
        _sweep(plan, options)
    with _workers(task, plan, options) as workers, cancel_on_signals():
        with show_progress(len(plan.jobs)) as progress:
            records = runner.run(task, plan.jobs, workers, options.skip_existing, progress.advance)
            try:
                with contextlib.closing(records):
                    for source in (plan.left_out, records):
                        for record in source:
                            collector.add(record)
            except FuzzydnError as error:
                broken = error
        try:
            if options.report:
                save_report(options.report, command, collector.records, plan.backup_folder)
        finally:
            if show:
                show(collector.records)
            collector.tally.close(time.monotonic() - started, len(plan.jobs) - progress.finished)
    if options.scheduler and not control.cancelled():
        _sweep(plan, options)
    if broken:
        raise broken
    if control.cancelled():
        _name_kept_work(task, plan)
        resumes = first and first.output not in (None, STREAM) and not first.in_place
        say("Interrupted." + (" Add --skip-existing to finish the job." if resumes else ""))
        raise typer.Exit(ExitStatus.INTERRUPTED)
    raise typer.Exit(ExitStatus.FAILED if collector.tally.any_failed else ExitStatus.DONE)
