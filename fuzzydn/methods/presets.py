"""Named presets from `configs`, and users' own preset files."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from fuzzydn.errors import UsageError
from fuzzydn.methods.parameters import normal_key
from fuzzydn.methods.registry import CONFIGS


@dataclass(frozen=True)
class Preset:
    """Parameter values as written, not yet checked. A user's file may also name its method."""

    values: dict[str, Any]
    description: str = ""
    method: str | None = None


def _preset(entries: dict[Any, Any]) -> Preset:
    values = {normal_key(key): value for key, value in entries.items()}
    description, method = values.pop("description", ""), values.pop("method", None)
    return Preset(values, str(description), None if method is None else str(method))


@cache
def named_presets(method: str) -> dict[str, Preset]:
    document = yaml.safe_load((CONFIGS / f"{method}.yaml").read_text(encoding="utf-8"))
    return {name: _preset(entries) for name, entries in document["presets"].items()}


def is_preset_file(preset: str | Path) -> bool:
    path = Path(preset)
    return isinstance(preset, Path) or bool(path.suffix) or len(path.parts) > 1


def read_preset(path: Path) -> Preset:
    try:
        document = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise UsageError(f"{path}: cannot read this preset: {error}") from error
    if not isinstance(document, dict):
        raise UsageError(f"{path}: a preset is a list of 'key: value' lines.")
    return _preset(document)
