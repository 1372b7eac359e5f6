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

_ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE))
_FINENESS = np.sqrt(_ORDER / _ORDER.max()).astype(np.float32)
_FALLING = 1 / (1 + 0.25 * _ORDER) ** 2
EMPHASIS = (_FALLING / _FALLING.sum()).astype(np.float32)
"""Motion shows most in the low frequencies, so they count most in a block's overall energy."""


class Trust(NamedTuple):
    """How the energy of the difference between two frames becomes a degree of motion.

    A coefficient has moved as far as its `own` energy exceeds `calm`. The block has moved as far as
    its overall energy exceeds `restless`: then every coefficient has `spread` of that. Energies
    count for the block only up to `cap`.
    """

    own: float
    calm: float
    restless: float
    spread: float
    cap: float


class Memory(NamedTuple):
    """What counts against the running mean alone, since its errors add up.

    Motion counts more where there is `detail`. Drift is the share by which a picture changes
    unseen; more if it moves and is interpolated.
    """

    detail: float
    still_drift: float
    moving_drift: float


class Shrinkage(NamedTuple):
    """A coefficient's energy, plus some of that `around` it and `overall`, is signal from `floor`
    on, and half kept at `floor + half`. The floor rises by `slope` from the coarsest to the finest.
    """

    around: float
    overall: float
    floor: float
    half: float
    cap: float
    slope: float


class Rules(NamedTuple):
    past: Trust
    memory: Memory
    future: Trust
    shrinkage: Shrinkage


MOST_DETAIL = 60.0


@inline
def _motion(change: Stack, share: Stack, precision: Stack, trust: Trust, out: Stack) -> Lanes:
    """1 plus each coefficient's degree of motion; gives the block's. One frame's share is 1."""
    overall = splat(0.0)
    for k in range(SIDE):
        out[k] = change[k] * change[k] * precision[k] / (1.0 + share[k])
        overall += minimum(out[k], trust.cap) * load(EMPHASIS, k, 0)
    unrest = maximum(splat(total(overall)) - trust.restless, 0.0)
    least = 1.0 + unrest * trust.spread
    for k in range(SIDE):
        out[k] = maximum(trust.own * out[k] + (least - trust.calm), least)
    return unrest


@inline
def blend_past(
    own: Stack, share: Stack, change: Stack, precision: Stack, rules: Rules, distance: float
) -> None:
    """Move `own` by some of `change` as a Kalman filter would, with motion as the process noise.

    The past was interpolated over `distance` pixels. `share` is its own, and becomes the result's.
    """
    motion, memory = stack(SIDE), rules.memory
    per_detail = _motion(change, share, precision, rules.past, motion) * memory.detail
    drift = splat(memory.still_drift + memory.moving_drift * min(3.3 * distance, 1.0))
    # Short loops are unrolled and overlap; a long one waits for each division.
    for k in range(SIDE):
        detail = minimum(own[k] * own[k] * precision[k], MOST_DETAIL)
        motion[k] = 1.0 / (drift + (motion[k] + per_detail * detail) * (1.0 + share[k]))
    for k in range(SIDE):
        own[k] += motion[k] * change[k]
        share[k] = 1.0 + motion[k] * (motion[k] * (1.0 + share[k]) - 2.0)


@inline
def blend_future(own: Stack, share: Stack, change: Stack, precision: Stack, trust: Trust) -> None:
    """The same towards a single frame; here `share` is that of `own`."""
    motion = stack(SIDE)
    _motion(change, share, precision, trust, motion)
    for k in range(SIDE):
        motion[k] = share[k] / (motion[k] * (1.0 + share[k]))
    for k in range(SIDE):
        own[k] += motion[k] * change[k]
        share[k] += motion[k] * (motion[k] * (1.0 + share[k]) - 2.0 * share[k])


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
        signal = energy[k] + (base - rule.slope * load(_FINENESS, k, 0))
        energy[k] = maximum(signal + rule.around * around(capped, k), 0.0)
    for k in range(SIDE):
        gain = energy[k] / (energy[k] + rule.half)
        if k == 0:
            gain = maximum(gain, load(BLOCK_MEAN, 0))
        block[k] *= gain
        kept += gain * gain * share[k]
    return 1.0 / splat(total(kept))
