import numpy as np
import pytest

from fuzzydn.methods.impulse.frf import METHOD
from tests.methods.plain_filters import (
    SEVERAL_TILES,
    SIZES,
    neighbours,
    noisy,
    run,
    vector_median,
    windows,
)


def plain(picture, beta):
    around = neighbours(picture)
    ratios = (np.minimum(around, picture) + 1024) / (np.maximum(around, picture) + 1024)
    closeness = ratios.min(axis=3)
    support = np.sort(closeness, axis=0)[-3:].prod(0)
    sound = support >= 0.87 + 0.15 * beta
    vouched = ((closeness > 0.97 + 0.025 * beta) * neighbours(sound)).any(0)
    clean = (support > 0.90 + 0.175 * beta) | (sound & vouched)
    replacement = vector_median(windows(picture, 1), windows(clean, 1) > 0)
    return np.where(clean[:, :, None], picture, replacement)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_matches_plain_version(size, channels):
    picture = noisy(size, channels, sigma=10, impulses=0.15)
    assert np.array_equal(run(METHOD, picture, beta=0.05)[0], plain(picture, 0.05))


@pytest.mark.parametrize("beta", [-0.8, 0.0, 0.4])
def test_matches_plain_version_in_dense_noise_at_any_depth(beta):
    picture = noisy((40, 45), sigma=20, impulses=0.5)
    expected = plain(picture, beta)
    assert np.array_equal(run(METHOD, picture, beta=beta)[0], expected)
    assert np.array_equal(run(METHOD, picture * np.uint16(257), beta=beta)[0], expected * 257)


@pytest.mark.parametrize(("sigma", "p", "beta"), [(10, 0.3, 0.1), (60, 0, -0.8), (0, 0.6, 0.4)])
def test_beta_follows_the_noise(sigma, p, beta):
    assert run(METHOD, noisy((5, 5)), sigma=sigma, p=p)[1]["beta"] == pytest.approx(beta)


@pytest.mark.parametrize("wild", [-1e6, -1024, 1e6])
def test_removes_float_impulses_far_outside_the_range(wild):
    picture = np.full((7, 7, 3), 90, np.float32)
    picture[3, 3, 0] = wild
    assert (run(METHOD, picture)[0] == 90).all()
