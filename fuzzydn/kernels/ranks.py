"""Order statistics on lanes, by minimum and maximum alone."""

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, Stack, load, maximum, minimum
from fuzzydn.kernels.raster import Planes


@inline
def keep_largest(ranked: Stack, first: int, count: int, value: Lanes) -> None:
    """Insert `value` into the `count` largest so far, held from `first` on in falling order."""
    for place in range(first, first + count):
        held = ranked[place]
        ranked[place] = maximum(held, value)
        value = minimum(held, value)


@inline
def keep_smallest(ranked: Stack, first: int, count: int, value: Lanes) -> None:
    """Insert `value` into the `count` smallest so far, held from `first` on in rising order."""
    for place in range(first, first + count):
        held = ranked[place]
        ranked[place] = minimum(held, value)
        value = maximum(held, value)


@inline
def median_of_3(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    return maximum(minimum(a, b), minimum(maximum(a, b), c))


@inline
def _sorted_row(planes: Planes, c: int, y: int, x: int) -> tuple[Lanes, Lanes, Lanes]:
    left, middle, right = (
        load(planes, c, y, x - 1),
        load(planes, c, y, x),
        load(planes, c, y, x + 1),
    )
    low, high = minimum(left, middle), maximum(left, middle)
    return minimum(low, right), maximum(low, minimum(high, right)), maximum(high, right)


@inline
def median_3x3(planes: Planes, c: int, y: int, x: int) -> Lanes:
    low0, middle0, high0 = _sorted_row(planes, c, y - 1, x)
    low1, middle1, high1 = _sorted_row(planes, c, y, x)
    low2, middle2, high2 = _sorted_row(planes, c, y + 1, x)
    low = maximum(maximum(low0, low1), low2)
    high = minimum(minimum(high0, high1), high2)
    return median_of_3(low, median_of_3(middle0, middle1, middle2), high)
