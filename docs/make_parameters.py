"""Writes docs/parameters.md from the method registry: `python docs/make_parameters.py`."""

from pathlib import Path

from fuzzydn.methods.parameters import spelt
from fuzzydn.methods.presets import MOST_BYTES, named_presets
from fuzzydn.methods.registry import find_method, method_names

PAGE = Path(__file__).with_name("parameters.md")

INTRODUCTION = f"""<!-- Written by docs/make_parameters.py; edit that, or the method itself. -->
# Parameters and presets

Every method runs without settings. To change one, use a preset or `--set`: a method's defaults
come first, then the preset, then `--set`. Levels and thresholds are on the 0-255 scale whatever
the bit depth, and `auto` as a value means that it is measured from the picture.
[Methods](methods.md) says which method to choose.

```sh
fuzzydn methods inrc
fuzzydn denoise -m inrc --preset dense --set k2=4 sample_data/noisy/astronaut.png out/dense.png
fuzzydn denoise -m inrc,fuzzyshrink --set inrc.steps=1 sample_data/noisy/cat.png out/chain.png
```

In a chain, `key` goes to every method that has it, and `method.key` to that method alone.

## Your own preset

`--preset mine.yaml` reads a file of `key: value` lines. `method` and `description` are optional,
and `--method` overrides the file's.

```yaml
description: Negatives from the old scanner
method: inrc,fuzzyshrink
sigma: 6
inrc:          # short for inrc.steps and inrc.k
  steps: 1
  k: 3
```

| in a preset file | rule |
|---|---|
| encoding | UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; any line ends |
| keys | any letter case, with `-` or `_`; each only once |
| numbers | `0.001`, `1e-3` or `"0.001"`; a decimal comma is an error |
| switches | `on` or `off`; also `true`, `false`, `yes`, `no` |
| lists | `[0, 255]` or `0,255` |
| indentation | spaces or tabs, but not both |
| YAML tags and aliases | refused |
| size | at most {MOST_BYTES // 1024} KiB |

An error names the file and the line. The built-in presets are in `configs/`; a copy of one of those
files works as your own once all its presets but one are deleted.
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
