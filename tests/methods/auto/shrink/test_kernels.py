"""The kernels of shrinkage against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.fft import dctn, idctn

from fuzzydn.kernels.tiles import Tile
from fuzzydn.methods.auto.shrink import bias, groups, matching
from fuzzydn.methods.auto.shrink import blocks as shrink
from tests.methods.auto.scenes import planes

PRECISIONS = np.full((1, 1, 64), 1 / 100, np.float32)


def beside(energy):
    padded = np.pad(energy, [(0, 0)] * (energy.ndim - 2) + [(1, 1)] * 2, "reflect")
    rows = padded[..., :-2, 1:-1] + padded[..., 2:, 1:-1]
    return rows + padded[..., 1:-1, :-2] + padded[..., 1:-1, 2:]


@pytest.mark.parametrize("piloted", [False, True])
def test_shrinkage(piloted):
    noisy, pilot = planes(2, 32)
    cells = np.random.default_rng(0).uniform(0.002, 0.03, (4, 4, 128)).astype(np.float32)
    lattice = shrink.Lattice(4, (0, -1, 2, -1, -1, 1, -1, 3))
    sums, weights = np.zeros((2, 32, 32))
    for y, x in np.ndindex(25, 25):
        if x % 4 == lattice.starts[y % 8]:
            block = np.s_[y : y + 8, x : x + 8]
            precision, expected = cells[(y + 4) // 8, (x + 4) // 8].reshape(2, 8, 8).swapaxes(1, 2)
            energy = dctn((pilot if piloted else noisy)[block], norm="ortho") ** 2 * precision
            if piloted:
                gain = (energy + expected) / (energy + expected + 1)
            else:
                energy += 0.3 * beside(np.minimum(energy, 16))
                gain = 1 - np.clip((22 - energy) / 16.5, 0, 1) ** 2
            gain[0, 0] = 1
            weight = np.outer(shrink.WINDOW, shrink.WINDOW) / (gain**2).sum()
            sums[block] += weight * idctn(gain * dctn(noisy[block], norm="ortho"), norm="ortho")
            weights[block] += weight
    out = np.empty_like(noisy)
    shrink.shrink(noisy, pilot if piloted else None, shrink.Ramps(cells, 0, 0, 0), lattice, 0, out)
    np.testing.assert_allclose(out[8:-8, 8:-8], sums[8:-8, 8:-8] / weights[8:-8, 8:-8], atol=0.01)


def test_matching_finds_the_nearest_blocks():
    (plane,), rim = planes(1, 56), matching.SEARCH
    matches = matching.similar_blocks(plane, rim)
    for row, column in np.ndindex(matches.shape[::2]):
        y, x = rim + 4 * row, rim + 4 * column
        blocks = [plane[y + dy :, x + dx :][:8, :8] for dy, dx in matching.offsets()]
        distances = np.linalg.norm(blocks - blocks[0], axis=(1, 2))
        nearest = np.sort(distances)[: matching.GROUP]
        np.testing.assert_allclose(distances[matches[row, :, column]], nearest, atol=0.5)


def test_group_shrinkage():
    (noisy, pilot), rim = planes(2, 64), matching.SEARCH
    matches = matching.similar_blocks(pilot, rim)
    across = np.kron(np.array([[1, 1], [1, -1]]) / 2**0.5, dctn(np.eye(8), axes=[0], norm="ortho"))
    sums, weights = np.zeros((2, 64, 64))
    for row, column in np.ndindex(matches.shape[::2]):
        corners = matching.offsets()[matches[row, :, column]] + (rim + 4 * row, rim + 4 * column)
        blocks = [np.s_[y : y + 8, x : x + 8] for y, x in corners]
        spectrum, guide = (
            np.tensordot(across, dctn([plane[b] for b in blocks], axes=(1, 2), norm="ortho"), 1)
            for plane in (noisy, pilot)
        )
        energy = guide**2 / 100 + groups.NEIGHBOURS * beside(guide**2 / 100)
        gain = energy / (energy + 1)
        gain[0, 0, 0] = 1
        members = idctn(np.tensordot(across.T, gain * spectrum, 1), axes=(1, 2), norm="ortho")
        for block, member in zip(blocks, members, strict=True):
            sums[block] += np.outer(groups.WINDOW, groups.WINDOW) * member / (gain**2).sum()
            weights[block] += np.outer(groups.WINDOW, groups.WINDOW) / (gain**2).sum()
    out, core = np.empty_like(noisy), np.s_[rim:-rim, rim:-rim]
    groups.shrink_groups(noisy, pilot, shrink.Ramps(PRECISIONS, 0, 0, 0), matches, rim, out)
    np.testing.assert_allclose(out[core], sums[core] / weights[core], atol=0.01)


def test_the_mean_of_clipped_noise_is_brought_back_to_its_level():
    levels = np.array([5, 15, 40, 80, 128, 200, 240, 250])
    noise = np.random.default_rng(0).normal(0, 40, (200_000, 1))
    means = np.clip(levels + noise, 0, 255).mean(axis=0)
    plane = np.tile(means.astype(np.float32), (1, 8, 1))
    bias.undo_bias(plane, Tile(0, 0, 8, 8, 0), bias.clipping_terms(40), 40, np.ones(1, "f4"))
    assert abs(means - levels).max() > 13
    np.testing.assert_allclose(plane[0, 0], levels, atol=1.5)
