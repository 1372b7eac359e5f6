"""What `auto` does to the DCT spectrum of one block: blend it with another frame's, then shrink it.

A `share` is the part of one frame's noise variance that a coefficient still holds, and `precision`
is 1 over that variance. An energy is a square in units of the variance that noise alone would give.
"""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, around
from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import (
    Lanes,
    Stack,
    load,
    maximum,
    minimum,
    splat,
    stack,
    total,
)

_FALLING = 1 / (1 + 0.25 * np.add.outer(np.arange(SIDE), np.arange(SIDE))) ** 2
EMPHASIS = (_FALLING / _FALLING.sum()).astype(np.float32)
"""Motion shows most in the low frequencies, so they count most in a block's overall energy."""


class Trust(NamedTuple):
    """How the energy of the difference between two frames becomes a degree of motion.

    A coefficient has moved as far as its `own` energy and that `around` it exceed `calm`. The block
    has moved as far as its overall energy exceeds `restless`: then every coefficient has `spread`
    of that, and more where there is `detail`. Energies count for others only up to `cap`.
    Drift is the share by which a picture changes unseen; more if it moves and is interpolated.
    """

    own: float
    around: float
    calm: float
    restless: float
    spread: float
    detail: float
    cap: float
    still_drift: float
    moving_drift: float


class Shrinkage(NamedTuple):
    """A coefficient's energy, plus some of that `around` it and `overall`, is signal from `floor`
    on, and half kept at `floor + half`.
    """

    around: float
    overall: float
    floor: float
    half: float
    cap: float


class Rules(NamedTuple):
    past: Trust
    future: Trust
    shrinkage: Shrinkage


MOST_DETAIL = 60.0


@inline
def blend(
    own: Stack,
    own_share: Stack,
    other: Stack,
    other_share: Stack,
    precision: Stack,
    trust: Trust,
    distance: float,
) -> None:
    """Move `own` towards `other` as a Kalman filter would, with motion as the process noise.

    `other` was interpolated over `distance` pixels, and is spoilt.
    """
    energy, capped = stack(SIDE), stack(SIDE)
    overall = splat(0.0)
    for k in range(SIDE):
        other[k] -= own[k]
        energy[k] = other[k] * other[k] * precision[k] / (own_share[k] + other_share[k])
        capped[k] = minimum(energy[k], trust.cap)
        overall += capped[k] * load(EMPHASIS, k, 0)
    drift = splat(trust.still_drift + trust.moving_drift * min(3.3 * distance, 1.0))
    unrest = maximum(splat(total(overall)) - trust.restless, 0.0)
    for k in range(SIDE):
        motion = maximum(trust.own * energy[k] + trust.around * around(capped, k) - trust.calm, 0.0)
        detail = minimum(own[k] * own[k] * precision[k], MOST_DETAIL)
        motion += unrest * (trust.spread + trust.detail * detail)
        both = own_share[k] + other_share[k]
        weight = own_share[k] / (both + drift + motion * both)
        own[k] += weight * other[k]
        own_share[k] += weight * (weight * both - 2.0 * own_share[k])


@inline
def shrink(
    block: Stack, share: Stack, precision: Stack, left: tuple[float, float], rule: Shrinkage
) -> Lanes:
    """Keep each coefficient as far as it is signal, and give the block's weight among others.

    The noise to remove is `left[0] * share + left[1]`.
    """
    energy, capped = stack(SIDE), stack(SIDE)
    overall = splat(0.0)
    for k in range(SIDE):
        energy[k] = block[k] * block[k] * precision[k] / (left[0] * share[k] + left[1])
        capped[k] = minimum(energy[k], rule.cap)
        overall += capped[k]
    base = splat(total(overall)) * (rule.overall / SIDE**2) - rule.floor
    kept = splat(0.005)
    for k in range(SIDE):
        signal = maximum(energy[k] + base + rule.around * around(capped, k), 0.0)
        gain = signal / (signal + rule.half)
        if k == 0:
            gain = maximum(gain, load(BLOCK_MEAN, 0))
        block[k] *= gain
        kept += gain * gain * share[k]
    return 1.0 / splat(total(kept))
