"""One file to work on, the work itself, and the attempt that always ends in records."""

import errno
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from fuzzydn.batch.records import Record
from fuzzydn.errors import FuzzydnError
from fuzzydn.media.formats import Unsupported

STREAM = Path("-")
"""Standard input as a source, standard output as an output."""

_NO_ROOM = "Free some space, then finish the job with --skip-existing."
_NO_RIGHT = "Check the permissions of the file and of its folder."
_ADVICE = {
    errno.ENOSPC: _NO_ROOM,
    errno.EDQUOT: _NO_ROOM,
    errno.EFBIG: "The file system or `ulimit -f` allows no file this large; write elsewhere.",
    errno.EACCES: _NO_RIGHT,
    errno.EPERM: _NO_RIGHT,
    errno.EROFS: "Choose a destination that can be written.",
    errno.ENOENT: "It was moved or deleted, or it is a broken link.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
    errno.EPIPE: "The next program in the pipeline stopped reading.",
}


@dataclass(frozen=True, slots=True)
class Job:
    """`name` is the source's path below the folder it was found in, with forward slashes.

    `backup` and `mask_backup` are where the files that it replaces are kept. With
    `output_is_named`, DEST is the output itself, and so may be a slip of the hand or of a wildcard.
    An `optional` source is left out, and does not fail, if it turns out to be unsupported.
    """

    source: Path
    output: Path | None = None
    name: str = ""
    reference: Path | None = None
    mask: Path | None = None
    backup: Path | None = None
    mask_backup: Path | None = None
    keep_dates: bool = False
    output_is_named: bool = False
    optional: bool = False

    @property
    def in_place(self) -> bool:
        return self.source == self.output != STREAM

    @property
    def writes(self) -> list[Path]:
        return [path for path in (self.output, self.mask) if path and path != STREAM]

    def record(self, **fields: Any) -> Record:
        return Record(str(self.source), str(self.output) if self.output else None, **fields)


class Task:
    """What a command does to each file. It holds only settings, so it can travel to a worker."""

    concurrent: ClassVar[bool] = True
    """False for work that fills every core by itself, such as a clip."""

    @property
    def method(self) -> str | None:
        """For the records of files that fail or are skipped."""
        return None

    def memory(self, job: Job) -> int:
        """About the most bytes that `job` will hold at once."""
        return 0

    def is_written(self, job: Job) -> bool:
        """Whether `--skip-existing` passes `job` over."""
        try:
            return job.output is not None and job.output != STREAM and job.output.is_file()
        except OSError:
            return False

    def pieces(self, job: Job) -> "list[Task]":
        """Shares of `job` that several workers can do side by side, and that it then finds done."""
        return []

    def kept_work(self, job: Job) -> Path | None:
        """The folder in which an unfinished `job` has left what a later run goes on from."""
        return None

    def __call__(self, job: Job) -> Record | list[Record]:
        raise NotImplementedError


def explain(error: BaseException) -> str:
    """The cause and what to try, for any exception."""
    if isinstance(error, FuzzydnError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Ran out of memory. Try --jobs 1, or a machine with more memory."
    if isinstance(error, OSError):
        return f"{error.strerror or error}. {_ADVICE.get(error.errno or 0, '')}".strip()
    return (
        f"Unexpected {type(error).__name__}: {error}. This is a fault in fuzzydn;"
        " please report it with the output of --debug."
    )


def attempt(task: Task, job: Job) -> list[Record]:
    """Run `task`, turning whatever goes wrong into a failed record."""
    start = time.perf_counter()
    try:
        outcome = task(job)
    except Exception as error:
        if job.optional and isinstance(error, Unsupported):
            return [Record(str(job.source), status="skipped", error=str(error))]
        outcome = job.record(status="failed", error=explain(error), method=task.method)
        outcome.traceback = traceback.format_exc()
    if isinstance(outcome, list):
        return outcome  # Only the task knows how its time divides among several records.
    outcome.seconds = outcome.seconds or time.perf_counter() - start
    return [outcome]
