"""Writes numbered frames all or not at all: into a hidden folder, then renamed.

The first frame is renamed last. Until then its temporary file, which is locked while this run
lives, tells other runs that the folder is in use.
"""

import shutil
from contextlib import ExitStack
from pathlib import Path

from fuzzydn.batch.io.output import clear_leftovers, whole_path
from fuzzydn.batch.job import Job
from fuzzydn.media.video.clip import Clip, ClipWriter, TimedFrame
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
    def __init__(self, pattern: Pattern, clip: Clip, in_place: bool = False) -> None:
        super().__init__(clip)
        self._pattern, self._in_place = pattern, in_place
        self._numbers: list[int] = []
        self._stack = ExitStack()

    def _start(self, first_number: int) -> None:
        from fuzzydn.media.video.numbered import numbered_writer

        _clear_abandoned(self._pattern.folder)
        first = self._pattern.path(first_number)
        self._first = self._stack.enter_context(whole_path(first, self._in_place))
        self._staging = self._first.with_name(self._first.name + _STAGING)
        self._staging.mkdir()
        self._stack.callback(shutil.rmtree, self._staging, ignore_errors=True)
        self._writer = numbered_writer(self._staging, self._pattern.suffix, self.clip)
        self._stack.callback(self._writer.close)

    def write(self, frame: TimedFrame) -> None:
        from fuzzydn.media.video.numbered import number_of

        self._numbers.append(number_of(frame, len(self._numbers)))
        if len(self._numbers) == 1:
            self._start(self._numbers[0])
        self._writer.write(frame)

    def _publish(self, staged: Path, path: Path) -> None:
        if not self._in_place:
            staged.replace(path)
            return
        with whole_path(path, durable=True) as temporary:
            shutil.copyfile(staged, temporary)
        staged.unlink()

    def finish(self) -> None:
        self._writer.finish()
        self.warnings += self._writer.warnings
        if older := set(self._pattern.numbers()) - set(self._numbers):
            self.warnings.append(
                f"{len(older):,} older frame(s) of the same pattern are still there."
            )
        staged = Pattern(self._staging, "", 0, self._pattern.suffix)
        for index, number in enumerate(self._numbers[1:], 1):
            self._publish(staged.path(index), self._pattern.path(number))
        shutil.copyfile(staged.path(0), self._first)
        self._stack.close()

    def close(self) -> None:
        # Whatever `finish` has not closed is abandoned.
        abandoned = RuntimeError("abandoned")
        self._stack.__exit__(RuntimeError, abandoned, None)
