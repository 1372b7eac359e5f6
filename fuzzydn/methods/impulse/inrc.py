"""INRC: repairs each colour channel on its own, guided by the other two (Schulte, section 3.4)."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.fuzzy import clamp, fuzzy_or
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    LANES,
    Lanes,
    Stack,
    any_lane,
    load,
    minimum,
    splat,
    stack,
    store,
    total,
    where,
)
from fuzzydn.kernels.ranks import keep_largest, keep_smallest
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, columns, for_each_tile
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
LANE_NUMBERS = np.arange(LANES, dtype=np.float32)

Triple = tuple[Lanes, Lanes, Lanes]
Curve = tuple[float, float]
"""The slope and offset that carry a Z-shaped set's two thresholds to -1 and 1."""
Links = NDArray[np.int64]
"""A row per neighbour: its `dy` and `dx`, then the number of the pair it forms with the centre."""
Flat = NDArray[np.float32]
"""Three planes, each with its rows end to end."""
SAMPLE, FREE, SIMILAR = range(3)


class Room(NamedTuple):
    """A tile's `samples`, whose rows are `pitch` apart, and two rings of `depth` rows, a power of
    two, that stay in cache: the degrees to which samples are `free` of noise, and for each pair how
    `similar` they are. `places` says where a row's neighbours begin in these three.
    """

    samples: Flat
    free: Flat
    similar: Flat
    pitch: int
    depth: int
    places: NDArray[np.int64]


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


def _curve(start: float, end: float) -> Curve:
    # A little too steep, so that rounding cannot leave a threshold just short of its end.
    slope = 2.000004 / max(end - start, 1e-9)
    return slope, -slope * (start + end) / 2


@cache
def _links(radius: int) -> Links:
    """The neighbours that follow the centre in raster order, then their opposites."""
    side = range(-radius, radius + 1)
    later = [(dy, dx) for dy in side for dx in side if (dy, dx) > (0, 0)]
    return np.array(
        [(way * dy, way * dx, pair) for way in (1, -1) for pair, (dy, dx) in enumerate(later)],
        np.int64,
    )


@inline
def _z_shaped(value: Lanes, curve: Curve) -> Lanes:
    """Equation 3.16, corrected: both parabolas in one expression."""
    place = clamp(value * curve[0] + curve[1], -1.0, 1.0)
    return 0.5 + place * (0.5 * abs(place) - 1.0)


@inline
def _pixel(planes: Flat, at: int) -> Triple:
    return load(planes, 0, at), load(planes, 1, at), load(planes, 2, at)


@inline
def _in_ring(room: Room, y: int, pair: int) -> int:
    return (pair * room.depth + (y & room.depth - 1)) * room.pitch


@inline
def _locate(room: Room, y: int, links: Links) -> None:
    """Once for a row, which spares each pixel about as many steps as its arithmetic has."""
    for k in range(len(links)):
        dy, dx, pair = links[k, 0], links[k, 1], links[k, 2]
        room.places[SAMPLE, k] = (y + dy) * room.pitch + dx
        room.places[FREE, k] = _in_ring(room, y + dy, 0) + dx
        room.places[SIMILAR, k] = _in_ring(room, y + min(dy, 0), pair) + min(dx, 0)


@inline
def _neighbour(planes: Flat, room: Room, kind: int, k: int, x: int) -> Triple:
    return _pixel(planes, room.places[kind, np.uintp(k)] + x)


