"""What DEST, `--format`, `--masks` and `--backup` make of a source's name."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from fuzzydn.batch.job import STREAM
from fuzzydn.batch.plan.sources import as_path, is_pattern, stem
from fuzzydn.errors import UsageError, unknown_name
from fuzzydn.media import formats
from fuzzydn.media.formats import CLIP_SUFFIXES, Kind, kind_of
from fuzzydn.media.video.pattern import FRAME_SUFFIXES, Pattern


def _clip_name(pattern: Pattern, suffix: str) -> str:
    return (pattern.before.rstrip("-_. ") or pattern.folder.resolve().name) + suffix


@dataclass(frozen=True)
class Destination:
    """One `file`, or a `folder` that mirrors the sources. With neither, each input is replaced."""

    file: Path | None = None
    folder: Path | None = None
    suffix: str | None = None

    def converted(self, name: str) -> str:
        """`name` under `--format`, which converts pictures or clips, never one into the other."""
        if self.suffix and kind_of(PurePath(name)) in (
            "other",
            kind_of(PurePath(f"a{self.suffix}")),
        ):
            return stem(name) + self.suffix
        if formats.is_optional(name) and formats.is_read_only(PurePath(name)):
            return f"{stem(name)}.{formats.READ_ONLY_BECOMES}"
        return name

    def of(self, source: Path, name: str) -> Path:
        if (
            self.folder
            and self.suffix
            and self.suffix in CLIP_SUFFIXES
            and (pattern := Pattern.of(source))
        ):
            return (self.folder / name).with_name(_clip_name(pattern, self.suffix))
        return self.folder / self.converted(name) if self.folder else self.file or source


class Backups:
    """Where `--backup` keeps what is replaced: at its path below DEST, or below the sources."""

    def __init__(
        self,
        folder: Path,
        destination: Destination,
        mask_folder: Path | None,
        files: Sequence[tuple[Path, str]],
    ) -> None:
        self._folder, self._destination, self._mask_folder = folder, destination, mask_folder
        roots = {root: os.path.abspath(root) for root, _ in files}  # noqa: PTH100
        # Several sources stay apart, from the folder on that they share. Two drives share none.
        self._below: dict[Path, str] = {}
        with suppress(ValueError):
            shared = os.path.commonpath(list(roots.values()))
            self._below = {root: os.path.relpath(path, shared) for root, path in roots.items()}

    def of_output(self, output: Path, root: Path, name: str) -> Path:
        if self._destination.file:
            return self._folder / output.name
        if self._destination.folder:
            return self._folder / output.relative_to(self._destination.folder)
        return self._folder / self._below.get(root, "") / name

    def of_mask(self, mask: Path) -> Path:
        return self._folder / "masks" / mask.relative_to(self._mask_folder or mask.parent)


def _suffix_for(format: str | None, suffixes: Sequence[str]) -> str | None:
    if format is None:
        return None
    if (suffix := "." + format.strip().lower().removeprefix(".")) not in suffixes:
        raise unknown_name("format", format, (known[1:] for known in suffixes))
    return suffix


def _require_agreement(suffix: str | None, destination: Path) -> None:
    given, same = destination.suffix.lower(), formats.PICTURE_SUFFIXES.get
    if suffix and same(suffix, suffix) != same(given, given):
        raise UsageError(f"--format {suffix[1:]} contradicts the name {destination}. Drop one.")


def require_folder(folder: Path) -> None:
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), None)
    if nearest and not nearest.is_dir():
        raise UsageError(f"{folder} has to be a folder, but {nearest} is a file. Choose another.")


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
    kind = kind_of(destination)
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
    if formats.is_read_only(destination) or (
        kind not in kinds and destination.suffix != source.suffix
    ):
        raise UsageError(
            f"{destination}: this command cannot write {destination.suffix} files. Choose another"
            " suffix, or end DEST with / if it is a folder."
        )
    _require_agreement(suffix, destination)
    return True


def destination_of_files(
    text: str, sources: Sequence[Path], kinds: Collection[Kind], format: str | None
) -> Destination:
    known = [*formats.PICTURE_SUFFIXES, *sorted(CLIP_SUFFIXES)]
    suffix = _suffix_for(format, [end for end in known if kind_of(PurePath(f"a{end}")) in kinds])
    if suffix and (missing := formats.missing_library(PurePath(f"a{suffix}"))):
        raise UsageError(missing)
    if _is_one_file(text, sources, kinds, suffix):
        return Destination(file=as_path(text))
    return Destination(folder=as_path(text), suffix=suffix)


def destination_of_frames(text: str, source: Path, format: str | None) -> Destination:
    """Where SOURCE or DEST is a pattern. Frames may become a clip, and a clip frames."""
    destination, is_folder = as_path(text), text.endswith("/")
    suffix = _suffix_for(format, (*sorted(CLIP_SUFFIXES), *FRAME_SUFFIXES))
    if destination == STREAM:
        return Destination(destination)
    if (is_pattern(destination) or kind_of(destination) == "clip") and not is_folder:
        _require_agreement(suffix, destination)
        return Destination(destination)
    if destination.is_file() or (kind_of(destination) != "other" and not is_folder):
        raise UsageError(
            f"{destination} would be one file. Give a folder, a clip such as out.mkv, or a pattern"
            " such as out/%05d.png."
        )
    pattern = Pattern.of(source)
    if pattern and suffix and suffix in CLIP_SUFFIXES:
        return Destination(destination / _clip_name(pattern, suffix))
    return Destination(destination / source.with_suffix(suffix or source.suffix).name)


def mask_namer(names: Sequence[str]) -> Callable[[str], str]:
    """The mask of TIFF, FITS or OpenEXR is a TIFF, a clip's a Matroska clip, any other's a PNG.

    `a.jpg` beside `a.png` gets `a.jpg.png`. An optional file never changes another's mask's name.
    """
    stems = Counter(stem(name).casefold() for name in names)
    shared = {common for common, count in stems.items() if count > 1}
    stems.subtract(stem(name).casefold() for name in names if formats.is_optional(name))
    shared_anyway = {common for common, count in stems.items() if count > 1}

    def mask_name(name: str) -> str:
        format = formats.PICTURE_SUFFIXES.get(PurePath(name).suffix.lower())
        if format in ("png", "tiff"):
            return name
        if name == str(STREAM):
            return "stdin.png"
        suffix = ".mkv" if kind_of(PurePath(name)) == "clip" else ".png"
        suffix = ".tif" if format in ("fits", "exr") else suffix
        rivals = shared if formats.is_optional(name) else shared_anyway
        return f"{name if stem(name).casefold() in rivals else stem(name)}{suffix}"

    return mask_name


def mask_of_frames(source: Path) -> str:
    """The mask's name where SOURCE or DEST is a pattern."""
    named = Path("stdin") if source == STREAM else source
    return named.with_suffix(".png" if is_pattern(source) else ".mkv").name
