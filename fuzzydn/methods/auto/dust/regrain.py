"""Gives a fill the grain of its surroundings, so that a repair is no smooth spot.

Each block of the picture borrows what is left of a quiet block nearby, once that one's slope is
taken out. So the grain has the right strength, coarseness and colour, and no random draw is made.
"""

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.methods.auto.dust.fill import Plane

BLOCK = 8
SAMPLED_BLOCKS = 32
"""Down and across the picture, for its level of grain."""
QUIET_SHARE, LEEWAY = 0.25, 1.5
"""A block that is this many times rougher than the quiet share of the picture holds detail, and
only so much of it is borrowed."""
AROUND = np.array([place for place in np.ndindex(3, 3) if place != (1, 1)]) - 1

_y, _x = (np.mgrid[:BLOCK, :BLOCK].reshape(2, -1) - (BLOCK - 1) / 2).astype(np.float32)
_SLOPES = [shape / np.linalg.norm(shape) for shape in (np.ones_like(_y), _y, _x)]


def _grain(blocks: Planes) -> tuple[Planes, Planes]:
    """From `(channels, ..., 64)`: the same without each block's slope, and its deviation."""
    for slope in _SLOPES:
        blocks = blocks - (blocks * slope).sum(axis=-1, keepdims=True) * slope
    return blocks, np.sqrt(np.square(blocks).mean(axis=(0, -1)))


def most_grain(raster: Raster) -> float:
    """The deviation, in levels, up to which a block's roughness is taken for grain."""
    if min(raster.height, raster.width) < BLOCK:
        return 0.0
    y, x = (
        np.linspace(0, side - BLOCK, SAMPLED_BLOCKS, dtype=int)[:, None] + np.arange(BLOCK)
        for side in (raster.height, raster.width)
    )
    stored = raster.samples[y[:, None, :, None], x[None, :, None, :]].astype(np.float32)
    _, deviations = _grain(np.moveaxis(stored, -1, 0).reshape(raster.channels, -1, BLOCK**2))
    # A blank border or a blown sky says nothing of the film.
    levels = deviations * (255 / raster.peak * raster.zoom)
    grainy = levels[levels > raster.step / 4]
    return LEEWAY * float(np.quantile(grainy, QUIET_SHARE)) if len(grainy) else 0.0


def _as_blocks(planes: Planes) -> Planes:
    """A view, as `(channels, rows, columns, 8, 8)`."""
    rows, columns = planes.shape[1] // BLOCK, planes.shape[2] // BLOCK
    whole = planes[:, : rows * BLOCK, : columns * BLOCK]
    return whole.reshape(len(planes), rows, BLOCK, columns, BLOCK).swapaxes(2, 3)


def add_grain(fill: Planes, planes: Planes, cover: Plane, margin: int, most: float) -> None:
    """`margin` is a multiple of `BLOCK`. The `fill` takes grain wherever a block has any cover."""
    covered, spare = _as_blocks(cover[None])[0].any(axis=(2, 3)), margin // BLOCK
    y, x = (places + spare for places in np.nonzero(covered[spare:-spare, spare:-spare]))
    blocks, rows = _as_blocks(planes), np.arange(len(y))
    grain = np.zeros((len(planes), len(y), BLOCK**2), np.float32)
    for distance in range(1, spare + 1):
        if not len(rows):
            break
        from_y, from_x = (
            y[rows, None] + distance * AROUND[:, 0],
            x[rows, None] + distance * AROUND[:, 1],
        )
        offers, deviations = _grain(
            blocks[:, from_y, from_x].reshape(len(planes), *from_y.shape, -1)
        )
        deviations[covered[from_y, from_x]] = np.inf
        best = np.arange(len(rows)), deviations.argmin(axis=1)
        grain[:, rows] = (
            offers[:, best[0], best[1]] * np.minimum(most / (deviations[best] + 1e-6), 1)[:, None]
        )
        rows = rows[np.isinf(deviations[best])]
    _as_blocks(fill)[:, y, x] += grain.reshape(len(planes), -1, BLOCK, BLOCK)
