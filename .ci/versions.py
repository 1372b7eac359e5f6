"""Prints the versions at either end of what fuzzydn supports.

newest-python          the path of the newest CPython on this machine
lower-bounds [EXTRA]   the dependencies, or an extra's, each pinned to its lower bound
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
# Wheels of the compiled libraries come only for final releases, and only with the GIL.
PROBE = """
import ensurepip, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def version_of(python: Path) -> list[int]:
    """Empty for one that does not run or cannot make a virtual environment."""
    try:
        done = subprocess.run([python, "-c", PROBE], capture_output=True, text=True)
    except OSError:
        return []
    return [int(number) for number in done.stdout.split()]


def newest_python() -> Path:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = [path for folder in folders for path in folder.glob("python3*")]
    named = [path for path in found if re.fullmatch(r"python3(\.\d+)?", path.name)]
    return max([Path(sys.executable), *named], key=version_of)


def lower_bounds(extra: str | None = None) -> list[str]:
    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    listed = project["optional-dependencies"][extra] if extra else project["dependencies"]
    if unbounded := [line for line in listed if ">=" not in line]:
        sys.exit(f"No lower bound in {PROJECT.name}: {', '.join(unbounded)}")
    return [re.sub(r">=([\d.]+)", r"==\1", line) for line in listed]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["newest-python"]:
            print(newest_python())
        case ["lower-bounds", *extra]:
            print(*lower_bounds(*extra), sep="\n")
        case _:
            sys.exit(__doc__)
