"""Finds, before any work, the outputs that would overwrite an input or each other."""

import os
import tempfile
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.plan.sources import files_of, identity
from fuzzydn.errors import UsageError


def refuse_overwritten_inputs(jobs: Iterable[Job], in_place: bool = False) -> None:
    """Files are compared by identity, so neither links nor another spelling can hide an input."""
    existing = {
        key
        for job in jobs
        for path in job.writes
        if not (in_place and path is job.output)
        for file in files_of(path)
        if (key := identity(file))
    }
    for job in jobs if existing else ():
        for read in (*files_of(job.source), *files_of(job.reference)):
            if read != STREAM and identity(read) in existing:
                raise UsageError(
                    f"{read} is an input, and an output would overwrite it. Choose another"
                    " destination, or use --in-place to replace each input with its own result."
                )


def name_key(name: str) -> int:
    """Equal for names that some file system takes for one. A hash, to keep a million small."""
    return hash(unicodedata.normalize("NFC", name).casefold())


def same_on_disk(first: Path, second: Path) -> bool:
    """Whether two paths that differ only in case or accent coding would be one file there."""
    common = Path(os.path.commonpath([first, second]))
    nearest = next(folder for folder in (common, *common.parents) if folder.exists())
    one, other = (path.relative_to(common) for path in (first, second))
    try:
        with tempfile.TemporaryDirectory(prefix=".fuzzydn-", dir=nearest) as trial:
            (trial / one).mkdir(parents=True)
            return (trial / other).exists()
    except OSError:
        return True


def refuse_shared_outputs(jobs: Iterable[Job]) -> None:
    real_folder = lru_cache(256)(os.path.realpath)

    def real(path: Path) -> str:
        folder, name = os.path.split(path)
        return f"{real_folder(folder)}{os.sep}{name}"

    def folded(path: Path) -> int:
        return name_key(real(path))

    # Only the few keys that repeat get a closer look.
    seen: set[int] = set()
    repeated: dict[int, list[tuple[Path, Job]]] = {}
    for key in (folded(path) for job in jobs for path in job.writes):
        if key in seen:
            repeated[key] = []
        seen.add(key)
    for job in jobs if repeated else ():
        for path in job.writes:
            rivals = repeated.get(folded(path), [])
            for other, rival in rivals:
                exact = real(other) == real(path)
                if exact or same_on_disk(Path(real(other)), Path(real(path))):
                    raise _clash(rival, job, path, exact)
            rivals.append((path, job))


def refuse_overwritten_backups(jobs: Iterable[Job]) -> None:
    """A backup takes only a free name, but an output that is yet to come would take it over."""
    real_folder = lru_cache(256)(os.path.realpath)

    def key(path: Path) -> int:
        return name_key(os.path.join(real_folder(path.parent), path.name))  # noqa: PTH118

    outputs = {key(path) for job in jobs for path in job.writes}
    for job in jobs:
        for path, backup in ((job.output, job.backup), (job.mask, job.mask_backup)):
            if path and backup and key(backup) in outputs and key(backup) != key(path):
                raise UsageError(
                    f"{backup} would be both a backup and a result. Give --backup its own folder."
                )


def _clash(first: Job, second: Job, path: Path, exact: bool) -> UsageError:
    if first is second:
        return UsageError(
            f"{path} would be both the result and its mask. Give the mask another place."
        )
    why = "" if exact else " (the destination does not tell their names apart)"
    return UsageError(
        f"{first.source} and {second.source} would both be written to {path}{why}. Rename one, or"
        " run them into different folders."
    )
