"""Fuzzy sets and connectives on lanes."""

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, floor, from_bits, maximum, minimum, where


@inline
def clamp(value: Lanes, low: Lanes | float, high: Lanes | float) -> Lanes:
    return minimum(maximum(value, low), high)


@inline
def ramp(value: Lanes, start: Lanes | float, end: Lanes | float) -> Lanes:
    """0 up to `start`, exactly 1 from `end`, linear between; a step if the two are equal."""
    rise = where(value >= end, 1.0, (value - start) * (1.0 / (end - start)))
    return where(value <= start, 0.0, rise)


@inline
def z_curve(value: Lanes, start: float, end: float) -> Lanes:
    """1 up to `start`, 0 from `end`, and two parabolas between."""
    t = ramp(value, start, end)
    rest = 1.0 - t
    return where(t < 0.5, 1.0 - 2.0 * t * t, 2.0 * rest * rest)


@inline
def fuzzy_or(a: Lanes, b: Lanes) -> Lanes:
    """The probabilistic sum, in the form that is exactly 1 when either side is."""
    return 1.0 - (1.0 - a) * (1.0 - b)


@inline
def decay(t: Lanes) -> Lanes:
    """exp(-t) for t >= 0, to a relative 1e-5. It stops falling at t = 80, short of underflow."""
    exponent = minimum(t, 80.0) * -1.4426950408889634
    whole = floor(exponent + 0.5)
    f = exponent - whole
    series = 0.24022651 + f * (0.05550411 + f * (0.00961813 + f * 0.00133336))
    return (1.0 + f * (0.69314718 + f * series)) * from_bits((whole + 127.0) * 8388608.0)
