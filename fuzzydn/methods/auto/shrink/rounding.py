"""Rounds photon counts so that they keep their light. Plainly, 0.3 a pixel would become none."""

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile

CELL = 8
"""Pixels. Each such square keeps its sum, to within one stored unit."""
DITHER_STEPS = (0.5698402910, 0.7548776662)
"""By row and by column: Roberts's R2 sequence, which fills any small area evenly."""
SCATTER = 0.25
"""Stored units. Samples whose remainders are this close take turns, or they would form patches."""


def _dither(tile: Tile, rows: int, columns: int, step: int) -> Planes:
    """From 0 to 1, for pixels or for cells."""
    down = (tile.top // step + np.arange(rows))[:, None] * DITHER_STEPS[0]
    across = (tile.left // step + np.arange(columns)) * DITHER_STEPS[1]
    return ((down + across) % 1).astype(np.float32)


def round_by_cells(core: Planes, tile: Tile, raster: Raster) -> None:
    """Moves each level to a stored value. In a cell, those with the largest remainders go up."""
    unit = np.float32(raster.unit * 255 / raster.peak * raster.zoom)
    stored = (core + np.float32(raster.offset * raster.zoom)) / unit
    remainders = stored - np.floor(stored)
    rows, columns = -(-tile.height // CELL), -(-tile.width // CELL)
    spare = (0, 0), (0, -tile.height % CELL), (0, -tile.width % CELL)

    def by_cells(planes: Planes) -> Planes:
        cells = np.pad(planes, spare).reshape(-1, rows, CELL, columns, CELL).swapaxes(2, 3)
        return cells.reshape(-1, rows, columns, CELL * CELL)

    owed = by_cells(remainders).sum(axis=3, dtype=float) + _dither(tile, rows, columns, CELL)
    claims = by_cells(1 + remainders + SCATTER * _dither(tile, tile.height, tile.width, 1))
    ranks = np.argsort(np.argsort(-claims, kind="stable"))
    rises = (ranks < np.floor(owed)[..., None]).reshape(-1, rows, columns, CELL, CELL)
    rises = rises.swapaxes(2, 3).reshape(-1, CELL * rows, CELL * columns)
    core += (rises[:, : tile.height, : tile.width] - remainders) * unit
