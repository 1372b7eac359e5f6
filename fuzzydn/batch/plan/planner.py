"""Turns a command's paths into jobs, and refuses a plan that could lose something."""

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePath
from typing import Protocol

from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.plan.clashes import name_key, refuse_overwritten_inputs, refuse_shared_outputs
from fuzzydn.batch.plan.sources import as_path, find_sources, require_existing
from fuzzydn.batch.records import Record
from fuzzydn.errors import UsageError, unknown_name
from fuzzydn.media import formats
from fuzzydn.media.formats import Kind


class Jobs(Protocol):
    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Job]: ...


@dataclass(frozen=True)
class _Made:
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

    def shard(self, text: str) -> "Plan":
        """Part `I/N`: every Nth file of the sorted list, so the parts are equally large."""
        numbers = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not numbers or not 1 <= int(numbers[1]) <= int(numbers[2]):
            raise UsageError(f"--shard takes I/N with I from 1 to N, as in 2/8, not {text!r}.")
        first, step = int(numbers[1]) - 1, int(numbers[2])
        count = len(range(first, len(self.jobs), step))
        jobs = _Made(count, lambda: islice(self.jobs, first, None, step))
        return Plan(jobs, self.left_out[first::step])


def _stem(name: str) -> str:
    return name.removesuffix(PurePath(name).suffix)


class _References:
    """Finds each file's clean twin: of the same name, or else the same but for the suffix."""

    def __init__(self, text: str | Path, count: int, kinds: Collection[Kind]) -> None:
        self._root = as_path(text)
        require_existing(self._root)
        self._is_folder = self._root.is_dir()
        if count > 1 and not self._is_folder:
            raise UsageError(
                f"{self._root} is one file, but there are {count:,} to score. Give a folder that"
                " holds a clean file of the same name for each."
            )
        self._names: set[str] = set()
        if self._is_folder:
            self._names = {name for _, name in find_sources([self._root], kinds).files}

    @cached_property
    def _by_stem(self) -> dict[str, str]:
        return {_stem(name): name for name in sorted(self._names, reverse=True)}

    def of(self, name: str) -> Path:
        """The twin's path. Where there is none, the path that it should have had."""
        if not self._is_folder:
            return self._root
        return self._root / (name if name in self._names else self._by_stem.get(_stem(name), name))


def _mask_namer(names: Sequence[str]) -> Callable[[str], str]:
    """A TIFF's mask is a TIFF, a clip's a Matroska clip, and any other's a PNG.

    `a.jpg` beside `a.png` gets `a.jpg.png`.
    """
    stems = Counter(_stem(name).casefold() for name in names)
    shared = {stem for stem, count in stems.items() if count > 1}

    def mask_name(name: str) -> str:
        if formats.PICTURE_SUFFIXES.get(PurePath(name).suffix.lower()) in ("png", "tiff"):
            return name
        if name == str(STREAM):
            return "stdin.png"
        suffix = ".mkv" if formats.kind_of(PurePath(name)) == "clip" else ".png"
        return f"{name if _stem(name).casefold() in shared else _stem(name)}{suffix}"

    return mask_name


def _suffix_for(format: str, kinds: Collection[Kind]) -> str:
    known = [*formats.PICTURE_SUFFIXES, *sorted(formats.CLIP_SUFFIXES)]
    allowed = [suffix[1:] for suffix in known if formats.kind_of(PurePath(f"a{suffix}")) in kinds]
    bare = format.strip().lower().removeprefix(".")
    if bare not in allowed:
        raise unknown_name("format", format, allowed)
    return f".{bare}"


def _converted(name: str, suffix: str | None) -> str:
    """`name` under `--format`, which converts pictures or clips, never one into the other."""
    if suffix is None:
        return name
    applies = formats.kind_of(PurePath(name)) in ("other", formats.kind_of(PurePath(f"a{suffix}")))
    return _stem(name) + suffix if applies else name


def _require_folder(folder: Path) -> None:
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), None)
    if nearest and not nearest.is_dir():
        raise UsageError(f"{folder} has to be a folder, but {nearest} is a file. Choose another.")


def _has_entries(folder: Path) -> bool:
    try:
        with os.scandir(folder) as entries:
            return any(entries)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)


