"""Turns a command's paths into jobs, and refuses a plan that could lose something.

Where a command takes clips, a SOURCE, DEST or reference may be a pattern of numbered frames.
"""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.plan import destinations, optional
from fuzzydn.batch.plan.clashes import (
    name_key,
    refuse_overwritten_backups,
    refuse_overwritten_inputs,
    refuse_shared_outputs,
)
from fuzzydn.batch.plan.destinations import Backups, Destination
from fuzzydn.batch.plan.jobs import LazyJobs, Plan
from fuzzydn.batch.plan.references import References
from fuzzydn.batch.plan.sources import (
    Found,
    as_path,
    expand_wildcards,
    find_sources,
    frames_in,
    is_numbered,
    is_pattern,
    one_clip,
    require_existing,
)
from fuzzydn.errors import UsageError
from fuzzydn.media.formats import PICTURE_SUFFIXES, Kind, kind_of


def _has_entries(folder: Path) -> bool:
    try:
        with os.scandir(folder) as entries:
            return any(entries)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)


def _distinct(files: list[tuple[Path, str]], in_place: bool) -> list[tuple[Path, str]]:
    """Without repeats. In place, a second link to a file is one: it would be filtered twice."""
    if not in_place:
        return list(dict.fromkeys(files))
    firsts: dict[str, tuple[Path, str]] = {}
    for root, name in files:
        path = root / name
        firsts.setdefault(str(path.resolve() if path.exists() else path), (root, name))
    return list(firsts.values())


def _twins(
    found: Found, references: str | Path | None, kinds: Collection[Kind]
) -> References | None:
    """Files that cannot be paired and need not be are taken out of `found`."""
    if references is None:
        return None
    twins = References(references, len(found.files), kinds)
    optional.leave_out_unpaired(found, twins)
    return twins


def plan_inputs(
    paths: Sequence[str | Path], kinds: Collection[Kind], references: str | Path | None = None
) -> Plan:
    """Jobs that only read: `SOURCE...`."""
    found = find_sources(expand_wildcards(paths), kinds)
    found.files = _distinct(found.files, in_place=False)
    twins = _twins(found, references, kinds)
    files = found.files

    def make() -> Iterator[Job]:
        for root, name in files:
            twin = twins.of(name) if twins else None
            yield Job(root / name, None, name, twin, optional=found.is_optional((root, name)))

    return Plan(LazyJobs(len(files), make), found.left_out, found.passed_over)


def _has_frames(paths: Sequence[str], kinds: Collection[Kind]) -> bool:
    """A picture is never numbered frames, whatever its DEST is called: `a%20dog.png`, say."""
    first = Path(paths[0])
    if "picture" in kinds and kind_of(first) == "picture" and first.is_file():
        return False
    return any(is_numbered(as_path(text), kinds) for text in paths)


def _resolve_frames(
    paths: Sequence[str], in_place: bool, format: str | None
) -> tuple[Found, Destination]:
    if len(paths) != (1 if in_place else 2) or (in_place and format):
        raise UsageError(
            "With numbered frames, give one SOURCE and a DEST; or one SOURCE and --in-place,"
            " without --format."
        )
    source = one_clip(paths[0])
    found = Found([(source.parent, source.name)])
    if in_place:
        return found, Destination()
    return found, destinations.destination_of_frames(paths[1], source, format)


def _resolve_in_place(
    paths: Sequence[str], kinds: Collection[Kind], format: str | None, avoid: list[Path]
) -> tuple[Found, Destination]:
    if "-" in paths:
        raise UsageError("--in-place needs files. To filter a pipe, give - as SOURCE and as DEST.")
    if format is not None:
        raise UsageError("--in-place keeps each file's name and format. To convert, give a DEST.")
    sources = expand_wildcards(paths)
    found = find_sources(sources, kinds, avoid)
    if sources[-1].is_dir() and all(root != sources[-1] for root, _ in found.files):
        raise UsageError(
            f"--in-place takes no DEST, and {sources[-1]} looks like one: it holds nothing to read."
            " Drop it, or drop --in-place."
        )
    return found, Destination()


