"""Record fields as people read them, in a terminal or on a page."""

import math
from typing import Any

from fuzzydn.metrics.names import BEFORE, FIELDS

MISSING = "-"
_HEADINGS = {"input": "File", "impulse_density": "Impulses"}


def heading(name: str, unit: bool = True) -> str:
    field = FIELDS.get(name.removesuffix(BEFORE))
    if field is None:
        return _HEADINGS.get(name, name.replace("_", " ").capitalize())
    label = field.label + (" before" if name.endswith(BEFORE) else "")
    return f"{label} ({field.unit})" if unit and field.unit else label


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def cell_text(name: str, value: Any) -> str:
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {cell_text(key, item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(cell_text(name, item) for item in value)
    if not is_number(value) or not math.isfinite(value):
        return str(value)
    if field := FIELDS.get(name.removesuffix(BEFORE)):
        return f"{value:.{field.digits}f}"
    if name == "impulse_density":
        return f"{value:.2%}"
    if name == "seconds":
        return f"{value:.4f}"
    return str(value) if isinstance(value, int) else f"{value:.4g}"
