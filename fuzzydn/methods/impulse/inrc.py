"""INRC: repairs each colour channel on its own, guided by the other two (Schulte, section 3.4)."""

from dataclasses import dataclass

import numpy as np

from fuzzydn.kernels.fuzzy import fuzzy_or, z_curve
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import Lanes, Stack, any_lane, load, minimum, splat, stack, store, where
from fuzzydn.kernels.ranks import keep_largest
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile, rows
from fuzzydn.kernels.vector_median import MOST_PIXELS, vector_median
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number, require_below, whole

LARGE_MOVE = 40.5
"""Between two levels, so that 16-bit and float pictures count the same moves as 8-bit ones."""
SECOND_PASS_SHARE = 0.08
DENSITY_PER_SHARE = 1.5
LEAST_WEIGHT = 1e-6
MOST_AGREEING = 24
RANKED_SLOTS = 6 * MOST_AGREEING

Thresholds = tuple[float, float, float, float]
Triple = tuple[Lanes, Lanes, Lanes]


@dataclass(frozen=True)
class Settings:
    steps: int | None = whole(None, 1, 2, "Passes; auto adds the second for dense noise.")
    k: int = whole(2, 1, 8, "Neighbours that must agree in pass 1; more removes thin detail too.")
    k2: int = whole(5, 1, MOST_AGREEING, "Neighbours that must agree in pass 2.")
    a1: float = number(10, 0, 255, "Differences up to this are fully similar.")
    g1: float = number(50, 0, 255, "Differences from this on are not similar at all.")
    a2: float = number(0.1, 0, 1, "Disagreement between channels that is fully tolerated.")
    g2: float = number(0.25, 0, 1, "Disagreement between channels that is not tolerated at all.")

    def __post_init__(self) -> None:
        require_below(self, "a1", "g1")
        require_below(self, "a2", "g2")


@inline
def _pixel(planes: Planes, y: int, x: int) -> Triple:
    return load(planes, 0, y, x), load(planes, 1, y, x), load(planes, 2, y, x)


@inline
def _similarity(centre: Triple, other: Triple, limits: Thresholds) -> Triple:
    return (
        z_curve(abs(centre[0] - other[0]), limits[0], limits[1]),
        z_curve(abs(centre[1] - other[1]), limits[0], limits[1]),
        z_curve(abs(centre[2] - other[2]), limits[0], limits[1]),
    )


@inline
def _product(ranked: Stack, first: int, count: int) -> Lanes:
    product = ranked[first]
    for place in range(first + 1, first + count):
        product *= ranked[place]
    return product


@inline
def _noise_free_degree(
    planes: Planes, radius: int, count: int, limits: Thresholds, free: Planes
) -> None:
    # Six rankings of `count` places each: three channels, then three pairs of channels.
    ranked = stack(RANKED_SLOTS)
    for y in rows(planes, radius):
        for x in columns(planes, radius):
            centre = _pixel(planes, y, x)
            for place in range(6 * count):
                ranked[place] = 0.0
            for dy in range(-radius, radius + 1):
                for dx in range(-radius, radius + 1):
                    if dy == 0 and dx == 0:
                        continue
                    r, g, b = _similarity(centre, _pixel(planes, y + dy, x + dx), limits)
                    keep_largest(ranked, 0, count, r)
                    keep_largest(ranked, count, count, g)
                    keep_largest(ranked, 2 * count, count, b)
                    # Rank the agreement now, and apply its curve to the winners only.
                    keep_largest(ranked, 3 * count, count, 1.0 - abs(r - g))
                    keep_largest(ranked, 4 * count, count, 1.0 - abs(r - b))
                    keep_largest(ranked, 5 * count, count, 1.0 - abs(g - b))
            for place in range(3 * count, 6 * count):
                ranked[place] = z_curve(1.0 - ranked[place], limits[2], limits[3])
            r, g = _product(ranked, 0, count), _product(ranked, count, count)
            b = _product(ranked, 2 * count, count)
            rg = r * g * _product(ranked, 3 * count, count)
            rb = r * b * _product(ranked, 4 * count, count)
            gb = g * b * _product(ranked, 5 * count, count)
            store(fuzzy_or(rg, rb), free, 0, y, x)
            store(fuzzy_or(rg, gb), free, 1, y, x)
            store(fuzzy_or(rb, gb), free, 2, y, x)


