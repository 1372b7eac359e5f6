"""What `auto` does to the DCT spectra of a run of blocks: blend with another frame's, then shrink.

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
    block_in,
    load,
    maximum,
    minimum,
    splat,
    stack,
    total,
)
from fuzzydn.methods.auto.video.blocks import RUN, RUN_WIDTH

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


class Spectra(NamedTuple):
    """Of `length` blocks, one after the other."""

    length: int
    values: Stack
    shares: Stack
    precisions: Stack


MOST_DETAIL = 60.0


@inline
def _compare(own: Spectra, change: Stack, trust: Trust, energy: Stack, unrest: Stack) -> None:
    """The `energy` of each change, and each block's degree of motion. One frame's share is 1."""
    for n in range(own.length):
        overall = splat(0.0)
        for k in range(SIDE):
            at = SIDE * n + k
            energy[at] = change[at] * change[at] * own.precisions[at] / (1.0 + own.shares[at])
            overall += minimum(energy[at], trust.cap) * load(EMPHASIS, k, 0)
        unrest[n] = maximum(splat(total(overall)) - trust.restless, 0.0)


@inline
def _motion(energy: Lanes, unrest: Lanes, trust: Trust) -> Lanes:
    """1 plus a coefficient's degree of motion."""
    least = 1.0 + unrest * trust.spread
    return maximum(trust.own * energy + (least - trust.calm), least)


@inline
def blend_past(own: Spectra, change: Stack, distances: Stack, rules: Rules) -> None:
    """Move `own` by some of `change` as a Kalman filter would, with motion as the process noise.

    The past was interpolated over `distances`. The shares are the past's, and become the result's.
    """
    length, values, shares, precisions = own
    gains, unrest, memory = stack(RUN_WIDTH), stack(RUN), rules.memory
    _compare(own, change, rules.past, gains, unrest)
    for n in range(length):
        block_unrest = unrest[n]
        drift = memory.still_drift + memory.moving_drift * minimum(3.3 * distances[n], 1.0)
        for k in range(SIDE):
            at = SIDE * n + k
            detail = minimum(values[at] * values[at] * precisions[at], MOST_DETAIL)
            motion = _motion(gains[at], block_unrest, rules.past)
            motion += block_unrest * memory.detail * detail
            gains[at] = 1.0 / (drift + motion * (1.0 + shares[at]))
    for at in range(SIDE * length):
        values[at] += gains[at] * change[at]
        shares[at] = 1.0 + gains[at] * (gains[at] * (1.0 + shares[at]) - 2.0)


@inline
def blend_future(own: Spectra, change: Stack, trust: Trust) -> None:
    """The same towards a single frame; here the shares are those of `own`."""
    length, values, shares, _ = own
    gains, unrest = stack(RUN_WIDTH), stack(RUN)
    _compare(own, change, trust, gains, unrest)
    for n in range(length):
        for k in range(SIDE):
            at = SIDE * n + k
            gains[at] = shares[at] / (_motion(gains[at], unrest[n], trust) * (1.0 + shares[at]))
    for at in range(SIDE * length):
        values[at] += gains[at] * change[at]
        shares[at] += gains[at] * (gains[at] * (1.0 + shares[at]) - 2.0 * shares[at])


@inline
def shrink(own: Spectra, left: tuple[float, float], rule: Shrinkage, weights: Stack) -> None:
    """Keep each coefficient as far as it is signal, and note each block's weight among others.

    The noise to remove is `left[0] * share + left[1]`.
    """
    length, values, shares, precisions = own
    signals, bases, capped = stack(RUN_WIDTH), stack(RUN), stack(SIDE)
    for n in range(length):
        signal, overall = block_in(signals, n), splat(0.0)
        for k in range(SIDE):
            at = SIDE * n + k
            energy = values[at] * values[at] * precisions[at] / (left[0] * shares[at] + left[1])
            signal[k] = energy - rule.slope * load(_FINENESS, k, 0)
            capped[k] = minimum(energy, rule.cap)
            overall += capped[k]
        for k in range(SIDE):
            signal[k] += rule.around * around(capped, k)
        bases[n] = splat(total(overall)) * (rule.overall / SIDE**2) - rule.floor
    for n in range(length):
        kept = splat(0.005)
        for k in range(SIDE):
            at = SIDE * n + k
            energy = maximum(signals[at] + bases[n], 0.0)
            gain = energy / (energy + rule.half)
            if k == 0:
                gain = maximum(gain, load(BLOCK_MEAN, 0))
            values[at] *= gain
            kept += gain * gain * shares[at]
        weights[n] = kept
    for n in range(length):
        weights[n] = 1.0 / splat(total(weights[n]))
