"""The kinds of noise that can be added, and the `KIND:LEVEL` text that names them."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from fuzzydn.errors import UsageError, name_key, unknown_name


@dataclass(frozen=True)
class Level:
    """What the number after the colon means. A `share` may also be written as a percentage."""

    name: str
    low: float
    high: float
    example: str
    share: bool = False


DENSITY = Level("density", 0, 1, "10%", share=True)
SPREAD = Level("relative standard deviation", 0, 1, "20%", share=True)
SIGMA = Level("standard deviation in levels of 0-255", 0, 255, "10")
ALPHA = Level("alpha", 0.01, 2, "0.7")
PHOTONS = Level("number of photons per level", 0.001, 1e6, "1")


@dataclass(frozen=True)
class Kind:
    level: Level
    family: Literal["impulse", "grain"]
    aliases: tuple[str, ...]


KINDS = {
    "salt-pepper": Kind(DENSITY, "impulse", ("salt-and-pepper", "s&p", "sp", "saturated")),
    "salt-pepper-partial": Kind(DENSITY, "impulse", ("type-i", "type-1")),
    "fixed": Kind(DENSITY, "impulse", ("fixed-valued",)),
    "random": Kind(
        DENSITY, "impulse", ("random-channel", "random-valued", "rvin", "type-iii", "type-3")
    ),
    "random-pixel": Kind(DENSITY, "impulse", ("ctri", "type-ii", "type-2")),
    "random-partial": Kind(DENSITY, "impulse", ("cpri",)),
    "random-independent": Kind(DENSITY, "impulse", ("ciri",)),
    "random-correlated": Kind(DENSITY, "impulse", ("ccri",)),
    "alpha-stable": Kind(ALPHA, "grain", ("stable", "type-iv", "type-4")),
    "gaussian": Kind(SIGMA, "grain", ("gauss", "awgn")),
    "poisson": Kind(PHOTONS, "grain", ("shot",)),
    "speckle": Kind(SPREAD, "grain", ("multiplicative",)),
}
EXTREMES = (0.0, 255.0)

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_JOIN = re.compile(r"[+,]\s*(?=[A-Za-z])")


@dataclass(frozen=True)
class Noise:
    """One kind at one level. `values` are the levels that a fixed-valued impulse can take."""

    kind: str
    level: float
    values: tuple[float, ...] = EXTREMES

    def __str__(self) -> str:
        """The text that `parse_noise` reads back."""
        share = KINDS[self.kind].level.share
        level = f"{100 * self.level:.10g}%" if share else f"{self.level:.10g}"
        values = ",".join(f"{value:.10g}" for value in self.values)
        return f"{self.kind}:{level}" + (f":{values}" if self.kind == "fixed" else "")


def _kind(name: str) -> str:
    for known, kind in KINDS.items():
        if name_key(name) in map(name_key, (known, *kind.aliases)):
            return known
    if name_key(name) == "mixed":
        raise UsageError("For mixed noise name each part, as in gaussian:10+random:5%.")
    raise unknown_name("noise", name, KINDS)


def _number(text: str) -> float:
    """NaN, which lies in no range, for anything but a plain decimal number."""
    return float(text) if _NUMBER.fullmatch(text.strip()) else math.nan


def _level(kind: str, text: str) -> float:
    level, text = KINDS[kind].level, text.strip()
    if not text:
        if level is PHOTONS:
            return 1.0
        raise UsageError(f"The noise '{kind}' needs its {level.name}: {kind}:{level.example}.")
    percent = level.share and text.endswith("%")
    value = _number(text[:-1]) / 100 if percent else _number(text)
    if level.low <= value <= level.high:
        return abs(value)
    bounds = "0 to 1, or 0% to 100%" if level.share else f"{level.low:g} to {level.high:,.0f}"
    advice = f"For example: {kind}:{level.example}."
    if level.share and not percent and 1 < value <= 100:
        advice = f"For {value:g} percent write {kind}:{value:g}% or {kind}:{value / 100:g}."
    raise UsageError(f"In '{kind}:{text}', the {level.name} must be from {bounds}. {advice}")


def _values(kind: str, text: str) -> tuple[float, ...]:
    if kind != "fixed":
        raise UsageError(f"The noise '{kind}' takes one level: {kind}:{KINDS[kind].level.example}.")
    values = tuple(map(_number, text.split(",")))
    if not all(0 <= value <= 255 for value in values):
        raise UsageError(
            f"The values of fixed noise are levels from 0 to 255, not '{text}'."
            " For example: fixed:10%:0,128,255."
        )
    return tuple(map(abs, values))


def parse_noise(text: str) -> Noise:
    """`KIND:LEVEL`, or `fixed:LEVEL:VALUE,VALUE...`."""
    name, _, rest = text.partition(":")
    level, more, values = rest.partition(":")
    kind = _kind(name.strip())
    return Noise(kind, _level(kind, level), _values(kind, values) if more else EXTREMES)


def parse_noises(*texts: str) -> tuple[Noise, ...]:
    """Noises in the order they apply. One text may hold several: `gaussian:10+random:5%`."""
    if not texts:
        raise UsageError("Name at least one noise, such as salt-pepper:10% or gaussian:10.")
    return tuple(parse_noise(part) for text in texts for part in _JOIN.split(text))


def describe(noises: tuple[Noise, ...]) -> str:
    return "+".join(map(str, noises))
