"""The thesis's metrics of small neighbourhoods: M6h (equation 1.21) and edges (section 5.4)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes
from fuzzydn.metrics.pair import Pair, Ratio, sum_tiles

BLOCK = 4
EDGE_OVER_MEAN = 4


def _by_block(planes: NDArray[Any]) -> NDArray[Any]:
    """Planes, whose width is a multiple of the block's, with a block's samples on a first axis."""
    padded = np.pad(planes, ((0, 0), (0, -planes.shape[1] % BLOCK), (0, 0)))
    return np.stack([padded[:, y::BLOCK, x::BLOCK] for y in range(BLOCK) for x in range(BLOCK)])


def _alike(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    return np.clip(1.2 - 2 * np.abs(first - second), 0, 1)


def _block_sums(clean: Planes, test: Planes, weights: NDArray[np.float32]) -> tuple[float, float]:
    counted = _by_block(weights[None])
    own, other = (_by_block(planes).clip(0, 255) / 255 * counted for planes in (clean, test))
    shared, either = np.minimum(own, other).sum(axis=0), np.maximum(own, other).sum(axis=0)
    overlap = np.divide(shared, either, out=np.ones_like(shared), where=either > 0)
    darkest = np.where(counted, own, 1).min(axis=0)
    homogeneity = _alike(_alike(other.max(axis=0), darkest), _alike(own.max(axis=0), darkest))
    blocks = counted.max(axis=0)
    return (homogeneity * overlap * blocks).sum(dtype=np.float64), float(len(clean) * blocks.sum())


def fuzzy_similarity(pair: Pair) -> dict[str, Ratio]:
    similarity, blocks = sum_tiles(pair, _block_sums)
    return {"m6h": (similarity, blocks)}


def _squared_sobel(planes: Planes) -> NDArray[Any]:
    grey = planes.mean(axis=0)
    down, across = grey[2:] - grey[:-2], grey[:, 2:] - grey[:, :-2]
    vertical = down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]
    horizontal = across[:-2] + 2 * across[1:-1] + across[2:]
    return vertical**2 + horizontal**2


def edge_preservation(pair: Pair) -> dict[str, Ratio]:
    """The edge pixels lost and added, in percent of those in the clean picture."""

    def strength(clean: Planes, _: Planes, weights: NDArray[np.float32]) -> tuple[float, float]:
        squared = _squared_sobel(clean)[weights[1:-1, 1:-1] > 0]
        return squared.sum(dtype=np.float64), squared.size

    summed, pixels = sum_tiles(pair, strength, margin=1)
    threshold = EDGE_OVER_MEAN * summed / pixels

    def counts(clean: Planes, test: Planes, weights: NDArray[np.float32]) -> list[float]:
        counted = weights[1:-1, 1:-1] > 0
        own, other = (_squared_sobel(planes)[counted] > threshold for planes in (clean, test))
        return [float(np.count_nonzero(marks)) for marks in (own, own & ~other, other & ~own)]

    edges, lost, added = sum_tiles(pair, counts, margin=1)
    return {"edges_lost": (100 * lost, edges), "edges_added": (100 * added, edges)}
