"""SAFE: rebuilds unreliable pixels from reliable ones in similar patches (Chen et al., II-A)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.kernels.fuzzy import decay
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Lanes, floor, load, minimum, store, where
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, filter_tiles, for_each_tile, rows
from fuzzydn.methods.impulse.reliability import reliability
from fuzzydn.methods.impulse.roughness import path_roughness
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number, whole

PATCH_RADIUS = 4
PATCH_SIDE = 2 * PATCH_RADIUS + 1
PARTS_PER_LEVEL = 512.0
"""Differences are counted in whole parts. Their running sums are then exact in float32, so they
neither drift nor depend on the row at which a tile starts."""
LARGEST_EXPONENT = 60.0
LEAST_WEIGHT = 1e-30

# The rows of the scratch array: a ring of the last rows of differences, then these two.
COLUMN_SUMS = PATCH_SIDE
LIKENESS = PATCH_SIDE + 1
SCRATCH_ROWS = PATCH_SIDE + 2

Scratch = NDArray[np.float32]


@dataclass(frozen=True)
class Settings:
    h: float = number(0.7, 0.3, 3, "How unlike two patches may be; higher is smoother.")
    search: int = whole(8, 3, 12, "Radius of the search for similar patches.")
    low: float = number(8, 0, 20, "Roughness up to this is always trusted.")
    high: float = number(24, 0, 60, "The least roughness at which trust reaches 0.")
    tol: float = number(1, 0, 5, "Stop once a pass changes less than this, as a root mean square.")
    max_iter: int = whole(10, 1, 50, "The most passes.")

    def __post_init__(self) -> None:
        if self.low > self.high:
            raise UsageError(f"low ({self.low:g}) must not be above high ({self.high:g}).")


@inline
def _difference(levels: Planes, trust: Planes, y: int, x: int, dy: int, dx: int) -> Lanes:
    distance = minimum(abs(load(levels, 0, y, x) - load(levels, 0, y + dy, x + dx)), 255.0)
    both = load(trust, 0, y, x) * load(trust, 0, y + dy, x + dx)
    return floor(both * distance * PARTS_PER_LEVEL + 0.5)


@inline
def _patch_sum(scratch: Scratch, x: int) -> Lanes:
    patch = load(scratch, COLUMN_SUMS, x)
    for dx in range(1, PATCH_RADIUS + 1):
        patch += load(scratch, COLUMN_SUMS, x - dx) + load(scratch, COLUMN_SUMS, x + dx)
    return patch


@inline
def _add(weight: Lanes, level: Lanes, sums: Planes, y: int, x: int) -> None:
    store(load(sums, 0, y, x) + weight, sums, 0, y, x)
    store(load(sums, 1, y, x) + weight * level, sums, 1, y, x)


@inline
def _add_offset(
    levels: Planes,
    trust: Planes,
    core: tuple[int, int, int],
    offset: tuple[int, int],
    h: float,
    scratch: Scratch,
    sums: Planes,
) -> None:
    """Compare every pixel with the one at `offset`, and let each count towards the other."""
    (margin, height, width), (dy, dx) = core, offset
    top, left, right = margin - dy, margin - max(dx, 0), margin + width - min(dx, 0)
    exponent_per_part = 1.0 / (PARTS_PER_LEVEL * PATCH_SIDE * PATCH_SIDE * h)
    for row in range(LIKENESS):
        for x in columns(scratch, 0):
            store(0.0, scratch, row, x)
    for y in range(top - 2 * PATCH_RADIUS, margin + height):
        slot = (y + PATCH_RADIUS) % PATCH_SIDE
        for x in range(left - PATCH_RADIUS, right + PATCH_RADIUS, LANES):
            entering = _difference(levels, trust, y + PATCH_RADIUS, x, dy, dx)
            change = entering - load(scratch, slot, x)
            store(load(scratch, COLUMN_SUMS, x) + change, scratch, COLUMN_SUMS, x)
            store(entering, scratch, slot, x)
        if y < top:
            continue
        for x in range(left, right, LANES):
            exponent = minimum(_patch_sum(scratch, x) * exponent_per_part, LARGEST_EXPONENT)
            store(decay(exponent), scratch, LIKENESS, x)
        for x in range(margin, margin + width, LANES):
            if y >= margin:
                weight = load(scratch, LIKENESS, x) * load(trust, 0, y + dy, x + dx)
                _add(weight, load(levels, 0, y + dy, x + dx), sums, y, x)
            weight = load(scratch, LIKENESS, x - dx) * load(trust, 0, y, x - dx)
            _add(weight, load(levels, 0, y, x - dx), sums, y + dy, x)


@kernel
def _restore(
    levels: Planes,
    trust: Planes,
    core: tuple[int, int, int],
    h: float,
    scratch: Scratch,
    sums: Planes,
    out: Planes,
) -> None:
    """`sums` starts at zero, and collects each pixel's weights and weighted levels."""
    margin = core[0]
    search = margin - PATCH_RADIUS
    # Likeness is mutual, so half of the offsets serve for all.
    for dy in range(search + 1):
        for dx in range(-search if dy else 1, search + 1):
            _add_offset(levels, trust, core, (dy, dx), h, scratch, sums)
    for y in rows(levels, margin):
        for x in columns(levels, margin):
            level, weights = load(levels, 0, y, x), load(sums, 0, y, x)
            estimate = where(weights > LEAST_WEIGHT, load(sums, 1, y, x) / weights, level)
            store(level + (1.0 - load(trust, 0, y, x)) * (estimate - level), out, 0, y, x)


def _one_pass(source: Raster, trust: Raster, settings: Settings) -> tuple[Raster, float]:
    """The next estimate, as unrounded levels, and the root mean square of its change."""
    result = source.blank_levels()

    def work(tile: Tile) -> float:
        levels, trusted = tile.read(source), tile.read(trust)
        if tile.core(trusted).min() == 1:
            tile.write(levels, result)
            return 0.0
        scratch = np.zeros((SCRATCH_ROWS, levels.shape[2]), np.float32)
        sums, out = np.zeros((2, *levels.shape[1:]), np.float32), np.empty_like(levels)
        core = (tile.margin, tile.height, tile.width)
        _restore(levels, trusted, core, float(settings.h), scratch, sums, out)
        tile.write(out, result)
        return float(np.square(tile.core(out) - tile.core(levels)).sum(dtype=np.float64))

    squares = for_each_tile(source, settings.search + PATCH_RADIUS, work)
    return result, math.sqrt(sum(squares) / source.samples.size)


def safe(source: Raster, settings: Settings) -> Outcome:
    trust = reliability(path_roughness(source), settings.low, settings.high)
    estimate, passes, change = source, 0, math.inf
    # The paper's stop rules need the clean picture, or end long after quality has begun to fall.
    while passes < settings.max_iter and change >= settings.tol:
        estimate, change = _one_pass(estimate, trust, settings)
        passes += 1
    result = filter_tiles(estimate, 0, lambda levels: levels, source.blank())
    density = 1 - float(trust.samples.mean(dtype=np.float64))
    return Outcome(result, {"passes": passes, "impulse_density": density})


METHOD = Method(
    name="safe",
    summary="Rebuilds unreliable pixels from reliable ones whose surroundings look alike.",
    noise="dense random impulses in grey pictures, 30% to 60%",
    source='Chen et al., "Structure-adaptive fuzzy estimation for random-valued impulse noise'
    ' suppression"',
    settings=Settings,
    run=safe,
    takes="grey",
)