@inline
def _fallback(planes: Planes, free: Planes, y: int, x: int, radius: int) -> Triple:
    trust = stack(MOST_PIXELS)
    side = 2 * radius + 1
    for dy in range(side):
        for dx in range(side):
            r, g, b = _pixel(free, y + dy - radius, x + dx - radius)
            trust[dy * side + dx] = r * g * b
    return vector_median(planes, y, x, radius, trust)


@inline
def _weight(t: Lanes, first: Lanes, second: Lanes) -> Lanes:
    # Not `fuzzy_or`: that form would round away the tiny weights that decide on the fallback.
    return t * (first + second - t * first * second)


@inline
def _repair(planes: Planes, free: Planes, radius: int, limits: Thresholds, out: Planes) -> None:
    for y in rows(planes, 2 * radius):
        for x in columns(planes, 2 * radius):
            centre, own = _pixel(planes, y, x), _pixel(free, y, x)
            red, green, blue = centre
            if any_lane(minimum(minimum(own[0], own[1]), own[2]) < 1.0):
                weight_r, weight_g, weight_b = own
                move_r, move_g, move_b = splat(0.0), splat(0.0), splat(0.0)
                for dy in range(-radius, radius + 1):
                    for dx in range(-radius, radius + 1):
                        if dy == 0 and dx == 0:
                            continue
                        other, trust = _pixel(planes, y + dy, x + dx), _pixel(free, y + dy, x + dx)
                        r, g, b = _similarity(centre, other, limits)
                        r, g, b = r * trust[0], g * trust[1], b * trust[2]
                        w_r = _weight((1.0 - own[0]) * trust[0], g, b)
                        w_g = _weight((1.0 - own[1]) * trust[1], r, b)
                        w_b = _weight((1.0 - own[2]) * trust[2], r, g)
                        weight_r, move_r = weight_r + w_r, move_r + w_r * (other[0] - centre[0])
                        weight_g, move_g = weight_g + w_g, move_g + w_g * (other[1] - centre[1])
                        weight_b, move_b = weight_b + w_b, move_b + w_b * (other[2] - centre[2])
                median = centre
                if any_lane(minimum(minimum(weight_r, weight_g), weight_b) <= LEAST_WEIGHT):
                    median = _fallback(planes, free, y, x, radius)
                red = where(weight_r > LEAST_WEIGHT, red + move_r / weight_r, median[0])
                green = where(weight_g > LEAST_WEIGHT, green + move_g / weight_g, median[1])
                blue = where(weight_b > LEAST_WEIGHT, blue + move_b / weight_b, median[2])
            store(red, out, 0, y, x)
            store(green, out, 1, y, x)
            store(blue, out, 2, y, x)


@kernel
def _usual_first_pass(planes: Planes, limits: Thresholds, free: Planes, out: Planes) -> None:
    """Constant sizes let the compiler keep the rankings in registers."""
    _noise_free_degree(planes, 1, 2, limits, free)
    _repair(planes, free, 1, limits, out)


@kernel
def _any_pass(
    planes: Planes, radius: int, count: int, limits: Thresholds, free: Planes, out: Planes
) -> None:
    _noise_free_degree(planes, radius, count, limits, free)
    _repair(planes, free, radius, limits, out)


def _one_pass(source: Raster, radius: int, count: int, settings: Settings) -> tuple[Raster, float]:
    """The filtered raster, and the share of its samples that moved far."""
    result = source.blank()
    limits = (settings.a1, settings.g1, settings.a2, settings.g2)

    def work(tile: Tile) -> int:
        planes = tile.read(source)
        free, out = np.zeros_like(planes), np.zeros_like(planes)
        if (radius, count) == (1, 2):
            _usual_first_pass(planes, limits, free, out)
        else:
            _any_pass(planes, radius, count, limits, free, out)
        tile.write(out, result)
        return tile.count_moved(planes, out, LARGE_MOVE)

    return result, sum(for_each_tile(source, 2 * radius, work)) / source.samples.size


def inrc(source: Raster, settings: Settings) -> Outcome:
    result, moved = _one_pass(source, 1, settings.k, settings)
    steps = settings.steps or (2 if moved > SECOND_PASS_SHARE else 1)
    if steps == 2:
        result, _ = _one_pass(result, 2, settings.k2, settings)
    return Outcome(result, {"steps": steps, "impulse_density": DENSITY_PER_SHARE * moved})


METHOD = Method(
    name="inrc",
    summary="Repairs each colour channel on its own, guided by the other two.",
    noise="random impulses in single colour channels, up to 30%",
    source="Schulte, doctoral thesis, Ghent University, section 3.4",
    settings=Settings,
    run=inrc,
    takes="colour",
    better_for_grey="frinr",
)
