"""Finds a peer's best settings, with the clean picture at hand: more than any user could do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

Values = tuple[float, ...]


@dataclass(frozen=True)
class Knob:
    """A setting, searched from `per_sigma` times the noise's deviation, between two limits."""

    per_sigma: float
    limit: float = math.inf
    least: float = 0.0

    def bounded(self, value: float) -> float:
        return float(f"{min(max(value, self.least), self.limit):.3g}")


def tune(score: Callable[[Values], float], knobs: Sequence[Knob], sigma: float) -> Values:
    """Move one knob at a time, in coarse and then fine steps, for as long as the score rises."""
    remembered = cache(score)
    best = tuple(knob.bounded(knob.per_sigma * sigma) for knob in knobs)
    for factor in (1.3, 1 / 1.3, 1.1, 1 / 1.1):
        for index, knob in enumerate(knobs):
            while True:
                trial = (*best[:index], knob.bounded(best[index] * factor), *best[index + 1 :])
                if remembered(trial) < remembered(best) + 0.005:
                    break
                best = trial
    return best
