"""The vector median: the pixel of a window with the least sum of distances to the others."""

import numpy as np

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, Stack, load, splat, sqrt, stack, where
from fuzzydn.kernels.raster import Planes

MOST_PIXELS = 25
"""The largest window is 5 x 5."""


@inline
def vector_median(
    planes: Planes, y: int, x: int, radius: int, weights: Stack
) -> tuple[Lanes, Lanes, Lanes]:
    """The weighted vector median of three planes, for the windows centred on (y, x + lane).

    `weights` holds one per window pixel in raster order. A pixel of weight 0 is no candidate,
    unless all are 0: then all count equally. A tie goes to the first.
    """
    side = 2 * radius + 1
    count = side * side
    red, green, blue = stack(MOST_PIXELS), stack(MOST_PIXELS), stack(MOST_PIXELS)
    trust, cost = stack(MOST_PIXELS), stack(MOST_PIXELS)
    all_weights = splat(0.0)
    for k in range(count):
        all_weights += weights[k]
    for dy in range(side):
        for dx in range(side):
            k, row, column = dy * side + dx, y + dy - radius, x + dx - radius
            red[k] = load(planes, 0, row, column)
            green[k] = load(planes, 1, row, column)
            blue[k] = load(planes, 2, row, column)
            trust[k] = where(all_weights > 0.0, weights[k], 1.0)
            cost[k] = 0.0
    least, best_red, best_green, best_blue = splat(np.inf), red[0], green[0], blue[0]
    for j in range(count):
        own = cost[j]
        for k in range(j + 1, count):
            r, g, b = red[j] - red[k], green[j] - green[k], blue[j] - blue[k]
            distance = sqrt(r * r + g * g + b * b)
            own += trust[k] * distance
            cost[k] += trust[j] * distance
        # The slack keeps rounding in the sums from breaking a tie.
        better = (own < least * 0.999999) * (trust[j] > 0.0)
        least = where(better, own, least)
        best_red = where(better, red[j], best_red)
        best_green = where(better, green[j], best_green)
        best_blue = where(better, blue[j], best_blue)
    return best_red, best_green, best_blue
