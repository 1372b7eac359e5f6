"""Finds the files that a command's SOURCE arguments stand for."""

import glob
import os
import sys
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from fuzzydn.batch.job import STREAM, explain
from fuzzydn.batch.plan.passed_over import PassedOver, is_hidden, is_protected
from fuzzydn.batch.records import Record
from fuzzydn.errors import UsageError
from fuzzydn.media import formats
from fuzzydn.media.formats import Kind
from fuzzydn.media.video.pattern import Pattern, runs_in

PICTURES: tuple[Kind, ...] = ("picture",)
CLIPS: tuple[Kind, ...] = ("clip",)
_OTHER_COMMAND = {
    "clip": "It is a video. Use `fuzzydn video`.",
    "picture": (
        "It is a still picture. Use `fuzzydn denoise`, or give numbered frames as a pattern such as"
        " frames/%05d.png, or as a folder without clips."
    ),
}
_NAMED_IN_REFUSAL = 5


@dataclass
class Found:
    """Each file as the folder it was found in and its name below that, which keeps a million small.

    `left_out` has a record for each picture or clip that this command cannot take. `named` are
    the files that were a SOURCE themselves.
    """

    files: list[tuple[Path, str]] = field(default_factory=list)
    left_out: list[Record] = field(default_factory=list)
    passed_over: PassedOver = field(default_factory=PassedOver)
    named: set[tuple[Path, str]] = field(default_factory=set)

    def is_optional(self, file: tuple[Path, str]) -> bool:
        return formats.is_optional(file[1]) and file not in self.named


def as_path(text: str | Path) -> Path:
    """An argument as a path. Only a bare `-` is the stream; `./-` is a file."""
    if text == "":
        raise UsageError("A path is empty. Is a shell variable not set?")
    path = Path(text)
    if ".." in path.parts and not path.exists():
        # `new/../in` names nothing yet, but would be `in` once `new` had been made.
        last = len(path.parts) - path.parts[::-1].index("..")
        if not Path(*path.parts[:last]).exists():
            return Path(os.path.realpath(path))
    return path.absolute() if path == STREAM and str(text) != "-" else path


def expand_wildcards(texts: Sequence[str | Path]) -> list[Path]:
    """SOURCE arguments as paths. On Windows the shell leaves `*` and `?` to the program."""
    paths: list[Path] = []
    for text in texts:
        matches: list[str] = []
        if sys.platform == "win32" and {"*", "?"} & set(str(text)):
            # Brackets are ordinary letters there.
            matches = sorted(glob.glob(str(text).replace("[", "[[]")))  # noqa: PTH207
        paths += map(as_path, matches or [str(text)])
    return paths


def stem(name: str) -> str:
    return name.removesuffix(PurePath(name).suffix)


def is_pattern(text: str | Path | None) -> bool:
    return text is not None and Pattern.of(as_path(text)) is not None


def is_numbered(path: Path, kinds: Collection[Kind]) -> bool:
    """Whether `path` stands for numbered frames, which only a command for clips takes."""
    return "clip" in kinds and is_pattern(path)


def files_of(path: Path | None) -> Iterator[Path]:
    """The files that a name or a pattern stands for."""
    if path and (pattern := Pattern.of(path)):
        yield from map(pattern.path, pattern.numbers())
    elif path:
        yield path


def identity(path: Path) -> tuple[int, int] | str | None:
    """What is the same for every name of one file, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network and cloud drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _why_not(name: PurePath, kind: Kind) -> str:
    return formats.unsupported_reason(name) if kind == "unsupported" else _OTHER_COMMAND[kind]


def _walk(
    root: Path, avoid: Sequence[Path], unreadable: list[Record], protected: list[Path]
) -> Iterator[str]:
    """The names of the files below `root`. No folder is entered twice, so links cannot loop."""
    real = root.resolve()
    closed = [folder.resolve() for folder in avoid if not real.is_relative_to(folder.resolve())]
    seen = {identity(folder) for folder in (*real.parents, *closed)} - {None}
    # Links wait until the end, so that a folder goes by its own name where it has one.
    waiting = deque([""])
    while waiting:
        prefix = waiting.popleft()
        folder = root / prefix
        if (key := identity(folder)) in seen:
            continue
        seen |= {key} - {None}
        try:
            with os.scandir(folder) as listing:
                linked = []
                for entry in listing:
                    if is_hidden(entry.name):
                        continue
                    if is_protected(entry.name) and os.path.isdir(entry):  # noqa: PTH112
                        protected.append(folder / entry.name)
                    elif not entry.is_symlink():
                        if entry.is_dir():
                            waiting.appendleft(f"{prefix}{entry.name}/")
                        elif entry.is_file():
                            yield prefix + entry.name
                    elif not any(map(Path(os.path.realpath(entry)).is_relative_to, closed)):
                        if os.path.isdir(entry):  # noqa: PTH112 - never raises
                            linked.append(f"{prefix}{entry.name}/")
                        elif os.path.isfile(entry) or not os.path.exists(entry):  # noqa: PTH110, PTH113
                            yield prefix + entry.name
                waiting.extend(sorted(linked))
        except OSError as error:
            cause = f"Cannot list this folder: {explain(error)}"
            unreadable.append(Record(str(folder), status="failed", error=cause))


def _why_not_unasked(name: PurePath, converts: bool) -> str | None:
    """Why an optional picture that is merely found in a folder is not taken."""
    read_only = formats.READ_ONLY_SUFFIXES.get(name.suffix.lower())
    if read_only == formats.RAW and not converts:
        return "Camera RAW is developed only on request. Add --format tif, or name the file."
    if read_only not in (None, formats.RAW):
        return f"{read_only} files are read only on request. Name the file as a SOURCE."
    return formats.missing_library(name)


def _runs_of_frames(names: Sequence[str]) -> dict[str, list[str]]:
    """Beside clips, numbered pictures are a camera's photographs rather than frames."""
    has_clips = any(formats.kind_of(PurePath(name)) == "clip" for name in names)
    return {} if has_clips else runs_in(names)


