"""Writes numbered frames all or not at all: into a hidden folder, then renamed.

The first frame is renamed last. Until then its temporary file, which is locked while this run
lives, tells other runs that the folder is in use.
"""

import filecmp
import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from fuzzydn.batch.io.output import Care, status_of, whole_path
from fuzzydn.batch.io.temporary import clear_leftovers
from fuzzydn.batch.job import Job
from fuzzydn.media.readback.refusals import not_as_written
from fuzzydn.media.video.clip import Clip, ClipWriter, Part, TimedFrame
from fuzzydn.media.video.pattern import Pattern

_STAGING = ".frames"


def _clear_abandoned(folder: Path) -> None:
    clear_leftovers(folder)
    for staging in folder.glob(f".fuzzydn-*.part*{_STAGING}"):
        if not staging.with_suffix("").exists():
            shutil.rmtree(staging, ignore_errors=True)


def has_numbered_output(job: Job, whole: bool = True) -> bool:
    """Whether `job` has written its numbered frames. Their first is the last to appear."""
    try:
        if not (job.output and (written := Pattern.of(job.output))):
            return False
        read = Pattern.of(job.source)
        if read and not whole:
            return bool(written.numbers())
        numbers = read.numbers() if read else []
        return written.path(numbers[0] if numbers else 1).exists()
    except OSError:
        return False


class NumberedOutput(ClipWriter):
    """`care` is for the run as a whole: its `check` gets the pattern of the finished frames."""

    def __init__(self, pattern: Pattern, clip: Clip, care: Care, source: Pattern | None) -> None:
        super().__init__(clip)
        self._pattern, self._care, self._source = pattern, care, source
        self._numbers: list[int] = []
        self._stack = ExitStack()

    def _care_for(self, index: int) -> Care:
        care, number = self._care, self._numbers[index]
        own = self._source if care.source else None
        return replace(
            care,
            backup=care.backup and care.backup.with_name(self._pattern.path(number).name),
            source=status_of(own.path(number)) if own else care.source,
            check=partial(self._check_copy, index) if care.in_place else None,
            is_another=None,
        )

    def _check_copy(self, index: int, copy: Path) -> None:
        if not filecmp.cmp(self._staged.path(index), copy, shallow=False):
            raise not_as_written("other bytes")

    def _start(self, first_number: int) -> None:
        from fuzzydn.media.video.numbered import numbered_writer

        _clear_abandoned(self._pattern.folder)
        first = self._pattern.path(first_number)
        # Entered first, so removed last: the first frame is compared with its copy in there.
        cleanup = self._stack.enter_context(ExitStack())
        self._first = self._stack.enter_context(whole_path(first, self._care_for(0)))
        staging = self._first.with_name(self._first.name + _STAGING)
        staging.mkdir()
        cleanup.callback(shutil.rmtree, staging, ignore_errors=True)
        self._staged = Pattern(staging, "", 0, self._pattern.suffix)
        self._writer = numbered_writer(staging, self._pattern.suffix, self.clip)
        self.stores, self.exact = self._writer.stores, self._writer.exact
        self._stack.callback(self._writer.close)

    def write(self, frame: TimedFrame) -> None:
        from fuzzydn.media.video.numbered import number_of

        self._numbers.append(number_of(frame, len(self._numbers)))
        if len(self._numbers) == 1:
            self._start(self._numbers[0])
        self._writer.write(frame)

    def adopt(self, parts: Sequence[Part]) -> None:
        from fuzzydn.media.video.numbered import FIRST_NUMBER

        suffix = self._pattern.suffix
        files = [part.path / f"{index}{suffix}" for part in parts for index in range(part.frames)]
        self._numbers = [number for part in parts for number in part.numbers]
        self._numbers = self._numbers or list(range(FIRST_NUMBER, FIRST_NUMBER + len(files)))
        self._start(self._numbers[0])
        # The parts stay whole until all is done.
        for index, file in enumerate(files):
            try:
                os.link(file, self._staged.path(index))
            except OSError:
                shutil.copyfile(file, self._staged.path(index))

    def _publish(self, index: int) -> None:
        staged, path = self._staged.path(index), self._pattern.path(self._numbers[index])
        if not (self._care.in_place or self._care.backup or self._care.keep_dates):
            staged.replace(path)
            return
        with whole_path(path, self._care_for(index)) as temporary:
            shutil.copyfile(staged, temporary)
        staged.unlink()

    def finish(self) -> None:
        self._writer.finish()
        self.warnings += self._writer.warnings
        if older := set(self._pattern.numbers()) - set(self._numbers):
            self.warnings.append(
                f"{len(older):,} older frame(s) of the same pattern are still there."
            )
        if self._care.check:
            self._care.check(self._staged.folder / f"%d{self._staged.after}")
        for index in range(1, len(self._numbers)):
            self._publish(index)
        shutil.copyfile(self._staged.path(0), self._first)
        self._stack.close()

    def close(self) -> None:
        # Whatever `finish` has not closed is abandoned.
        abandoned = RuntimeError("abandoned")
        self._stack.__exit__(RuntimeError, abandoned, None)
