"""The kernels of `auto` against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.fft import dctn, idctn
from scipy.ndimage import uniform_filter
from scipy.stats import multivariate_t

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate import patches
from fuzzydn.methods.auto.estimate.noise_curve import KNOTS
from fuzzydn.methods.auto.impulses import posterior
from fuzzydn.methods.auto.impulses.posterior import ErrorModel, Evidence
from fuzzydn.methods.auto.impulses.prediction import Fit, predict
from fuzzydn.methods.auto.shrink import blocks as shrink
from fuzzydn.methods.auto.shrink import groups, matching
from fuzzydn.methods.auto.shrink.clipping import clipped_moments
from fuzzydn.methods.auto.shrink.variance_map import variance_map

WINDOW = np.outer(shrink.WINDOW, shrink.WINDOW)
WHITE = np.ones((8, 8))
UNIFORM = np.full((1, 1), 100, np.float32)


def planes(count, side, seed=0):
    rng = np.random.default_rng(seed)
    shared = uniform_filter(rng.normal(128, 120, (side, side)), 3)
    return (shared + rng.normal(0, 8, (count, side, side))).astype(np.float32)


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


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("count", [3, 5])
def test_prediction_is_a_local_ridge_regression(channels, count):
    image, fit = planes(channels, 32), Fit(count, 0.05, 0.02, 1.2, 50, 0.01, 0)

    def equation(y, x):
        pairs = [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)]
        h, v, d1, d2, h2, v2 = (image[:, y + a, x + b] + image[:, y - a, x - b] for a, b in pairs)
        terms = np.stack([h - v, d1 - d2, h + v - d1 - d2, h - h2, v - v2], axis=1)
        usual = (h + v) / 4 + terms @ (0, 0, fit.sharpness, fit.reach, fit.reach)
        return terms[:, :count], usual, image[:, y, x] - usual

    around = [equation(14 + dy, 13 + dx) for dy, dx in np.ndindex(5, 5) if (dy, dx) != (2, 2)]
    normal = np.mean([terms.T @ terms for terms, _, _ in around], axis=0)
    normal += np.diag(0.2 * np.diag(normal) + 50 + 0.01 * np.trace(normal))
    weights = np.linalg.solve(normal, np.mean([t.T @ miss for t, _, miss in around], axis=0))
    terms, usual, _ = equation(16, 15)
    predicted = predict(image, np.zeros_like(image[:1]), fit)
    np.testing.assert_allclose(predicted[:, 16, 15], usual + terms @ weights, atol=0.01)


@pytest.mark.parametrize("stray", [0, 25, 90])
def test_an_update_is_the_posterior_mean_over_the_sets(stray):
    predicted = np.full((3, 32, 32), 128, np.float32)
    restored = planes(3, 32)
    restored[:, 14:19, 16] = restored[:, 16, 14:19] = 128  # No bump.
    given = restored.copy()
    given[:, 16, 16] += (10 + stray, 12, 7)
    prior = np.array([0.8, 0.04, 0.04, 0.01, 0.04, 0.01, 0.01, 0.05])
    errors = (restored - predicted)[:, 13:20, 13:20].reshape(3, -1).astype(float)
    scale, error = 0.5 * errors @ errors.T / 48 + np.eye(3), given[:, 16, 16] - 128.0
    weights, means = [], []
    for number in range(8):
        clean = [c for c in range(3) if not number >> c & 1]
        part = scale[np.ix_(clean, clean)]
        density = multivariate_t(shape=part, df=5).pdf(error[clean]) if clean else 1
        weights.append(prior[number] * density / 256 ** (3 - len(clean)))
        means.append(scale[:, clean] @ np.linalg.solve(part, error[clean]))
    chance, degree = np.full_like(given, 1 / 256), np.zeros_like(given[:1])
    seen = Evidence(given, chance, restored, predicted, degree)
    out, _, _ = posterior.update(seen, prior, ErrorModel(0.5, 1, 0, 0, 0, 0, 0, 30, 1, 0, 255), 8)
    expected = 128 + np.average(means, axis=0, weights=weights)
    np.testing.assert_allclose(
        out[:, 16, 16], expected, atol=0.1 + 0.03 * stray + posterior.LEAST_MOVE * (stray == 0)
    )


def test_patch_energies_are_mean_squares_of_the_bands():
    (plane,) = planes(1, 16)
    found = patches.sample_patches(Raster(plane[:, :, None]))
    squares = dctn(plane, norm="ortho") ** 2
    np.testing.assert_allclose(found.energy[0, 0], (patches.BANDS * squares).sum((1, 2)), rtol=1e-3)
    assert found.brightness[0] == pytest.approx(plane.mean())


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
