"""What is known of a picture's grain."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.dct import SIDE

Values = NDArray[np.float32]

NOISE_KINDS = ("gaussian", "signal-dependent", "correlated")
CLEAN_KINDS = ("photograph", "drawing", "halftone")
KINDS = NOISE_KINDS + CLEAN_KINDS

SCALES = 3
"""Full, half and quarter size."""
COEFFICIENTS = SIDE * SIDE
KNOTS = 255 * np.linspace(0, 1, 9) ** 2
"""Levels of brightness; closer in the shadows, where noise changes fastest."""


@dataclass(frozen=True)
class Grain:
    """The noise variance of a block's DCT coefficient is `exp(curve + spectrum)`.

    `curve` is given at the `KNOTS`, and read at the block's brightness. `spectrum` is
    `[scale, opponent channel, coefficient]`. `sigma` is the deviation per sample, and `shares`
    holds the probability of each of `KINDS`. If `is_given`, the user stated all this.
    """

    curve: Values
    spectrum: Values
    sigma: float
    shares: Values
    is_given: bool = False

    @property
    def likelihood(self) -> float:
        """That there is grain worth removing."""
        return float(self.shares[: len(NOISE_KINDS)].sum())

    @property
    def is_present(self) -> bool:
        return self.likelihood > 0.5

    @property
    def kind(self) -> str:
        """If it is grain."""
        return NOISE_KINDS[self.shares[: len(NOISE_KINDS)].argmax()]

    @property
    def clean_kind(self) -> str:
        """If it is not."""
        return CLEAN_KINDS[self.shares[len(NOISE_KINDS) :].argmax()]

    def share_of(self, kind: str) -> float:
        return float(self.shares[KINDS.index(kind)])

    def taken_for_granted(self) -> "Grain":
        """As if there were no doubt that it is grain."""
        shares = self.shares + np.float32(1e-9)
        shares[len(NOISE_KINDS) :] = 0
        return replace(self, shares=shares / shares.sum())

    def emboldened(self) -> "Grain":
        """With its odds squared. Real pictures leave the survey less sure than it need be, and the
        ramps hold back by its doubt. A close call stays one."""
        shares = self.shares.copy()
        shares[: len(NOISE_KINDS)] *= self.likelihood
        shares[len(NOISE_KINDS) :] *= 1 - self.likelihood
        return replace(self, shares=shares / shares.sum())

    def curve_at(self, brightness: Values) -> Values:
        return np.interp(brightness, KNOTS, self.curve).astype(np.float32)


def white_grain(sigma: float) -> Grain:
    """Halving a picture leaves a quarter of white noise's variance."""
    by_scale = -np.log(4, dtype=np.float32) * np.arange(SCALES, dtype=np.float32)
    spectrum = np.broadcast_to(by_scale[:, None, None], (SCALES, 3, COEFFICIENTS))
    curve = np.full(len(KNOTS), 2 * np.log(sigma), np.float32)
    return Grain(curve, spectrum, sigma, np.eye(len(KINDS), dtype=np.float32)[0], is_given=True)
