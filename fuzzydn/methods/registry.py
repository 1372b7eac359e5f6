"""Finds methods by name. Each has a file in `configs`, and only the chosen one is imported."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from fuzzydn.errors import unknown_name

if TYPE_CHECKING:
    from fuzzydn.methods.method import Method

DEFAULT_METHOD = "auto"

_HERE = Path(__file__).parent
_INSTALLED = _HERE.parent / "configs"
CONFIGS = _INSTALLED if _INSTALLED.is_dir() else _HERE.parents[1] / "configs"


@cache
def method_names() -> tuple[str, ...]:
    names = (path.stem for path in CONFIGS.glob("*.yaml"))
    return tuple(sorted(names, key=lambda name: (name != DEFAULT_METHOD, name)))


def module_stem(name: str) -> str:
    return name.replace("-", "_").replace("+", "_plus")


@cache
def find_method(name: str) -> Method:
    wanted = name.strip().lower().replace("_", "-")
    if wanted not in method_names():
        raise unknown_name("method", name, method_names())
    # The shallowest file of that name: deeper ones are parts of some other method.
    path = min(_HERE.glob(f"*/**/{module_stem(wanted)}.py"), key=lambda path: len(path.parts))
    module = ".".join(path.relative_to(_HERE).with_suffix("").parts)
    method: Method = import_module(f"fuzzydn.methods.{module}").METHOD
    return method
