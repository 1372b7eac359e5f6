"""The arguments and options that commands share. Nothing here may import numpy or numba."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fuzzydn.cli.completion import (
    complete_effort,
    complete_method,
    complete_preset,
    complete_setting,
)
from fuzzydn.errors import UsageError

if TYPE_CHECKING:
    from fuzzydn.methods.recipe import Recipe

# Paths stay text until they are planned: a closing slash says that DEST is a folder.
Paths = Annotated[
    list[str],
    Argument(metavar="SOURCE... DEST", help="Files, folders, or - for stdin and stdout."),
]
Sources = Annotated[
    list[str], Argument(metavar="SOURCE...", help="Files, folders, or - for stdin.")
]
Method = Annotated[
    str | None,
    Option(
        "--method",
        "-m",
        metavar="NAME",
        help="A name from `fuzzydn methods`, or a chain a,b. Default: auto.",
        autocompletion=complete_method,
    ),
]
Preset = Annotated[
    str | None,
    Option(
        "--preset",
        "-p",
        metavar="NAME_OR_FILE",
        help="One of the method's presets, or your own YAML file.",
        autocompletion=complete_preset,
    ),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        "-s",
        metavar="KEY=VALUE",
        help="One parameter, over the preset. May be repeated.",
        autocompletion=complete_setting,
    ),
]
Effort = Annotated[
    str | None,
    Option(
        "--effort",
        metavar="fast|balanced|best",
        help="How much time auto spends. Default: balanced.",
        autocompletion=complete_effort,
    ),
]
Strength = Annotated[
    str | None,
    Option(
        "--strength", metavar="0..2", help="How much auto removes; 0 changes nothing. Default: 1."
    ),
]
Bayer = Annotated[
    str | None,
    Option(
        "--bayer",
        metavar="RGGB|BGGR|GRBG|GBRG",
        help="The pictures are undebayered mosaics with this pattern.",
    ),
]
Format = Annotated[
    str | None,
    Option("--format", metavar="EXT", help="Convert; otherwise each file keeps its format."),
]
Quality = Annotated[
    int | None,
    Option(
        "--quality",
        metavar="N",
        min=1,
        max=100,
        help="Quality of lossy output, such as JPEG or HEIC. Default: like the source.",
    ),
]
SkipExisting = Annotated[
    bool, Option("--skip-existing", help="Resume: leave outputs that already exist.")
]
InPlace = Annotated[bool, Option("--in-place", help="Replace the inputs; give no DEST.")]
Backup = Annotated[
    str | None,
    Option("--backup", metavar="DIR", help="First move whatever is replaced into this folder."),
]
KeepDates = Annotated[
    bool, Option("--keep-dates", help="Give each output the modification time of its input.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Only show what would be written.")]
Jobs = Annotated[
    int | None,
    Option(
        "--jobs",
        "-j",
        metavar="N",
        min=1,
        max=1024,
        help="Threads. Default: the cores this process may use.",
    ),
]
Reference = Annotated[
    str | None,
    Option("--reference", metavar="CLEAN", help="Score each result against this file or folder."),
]
Report = Annotated[
    Path | None,
    Option("--report", metavar="FILE", help="Write the records as .csv, .json or .html."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object per file on stdout.")]
Shard = Annotated[
    str | None,
    Option("--shard", metavar="I/N", help="Do only part I of N, counted from 1: for job arrays."),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster; `local` starts one here."
    ),
]
MaxPixels = Annotated[
    int | None,
    Option("--max-pixels", metavar="N", min=1, help="Raise or lower the limit on a file's size."),
]
Debug = Annotated[bool, Option("--debug", help="Show a traceback with each error.")]


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    """`--set` arguments as a dictionary. Of two with the same key, the later wins."""
    from fuzzydn.methods.parameters import normal_key

    values = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not (equals and key.strip()):
            raise UsageError(f"--set takes KEY=VALUE, as in --set sigma=12, not {setting!r}.")
        values[normal_key(key)] = value.strip()
    return values


def chosen_recipe(
    method: str | None,
    preset: str | None,
    settings: list[str] | None,
    effort: str | None = None,
    strength: str | None = None,
) -> "Recipe":
    """The checked recipe that the method options describe."""
    from fuzzydn.methods.recipe import make_recipe

    values = parse_settings(settings)
    recipe = make_recipe(method, preset, values)
    dials = {"effort": effort, "strength": strength}
    dials = {name: value for name, value in dials.items() if value is not None}
    for name, value in dials.items():
        if all(stage.name != "auto" for stage in recipe.stages):
            raise UsageError(
                f"--{name} is a dial of the method auto, not of {recipe.name}. Leave it out, or"
                f" use --set with a parameter from `fuzzydn methods {recipe.stages[0].name}`."
            )
        if name in values or f"auto.{name}" in values:
            raise UsageError(f"Give either --{name} {value} or --set {name}=..., not both.")
    if not dials:
        return recipe
    return make_recipe(method, preset, values | {f"auto.{name}": dials[name] for name in dials})