def frames_in(text: str) -> str:
    """The pattern of a folder that holds one run of frames and no other picture or clip."""
    folder = as_path(text)
    if not folder.is_dir():
        return text
    names = sorted(_walk(folder, (), [], []))
    runs = _runs_of_frames(names)
    if len(runs) != 1:
        return text
    ((pattern, frames),) = runs.items()
    others = (
        name for name in set(names) - set(frames) if formats.kind_of(PurePath(name)) != "other"
    )
    return text if "/" in pattern or any(others) else str(folder / pattern)


def _add_folder(
    found: Found, root: Path, kinds: Collection[Kind], avoid: Sequence[Path], converts: bool
) -> None:
    left_out: list[Record] = []
    names = sorted(_walk(root, avoid, left_out, found.passed_over.folders))
    runs = _runs_of_frames(names) if "picture" not in kinds else {}
    found.files += [(root, pattern) for pattern in runs]
    frames = {name for run in runs.values() for name in run}
    for name in (name for name in names if name not in frames):
        kind = formats.kind_of(PurePath(name))
        optional = kind in kinds and formats.is_optional(name)
        if optional and (why := _why_not_unasked(PurePath(name), converts)):
            left_out.append(Record(str(root / name), status="skipped", error=why))
        elif kind in kinds:
            found.files.append((root, name))
        elif kind == "other":
            found.passed_over.add_file(name)
        else:
            reason = _why_not(PurePath(name), kind)
            left_out.append(Record(str(root / name), status="skipped", error=reason))
    found.left_out += sorted(left_out, key=lambda record: record.input)


def _add_file(found: Found, path: Path, kinds: Collection[Kind]) -> None:
    kind = formats.kind_of(path)
    # A file that is asked for by name is read by its content, whatever else its suffix says.
    if kind in kinds or kind == "other" or is_numbered(path, kinds):
        found.files.append((path.parent, path.name))
        found.named.add(found.files[-1])
    else:
        found.left_out.append(Record(str(path), status="failed", error=_why_not(path, kind)))


def _nothing_found(sources: Sequence[Path], kinds: Collection[Kind], found: Found) -> UsageError:
    wanted = " or ".join("pictures" if kind == "picture" else "clips" for kind in kinds)
    where = str(sources[0]) if len(sources) == 1 else f"the {len(sources)} sources"
    lines = [f"{record.input}: {record.error}" for record in found.left_out[:_NAMED_IN_REFUSAL]]
    if len(sources) == 1 and sources[0].is_file():
        return UsageError(lines[0])
    if more := len(found.left_out) - len(lines):
        lines.append(f"and {more:,} more.")
    passed = "hidden files, recycle bins, libraries and other types are passed over"
    advice = "" if lines else f" Check the path; {passed}."
    return UsageError("\n  ".join([f"No {wanted} to read in {where}.{advice}", *lines]))


def require_existing(path: Path, kinds: Collection[Kind] = ()) -> None:
    if "clip" in kinds and (pattern := Pattern.of(path)):
        if not pattern.numbers():
            raise UsageError(f"{path}: no file matches, such as {pattern.path(1)}. Check it.")
        return
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise UsageError(f"{path}: no such file or folder. Check the spelling.") from None
    except OSError as error:
        raise UsageError(f"{path}: {explain(error)}") from None
    if not (path.is_dir() or path.is_file()):
        raise UsageError(f"{path} is a pipe or a device. Send it to stdin, and give - instead.")


def one_clip(text: str | Path) -> Path:
    """The path of one clip, which exists: a file, numbered frames or standard input."""
    if (path := as_path(text)) != STREAM:
        require_existing(path, CLIPS)
        if path.is_dir():
            raise UsageError(f"{path} is a folder. With numbered frames, give one clip at a time.")
    return path


def find_sources(
    sources: Sequence[Path],
    kinds: Collection[Kind],
    avoid: Sequence[Path] = (),
    converts: bool = False,
) -> Found:
    """Files of `kinds` in a fixed order, never from inside the folders in `avoid`.

    Folders give their camera RAW only to a run that `converts` pictures.
    """
    found = Found()
    if STREAM in sources:
        if len(sources) > 1:
            raise UsageError("Standard input (-) cannot be combined with other sources.")
        return Found([(Path(), str(STREAM))])
    for source in sources:
        require_existing(source, kinds)
    for source in sources:
        if source.is_dir():
            _add_folder(found, source, kinds, avoid, converts)
        else:
            _add_file(found, source, kinds)
    if not found.files:
        raise _nothing_found(sources, kinds, found)
    return found
