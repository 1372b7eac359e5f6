"""The equations of FRSTF, on the planes of one tile."""

from fuzzydn.kernels.fuzzy import clamp
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, load, maximum, minimum, splat, sqrt, stack, store
from fuzzydn.kernels.ranks import keep_largest
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.tiles import columns, rows

STATE_PLANES = 4
ALPHA, VARIANCE, SIGMA, MOTION = range(STATE_PLANES)
"""The weight of the last frame, the share of the noise variance left, sigma, and theta."""
MARGIN = 5
"""1 for the motion detector, 2 for the gradients and 2 for the mean of the squared moves."""
OFFSETS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


@inline
def _motion_degree(change: Planes, y: int, x: int, sigma: Lanes) -> tuple[Lanes, Lanes]:
    """Theta: the change is large here and at three neighbours. Also the mean change around."""
    ranked = stack(4)
    ranked[0] = ranked[1] = ranked[2] = 0.0
    ranked[3] = mean = load(change, 0, y, x)
    for k in range(8):
        other = load(change, 0, y + OFFSETS[k][0], x + OFFSETS[k][1])
        keep_largest(ranked, 0, 3, other)
        mean += other
    mean *= 1 / 9
    start = 0.1 * sigma
    end = 4.2 * sigma + 10.5 * sigma / (1.0 + mean) - 4.83 * mean / (1.0 + sigma)
    slope, degree = 1.0 / maximum(end - start, 0.001), splat(1.0)
    for k in range(4):
        degree *= clamp((ranked[k] - start) * slope, 0.0, 1.0)
    return degree, mean


@kernel
def temporal_step(
    noisy: Planes, picture: Planes, state: Planes, limits: tuple[float, float], local: bool
) -> None:
    """Update `picture` and `state` in place; `noisy` is spoilt."""
    least_alpha, least_sigma = limits
    change = noisy
    # Until a sample's degree is known, the motion plane keeps its signed change.
    for y in rows(noisy, 0):
        for x in columns(noisy, 0):
            signed = load(noisy, 0, y, x) - load(picture, 0, y, x)
            store(signed, state, MOTION, y, x)
            store(abs(signed), change, 0, y, x)
    for y in rows(noisy, 1):
        for x in columns(noisy, 1):
            sigma, variance = load(state, SIGMA, y, x), load(state, VARIANCE, y, x)
            degree, mean_change = _motion_degree(change, y, x, sigma)
            root, alpha = sqrt(degree), load(state, ALPHA, y, x)
            omega = minimum(1.15 * root, 1.0)
            alpha = maximum(0.5 * (alpha * alpha + 2.0 * omega - alpha * omega), least_alpha)
            store(load(picture, 0, y, x) + alpha * load(state, MOTION, y, x), picture, 0, y, x)
            store(alpha, state, ALPHA, y, x)
            store(alpha * alpha + (1.0 - alpha) * (1.0 - alpha) * variance, state, VARIANCE, y, x)
            store(degree, state, MOTION, y, x)
            if local:
                seen = 1.25 * mean_change / sqrt(1.0 + variance)
                sigma += 0.05 * (1.0 - minimum(1.5 * root, 1.0)) * (seen - sigma)
                store(maximum(sigma, least_sigma), state, SIGMA, y, x)


@inline
def _not_two_of(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """The degree to which no two of three gradients are large and positive."""
    a, b, c = clamp(a, 0.0, 1.0), clamp(b, 0.0, 1.0), clamp(c, 0.0, 1.0)
    return (1.0 - a * b) * (1.0 - a * c) * (1.0 - b * c)


@inline
def _gradient(picture: Planes, y: int, x: int, dy: int, dx: int) -> Lanes:
    return load(picture, 0, y + dy, x + dx) - load(picture, 0, y, x)


@kernel
def spatial_step(picture: Planes, state: Planes, strength: float, moves: Planes) -> None:
    """Move each sample towards its neighbours on the same side of every edge, in place."""
    for y in rows(picture, 3):
        for x in columns(picture, 3):
            left = load(state, SIGMA, y, x) * sqrt(load(state, VARIANCE, y, x))
            scale = 1.0 / maximum(6.0 * left, 1e-12)
            weights, move = splat(1.0), splat(0.0)
            for k in range(8):
                dy, dx = OFFSETS[k]
                step = _gradient(picture, y, x, dy, dx)
                a, b = step * scale, _gradient(picture, y + dx, x - dy, dy, dx) * scale
                c = _gradient(picture, y - dx, x + dy, dy, dx) * scale
                weight = _not_two_of(a, b, c) * _not_two_of(-a, -b, -c)
                weights, move = weights + weight, move + weight * step
            store(move / weights, moves, 0, y, x)
    for y in rows(picture, MARGIN):
        for x in columns(picture, MARGIN):
            energy = splat(0.0)
            for dy in range(-2, 3):
                row = splat(0.0)
                for dx in range(-2, 3):
                    row += load(moves, 0, y + dy, x + dx) * load(moves, 0, y + dy, x + dx)
                energy += row
            sigma = load(state, SIGMA, y, x)
            left = strength * sigma * sigma * load(state, VARIANCE, y, x)
            share = minimum(left / (energy * (1 / 25) + 1e-6), 1.0)
            store(load(picture, 0, y, x) + share * load(moves, 0, y, x), picture, 0, y, x)