def _resolve_files(
    paths: Sequence[str], kinds: Collection[Kind], format: str | None, avoid: list[Path]
) -> tuple[Found, Destination]:
    if len(paths) < 2:
        raise UsageError("Give a DEST after the SOURCE, or --in-place to replace the inputs.")
    sources = expand_wildcards(paths[:-1])
    for source in sources:
        if source != STREAM:
            require_existing(source)
    destination = destinations.destination_of_files(str(paths[-1]), sources, kinds, format)
    if destination.folder:
        destinations.require_folder(destination.folder)
        avoid = [destination.folder, *avoid]
    return find_sources(sources, kinds, avoid, destination.suffix in PICTURE_SUFFIXES), destination


def _mask_paths(
    files: list[tuple[Path, str]], numbered: bool, folder: Path | None, motion_mask: str | None
) -> Callable[[str], Path | None]:
    if motion_mask is not None:
        if len(files) != 1:
            raise UsageError(f"--motion-mask is for one clip, but there are {len(files):,}.")
        path = as_path(motion_mask)
        if not is_pattern(path) and kind_of(path) != "clip":
            raise UsageError("--motion-mask takes a clip such as motion.mkv, or a pattern.")
        return lambda _: path
    if folder is None:
        return lambda _: None
    if numbered:
        return lambda name: folder / destinations.mask_of_frames(files[0][0] / name)
    mask_name = destinations.mask_namer([name for _, name in files])
    return lambda name: folder / mask_name(name)


def plan_outputs(
    paths: Sequence[str],
    kinds: Collection[Kind],
    in_place: bool = False,
    format: str | None = None,
    masks: str | Path | None = None,
    references: str | Path | None = None,
    motion_mask: str | None = None,
    backup: str | None = None,
    keep_dates: bool = False,
) -> Plan:
    """Jobs that each write a file: `SOURCE... DEST`, with each folder's tree mirrored in DEST."""
    mask_folder = None if masks is None else as_path(masks)
    backup_folder = None if backup is None else as_path(backup)
    own_folders = [folder for folder in (mask_folder, backup_folder) if folder]
    for folder in own_folders:
        destinations.require_folder(folder)
    if "picture" not in kinds and len(paths) == 2 and not in_place:
        paths = [frames_in(paths[0]), paths[1]]
    if numbered := _has_frames(paths, kinds):
        found, destination = _resolve_frames(paths, in_place, format)
    else:
        resolve = _resolve_in_place if in_place else _resolve_files
        found, destination = resolve(paths, kinds, format, own_folders)
    found.files = _distinct(found.files, in_place)
    optional.leave_out_clashes(found, destination)
    twins = _twins(found, references, kinds)
    files = found.files
    mask_of = _mask_paths(files, numbered, mask_folder, motion_mask)
    backups = backup_folder and Backups(backup_folder, destination, mask_folder, files)

    def make() -> Iterator[Job]:
        for root, name in files:
            source, mask = root / name, mask_of(name)
            output = destination.of(source, name)
            yield Job(
                source,
                output,
                name,
                twins.of(name) if twins else None,
                mask,
                backup=backups.of_output(output, root, name) if backups else None,
                mask_backup=backups.of_mask(mask) if backups and mask else None,
                keep_dates=keep_dates,
                output_is_named=destination.file is not None,
                optional=found.is_optional((root, name)),
            )

    jobs = LazyJobs(len(files), make)
    # The usual run, of distinct names into an empty folder, is spared two passes over its files.
    distinct = len({name_key(destination.converted(name)) for _, name in files}) == len(files)
    is_used = destination.file or (destination.folder and _has_entries(destination.folder))
    # Runs of frames with different names may become clips of one name.
    if is_used or own_folders or motion_mask or not distinct or (format and "clip" in kinds):
        refuse_overwritten_inputs(jobs, in_place)
        refuse_shared_outputs(jobs)
    if backup_folder:
        refuse_overwritten_backups(jobs)
    return Plan(jobs, found.left_out, found.passed_over, backup_folder)
