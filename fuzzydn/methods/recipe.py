"""Turns a method name, a preset and single values into checked settings for each stage."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fuzzydn.errors import UsageError, unknown_name
from fuzzydn.methods.method import Method
from fuzzydn.methods.parameters import normal_key
from fuzzydn.methods.presets import is_preset_file, named_presets, read_preset
from fuzzydn.methods.registry import DEFAULT_METHOD, find_method


@dataclass(frozen=True)
class Stage:
    name: str
    settings: Any

    @property
    def method(self) -> Method:
        return find_method(self.name)


@dataclass(frozen=True)
class Recipe:
    """One method or a chain, ready to run. It pickles, so it can travel to a worker."""

    stages: tuple[Stage, ...]

    @property
    def name(self) -> str:
        return ",".join(stage.name for stage in self.stages)


def _assign(chain: list[Method], values: list[dict[str, Any]], given: Mapping[str, Any]) -> None:
    """`key` goes to every stage that has it, `method.key` to that method alone."""
    # Prefixed keys come last, so that they win over plain ones.
    for spelling, value in sorted(given.items(), key=lambda entry: "." in entry[0]):
        prefix, _, key = normal_key(spelling).rpartition(".")
        named = [method for method in chain if prefix in ("", normal_key(method.name))]
        if not named:
            raise unknown_name(f"method in '{spelling}':", prefix, [m.name for m in chain])
        if not any(key in method.parameters for method in named):
            known = dict.fromkeys(name for method in named for name in method.parameters)
            owners = ",".join(method.name for method in named)
            raise unknown_name(f"parameter of {owners}:", key, known)
        for method, chosen in zip(chain, values, strict=True):
            if method in named and key in method.parameters:
                chosen[key] = method.parameters[key].parse(key, value)


def _assign_named_preset(chain: list[Method], values: list[dict[str, Any]], name: str) -> None:
    wanted = name.strip().lower().replace("_", "-").replace(" ", "-")
    known = dict.fromkeys(preset for method in chain for preset in named_presets(method.name))
    if wanted not in known:
        raise unknown_name(f"preset of {','.join(method.name for method in chain)}:", name, known)
    for method, chosen in zip(chain, values, strict=True):
        if preset := named_presets(method.name).get(wanted):
            _assign([method], [chosen], preset.values)


@contextmanager
def _at_line(path: object, line: int) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{path}, line {line}: {error}") from None


def make_recipe(
    method: str | None = None,
    preset: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Recipe:
    """Precedence: the method's defaults, then the preset, then `overrides`.

    Without `method`, it is the one that a preset file names, or else the default.
    """
    own = read_preset(Path(preset)) if preset is not None and is_preset_file(preset) else None
    place: AbstractContextManager[None] = nullcontext()
    if method is None and own and own.method:
        method, place = own.method, _at_line(preset, own.lines["method"])
    names = DEFAULT_METHOD if method is None else method
    with place:
        chain = [find_method(name) for name in names.split(",")]
    values: list[dict[str, Any]] = [{} for _ in chain]
    if own:
        for key in sorted(own.values, key=lambda key: "." in key):
            with _at_line(preset, own.lines[key]):
                _assign(chain, values, {key: own.values[key]})
    elif preset is not None:
        _assign_named_preset(chain, values, str(preset))
    _assign(chain, values, overrides or {})
    pairs = zip(chain, values, strict=True)
    return Recipe(tuple(Stage(method.name, method.settings(**chosen)) for method, chosen in pairs))
