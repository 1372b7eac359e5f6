"""A small U-Net that gives each pixel its odds of lying under light dust, and under dark dust."""

import numpy as np

from fuzzydn.kernels.convolution import Maps, add_doubled
from fuzzydn.kernels.raster import Planes
from fuzzydn.methods.auto.learned.weights import Layers

FEATURES = 24
"""For each cell of 2 x 2 pixels: three colours of four pixels, as they are and as contrasts."""
GRID = 8
"""Pixels in a cell of the coarsest maps. The sides of the planes must be multiples of this."""
SURROUNDINGS = 5
"""Cells across the square that a pixel's contrast is measured against."""
FAINT = 4.0
"""Levels. Contrasts above this are compressed, so that a faint speck shows beside a stark one."""


def brightness_and_tints(planes: Planes) -> Planes:
    """Three planes from one or three, which lie along the first axis."""
    out = np.zeros((3, *planes.shape[1:]), np.float32)
    if len(planes) == 1:
        out[0] = planes[0]
    else:
        red, green, blue = planes
        out[0], out[1], out[2] = (red + green + blue) / 3, red - blue, green - (red + blue) / 2
    return out


def compressed(contrast: Planes) -> Planes:
    return np.divide(contrast, np.sqrt(9 * (np.abs(contrast) + FAINT)), dtype=np.float32)


def _surroundings(cells: Planes) -> Planes:
    reach, (_, rows, columns) = SURROUNDINGS // 2, cells.shape
    padded = np.pad(cells, ((0, 0), (reach, reach), (reach, reach)), "edge")
    down = np.add.reduce([padded[:, at : at + rows] for at in range(SURROUNDINGS)])
    across = np.add.reduce([down[:, :, at : at + columns] for at in range(SURROUNDINGS)])
    return across / SURROUNDINGS**2


def cell_features(planes: Planes) -> Maps:
    colours = brightness_and_tints(planes)
    pixels = np.stack([colours[:, row::2, column::2] for row, column in np.ndindex(2, 2)])
    contrasts = compressed(pixels - _surroundings(pixels.mean(axis=0)))
    pixels[:, 0] -= 128
    features = np.concatenate([pixels / 96, contrasts])
    return np.ascontiguousarray(features.reshape(FEATURES, *pixels.shape[2:]).transpose(1, 2, 0))


def log_odds(layers: Layers, planes: Planes) -> Planes:
    """Two planes, for light dust and for dark."""
    fine = layers["read"](cell_features(planes))
    layers.add_residual("fine.0", fine)
    middle = layers["down.0"](fine)
    layers.add_residual("middle.0", middle)
    coarse = layers["down.1"](middle)
    layers.add_residual("coarse.0", coarse)
    layers.add_residual("coarse.1", coarse)
    add_doubled(layers["up.1"](coarse), middle)
    layers.add_residual("middle.1", middle)
    add_doubled(layers["up.0"](middle), fine)
    layers.add_residual("fine.1", fine)
    rows, columns, _ = fine.shape
    cells = layers["direct"](fine)[:, :, :8].reshape(rows, columns, 2, 2, 2)
    return cells.transpose(2, 0, 3, 1, 4).reshape(2, 2 * rows, 2 * columns)
