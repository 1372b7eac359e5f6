"""What the shell offers for method, preset and parameter names."""

from pathlib import Path

import typer

from fuzzydn.errors import FuzzydnError


def _chain(context: typer.Context) -> list[str]:
    """The valid methods named so far on the command line."""
    from fuzzydn.methods.registry import DEFAULT_METHOD, method_names

    given = context.params.get("method") or DEFAULT_METHOD
    names = (given if isinstance(given, str) else ",".join(given)).lower().split(",")
    return [name for name in names if name in method_names()]


def complete_method(incomplete: str) -> list[str]:
    from fuzzydn.methods.registry import method_names

    earlier, comma, _ = incomplete.rpartition(",")
    return [earlier + comma + name for name in method_names()]


def complete_preset(ctx: typer.Context, incomplete: str) -> list[str]:
    from fuzzydn.methods.presets import named_presets

    names = {name for method in _chain(ctx) for name in named_presets(method)}
    folder, slash, _ = incomplete.rpartition("/")
    files = (folder + slash + path.name for path in Path(folder + slash).glob("*.y*ml"))
    return [*sorted(names), *sorted(files)]


def complete_setting(ctx: typer.Context) -> list[str]:
    from fuzzydn.methods.registry import find_method

    try:
        return sorted({f"{key}=" for name in _chain(ctx) for key in find_method(name).parameters})
    except FuzzydnError:
        return []


def complete_effort() -> list[str]:
    return ["fast", "balanced", "best"]
