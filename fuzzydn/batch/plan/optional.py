"""Leaves out the optional files of a folder that would otherwise fail a run.

`formats.is_optional` says which those are. A file that is named as a SOURCE never is one.
"""

from collections.abc import Callable
from pathlib import Path, PurePath

from fuzzydn.batch.plan.clashes import name_key, same_on_disk
from fuzzydn.batch.plan.destinations import Destination
from fuzzydn.batch.plan.references import References
from fuzzydn.batch.plan.sources import Found
from fuzzydn.batch.records import Record
from fuzzydn.media import formats

File = tuple[Path, str]


def _leave_out(found: Found, reason_for: Callable[[File], str | None]) -> None:
    reasons = {
        file: why for file in found.files if found.is_optional(file) and (why := reason_for(file))
    }
    # A run that is left with nothing to do had better fail.
    if 0 < len(reasons) < len(found.files):
        found.files = [file for file in found.files if file not in reasons]
        found.left_out += [
            Record(str(root / name), status="skipped", error=why)
            for (root, name), why in reasons.items()
        ]


def leave_out_clashes(found: Found, destination: Destination) -> None:
    """Of IMG_1.JPG, IMG_1.HEIC and IMG_1.DNG, the first one gets IMG_1.png."""
    if not (folder := destination.folder) or not any(map(found.is_optional, found.files)):
        return

    def rank(file: File) -> int:
        return found.is_optional(file) * (1 + formats.is_read_only(PurePath(file[1])))

    owners: dict[int, File] = {}
    for file in sorted(found.files, key=rank):
        owners.setdefault(name_key(destination.converted(file[1])), file)

    def reason_for(file: File) -> str | None:
        output = destination.converted(file[1])
        root, name = owner = owners[name_key(output)]
        taken = destination.converted(name)
        if owner == file or not (taken == output or same_on_disk(folder / taken, folder / output)):
            return None
        return f"Its output name is taken by {root / name}. Run it by itself, into another folder."

    _leave_out(found, reason_for)


def leave_out_unpaired(found: Found, twins: References) -> None:
    reason = "It has no clean partner to be scored against."
    _leave_out(found, lambda file: None if twins.of(file[1]).exists() else reason)
