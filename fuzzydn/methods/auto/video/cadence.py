"""Finds the frames that only repeat the one before, exactly or as nearly as a codec leaves them.

A still scene changes little too. So near copies count only in a short run between real steps.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import kernel
from fuzzydn.layout import Frame, Plane

MOST_COPIES = 11
"""In a row: two pictures a second. The frames of a longer run are not held back."""
FROZEN = 1.5
"""Squared levels. A quarter of a copy's blocks change by less; fresh noise changes all by more."""
LARGEST = 12.0**2
"""Squared levels. A block that changes by more has moved, whatever the rest does."""
MEAN_RATIO, WORST_RATIO = 5.0, 3.0
"""How much more the steps around a run must change: on average, and in their worst block."""
SAMPLED_ROWS = 8
"""Of blocks. They settle it for nearly every frame that has fresh noise."""


@kernel
def _sum_squares(first: Plane, second: Plane, stride: int, sums: NDArray[np.float32]) -> None:
    for row in range(len(sums)):
        out = sums[row]
        for y in range(row * stride, min(row * stride + SIDE, len(first))):
            own, theirs = first[y], second[y]
            for x in range(len(own)):
                change = np.float32(own[x]) - np.float32(theirs[x])
                out[x] += change * change


class _Step:
    """From one frame to the next."""

    def __init__(self, before: Frame, frame: Frame, peak: float) -> None:
        self.before, self.frame = before, frame
        self._pairs = list(zip(before, frame, strict=True))
        self._scale = np.full(SIDE, (255 / peak / SIDE) ** 2, np.float32)
        sample = self._changes(*self._pairs[0], max(len(frame[0]) // SAMPLED_ROWS, SIDE))
        self.frozen = np.count_nonzero(sample < FROZEN) >= len(sample) / 4
        self.exact = not sample.any() and all(np.array_equal(*pair) for pair in self._pairs)
        self._moved = sample.max() > LARGEST

    def _changes(self, first: Plane, second: Plane, stride: int) -> NDArray[np.float32]:
        height, width = first.shape
        sums = np.zeros((-(-height // stride), width + -width % SIDE), np.float32)
        _sum_squares(first, second, stride, sums)
        return sums.reshape(-1, SIDE) @ self._scale

    @cached_property
    def size(self) -> tuple[float, float]:
        """The mean square of the change, and that of its worst block."""
        changes = np.concatenate([self._changes(*pair, SIDE) for pair in self._pairs])
        return float(changes.mean()), float(changes.max())

    def is_slight(self, beside: "_Step | None") -> bool:
        if self.exact:
            return True
        if not self.frozen or self._moved or not self.size[1] <= LARGEST:
            return False
        mean, worst = beside.size if beside else (np.inf, np.inf)
        return MEAN_RATIO * self.size[0] < mean and WORST_RATIO * self.size[1] < worst


class Cadence:
    """Gives the frames back in order, a few later, each with whether it is a copy."""

    def __init__(self, peak: float) -> None:
        self._peak = peak
        self._last: Frame | None = None
        self._opening: _Step | None = None
        self._run: list[_Step] = []

    def push(self, frame: Frame) -> list[tuple[Frame, bool]]:
        before, self._last = self._last, frame
        if before is None:
            return [(frame, False)]
        step = _Step(before, frame, self._peak)
        if step.exact and not self._run:
            return [(frame, True)]
        near = [held for held in self._run if not held.exact]
        # At the start there is nothing to compare with, and a real step may be slight as well.
        closes = not self._opening and near and all(held.is_slight(step) for held in near)
        if step.is_slight(self._opening) and not (closes and step.size[0] > FROZEN):
            self._run.append(step)
            if len(self._run) <= MOST_COPIES:
                return []
            self._opening = step if not step.exact else near[-1]
            return self._release(copies=False)
        self._opening = step
        copies = all(held.is_slight(step) for held in near) and self._stays_put(step)
        return [*self._release(copies), (frame, False)]

    def flush(self) -> list[tuple[Frame, bool]]:
        return self._release(self._opening is not None and self._stays_put(self._opening))

    def _stays_put(self, beside: _Step) -> bool:
        """The slight steps of a slow fade add up, and those of copies do not."""
        if len(self._run) < 2:
            return True
        return _Step(self._run[0].before, self._run[-1].frame, self._peak).is_slight(beside)

    def _release(self, copies: bool) -> list[tuple[Frame, bool]]:
        run, self._run = self._run, []
        return [(step.frame, copies or step.exact) for step in run]
