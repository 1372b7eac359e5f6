import heapq

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from fuzzydn.errors import UsageError
from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.impulse.reliability import reliability
from fuzzydn.methods.impulse.roughness import path_roughness
from fuzzydn.methods.impulse.safe import METHOD, Settings
from tests.methods.plain_filters import SIZES, noisy, run, windows


def dijkstra_roughness(window):
    costs = abs(window - window[24]).tolist()
    waiting, seen, first = [(0, 0, 3, 3)], {(3, 3)}, None
    while True:
        cost, steps, y, x = heapq.heappop(waiting)
        sides = {side for side in (("y", y), ("x", x)) if side[1] in (0, 6)}
        if sides and first is None:
            first = (cost, steps, sides)
        elif sides and not sides & first[2]:
            return (cost + first[0]) / (steps + first[1])
        for cell in {(y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)} - seen:
            if min(cell) >= 0 and max(cell) <= 6:
                seen.add(cell)
                heapq.heappush(waiting, (cost + costs[7 * cell[0] + cell[1]], steps + 1, *cell))


def plain_roughness(picture):
    return np.apply_along_axis(dijkstra_roughness, 0, windows(picture, 3))


def plain_reliability(roughness, low=8, high=24):
    values = windows(roughness, 3)
    centres = np.stack([values.min(axis=0), values.mean(axis=0), values.max(axis=0)])
    for _ in range(5):
        splits = (centres[:-1] + centres[1:]) / 2
        group = sum(values > split * 1.00001 for split in splits)
        for k in range(3):
            size = (group == k).sum(axis=0)
            np.divide((values * (group == k)).sum(axis=0), size, out=centres[k], where=size > 0)
    lo, hi = windows(np.maximum(centres[0], low), 3), windows(np.maximum(centres[1], high), 3)
    return (1 - np.clip((roughness - lo) / np.maximum(hi - lo, 0.001), 0, 1)).mean(axis=0)


def plain_pass(u, r, h=0.7, search=8):
    """All offsets one by one, on `(height, width)` arrays."""
    height, width = u.shape
    wide_u, wide_r = (np.pad(values.astype(float), search + 4, "reflect") for values in (u, r))

    def at(values, dy, dx):
        return values[search + dy :, search + dx :][: height + 8, : width + 8]

    weights = sums = 0
    for dy, dx in np.subtract(list(np.ndindex(2 * search + 1, 2 * search + 1)), search):
        if dy or dx:
            other_u, other_r = at(wide_u, dy, dx), at(wide_r, dy, dx)
            d = uniform_filter(at(wide_r, 0, 0) * other_r * abs(at(wide_u, 0, 0) - other_u), 9)
            w = other_r * np.exp(-np.minimum(d / h, 60))
            weights, sums = weights + w[4:-4, 4:-4], sums + (w * other_u)[4:-4, 4:-4]
    estimate = np.where(weights > 1e-30, sums / np.maximum(weights, 1e-30), u)
    return r * u + (1 - r) * estimate


def trust_of(picture, low=8, high=24):
    return reliability(path_roughness(Raster(picture)), low, high).samples[:, :, 0]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("sigma", "impulses"), [(0, 0.1), (4, 0.6)])
def test_roughness_matches_dijkstra(size, sigma, impulses):
    picture = noisy(size, 1, sigma, impulses)
    assert abs(path_roughness(Raster(picture)).samples - plain_roughness(picture)).max() < 1e-4


def test_roughness_follows_winding_paths_of_equal_cost():
    picture = np.random.default_rng(0).choice(np.uint8([0, 0, 1, 255]), (30, 40, 1))
    assert abs(path_roughness(Raster(picture)).samples - plain_roughness(picture)).max() < 1e-4


def test_a_line_is_smooth_and_an_impulse_rough():
    picture = np.full((15, 15, 1), 50, np.uint8)
    picture[3], picture[10, 7] = 200, 130
    expected = np.zeros(picture.shape)
    expected[10, 7] = 80
    assert np.array_equal(path_roughness(Raster(picture)).samples, expected)


@pytest.mark.parametrize("size", [*SIZES, (80, 530)])
@pytest.mark.parametrize("floors", [(8, 24), (0, 0)])
def test_reliability_matches_the_plain_version(size, floors):
    roughness = path_roughness(Raster(noisy(size, 1, 3, 0.4)))
    trust = reliability(roughness, *floors).samples
    assert abs(trust - plain_reliability(roughness.samples, *floors)).max() < 1e-3


@pytest.mark.parametrize(
    ("size", "h", "search"),
    [*((size, 0.7, 8) for size in SIZES), ((20, 23), 0.3, 12), ((90, 530), 3, 3)],
)
def test_two_passes_match_the_plain_version(size, h, search):
    picture = noisy(size, 1, 3, 0.4).astype(np.float32)
    result, _ = run(METHOD, picture, h=h, search=search, tol=0, max_iter=2)
    trust = trust_of(picture)
    exact = plain_pass(plain_pass(picture[:, :, 0], trust, h, search), trust, h, search)
    assert abs(result[:, :, 0] - exact).max() < 0.03


def test_passes_stop_once_the_change_is_below_tol():
    picture = noisy((37, 45), 1, impulses=0.5).astype(np.float32)
    result, estimates = run(METHOD, picture)
    passes = estimates["passes"]
    earlier, before = (run(METHOD, picture, max_iter=passes - back)[0] for back in (2, 1))
    assert np.mean((result - before) ** 2) < 1 <= np.mean((before - earlier) ** 2)
    assert estimates["impulse_density"] == pytest.approx(1 - trust_of(picture).mean())


def test_fully_trusted_samples_never_change():
    picture = noisy((37, 45), 1, impulses=0.2).astype(np.uint16) * 256 + 77
    trusted = reliability(path_roughness(Raster(picture, 65535)), 8, 24).samples == 1
    changed = run(METHOD, picture)[0] != picture
    assert trusted.mean() > 0.5
    assert changed.mean() > 0.15
    assert not changed[trusted].any()


def test_low_may_equal_high_but_not_exceed_it():
    Settings(low=10, high=10)
    with pytest.raises(UsageError, match=r"low \(11\) must not be above high \(10\)"):
        Settings(low=11, high=10)
