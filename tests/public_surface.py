"""Lists everything that a user's program or script may rely on, one fact to a line.

`python tests/public_surface.py > tests/public_surface.txt` records it, at a release and only then.
"""

import csv
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import typer

import fuzzydn
from fuzzydn.cli.app import make_app
from fuzzydn.cli.status import ExitStatus
from fuzzydn.methods.presets import named_presets
from fuzzydn.methods.registry import find_method, method_names
from fuzzydn.metrics import names as metric_names
from fuzzydn.noise.kinds import KINDS

PICTURE = np.random.default_rng(0).integers(60, 200, (48, 48, 3), np.uint8)
RUNS = {
    # A word with a dot is a file in the working folder.
    "denoise": "denoise -m median --reference clean.png noisy.png out.png",
    "denoise-dry-run": "denoise -m median --dry-run noisy.png planned.png",
    "denoise-failed": "denoise -m median broken.png none.png",
    "video": "video -m median --reference clean.y4m noisy.y4m out.y4m",
    "add-noise": "add-noise -n random:5% --seed 1 clean.png added.png",
    "add-noise-clip": "add-noise -n random:5% --seed 1 clean.y4m added.y4m",
    "evaluate": "evaluate clean.png noisy.png",
    "evaluate-clip": "evaluate clean.y4m noisy.y4m",
    "inspect": "inspect noisy.png",
    "inspect-clip": "inspect noisy.y4m",
    "compare": "compare clean.png -n random:5% -m median",
}
JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list"}


def _fields(label, value):
    """Each key at any depth, and its type unless null. What `parameters` holds may change."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield f"{label}.{key}"
            if key != "parameters":
                yield from _fields(f"{label}.{key}", member)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for member in value:
            yield from _fields(f"{label}[]", member)
    elif type(value) in JSON_TYPES:
        yield f"{label} is {JSON_TYPES[type(value)]}"


def python():
    for name in fuzzydn.__all__:
        member = getattr(fuzzydn, name)
        yield f"python {name}"
        if inspect.isclass(member):
            yield from (f"python {name} is a {base.__name__}" for base in member.__mro__[1:-2])
        elif inspect.isfunction(member):
            for place, argument in enumerate(inspect.signature(member).parameters.values()):
                spelling = argument.replace(annotation=argument.empty)
                yield f"python {name}({spelling})"
                if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                    yield f"python {name}({argument.name}) is at {place}"
    yield from _fields("python estimate_noise()", fuzzydn.estimate_noise(PICTURE))
    yield from _fields("python evaluate()", fuzzydn.evaluate(PICTURE, PICTURE // 2))


def commands():
    group = typer.main.get_command(make_app())
    for name, command in {"fuzzydn": group, **group.commands}.items():
        yield f"command {name}"
        for option in command.params:
            if option.param_type_name == "option":
                for flag in (*option.opts, *option.secondary_opts):
                    yield f"command {name} {flag}" + " VALUE" * (not option.is_flag)
                    if option.multiple:
                        yield f"command {name} {flag} repeats"
    yield from (f"exit {status.name} {status.value}" for status in ExitStatus)


def names():
    for method in method_names():
        yield f"method {method}"
        yield from (f"preset {method} {preset}" for preset in named_presets(method))
        for key, parameter in find_method(method).parameters.items():
            yield f"parameter {method} {key}"
            if parameter.kind is bool:
                values = ["on", "off"]
            else:
                values = list(parameter.choices or (parameter.low, parameter.high))
            values += ["auto"] * (parameter.default is None)
            yield from (f"accepts {method} {key} {value}" for value in values)
    for kind, declared in KINDS.items():
        yield from (f"noise {name} is {kind}" for name in (kind, *declared.aliases))
    for name in (*metric_names.METRICS, *metric_names._ALIASES):
        for field in metric_names.fields_of(metric_names.parse_metrics([name])):
            yield f"metric {name} gives {field}"


def _write_inputs(folder):
    noisy = fuzzydn.add_noise(PICTURE, "random:5%", seed=1)
    for name, picture in (("clean", PICTURE), ("noisy", noisy)):
        iio.imwrite(folder / f"{name}.png", picture)
        frames = b"".join(b"FRAME\n" + picture[:, :, c].tobytes() for c in range(3))
        (folder / f"{name}.y4m").write_bytes(b"YUV4MPEG2 W48 H48 F25:1 Ip A1:1 Cmono\n" + frames)
    (folder / "broken.png").write_bytes(b"not a picture")


def records(run, folder):
    """`run` takes a command's arguments and gives its stdout."""
    _write_inputs(folder)
    for label, line in RUNS.items():
        arguments = [str(folder / word) if "." in word else word for word in line.split()]
        report, sheet = folder / f"{label}.json", folder / f"{label}.csv"
        printed = run(*arguments, "--json", "--report", str(report))
        yield from _fields(f"record {label}", [json.loads(row) for row in printed.splitlines()])
        if "--dry-run" not in arguments:
            document = json.loads(report.read_text(encoding="utf-8"))
            yield f"report {label} has version {document['format_version']}"
            yield from _fields(f"report {label}", document | {"records": []})
            run(*arguments, "--report", str(sheet))
            header = next(csv.reader(sheet.read_text(encoding="utf-8-sig").splitlines()))
            yield from (f"column {label} {column}" for column in header)
    described = [json.loads(row) for row in run("methods", "median", "--json").splitlines()]
    yield from _fields("record methods", described)


def surface(run, folder):
    return {*python(), *commands(), *names(), *records(run, folder)}


def _run_installed(*arguments):
    command = [sys.executable, "-m", "fuzzydn", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(sorted(surface(_run_installed, Path(scratch)))))
