"""Limits that a score must keep, from `--fail-below` and `--fail-above`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from fuzzydn.errors import UsageError
from fuzzydn.metrics.names import FIELDS, find_field

Side = Literal["below", "above"]
_EXAMPLES = {"below": "psnr=30", "above": "mae=2.5"}


@dataclass(frozen=True)
class Gate:
    """Fails a figure that lies on `side` of `limit`, and one that is missing."""

    field: str
    side: Side
    limit: float

    def complaint(self, scores: Mapping[str, Any]) -> str | None:
        label, value = FIELDS[self.field].label, scores.get(self.field)
        if value is None or math.isnan(value):
            return f"{label} has no value here, so it cannot pass --fail-{self.side}."
        if value < self.limit if self.side == "below" else value > self.limit:
            # In full where rounding would show the limit itself.
            shown = f"{value:.{FIELDS[self.field].digits}f}"
            shown = repr(value) if float(shown) == self.limit else shown
            return f"{label} is {shown}, {self.side} the limit of {self.limit:g}."
        return None


def parse_gates(side: Side, texts: Iterable[str] | None) -> tuple[Gate, ...]:
    """Each text is `METRIC=LIMIT`, or several of them with commas."""
    gates = []
    for text in texts or ():
        for part in text.split(","):
            name, _, number = part.partition("=")
            try:
                limit = float(number)
            except ValueError:
                limit = math.nan
            if math.isnan(limit):
                raise UsageError(
                    f"--fail-{side} takes METRIC=LIMIT, as in {_EXAMPLES[side]}, not {text!r}."
                )
            gates.append(Gate(find_field(name.strip()), side, limit))
    return tuple(gates)
