"""The memory that `auto` keeps for one plane of a clip, and the work of one frame on it."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.video import merge, recursion
from fuzzydn.methods.auto.video.canvas import WHITE, Coding, blank_canvas, mirror_rim
from fuzzydn.methods.auto.video.compressed.features import Source
from fuzzydn.methods.auto.video.exposure import SAME
from fuzzydn.methods.auto.video.grain import BINS, REGIONS, Grain, GrainTracker
from fuzzydn.methods.auto.video.merge import LEVELS, MOST_SOURCES, PLACES, Lattice, Noise, Sources
from fuzzydn.methods.auto.video.motion import Grid
from fuzzydn.methods.auto.video.spectra import Rules

FAINT, PLAIN = 1.2, 2.2
"""Deviations in levels. Faint uneven noise is what any compressed clip has, however clean."""
FROZEN = 0.4
WIDER = 1.2
"""For each unit of unevenness: the noise that never averages out, and the extra changing noise."""
_STILL = np.zeros((1, 1, 2), np.float32)


def _interpolation(size: int, count: int) -> NDArray[np.float64]:
    """The matrix that spreads `count` values over a table of `size`."""
    places = (np.arange(size) + 0.5) * count / size - 0.5
    return np.array([np.interp(places, range(count), row) for row in np.eye(count)]).T


_BETWEEN_BINS = _interpolation(LEVELS, BINS)
_BETWEEN_REGIONS = _interpolation(PLACES, REGIONS)


def noise_for(grain: Grain, coding: Coding, strength: float, clips: bool) -> Noise:
    """Below strength 1 a part of the change is applied; above it the noise counts as larger."""
    deviation = np.sqrt(grain.variance)
    plain = min(max((deviation / coding.unit - FAINT) / (PLAIN - FAINT), 0), 1)
    # Noise that a codec copies from frame to frame neither shows in differences nor averages out.
    excess = plain * (grain.unevenness - 1)
    more = max(strength, 1.0)
    variance = max(grain.variance, 1e-3) * (1 + WIDER * excess) * more
    return Noise(
        (1 / (variance * grain.shape)).astype(np.float32),
        (1 / (_BETWEEN_BINS @ grain.by_level)).astype(np.float32),
        (1 / (_BETWEEN_REGIONS @ grain.by_place @ _BETWEEN_REGIONS.T)).astype(np.float32),
        (float(more), float(more * FROZEN * excess / (1 + WIDER * excess))),
        float(deviation) if clips else 0.0,
        255 * coding.unit,
        float(min(strength, 1)),
    )


def _precisions(noise: Noise) -> NDArray[np.float32]:
    """As `recursion` needs them. Coarse noise moves a window's mean more than white noise does."""
    variances = 1 / noise.spectrum
    whole, coarse = variances.mean(), max(variances[:2, :3].mean(), variances.mean())
    return (1 / np.array([whole, coarse, whole * sum(noise.left)])).astype(np.float32)


class PlaneFilter:
    """`mean` is the running mean of the frames so far, and `result` the last filtered plane."""

    def __init__(self, shape: tuple[int, ...], grid: Grid, lattice: Lattice | None) -> None:
        self.height, self.width = shape
        self.grid, self._lattice = grid, lattice
        self.tracker = GrainTracker()
        self.mean, self._next_mean, self.result = (blank_canvas(*shape) for _ in range(3))
        shares = merge.blank_shares(*shape) if lattice else np.full_like(self.mean, WHITE)
        self._shares, self._next_shares = shares, shares.copy()
        self.has_mean = self._has_shares = False

    def past(self, before: Words) -> Words:
        """What stands for the frames so far, given the last of them."""
        return self.mean if self.has_mean else before

    def band_work(
        self,
        frame: Words,
        past: Source | None,
        ahead: Sequence[Source],
        noise: Noise,
        rules: Rules,
    ) -> Callable[[tuple[int, int]], None]:
        """What filters a span of rows; call `advance` when all are done. A cut leaves no `past`."""
        if not (self.has_mean and self._has_shares):
            self._shares.fill(WHITE)
        self._has_shares = True
        # The kernel takes a fixed number of sources, so that it is compiled only once.
        unused = Source(frame, _STILL, SAME)
        every = [past or unused, *ahead, *[unused] * (MOST_SOURCES - 1 - len(ahead))]
        canvases, vectors, exposures = zip(*every, strict=True)
        span = (int(past is None), 1 + len(ahead))
        sources = Sources(canvases, vectors, np.array(exposures, np.float32), self._shares, *span)
        outputs = (self._next_mean, self._next_shares, self.result)
        if self._lattice is None:
            simply = (self.grid, _precisions(noise), noise.amount)
            return lambda rows: recursion.recur_band(
                frame, sources, *simply, rows, recursion.room_for_rings(self.width), outputs
            )
        how = (self.grid, noise, rules, self._lattice, merge.window_for(self._lattice))
        return lambda rows: merge.merge_band(
            frame, sources, *how, rows, merge.room_for_sums(self.width), *outputs
        )

    def outputs_for_restoring(self) -> tuple[Words, Words]:
        """The restorer's past is its whole result, and it keeps no shares."""
        self._has_shares = False
        return self._next_mean, self.result

    def advance(self) -> None:
        mirror_rim(self._next_mean)
        self.mean, self._next_mean = self._next_mean, self.mean
        self._shares, self._next_shares = self._next_shares, self._shares
        self.has_mean = True
