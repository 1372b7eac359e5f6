"""Colour pixels as three lanes, the distances between them, and a pixel's eight neighbours."""

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, load, maximum, sqrt, stack, store, where
from fuzzydn.kernels.raster import Planes
from fuzzydn.kernels.vector_median import MOST_PIXELS, vector_median

Pixel = tuple[Lanes, Lanes, Lanes]

NEIGHBOURS = 8
LEVEL_SLACK = 1e-3
"""Added to a threshold, so that rounding in 16-bit and float levels cannot tip an 8-bit tie."""


@inline
def pixel(planes: Planes, y: int, x: int) -> Pixel:
    return load(planes, 0, y, x), load(planes, 1, y, x), load(planes, 2, y, x)


@inline
def store_pixel(colour: Pixel, planes: Planes, y: int, x: int) -> None:
    store(colour[0], planes, 0, y, x)
    store(colour[1], planes, 1, y, x)
    store(colour[2], planes, 2, y, x)


@inline
def choose_pixel(condition: Lanes, yes: Pixel, no: Pixel) -> Pixel:
    return (
        where(condition, yes[0], no[0]),
        where(condition, yes[1], no[1]),
        where(condition, yes[2], no[2]),
    )


@inline
def difference(a: Pixel, b: Pixel) -> Pixel:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def add_weighted(sums: Pixel, weight: Lanes, colour: Pixel) -> Pixel:
    return sums[0] + weight * colour[0], sums[1] + weight * colour[1], sums[2] + weight * colour[2]


@inline
def chebyshev(a: Pixel, b: Pixel) -> Lanes:
    """The largest difference in any one channel."""
    r, g, blue = difference(a, b)
    return maximum(maximum(abs(r), abs(g)), abs(blue))


@inline
def euclidean(a: Pixel, b: Pixel) -> Lanes:
    r, g, blue = difference(a, b)
    return sqrt(r * r + g * g + blue * blue)


@inline
def neighbour(index: int, y: int, x: int) -> tuple[int, int]:
    """Where neighbour `index` of (y, x) lies, counting in raster order."""
    return y + (-1, -1, -1, 0, 0, 1, 1, 1)[index], x + (-1, 0, 1, -1, 1, -1, 0, 1)[index]


@inline
def plain_vector_median(planes: Planes, y: int, x: int, radius: int) -> Pixel:
    """The vector median of a whole window, in which every pixel counts alike."""
    weights = stack(MOST_PIXELS)
    for k in range((2 * radius + 1) * (2 * radius + 1)):
        weights[k] = 1.0
    return vector_median(planes, y, x, radius, weights)
