"""Follows the judge's verdicts through a clip, and decides which filter it gets."""

from collections.abc import Sequence

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.learned.weights import load_layers
from fuzzydn.methods.auto.video.blocks import Source
from fuzzydn.methods.auto.video.canvas import RIM, Coding
from fuzzydn.methods.auto.video.compressed.features import OF_INPUT, Others, describe
from fuzzydn.methods.auto.video.compressed.judge import Judge, Verdict
from fuzzydn.methods.auto.video.motion import Grid

BLOCKS = 1024
LEAST_BLOCKS = 64
"""A frame with fewer says too little, and counts as raw."""
EAGER_LOOKS = 6
"""After these, a look is taken only when it is due."""
DOUBTFUL_LOOKS = 3
"""In these, noise must be plain. A clip opens with a key frame, which keeps even faint grain, and
one changed frame would cost a clean clip another encoding."""
STUBBORNNESS = 1.0
"""Log odds that it takes to change a decision, so that a doubtful clip does not flicker."""
BLANK, BLACK = -0.97, -0.8
"""The features of a band that holds nothing at all, and of a brightness of 23 levels."""
DRAWN_SHARE, NOISELESS_SHARE = 0.3, 0.7
"""Of the blocks: those that are exactly flat, but not black."""


class CodecWatch:
    """`compressed` and `noisy` are its decisions. A `drawn` frame is in large part exactly flat."""

    def __init__(self, coding: Coding, grid: Grid) -> None:
        self._coding, self._grid = coding, grid
        self._judge = Judge(load_layers("clip_judge"))
        self.verdict = Verdict(0.0, 0.0, 0.0, 0.0)
        self.compressed = self.noisy = self.drawn = False

    @property
    def has_looked(self) -> bool:
        return self._judge.looks > 0

    def look(self, frame: Words, sides: Sequence[Source], due: bool) -> None:
        """`sides` are the frames before and after, or the one of them that there is."""
        rows, columns = ((side - 2 * RIM) // SIDE for side in frame.shape)
        count, looks = rows * columns, self._judge.looks
        if count < LEAST_BLOCKS or not (due or looks < EAGER_LOOKS):
            return
        picked = np.arange(count)
        if count > BLOCKS:
            picked = np.random.default_rng(looks).choice(count, BLOCKS, replace=False)
        corners = SIDE * np.column_stack(np.divmod(np.sort(picked), columns)).astype(np.int32)
        others = Others.of([sides[0], sides[-1]], self._coding)
        features = describe(frame, others, self._grid, corners, OF_INPUT)
        blank = features[:, SIDE + 1 : 2 * SIDE].max(1) < BLANK
        # Black bars say nothing about the noise elsewhere.
        live = ~blank | (features[:, SIDE] > BLACK)
        flat = float(np.mean(blank & live))
        self.drawn = flat > DRAWN_SHARE
        self.verdict = self._judge.look(features[live] if live.mean() > 0.1 else features)
        bar = STUBBORNNESS if looks >= EAGER_LOOKS else 0.0
        self.compressed = self.verdict.compressed > (-bar if self.compressed else bar)
        bar = -STUBBORNNESS if self.noisy else STUBBORNNESS if looks < DOUBTFUL_LOOKS else bar
        self.noisy = self.verdict.noisy > bar and flat < NOISELESS_SHARE
