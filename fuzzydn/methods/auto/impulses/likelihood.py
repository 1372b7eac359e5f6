"""How likely a pixel's prediction error is under each set of channels that impulses may have hit.

Bit c of a set's number stands for channel c. A hit channel takes any value by chance. The errors
of the clean ones follow Student's t, and tell by regression what the hit ones should have been.
A `scale` holds three variances, then the covariance of the other two channels for each.
"""

import math

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, Stack, splat, sqrt

FREEDOM = 5
"""Degrees of freedom of Student's t: few, since edges give errors a heavy tail. The powers of `t`
below are written out for this value."""
ALL_HIT = 7
"""The set of all three channels."""
PEAK_1, PEAK_2, PEAK_3 = (
    math.gamma((FREEDOM + d) / 2) / math.gamma(FREEDOM / 2) / (FREEDOM * math.pi) ** (d / 2)
    for d in (1, 2, 3)
)
"""The density at the centre of a t of unit scale, in one, two and three dimensions."""


@inline
def _tail(squared_distance: Lanes) -> Lanes:
    """The density falls as this to the power (`FREEDOM` + dimensions) / 2."""
    return FREEDOM / (FREEDOM + squared_distance)


@inline
def _one_channel(error: Lanes, precision: Lanes) -> Lanes:
    t = _tail(error * error * precision)
    return PEAK_1 * sqrt(precision) * t * t * t


@inline
def weigh_grey(error: Stack, scale: Stack, chance: Stack, weights: Stack, excess: Stack) -> None:
    """Multiply `weights` by each set's likelihood; `excess` sums, so weighted, what to remove."""
    weights[0] *= _one_channel(error[0], 1.0 / scale[0])
    weights[1] *= chance[0]
    excess[0] = weights[1] * error[0]


@inline
def weigh_colour(error: Stack, scale: Stack, chance: Stack, weights: Stack, excess: Stack) -> None:
    """As `weigh_grey`, for the eight sets of three channels."""
    weights[ALL_HIT] *= chance[0] * chance[1] * chance[2]
    for c in range(3):
        excess[c] = weights[ALL_HIT] * error[c]
    full_precision, full_distance = splat(0.0), splat(0.0)
    for c in range(3):
        a, b = (c + 1) % 3, (c + 2) % 3
        aa, bb, ab, ac, bc = scale[a], scale[b], scale[3 + c], scale[3 + b], scale[3 + a]

        precision, only_c_clean = 1.0 / scale[c], ALL_HIT - (1 << c)
        weights[only_c_clean] *= chance[a] * chance[b] * _one_channel(error[c], precision)
        excess[a] += weights[only_c_clean] * (error[a] - ac * precision * error[c])
        excess[b] += weights[only_c_clean] * (error[b] - bc * precision * error[c])

        precision, only_c_hit = 1.0 / (aa * bb - ab * ab), 1 << c
        pull_a = (bb * error[a] - ab * error[b]) * precision
        pull_b = (aa * error[b] - ab * error[a]) * precision
        distance = pull_a * error[a] + pull_b * error[b]
        t = _tail(distance)
        weights[only_c_hit] *= chance[c] * PEAK_2 * sqrt(precision * t) * t * t * t
        unexplained = error[c] - ac * pull_a - bc * pull_b
        excess[c] += weights[only_c_hit] * unexplained

        if c == 0:
            explained = (ac * ac * bb + bc * bc * aa - 2.0 * ac * bc * ab) * precision
            own = 1.0 / (scale[c] - explained)
            full_precision = precision * own
            full_distance = distance + unexplained * unexplained * own
    t = _tail(full_distance)
    weights[0] *= PEAK_3 * sqrt(full_precision) * (t * t) * (t * t)
