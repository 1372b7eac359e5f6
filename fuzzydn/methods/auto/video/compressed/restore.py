"""Merges and shrinks overlapping DCT blocks, by tables that a network writes for each cell.

The past is the last result. All figures are in levels of 0-255, as a codec's steps are.
"""

from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.convolution import Maps
from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, around, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, load, maximum, splat, stack, store, total
from fuzzydn.kernels.tiles import clear_row
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.video.blocks import (
    MOST_SOURCES,
    Lattice,
    first_column,
    room_for_sums,
    window_for,
)
from fuzzydn.methods.auto.video.canvas import RIM, Table, size_of, within
from fuzzydn.methods.auto.video.compressed.features import (
    WITH_RESULT,
    Others,
    corners_of,
    describe,
    moved_spectrum,
    own_spectrum,
)
from fuzzydn.methods.auto.video.motion import Grid
from fuzzydn.methods.auto.video.raw.spectra import EMPHASIS

CELL = 16
"""The side of the squares that share their tables: a codec's macroblock."""
TABLE = SIDE * SIDE
LARGEST_LOG = 12.0
STRIP = 128
"""Rows whose tables are made at a time, so that they stay in the cache."""
MOST_WEIGHT = 30.0
"""Of another frame against this one. It bounds how long the filter remembers."""


class Task(NamedTuple):
    """Sources from `first` up to `stop` are merged. Energies count `precision` times, and `amount`
    of the change is applied. `context` is as for `_in_context`: for changes, then for shrinking."""

    first: int
    stop: int
    precision: float
    amount: float
    context: Maps


@inline
def _in_context(block: Stack, context: Maps, kind: int, out: Stack) -> None:
    """Each coefficient's energy, with shares of that around it and of the whole block's."""
    energy, overall = stack(SIDE), splat(0.0)
    for k in range(SIDE):
        energy[k] = block[k] * block[k]
    if kind:
        # Brightness is no sign of detail.
        energy[0] *= 1.0 - load(BLOCK_MEAN, 0)
    for k in range(SIDE):
        overall += energy[k] * load(EMPHASIS, k, 0)
    overall = splat(total(overall))
    for k in range(SIDE):
        near = load(context, 2 * kind * TABLE + SIDE * k) * around(energy, k)
        out[k] = energy[k] + near + load(context, (2 * kind + 1) * TABLE + SIDE * k) * overall


