"""A plan: the jobs of a run, and what was found but gets none."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Protocol

from fuzzydn.batch.job import Job
from fuzzydn.batch.plan.passed_over import PassedOver
from fuzzydn.batch.records import Record
from fuzzydn.errors import UsageError


class Jobs(Protocol):
    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Job]: ...


@dataclass(frozen=True)
class LazyJobs:
    """Jobs that are made afresh on each pass, so that only their names stay in memory."""

    count: int
    make: Callable[[], Iterator[Job]]

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Job]:
        return self.make()


@dataclass(frozen=True)
class Plan:
    """`left_out` has the records of files that were found but cannot be worked on."""

    jobs: Jobs
    left_out: list[Record] = field(default_factory=list)
    passed_over: PassedOver = field(default_factory=PassedOver)
    backup_folder: Path | None = None

    def shard(self, text: str) -> "Plan":
        """Part `I/N`: every Nth file of the sorted list, so the parts are equally large."""
        numbers = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not numbers or not 1 <= int(numbers[1]) <= int(numbers[2]):
            raise UsageError(f"--shard takes I/N with I from 1 to N, as in 2/8, not {text!r}.")
        first, step = int(numbers[1]) - 1, int(numbers[2])
        count = len(range(first, len(self.jobs), step))
        jobs = LazyJobs(count, lambda: islice(self.jobs, first, None, step))
        passed_over = PassedOver() if first else self.passed_over
        return replace(
            self, jobs=jobs, left_out=self.left_out[first::step], passed_over=passed_over
        )
