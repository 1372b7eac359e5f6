"""Test pictures, and the plain NumPy parts that several filters' plain versions share."""

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.apply import run_method

SIZES = [(1, 1), (1, 9), (7, 1), (2, 3), (5, 8), (37, 45)]
SEVERAL_TILES = (70, 530)


def scene(size, channels=3):
    """Ramps, an edge and a thin line, as floats."""
    y, x = np.indices(size)
    planes = [
        110 + 50 * np.sin(x / (7 + c) + c) * np.cos(y / 9) + (50 - 30 * c) * (x % 40 > y % 30)
        for c in range(channels)
    ]
    picture = np.stack(planes, axis=2)
    picture[size[0] // 2] += 35
    return picture


def noisy(size, channels=3, sigma=2.0, impulses=0.0, seed=0):
    random = np.random.default_rng(seed)
    picture = scene(size, channels) + random.normal(0, sigma, (*size, channels))
    hit = random.random(picture.shape) < impulses
    return rounded(np.where(hit, random.integers(0, 256, picture.shape), picture))


def rounded(levels):
    return np.floor(levels + 0.5).clip(0, 255).astype(np.uint8)


def run(method, picture, **parameters):
    """The filtered samples and the estimates. Float pictures hold levels."""
    raster = Raster(picture, 65535.0 if picture.dtype == np.uint16 else 255.0)
    outcome = run_method(method, raster, method.settings(**parameters))
    return outcome.raster.samples, outcome.estimates


def windows(values, radius):
    """Every pixel's mirrored window, in raster order along a new first axis."""
    height, width = values.shape[:2]
    rims = [(radius, radius)] * 2 + [(0, 0)] * (values.ndim - 2)
    padded = np.pad(values.astype(np.float64), rims, "reflect")
    side = range(2 * radius + 1)
    return np.stack([padded[y : y + height, x : x + width] for y in side for x in side])


def neighbours(values, radius=1):
    window = windows(values, radius)
    return np.delete(window, len(window) // 2, axis=0)


def vector_median(window, members=None):
    """Among `members`, or among all where there is none. A tie goes to the first."""
    members = np.ones(window.shape[:3], bool) if members is None else members | ~members.any(0)
    costs = np.stack([(np.linalg.norm(window - one, axis=3) * members).sum(0) for one in window])
    costs[~members] = np.inf
    best = (costs <= costs.min(0) * (1 + 1e-6)).argmax(0)
    return np.take_along_axis(window, best[None, :, :, None], axis=0)[0]


def share_differing(fast, plain, by=0):
    return np.mean(np.abs(fast.astype(float) - plain) > by)
