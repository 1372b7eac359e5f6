"""Writes docs/parameters.md from the method registry: `python docs/make_parameters.py`."""

from pathlib import Path

from fuzzydn.methods.parameters import spelt
from fuzzydn.methods.presets import named_presets
from fuzzydn.methods.registry import find_method, method_names

PAGE = Path(__file__).with_name("parameters.md")

INTRODUCTION = """<!-- Written by docs/make_parameters.py; edit that, or the method itself. -->
# Parameters

Every method runs without settings. To change one, use `--set KEY=VALUE` or a [preset](presets.md).
Levels and thresholds are on [the 0-255 scale](science.md#depths-and-ranges) whatever the bit depth,
and `auto` as a value means that it is measured from the picture. [Methods](methods.md) says which
method to choose.
"""


def _row(*cells: str) -> str:
    return f"| {' | '.join(cell.replace('|', '&#124;') for cell in cells)} |"


def _section(name: str) -> str:
    method = find_method(name)
    lines = [f"## {name}", "", f"{method.summary} For {method.noise}.", ""]
    lines.append(f"Source: {method.source}.")
    if method.parameters:
        lines += ["", _row("parameter", "default", "values", "meaning"), "|---|---|---|---|"]
    for key, parameter in method.parameters.items():
        lines.append(_row(f"`{key}`", spelt(parameter.default), parameter.allowed, parameter.help))
    if named_presets(name):
        lines += ["", _row("preset", "sets", "purpose"), "|---|---|---|"]
    for key, preset in named_presets(name).items():
        values = " ".join(f"`{entry}={spelt(value)}`" for entry, value in preset.values.items())
        lines.append(_row(f"`{key}`", values or "the defaults", preset.description))
    return "\n".join(lines) + "\n"


def page() -> str:
    return "\n".join([INTRODUCTION, *map(_section, method_names())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
