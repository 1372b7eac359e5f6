"""Sorting networks: fixed lists of comparisons, which sort every lane at once."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Stack, maximum, minimum


@inline
def order(values: Stack, low: int, high: int) -> None:
    """Leave the smaller of two values in place `low`, and the larger in place `high`."""
    a, b = values[low], values[high]
    values[low] = minimum(a, b)
    values[high] = maximum(a, b)


@inline
def sort_8(values: Stack) -> None:
    """Sort the first eight values into rising order, in 19 comparisons."""
    for k in range(4):
        order(values, k, k + 4)
    for k in range(2):
        order(values, k, k + 2)
        order(values, k + 4, k + 6)
    for k in range(4):
        order(values, 2 * k, 2 * k + 1)
    for k in range(2):
        order(values, k + 2, k + 4)
    for k in range(2):
        order(values, 2 * k + 1, 2 * k + 4)
    for k in range(3):
        order(values, 2 * k + 1, 2 * k + 2)


def _merge_exchanges(count: int) -> Iterator[tuple[int, int]]:
    """Batcher's odd-even merge sort."""
    run = 1
    while run < count:
        gap = run
        while gap:
            for start in range(gap % run, count - gap, 2 * gap):
                for low in range(start, min(start + gap, count - gap)):
                    if low // (2 * run) == (low + gap) // (2 * run):
                        yield low, low + gap
            gap //= 2
        run *= 2


@cache
def median_network(count: int) -> NDArray[np.uint8]:
    """The pairs of places to `order`, in turn, that bring the median to place `count // 2`."""
    needed, pairs = {count // 2}, []
    for pair in reversed(list(_merge_exchanges(count))):
        if needed.intersection(pair):
            needed.update(pair)
            pairs.append(pair)
    return np.array(pairs[::-1], np.uint8)
