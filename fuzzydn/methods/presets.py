"""Named presets from `configs`, and users' own preset files."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from fuzzydn.errors import UsageError
from fuzzydn.methods.parameters import normal_key
from fuzzydn.methods.preset_syntax import Entry, Value, parse, wrong_line
from fuzzydn.methods.registry import CONFIGS

MOST_BYTES = 64 * 1024


@dataclass(frozen=True)
class Preset:
    """Parameter values as written, not yet checked. A user's file may also name its method.

    `lines` gives the line of each key, `method` included, for messages.
    """

    values: dict[str, Value]
    description: str = ""
    method: str | None = None
    lines: dict[str, int] = field(default_factory=dict)


def _flattened(entries: list[Entry]) -> list[Entry]:
    """A block under a method's name is short for `method.key` lines."""
    flat = []
    for entry in entries:
        inner = [Entry(f"{entry.key}.{e.key}", e.line, e.value, e.block) for e in entry.block]
        flat += _flattened(inner) or [entry]
    return flat


def _by_key(entries: list[Entry]) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for entry in entries:
        first = found.setdefault(normal_key(entry.key), entry)
        if first is not entry:
            cause = f"'{entry.key}' is already set on line {first.line}. Keep one of the two."
            raise wrong_line(entry.line, cause)
    return found


def _joined(value: Value) -> str:
    return ",".join(value) if isinstance(value, list) else value


def _preset(entries: list[Entry]) -> Preset:
    found = _by_key(_flattened(entries))
    for key, entry in found.items():
        if not entry.value and key != "description":
            cause = f"'{entry.key}' has no value. Give it one, or remove the line."
            raise wrong_line(entry.line, cause)
    values = {key: entry.value for key, entry in found.items()}
    description, method = _joined(values.pop("description", "")), _joined(values.pop("method", ""))
    return Preset(values, description, method or None, {key: e.line for key, e in found.items()})


@cache
def named_presets(method: str) -> dict[str, Preset]:
    document = _by_key(parse((CONFIGS / f"{method}.yaml").read_bytes()))
    return {entry.key: _preset(entry.block) for entry in document["presets"].block}


def is_preset_file(preset: str | Path) -> bool:
    path = Path(preset)
    return isinstance(preset, Path) or bool(path.suffix) or len(path.parts) > 1


def _own_preset(entries: list[Entry]) -> Preset:
    collection = _by_key(entries).get("presets")
    if collection is None:
        return _preset(entries)
    # A copy of a file from `configs` says which preset is meant only if it holds just one.
    if len(collection.block) > 1:
        names = ", ".join(entry.key for entry in collection.block)
        raise wrong_line(
            collection.line,
            f"this file holds several presets ({names}). Delete all but the one you want, or"
            " choose a built-in one by its name alone, as in --preset NAME.",
        )
    chosen = [line for entry in collection.block for line in entry.block]
    return _preset([entry for entry in entries if entry is not collection] + chosen)


def read_preset(path: Path) -> Preset:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise UsageError(
            f"{path}: cannot read this preset: {error.strerror}. Give the path of a YAML file, or"
            " a name from `fuzzydn methods METHOD`."
        ) from error
    if len(content) > MOST_BYTES:
        raise UsageError(
            f"{path}: a preset may hold at most {MOST_BYTES // 1024} KiB. Is this the right file?"
        )
    try:
        entries = parse(content)
        preset = _own_preset(entries)
    except UsageError as error:
        raise UsageError(f"{path}, {error}") from None
    if not entries:
        raise UsageError(f"{path}: this preset is empty. Write one 'key: value' on each line.")
    return preset