@inline
def _compare_row(room: Room, y: int, links: Links, curve: Curve) -> None:
    """The similarity of each pair of pixels, kept at its upper row and its left column."""
    for pair in range(len(links) // 2):
        dy, dx, kept = links[pair, 0], links[pair, 1], _in_ring(room, y, pair)
        own, other = y * room.pitch + max(-dx, 0), (y + dy) * room.pitch + max(dx, 0)
        for x in range(0, room.pitch - LANES, LANES):
            for c in range(3):
                difference = load(room.samples, c, own + x) - load(room.samples, c, other + x)
                store(_z_shaped(abs(difference), curve), room.similar, c, kept + x)


@inline
def _product(ranked: Stack, first: int, count: int) -> Lanes:
    product = ranked[first]
    for place in range(first + 1, first + count):
        product *= ranked[place]
    return product


@inline
def _rate_row(room: Room, y: int, span: range, count: int, curve: Curve) -> None:
    """The degree to which each sample is free of noise."""
    # Six rankings of `count` places each: three channels, then three pairs of channels.
    ranked, row = stack(RANKED_SLOTS), _in_ring(room, y, 0)
    for x in span:
        for place in range(3 * count):
            ranked[place] = 0.0
            ranked[3 * count + place] = 1.0
        for k in range(room.places.shape[1]):
            r, g, b = _neighbour(room.similar, room, SIMILAR, k, x)
            keep_largest(ranked, 0, count, r)
            keep_largest(ranked, count, count, g)
            keep_largest(ranked, 2 * count, count, b)
            # Rank the disagreement now, and apply its curve to the winners only.
            keep_smallest(ranked, 3 * count, count, abs(r - g))
            keep_smallest(ranked, 4 * count, count, abs(r - b))
            keep_smallest(ranked, 5 * count, count, abs(g - b))
        for place in range(3 * count, 6 * count):
            ranked[place] = _z_shaped(ranked[place], curve)
        r, g = _product(ranked, 0, count), _product(ranked, count, count)
        b = _product(ranked, 2 * count, count)
        rg = r * g * _product(ranked, 3 * count, count)
        rb = r * b * _product(ranked, 4 * count, count)
        gb = g * b * _product(ranked, 5 * count, count)
        store(fuzzy_or(rg, rb), room.free, 0, row + x)
        store(fuzzy_or(rg, gb), room.free, 1, row + x)
        store(fuzzy_or(rb, gb), room.free, 2, row + x)


@inline
def _fallback(planes: Planes, room: Room, y: int, x: int, radius: int) -> Triple:
    trust = stack(MOST_PIXELS)
    side = 2 * radius + 1
    for dy in range(side):
        for dx in range(side):
            r, g, b = _pixel(room.free, _in_ring(room, y + dy - radius, 0) + x + dx - radius)
            trust[dy * side + dx] = r * g * b
    return vector_median(planes, y, x, radius, trust)


@inline
def _weight(t: Lanes, first: Lanes, second: Lanes) -> Lanes:
    # Not `fuzzy_or`: that form would round away the tiny weights that decide on the fallback.
    part = t * first
    return part + t * (second - part * second)


@inline
def _repaired(planes: Planes, room: Room, y: int, x: int, radius: int) -> Triple:
    centre = _pixel(room.samples, y * room.pitch + x)
    own = _pixel(room.free, _in_ring(room, y, 0) + x)
    if not any_lane(minimum(minimum(own[0], own[1]), own[2]) < 1.0):
        return centre
    weight_r, weight_g, weight_b = own
    move_r, move_g, move_b = splat(0.0), splat(0.0), splat(0.0)
    for k in range(room.places.shape[1]):
        other = _neighbour(room.samples, room, SAMPLE, k, x)
        trust = _neighbour(room.free, room, FREE, k, x)
        r, g, b = _neighbour(room.similar, room, SIMILAR, k, x)
        r, g, b = r * trust[0], g * trust[1], b * trust[2]
        w_r = _weight((1.0 - own[0]) * trust[0], g, b)
        w_g = _weight((1.0 - own[1]) * trust[1], r, b)
        w_b = _weight((1.0 - own[2]) * trust[2], r, g)
        weight_r, move_r = weight_r + w_r, move_r + w_r * (other[0] - centre[0])
        weight_g, move_g = weight_g + w_g, move_g + w_g * (other[1] - centre[1])
        weight_b, move_b = weight_b + w_b, move_b + w_b * (other[2] - centre[2])
    median = centre
    if any_lane(minimum(minimum(weight_r, weight_g), weight_b) <= LEAST_WEIGHT):
        median = _fallback(planes, room, y, x, radius)
    return (
        where(weight_r > LEAST_WEIGHT, centre[0] + move_r / weight_r, median[0]),
        where(weight_g > LEAST_WEIGHT, centre[1] + move_g / weight_g, median[1]),
        where(weight_b > LEAST_WEIGHT, centre[2] + move_b / weight_b, median[2]),
    )


@inline
def _put(value: Lanes, planes: Planes, out: Planes, c: int, y: int, x: int) -> Lanes:
    """Store a result, and say where it moved far."""
    store(value, out, c, y, x)
    return abs(value - load(planes, c, y, x)) > LARGE_MOVE


@kernel
def _filter_tile(
    planes: Planes,
    sizes: tuple[int, int, int],
    links: Links,
    curves: tuple[Curve, Curve],
    room: Room,
    out: Planes,
) -> float:
    """Fill the core of `out`, and count its samples that moved far.

    The three stages follow each other down the tile, each `radius` rows behind the last.
    """
    radius, count, width = sizes
    right, moved = 2 * radius + width, splat(0.0)
    for y in range(planes.shape[1] - radius):
        _compare_row(room, y, links, curves[0])
        if y < radius:
            continue
        _locate(room, y, links)
        span = columns(planes, radius)
        # A constant count lets the compiler keep the rankings in registers.
        if count == 2:
            _rate_row(room, y, span, 2, curves[1])
        elif count == 5:
            _rate_row(room, y, span, 5, curves[1])
        else:
            _rate_row(room, y, span, count, curves[1])
        if y < 3 * radius:
            continue
        row = y - radius
        _locate(room, row, links)
        for x in range(2 * radius, right, LANES):
            red, green, blue = _repaired(planes, room, row, x, radius)
            far = _put(red, planes, out, 0, row, x) + _put(green, planes, out, 1, row, x)
            far += _put(blue, planes, out, 2, row, x)
            moved += far * (load(LANE_NUMBERS, 0) < right - x)
    return total(moved)


def _one_pass(source: Raster, radius: int, count: int, settings: Settings) -> tuple[Raster, float]:
    """The filtered raster, and the share of its samples that moved far."""
    result = source.blank()
    links = _links(radius)
    curves = _curve(settings.a1, settings.g1), _curve(settings.a2, settings.g2)

    def work(tile: Tile) -> float:
        planes = tile.read(source)
        pitch, depth = planes.shape[2], 4 * radius
        free, similar = (np.zeros((3, n * depth * pitch), np.float32) for n in (1, len(links) // 2))
        places = np.empty((3, len(links)), np.int64)
        room = Room(planes.reshape(3, -1), free, similar, pitch, depth, places)
        out = np.empty_like(planes)
        moved = _filter_tile(planes, (radius, count, tile.width), links, curves, room, out)
        tile.write(out, result)
        return moved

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
