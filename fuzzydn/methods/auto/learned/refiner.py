"""The network that has the last word for `best`: a U-Net on pixels, at half size and below.

Shrinkage can only take away. This sees the noisy picture and two cleaned ones, and can also give
detail back or carry an edge on. It works in deviations of the grain, on opponent planes.
"""

import numpy as np

from fuzzydn.kernels.convolution import Maps, add_doubled
from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.estimate.grain import Grain, Values
from fuzzydn.methods.auto.learned.weights import Layers

REACH = 56
"""The margin that is spoiled. Planes must be a multiple of 8 pixels on each side."""
INPUTS = 40
MOST_REMOVED = 6
"""Deviations. What the pilot removed beyond this is cut off for the network."""
OUTPUT_GAIN = 0.1
"""It makes the network's first steps small."""


def _detail(planes: Planes) -> Planes:
    """The planes less their means over 5 x 5."""
    padded = np.pad(planes, ((0, 0), (2, 2), (2, 2)), "edge")
    rows, columns = planes.shape[1:]
    down = padded[:, :rows].copy()
    for y in range(1, 5):
        down += padded[:, y : y + rows]
    sums = down[:, :, :columns].copy()
    for x in range(1, 5):
        sums += down[:, :, x : x + columns]
    return planes - sums * np.float32(1 / 25)


def refiner_inputs(
    noisy: Planes, pilot: Planes, changes: Planes, grain: Grain, clipped: bool
) -> Maps:
    """Each pixel of the maps holds 2 x 2 pixels of three kinds of plane, and four figures."""
    channels, rows, columns = noisy.shape
    per_sigma = np.float32(1 / grain.sigma)
    removed = ((noisy - pilot) * per_sigma).clip(-MOST_REMOVED, MOST_REMOVED)
    detail = _detail(pilot) * (2 * per_sigma)
    # Edges and stars may be hundreds of deviations high.
    detail /= np.sqrt(np.sqrt(1 + detail * detail))
    maps = np.zeros((rows // 2, columns // 2, INPUTS), np.float32)
    for kind, planes in enumerate((removed, detail.clip(-12, 12), 4 * changes)):
        for c, y, x in np.ndindex(channels, 2, 2):
            maps[:, :, 12 * kind + 4 * c + 2 * y + x] = planes[c, y::2, x::2]
    brightness = pilot[0, ::2, ::2] * np.float32(channels**-0.5)
    maps[:, :, 36] = (grain.curve_at(brightness) * 0.5 - np.float32(np.log(grain.sigma))).clip(
        -2, 2
    )
    maps[:, :, 37] = clipped * np.sqrt(brightness.clip(0, 255)) / 8
    maps[:, :, 38:] = 0.5 * np.log(grain.sigma).clip(0, 5) - 1, 2 * grain.shares[0] - 1
    return maps


def _network(layers: Layers, inputs: Maps) -> Maps:
    half = layers["read"](inputs)
    quarter = layers["down.0"](half)
    layers.add_residual("descend", quarter)
    eighth = layers["down.1"](quarter)
    layers.add_residual("bottom", eighth)
    add_doubled(layers["up.1"](eighth), quarter)
    layers.add_residual("ascend.0", quarter)
    layers.add_residual("ascend.1", quarter)
    finer = layers["up.0"](quarter)
    for place, (y, x) in enumerate(np.ndindex(2, 2)):
        half[y::2, x::2] += finer[:, :, place::4]
    layers.add_residual("finish", half)
    return layers["direct"](half)


def correction(
    layers: Layers, noisy: Planes, pilot: Planes, changes: Planes, grain: Grain, clipped: bool
) -> Values:
    """What to add to the pilot, in levels.

    It goes half the way to the non-local result. Then the network adds a value of its own to each
    sample, and gives each pixel a degree to which what was removed comes back.
    """
    maps = _network(layers, refiner_inputs(noisy, pilot, changes, grain, clipped))
    outputs = maps.reshape(*maps.shape[:2], 4, 2, 2).transpose(2, 0, 3, 1, 4)
    outputs = outputs.reshape(4, *noisy.shape[1:]) * np.float32(OUTPUT_GAIN)
    own = np.float32(grain.sigma) * (0.5 * changes + outputs[: len(noisy)])
    return own + outputs[3] * (noisy - pilot)
