"""`fuzzydn methods`."""

import json as json_module
import shutil
import textwrap
from collections.abc import Sequence
from typing import Annotated, Any

from typer import Argument, Option

from fuzzydn.cli import options
from fuzzydn.cli.completion import complete_method
from fuzzydn.cli.console import emit

Name = Annotated[
    str | None,
    Argument(metavar="[NAME]", help="Show this method in full.", autocompletion=complete_method),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object per method on stdout.")]

_TYPE_NAMES = {float: "number", int: "integer", bool: "switch", str: "choice", tuple: "levels"}


def _described(name: str) -> dict[str, Any]:
    from fuzzydn.methods.presets import named_presets
    from fuzzydn.methods.registry import DEFAULT_METHOD, find_method

    method = find_method(name)
    parameters = {
        key: {
            "type": _TYPE_NAMES[parameter.kind],
            "default": "auto" if parameter.default is None else parameter.default,
            "allowed": parameter.allowed,
            "help": parameter.help,
        }
        for key, parameter in method.parameters.items()
    }
    presets = {
        key: {"description": preset.description, "parameters": _checked(method, preset.values)}
        for key, preset in named_presets(method.name).items()
    }
    return {
        "name": method.name,
        "default": method.name == DEFAULT_METHOD,
        "summary": method.summary,
        "noise": method.noise,
        "source": method.source,
        "parameters": parameters,
        "presets": presets,
    }


def _checked(method: Any, values: dict[str, Any]) -> dict[str, Any]:
    parsed = {key: method.parameters[key].parse(key, value) for key, value in values.items()}
    return {key: "auto" if value is None else value for key, value in parsed.items()}


def _entries(rows: Sequence[tuple[str, str]]) -> str:
    """Names down the left, each with its text wrapped beside it."""
    indent = max(len(name) for name, _ in rows) + 4
    width = max(min(shutil.get_terminal_size((100, 0)).columns, 100) - indent, 30)
    lines = []
    for name, text in rows:
        wrapped = [line for part in text.split("\n") for line in textwrap.wrap(part, width)]
        lines.append(f"  {name}".ljust(indent) + f"\n{' ' * indent}".join(wrapped))
    return "\n".join(lines)


def _overview(methods: list[dict[str, Any]]) -> str:
    rows = [
        (m["name"], f"{'The default. ' * m['default']}{m['summary']}\nFor {m['noise']}.")
        for m in methods
    ]
    hint = "`fuzzydn methods NAME` shows a method's parameters and presets."
    return f"Methods:\n{_entries(rows)}\n\n{hint}"


def _in_full(method: dict[str, Any]) -> str:
    from fuzzydn.methods.parameters import spelt

    parameters = [
        (key, f"{entry['help']}\nDefault: {spelt(entry['default'])}. Values: {entry['allowed']}.")
        for key, entry in method["parameters"].items()
    ]
    presets = []
    for name, preset in method["presets"].items():
        values = " ".join(f"{key}={spelt(value)}" for key, value in preset["parameters"].items())
        presets.append((name, f"{preset['description']}\n{values}"))
    about = [("for", method["noise"]), ("source", method["source"])]
    sections = {
        f"{method['name']}: {method['summary']}": about,
        "Parameters (--set KEY=VALUE; levels are on the 0-255 scale):": parameters,
        "Presets (--preset NAME):": presets,
    }
    return "\n\n".join(f"{title}\n{_entries(rows)}" for title, rows in sections.items() if rows)


def command(name: Name = None, json: Json = False, debug: options.Debug = False) -> None:
    """List the methods, or show one in full.

    \b
    Examples:
      fuzzydn methods
      fuzzydn methods inrc
      fuzzydn methods --json | jq -r .name
    """
    from fuzzydn.methods.registry import method_names

    methods = [_described(each) for each in (method_names() if name is None else [name])]
    if json:
        emit("\n".join(map(json_module.dumps, methods)))
    else:
        emit(_overview(methods) if name is None else _in_full(methods[0]))
