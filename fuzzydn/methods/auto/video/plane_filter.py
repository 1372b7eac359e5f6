"""The memory that `auto` keeps for one plane of a clip, and the work of one frame on it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video.blocks import (
    MOST_SOURCES,
    Lattice,
    Source,
    room_for_sums,
    window_for,
)
from fuzzydn.methods.auto.video.canvas import WHITE, blank_canvas, mirror_rim
from fuzzydn.methods.auto.video.exposure import SAME
from fuzzydn.methods.auto.video.grain import GrainTracker
from fuzzydn.methods.auto.video.motion import Grid
from fuzzydn.methods.auto.video.raw import merge, recursion, smooth
from fuzzydn.methods.auto.video.raw.merge import Averaged, Sources
from fuzzydn.methods.auto.video.raw.noise import Noise
from fuzzydn.methods.auto.video.raw.spectra import Rules

Rows = tuple[int, int]

_STILL = np.zeros((1, 1, 2), np.float32)


class Passes(NamedTuple):
    """What filters a span of rows. The next frame needs only the first pass to be complete."""

    merge: Callable[[Rows], None]
    smooth: Callable[[Rows], None] | None = None


class PlaneFilter:
    """`mean` is the running mean of the last `age` frames, and `result` the last filtered plane."""

    def __init__(
        self, shape: tuple[int, ...], grid: Grid, lattices: tuple[Lattice, Lattice] | None
    ) -> None:
        self.height, self.width = shape
        self.grid, self._lattices = grid, lattices
        self.tracker = GrainTracker()
        self.mean, self._next_mean, self.result = (blank_canvas(*shape) for _ in range(3))
        shares = (merge if lattices else recursion).blank_shares(*shape)
        self._shares, self._next_shares = shares, shares.copy()
        self.age, self._has_shares = 0, False

    @cached_property
    def _merged(self) -> Averaged:
        return Averaged(np.zeros_like(self.mean), merge.blank_brick_shares(self.height, self.width))

    @cached_property
    def moved(self) -> list[Words]:
        """Room for the frames before and after and for the past, in line with this frame."""
        return [np.zeros_like(self.mean) for _ in range(3)]

    def past(self, before: Words) -> Words:
        """What stands for the frames so far, given the last of them."""
        return self.mean if self.age else before

    def passes(
        self, frame: Words, past: Source | None, ahead: Sequence[Source], noise: Noise, rules: Rules
    ) -> Passes:
        """For raw noise; call `advance` between the two. A cut leaves no `past`."""
        if not (self.age and self._has_shares):
            self._shares.fill(WHITE)
        self._has_shares = True
        # The kernel takes a fixed number of sources, so that it is compiled only once.
        unused = Source(frame, _STILL, SAME)
        every = [past or unused, *ahead, *[unused] * (MOST_SOURCES - 1 - len(ahead))]
        canvases, vectors, exposures = zip(*every, strict=True)
        span = (int(past is None), 1 + len(ahead))
        sources = Sources(canvases, vectors, np.array(exposures, np.float32), self._shares, *span)
        mean = Averaged(self._next_mean, self._next_shares)
        if self._lattices is None:
            how = (frame, sources, self.grid, noise.overall, noise.amount)
            return Passes(
                lambda rows: recursion.recur_band(
                    *how, rows, recursion.room_for(self.width), mean, self.result
                )
            )
        merged, (for_merging, lattice) = self._merged, self._lattices
        laying, window = (for_merging, window_for(for_merging, merge.TAPER)), window_for(lattice)

        def merge_rows(rows: Rows) -> None:
            sums = (room_for_sums(SIDE, self.width), room_for_sums(SIDE, self.width))
            given = (frame, sources, self.grid, noise, rules)
            merge.merge_band(*given, *laying, rows, sums, mean, merged)

        def smooth_rows(rows: Rows) -> None:
            sums, rule = room_for_sums(smooth.SUM_ROWS, self.width), rules.shrinkage
            smooth.smooth_band(frame, merged, noise, rule, lattice, window, rows, sums, self.result)

        return Passes(merge_rows, smooth_rows)

    def outputs_for_restoring(self) -> tuple[Words, Words]:
        """The restorer's past is its whole draft, and it keeps no shares."""
        self._has_shares = False
        return self._next_mean, self.result

    def advance(self) -> None:
        mirror_rim(self._next_mean)
        if self._lattices and self._has_shares:
            mirror_rim(self._merged.canvas)
        self.mean, self._next_mean = self._next_mean, self.mean
        self._shares, self._next_shares = self._next_shares, self._shares
        self.age += 1
