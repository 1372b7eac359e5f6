"""The noise variance of every 8 x 8 block of a tile, from its brightness."""

import numpy as np

from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, maximum, minimum, splat, store
from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.noise_curve import KNOT_SPACING, Curve
from fuzzydn.methods.auto.shrink.blocks import MAP_STEP, Plane


@kernel
def _map(luma: Plane, gain: float, curve: Plane, line: Plane, out: Plane) -> None:
    height, width = luma.shape
    for y in range(0, height - SIDE + 1, MAP_STEP):
        for x in range(0, width, LANES):
            column = splat(0.0)
            for k in range(SIDE):
                column += load(luma, y + k, x)
            store(column, line, 0, x)
        for x in range(0, width - SIDE, LANES):
            place = splat(0.0)
            for k in range(SIDE):
                place += load(line, 0, x + k)
            place *= gain
            variance = splat(curve[0])
            for knot in range(1, len(curve)):
                variance += curve[knot] * minimum(maximum(place, 0.0), 1.0)
                place -= 1.0
            store(maximum(variance, 1e-6), out, y // MAP_STEP, x)


def variance_map(planes: Planes, curve: Curve) -> Plane:
    """For opponent `planes`: the map that `shrink` takes; 1 x 1 for a level curve."""
    if curve.min() == curve.max():
        return np.full((1, 1), curve[0], np.float32)
    out = np.ones((planes.shape[1] // MAP_STEP + 1, planes.shape[2]), np.float32)
    gain = 1 / (SIDE * SIDE * len(planes) ** 0.5 * KNOT_SPACING)
    _map(planes[0], gain, np.diff(curve, prepend=0).astype(np.float32), np.empty_like(out[:1]), out)
    return out
