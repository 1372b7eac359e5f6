"""How rough the two smoothest ways out of a pixel's window are (Chen et al., section II-B).

A pixel on an edge or a line has smooth ways out, and an impulse has none. The paper searches each
window by Dijkstra's method; relaxing every cell until nothing changes finds the same paths, and
does so for eight windows at once.
"""

import numpy as np

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import (
    Lanes,
    Stack,
    any_lane,
    equal,
    floor,
    load,
    maximum,
    minimum,
    splat,
    stack,
    store,
    where,
)
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import columns, filter_tiles, rows

RADIUS = 3
SIDE = 2 * RADIUS + 1
STRIDE = SIDE + 2
"""The window lies inside a wall of cells that are never reached."""
CELLS = STRIDE * STRIDE
CENTRE = CELLS // 2
FIRST_CELL = STRIDE + 1
PARTS_PER_LEVEL = 256.0
STEP_ROOM = 64.0
"""A path's length is its cost in parts times this, plus its steps, so fewer steps break a tie.

No path that matters costs more than three full steps of 255, which keeps lengths exact in float32.
"""
UNREACHED = 1e12


@inline
def _relax(tolls: Stack, lengths: Stack, first: int, direction: int) -> Lanes:
    """One sweep from the cell `first`, forwards or backwards. Not zero where a path got shorter."""
    gain = splat(0.0)
    for row in range(SIDE):
        previous = splat(UNREACHED)
        for column in range(SIDE):
            cell = first + direction * (row * STRIDE + column)
            held, toll = lengths[cell], tolls[cell]
            around = minimum(lengths[cell - STRIDE], lengths[cell + STRIDE])
            shortest = minimum(held, minimum(around, lengths[cell + direction]) + toll)
            previous = minimum(shortest, previous + toll)
            lengths[cell] = previous
            gain = maximum(gain, held - previous)
    return gain


@inline
def _find_paths(planes: Planes, y: int, x: int, tolls: Stack, lengths: Stack) -> None:
    centre = load(planes, 0, y, x)
    for dy in range(-RADIUS, RADIUS + 1):
        for dx in range(-RADIUS, RADIUS + 1):
            cost = minimum(abs(load(planes, 0, y + dy, x + dx) - centre), 255.0)
            tolls[CENTRE + dy * STRIDE + dx] = floor(cost * PARTS_PER_LEVEL + 0.5) * STEP_ROOM + 1.0
            lengths[CENTRE + dy * STRIDE + dx] = UNREACHED
    lengths[CENTRE] = 0.0
    while any_lane(_relax(tolls, lengths, FIRST_CELL, 1)):
        if not any_lane(_relax(tolls, lengths, CELLS - 1 - FIRST_CELL, -1)):
            break


@inline
def _rim_spacing(dy: int) -> int:
    """The top and bottom rows are all rim; the others only at their two ends."""
    return 1 if abs(dy) == RADIUS else 2 * RADIUS


@inline
def _two_ways_out(lengths: Stack) -> tuple[Lanes, Lanes]:
    """The shortest path to the rim, and the shortest to a part of it on none of the same sides."""
    first, end_y, end_x = splat(UNREACHED), splat(0.0), splat(0.0)
    for dy in range(-RADIUS, RADIUS + 1):
        for dx in range(-RADIUS, RADIUS + 1, _rim_spacing(dy)):
            length = lengths[CENTRE + dy * STRIDE + dx]
            shorter = length < first
            end_y, end_x = where(shorter, dy, end_y), where(shorter, dx, end_x)
            first = minimum(length, first)
    second = splat(UNREACHED)
    for dy in range(-RADIUS, RADIUS + 1):
        for dx in range(-RADIUS, RADIUS + 1, _rim_spacing(dy)):
            length = lengths[CENTRE + dy * STRIDE + dx]
            if abs(dy) == RADIUS:
                length = where(equal(end_y, dy), UNREACHED, length)
            if abs(dx) == RADIUS:
                length = where(equal(end_x, dx), UNREACHED, length)
            second = minimum(length, second)
    return first, second


@kernel
def _measure_roughness(planes: Planes, out: Planes) -> None:
    tolls, lengths = stack(CELLS), stack(CELLS)
    for cell in range(CELLS):
        lengths[cell] = UNREACHED
    for y in rows(planes, RADIUS):
        for x in columns(planes, RADIUS):
            _find_paths(planes, y, x, tolls, lengths)
            first, second = _two_ways_out(lengths)
            first_cost, second_cost = floor(first / STEP_ROOM), floor(second / STEP_ROOM)
            steps = (first - first_cost * STEP_ROOM) + (second - second_cost * STEP_ROOM)
            store((first_cost + second_cost) / (steps * PARTS_PER_LEVEL), out, 0, y, x)


def path_roughness(source: Raster) -> Raster:
    """For each pixel of one channel, the mean difference from it along its two ways out."""

    def work(planes: Planes) -> Planes:
        out = np.empty_like(planes)
        _measure_roughness(planes, out)
        return out

    return filter_tiles(source, RADIUS, work, source.blank_levels())
