"""Finds how far each pixel lies under dust, at full size and, for large specks, at smaller ones."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.dust.network import GRID, log_odds
from fuzzydn.methods.auto.dust.repair import Cover, core_of, square_tiles
from fuzzydn.methods.auto.learned.weights import load_layers

NATIVE_SIZE = 12
"""Pixels across the largest speck that the network knows well."""
SIDE_PER_SIZE, MOST_USUAL_SIZE = 150, 48
"""Unless told, a speck is at most this part of the longer side: 0.24 mm on 35 mm film."""
OVERSAMPLED_SIZE = 2 * NATIVE_SIZE
"""In a scan whose specks are larger, the finest span several pixels, and show at half size."""
THICK = 5
"""Pixels at a reduced size. What is thinner, the size above outlines better."""
FRINGE = 3
"""Pixels by which a speck's cover is wider than the speck."""
SIDE, MARGIN = 512, 24

ODDS_STEP = 1 / 8
CODES = np.arange(256)
LOG_ODDS, IS_DARK = (CODES // 2 - 64) * ODDS_STEP, CODES % 2
"""A pixel's verdict is one byte: the greater of its two log odds, and which one that is."""
SURE, MOST_DOUBT = 3.0, 2.0
"""Log odds: of plain dust, and what a scan without any takes off."""
USUAL_SHARE = 0.0005
"""Of the pixels. With so much plain dust, a scan is as dusty as the network expects."""
RAMP = (0.25, 0.6)
"""Chances between which the degree rises from 0 to 1. Half a speck helps nobody."""


def usual_size(raster: Raster) -> int:
    longer = max(raster.height, raster.width)
    return min(max(longer // SIDE_PER_SIZE, NATIVE_SIZE), MOST_USUAL_SIZE)


def _verdicts(raster: Raster) -> tuple[Cover, NDArray[np.intp]]:
    """And how many pixels have each."""
    codes, layers = np.empty((raster.height, raster.width), np.uint8), load_layers("dust")

    def work(tile: Tile) -> NDArray[np.intp]:
        whole = replace(tile, height=tile.height + -tile.height % GRID)
        planes = whole.read(raster)[:, :, :-GRID].clip(0, 255)
        light, dark = tile.core(log_odds(layers, planes))
        steps = (np.maximum(light, dark) / ODDS_STEP + 64.5).clip(0, 127).astype(np.uint8)
        codes[core_of(tile)] = found = 2 * steps + (dark > light)
        return np.bincount(found.ravel(), minlength=len(CODES))

    return codes, np.sum(parallel_map(work, square_tiles(raster, SIDE, MARGIN)), axis=0)


def _doubts(counts: NDArray[np.intp]) -> NDArray[Any]:
    """What to take off the log odds of light dust and of dark.

    The network learned on dusty crops. A scan that shows little plain dust of a kind has less of
    the doubtful too, so what only resembles it there is more likely the picture's own.
    """
    shares = np.bincount(IS_DARK, counts * (LOG_ODDS >= SURE)) / counts.sum()
    return np.log(USUAL_SHARE / (shares + 1e-9)).clip(0, MOST_DOUBT)


def _halved(raster: Raster) -> Raster:
    shape = (-(-raster.height // 2), -(-raster.width // 2), raster.channels)
    half = replace(raster, samples=np.empty(shape, raster.samples.dtype))

    def work(tile: Tile) -> None:
        planes = Tile(2 * tile.top, 2 * tile.left, 2 * tile.height, 2 * tile.width, 0).read(raster)
        rows = planes[:, 0::2] + planes[:, 1::2]
        tile.write(np.divide(rows[:, :, 0::2] + rows[:, :, 1::2], 4, dtype=np.float32), half)

    for_each_tile(half, 0, work)
    return half


def _swept(cover: Cover, side: int, extreme: Callable[..., Any]) -> Cover:
    """The least or the greatest degree in the square around each pixel."""
    for _ in range(2):
        source, cover = cover, cover.copy("K")
        for shift in range(1, side // 2 + 1):
            extreme(cover[shift:], source[:-shift], out=cover[shift:])
        for shift in range(1, (side + 1) // 2):
            extreme(cover[:-shift], source[shift:], out=cover[:-shift])
        cover = cover.T
    return cover


def _near_thick(cover: Cover, side: int) -> Cover:
    """How far each pixel belongs to something that would hold a square of this side."""
    return _swept(_swept(cover, side, np.minimum), side + 2 * FRINGE, np.maximum)


def _add_doubled(coarse: Cover, cover: Cover) -> None:
    for row, column in np.ndindex(2, 2):
        part = cover[row::2, column::2]
        np.maximum(part, coarse[: part.shape[0], : part.shape[1]], out=part)


def _cover(raster: Raster, largest: float, doubts: NDArray[Any] | None) -> Cover:
    """`doubts` are those of the size above, if there is one."""
    cover, counts = _verdicts(raster)
    is_reduced, own = doubts is not None, _doubts(counts)
    doubts = own if doubts is None else np.minimum(doubts, own)
    chances = 1 / (1 + np.exp(doubts[IS_DARK] - LOG_ODDS))
    degrees = np.rint(np.interp(chances, RAMP, (0, 255))).astype(np.uint8)
    for row in cover:
        row[:] = degrees[row]
    if is_reduced:
        np.minimum(cover, _near_thick(cover, THICK), out=cover)
    if largest < NATIVE_SIZE:
        np.minimum(cover, 255 - _near_thick(cover, round(0.7 * (largest + FRINGE)) + 1), out=cover)
    elif largest > NATIVE_SIZE:
        _add_doubled(_cover(_halved(raster), largest / 2, doubts), cover)
    return cover


def find_dust(raster: Raster, largest: int) -> Cover:
    """`largest` is the width in pixels of the largest speck, and of the thickest hair."""
    if min(largest, usual_size(raster)) <= OVERSAMPLED_SIZE:
        return _cover(raster, largest, None)
    cover = np.zeros((raster.height, raster.width), np.uint8)
    _add_doubled(_cover(_halved(raster), largest / 2, None), cover)
    return cover