def _is_one_file(
    text: str, sources: Sequence[Path], kinds: Collection[Kind], suffix: str | None
) -> bool:
    """Whether DEST names the output itself rather than a folder for it."""
    destination, source = as_path(text), sources[0]
    single = len(sources) == 1 and (source == STREAM or not source.is_dir())
    if destination == STREAM:
        if not single:
            raise UsageError("Standard output (-) takes one file. Give a folder as DEST.")
        return True
    kind = formats.kind_of(destination)
    looks_like_file = kind != "other" or (single and destination.suffix[1:].isalpha())
    if destination.exists() and not (destination.is_dir() or destination.is_file()):
        raise UsageError(f"{destination} is a pipe or a device. Give - to write to stdout.")
    if text.endswith(("/", "\\")) or destination.is_dir() or not looks_like_file:
        if source == STREAM and single:
            raise UsageError("Standard input has no name. Give a file such as out.png, or -.")
        return False
    if not single:
        raise UsageError(
            f"DEST is {destination}, but several files or a folder need a folder. Add one at the"
            " end, or use --in-place."
        )
    if kind not in kinds and destination.suffix != source.suffix:
        raise UsageError(
            f"{destination}: this command cannot write {destination.suffix} files. Choose another"
            " suffix, or end DEST with / if it is a folder."
        )
    given = destination.suffix.lower()
    same = formats.PICTURE_SUFFIXES.get
    if suffix and same(suffix, suffix) != same(given, given):
        raise UsageError(f"--format {suffix[1:]} contradicts the name {destination}. Drop one.")
    return True


def _distinct(files: list[tuple[Path, str]], in_place: bool) -> list[tuple[Path, str]]:
    """Without repeats. In place, a second link to a file is one: it would be filtered twice."""
    if not in_place:
        return list(dict.fromkeys(files))
    firsts: dict[str, tuple[Path, str]] = {}
    for root, name in files:
        path = root / name
        firsts.setdefault(str(path.resolve() if path.exists() else path), (root, name))
    return list(firsts.values())


def plan_inputs(
    paths: Sequence[str | Path], kinds: Collection[Kind], references: str | Path | None = None
) -> Plan:
    """Jobs that only read: `SOURCE...`."""
    found = find_sources([as_path(text) for text in paths], kinds)
    files = _distinct(found.files, in_place=False)
    twins = None if references is None else _References(references, len(files), kinds)

    def make() -> Iterator[Job]:
        for root, name in files:
            yield Job(root / name, None, name, twins.of(name) if twins else None)

    return Plan(_Made(len(files), make), found.left_out)


def _split(
    paths: Sequence[str], in_place: bool, format: str | None
) -> tuple[list[Path], str | None]:
    if not in_place:
        if len(paths) < 2:
            raise UsageError("Give a DEST after the SOURCE, or --in-place to replace the inputs.")
        return [as_path(text) for text in paths[:-1]], str(paths[-1])
    if "-" in paths:
        raise UsageError("--in-place needs files. To filter a pipe, give - as SOURCE and as DEST.")
    if format is not None:
        raise UsageError("--in-place keeps each file's name and format. To convert, give a DEST.")
    return [as_path(text) for text in paths], None


def plan_outputs(
    paths: Sequence[str],
    kinds: Collection[Kind],
    in_place: bool = False,
    format: str | None = None,
    masks: str | Path | None = None,
    references: str | Path | None = None,
) -> Plan:
    """Jobs that each write a file: `SOURCE... DEST`, with each folder's tree mirrored in DEST."""
    sources, last = _split(paths, in_place, format)
    suffix = None if format is None else _suffix_for(format, kinds)
    destination = None if last is None else as_path(last)
    mask_folder = None if masks is None else as_path(masks)
    for source in sources:
        if source != STREAM:
            require_existing(source)
    one_file = last is not None and _is_one_file(last, sources, kinds, suffix)
    folders = [folder for folder in (None if one_file else destination, mask_folder) if folder]
    for folder in folders:
        _require_folder(folder)
    found = find_sources(sources, kinds, avoid=folders)
    if in_place and sources[-1].is_dir() and all(root != sources[-1] for root, _ in found.files):
        raise UsageError(
            f"--in-place takes no DEST, and {sources[-1]} looks like one: it holds nothing to read."
            " Drop it, or drop --in-place."
        )
    files = _distinct(found.files, in_place)
    twins = None if references is None else _References(references, len(files), kinds)
    mask_name = _mask_namer([name for _, name in files] if mask_folder else [])

    def make() -> Iterator[Job]:
        for root, name in files:
            source = root / name
            if destination is None:
                output = source
            else:
                output = destination if one_file else destination / _converted(name, suffix)
            mask = mask_folder / mask_name(name) if mask_folder else None
            yield Job(source, output, name, twins.of(name) if twins else None, mask)

    jobs = _Made(len(files), make)
    # The usual run, of distinct names into an empty folder, is spared two passes over its files.
    distinct = len({name_key(_converted(name, suffix)) for _, name in files}) == len(files)
    if one_file or mask_folder or not distinct or any(map(_has_entries, folders)):
        refuse_overwritten_inputs(jobs, in_place)
        refuse_shared_outputs(jobs)
    return Plan(jobs, found.left_out)
