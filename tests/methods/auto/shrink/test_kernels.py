"""The kernels of shrinkage against plain NumPy and SciPy."""

import numpy as np
import pytest
from fuzzydn.methods.auto.estimate.noise_curve import KNOTS
from fuzzydn.methods.auto.shrink.clipping import clipped_moments
from fuzzydn.methods.auto.shrink.variance_map import variance_map
from scipy.fft import dctn, idctn
from scipy.ndimage import uniform_filter

from fuzzydn.methods.auto.shrink import blocks as shrink
from fuzzydn.methods.auto.shrink import groups, matching
from tests.methods.auto.scenes import planes

WINDOW = np.outer(shrink.WINDOW, shrink.WINDOW)
WHITE = np.ones((8, 8))
UNIFORM = np.full((1, 1), 100, np.float32)


def beside(energy):
    padded = np.pad(energy, [(0, 0)] * (energy.ndim - 2) + [(1, 1)] * 2, "reflect")
    rows = padded[..., :-2, 1:-1] + padded[..., 2:, 1:-1]
    return rows + padded[..., 1:-1, :-2] + padded[..., 1:-1, 2:]


@pytest.mark.parametrize("piloted", [False, True])
def test_shrinkage(piloted):
    noisy, pilot = planes(2, 32)
    rule, lattice = shrink.Rule(5, 20, 1), shrink.Lattice(4, (0, -1, 2, -1, -1, 1, -1, 3))
    sums, weights = np.zeros((2, 32, 32))
    for y, x in np.ndindex(25, 25):
        if x % 4 == lattice.starts[y % 8]:
            block = np.s_[y : y + 8, x : x + 8]
            energy = dctn((pilot if piloted else noisy)[block], norm="ortho") ** 2 / 100
            energy += beside(np.minimum(energy, shrink.NEIGHBOUR_CAP)) / 4
            gain = energy / (energy + 5) if piloted else 1 - np.clip((20 - energy) / 15, 0, 1) ** 2
            gain[0, 0] = 1
            weight = WINDOW / (gain**2).sum()
            sums[block] += weight * idctn(gain * dctn(noisy[block], norm="ortho"), norm="ortho")
            weights[block] += weight
    out = np.empty_like(noisy)
    shrink.shrink(noisy, pilot if piloted else None, UNIFORM, WHITE, rule, lattice, 0, out)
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
            sums[block] += WINDOW * member / (gain**2).sum()
            weights[block] += WINDOW / (gain**2).sum()
    out, core = np.empty_like(noisy), np.s_[rim:-rim, rim:-rim]
    groups.shrink_groups(noisy, pilot, UNIFORM, WHITE, matches, rim, out)
    np.testing.assert_allclose(out[core], sums[core] / weights[core], atol=0.01)


def test_the_variance_map_follows_each_blocks_mean():
    image, curve = planes(1, 32), 5 + np.sqrt(KNOTS)
    expected = np.interp(uniform_filter(image[0], 8), KNOTS, curve)
    np.testing.assert_allclose(variance_map(image, curve)[:6, :24], expected[4:28:4, 4:28], 1e-4)


def test_clipped_moments_match_a_simulation():
    levels, means, lost = clipped_moments((0, 255), (40, 40))
    noise = np.random.default_rng(0).normal(0, 40, 200_000)
    for k in (0, 100, 500, 1000):
        clipped = np.clip(levels[k] + noise, 0, 255)
        assert (means[k], 1600 - lost[k]) == pytest.approx((clipped.mean(), clipped.var()), 0.02)
