"""The opponent basis: brightness and two colour differences, in which white noise stays white."""

import numpy as np

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, store
from fuzzydn.kernels.raster import Planes

AXES = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]])
"""Rows of weights for R, G and B; `BASIS` is the same at unit length."""
BASIS = (AXES / np.linalg.norm(AXES, axis=1, keepdims=True)).astype(np.float32)
INVERSE = np.ascontiguousarray(BASIS.T)


@kernel
def _mix(planes: Planes, matrix: Planes) -> None:
    for y in range(planes.shape[1]):
        for x in range(0, planes.shape[2], LANES):
            a, b, c = load(planes, 0, y, x), load(planes, 1, y, x), load(planes, 2, y, x)
            for k in range(3):
                store(matrix[k, 0] * a + matrix[k, 1] * b + matrix[k, 2] * c, planes, k, y, x)


def to_opponent(planes: Planes) -> Planes:
    """In place; one plane is brightness already."""
    if len(planes) == 3:
        _mix(planes, BASIS)
    return planes


def from_opponent(planes: Planes) -> Planes:
    if len(planes) == 3:
        _mix(planes, INVERSE)
    return planes