@kernel
def _restore_rows(
    frame: Words,
    others: Others,
    grid: Grid,
    task: Task,
    tables: Maps,
    first_cell: int,
    lattice: Lattice,
    window: Table,
    rows: tuple[int, int],
    sums: Table,
    outputs: tuple[Words, Words],
) -> None:
    """A cell's tables come in pairs: for shrinking, then for each source."""
    width, (top, bottom), down = size_of(frame)[1], rows, lattice.down
    own, other, energy = stack(SIDE), stack(SIDE), stack(SIDE)
    moves, weights, precision = stack(SIDE), stack(SIDE), splat(task.precision)
    gain, offset = others.levels[MOST_SOURCES, 0], others.levels[MOST_SOURCES, 1]
    for row in range(SIDE):
        clear_row(sums, row)
    for y in range(top - SIDE + down, bottom, down):
        i = within((y + 4) // CELL - first_cell, 0, tables.shape[0] - 1)
        for x in range(first_column(lattice, y), width, SIDE):
            table = tables[i, within((x + 4) // CELL, 0, tables.shape[1] - 1)]
            own_spectrum(frame, others, y, x, own)
            for k in range(SIDE):
                moves[k], weights[k] = 0.0, 1.0
            for source in range(task.first, task.stop):
                moved_spectrum(others, source, grid, y, x, other)
                for k in range(SIDE):
                    other[k] -= own[k]
                _in_context(other, task.context, 0, energy)
                for k in range(SIDE):
                    at = 2 * (1 + source) * TABLE + SIDE * k
                    motion = 1.0 + load(table, at + TABLE) * precision * energy[k]
                    weight = 1.0 / (1 / MOST_WEIGHT + load(table, at) * motion * motion)
                    moves[k] += weight * other[k]
                    weights[k] += weight
            for k in range(SIDE):
                own[k] += moves[k] / weights[k]
            _in_context(own, task.context, 1, energy)
            for k in range(SIDE):
                signal = load(table, TABLE + SIDE * k) * precision * energy[k] * weights[k]
                signal = load(table, SIDE * k) * precision + signal * signal
                kept = signal / (1.0 + signal)
                own[k] *= maximum(kept, load(BLOCK_MEAN, 0)) if k == 0 else kept
            inverse_dct_2d(own, 0)
            for k in range(SIDE):
                row = (y + k) & 7
                store(load(sums, row, SIDE + x) + load(window, k, 0) * own[k], sums, row, SIDE + x)
        for done in range(y, y + down):
            for x in range(0, width if top <= done < bottom else 0, LANES):
                value = (load(sums, done & 7, SIDE + x) - offset) * (1 / gain)
                store_words(value, outputs[0], RIM + done, RIM + x)
                value += (1 - task.amount) * (load(frame, RIM + done, RIM + x) - value)
                store_words(value, outputs[1], RIM + done, RIM + x)
            clear_row(sums, done & 7)


def cell_features(frame: Words, others: Others, grid: Grid, cells: range) -> Maps:
    """Of each block in those rows of cells."""
    columns = 2 * -(-(frame.shape[1] - 2 * RIM) // CELL)
    corners = corners_of(2 * len(cells), columns)
    corners[:, 0] += CELL * cells.start
    np.minimum(corners, np.subtract(frame.shape, 2 * RIM + 1, dtype=np.int32), out=corners)
    return describe(frame, others, grid, corners, WITH_RESULT).reshape(-1, columns, WITH_RESULT)


def cell_states(layers: Layers, features: Maps, figures: Table) -> Maps:
    """`figures` tell of the whole frame."""
    read = layers["read"].shifted(layers.weights["figures.weight"] @ figures)
    cells = layers["gather"](read(features, rectified=True), rectified=True)
    return layers["mix"](layers["spread"](cells, rectified=True), onto=cells)


class Restorer(NamedTuple):
    """The work on one plane. `seen` are the frames before and after and the last result, and
    `merged` are the last result and the frames ahead."""

    layers: Layers
    frame: Words
    seen: Others
    merged: Others
    grid: Grid
    figures: Table
    task: Task
    lattice: Lattice
    outputs: tuple[Words, Words]

    def band(self, rows: tuple[int, int]) -> None:
        height = len(self.frame) - 2 * RIM
        # Blocks reach into the next row of cells, and the network looks one row further.
        # Its rounding is the same only from an even row.
        first = max(rows[0] // CELL - 2, 0) // 2 * 2
        known = range(first, min(rows[1] // CELL + 2, -(-height // CELL)))
        self.run(cell_features(self.frame, self.seen, self.grid, known), known.start, rows)

    def run(self, features: Maps, known: int, rows: tuple[int, int]) -> None:
        """`features` begin at the row `known` of cells."""
        width = self.frame.shape[1] - 2 * RIM
        states = cell_states(self.layers, features, self.figures)
        head = self.layers["direct.far" if self.task.stop > 2 else "direct.near"]
        how, sums = (self.lattice, window_for(self.lattice)), room_for_sums(SIDE, width)
        for top in range(*rows, STRIP):
            span = (top, min(top + STRIP, rows[1]))
            first = max(top // CELL - 1, 0)
            tables = head(states[first - known : span[1] // CELL + 1 - known])
            np.exp(np.minimum(tables, LARGEST_LOG, out=tables), out=tables)
            given = (self.frame, self.merged, self.grid, self.task, tables, first)
            _restore_rows(*given, *how, span, sums, self.outputs)
