"""Typed parameters: declared once on a method's settings, read from any spelling users type."""

import dataclasses
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from fuzzydn.errors import UsageError, unknown_name

_SWITCH_WORDS = dict.fromkeys(("on", "true", "yes", "1"), True) | dict.fromkeys(
    ("off", "false", "no", "0"), False
)


def normal_key(key: object) -> str:
    """Keys match in any letter case, with `-` or `_`."""
    return str(key).strip().lower().replace("-", "_")


@dataclass(frozen=True)
class Parameter:
    """`kind` is float, int, bool, str or tuple (of levels). A default of None is spelt `auto`."""

    kind: type
    default: Any
    help: str
    low: float = 0
    high: float = 0
    choices: tuple[Any, ...] = ()

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.kind is bool:
            words = "on, off"
        elif self.choices:
            words = ", ".join(map(str, self.choices))
        else:
            words = f"{'a list of ' if self.kind is tuple else ''}{self.low:g} to {self.high:g}"
        return f"auto, {words}" if self.default is None else words

    def parse(self, name: str, value: object) -> Any:
        text = str(value).strip().lower()
        if self.default is None and (value is None or text == "auto"):
            return None
        if self.kind is bool and text in _SWITCH_WORDS:
            return _SWITCH_WORDS[text]
        if self.kind is str:
            if text not in self.choices:
                raise unknown_name(f"value for {name}:", str(value), self.choices)
            return text
        if self.kind is tuple:
            items = text.strip("[]()").replace(",", " ").split()
            if isinstance(value, list | tuple):
                items = list(value)
            if items:
                return tuple(self._number(name, item, int) for item in items)
        elif self.kind is not bool:
            return self._number(name, value, self.kind)
        raise UsageError(f"{name} cannot be '{value}'. Use: {self.allowed}.")

    def _number(self, name: str, value: object, kind: type) -> Any:
        try:
            usable = isinstance(value, Real | str) and not isinstance(value, bool)
            number = float(str(value)) if usable else math.nan
        except ValueError:
            number = math.nan
        if math.isnan(number):
            comma = " Write decimals with a point." if "," in str(value) else ""
            raise UsageError(f"{name} must be a number ({self.allowed}), not '{value}'.{comma}")
        if not (number in self.choices if self.choices else self.low <= number <= self.high):
            raise UsageError(f"{name} = {value} is out of range. Use: {self.allowed}.")
        if kind is int and not number.is_integer():
            raise UsageError(f"{name} must be a whole number ({self.allowed}), not {value}.")
        return kind(number)


def _declare(parameter: Parameter) -> Any:
    return dataclasses.field(default=parameter.default, metadata={"parameter": parameter})


def number(default: float | None, low: float, high: float, help: str) -> Any:
    return _declare(
        Parameter(float, default if default is None else float(default), help, low, high)
    )


def whole(default: int | None, low: int, high: int, help: str) -> Any:
    return _declare(Parameter(int, default, help, low, high))


def switch(default: bool | None, help: str) -> Any:
    return _declare(Parameter(bool, default, help))


def choice(default: Any, choices: tuple[str, ...] | tuple[int, ...], help: str) -> Any:
    return _declare(Parameter(type(choices[0]), default, help, choices=choices))


def levels(help: str) -> Any:
    return _declare(Parameter(tuple, None, help, 0, 255))


def parameters_of(settings: type) -> dict[str, Parameter]:
    return {field.name: field.metadata["parameter"] for field in dataclasses.fields(settings)}


def require_below(settings: object, lower: str, upper: str) -> None:
    """For a settings class's `__post_init__`: two parameters that must be in order."""
    low, high = getattr(settings, lower), getattr(settings, upper)
    if low >= high:
        raise UsageError(f"{lower} ({low:g}) must be below {upper} ({high:g}).")


def spelt(value: object) -> str:
    """A value as users would type it."""
    if value is None:
        return "auto"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        return ",".join(map(spelt, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
