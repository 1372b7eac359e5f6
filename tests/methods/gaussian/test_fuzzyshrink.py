import numpy as np
import pytest

from fuzzydn.methods.gaussian.fuzzyshrink import METHOD
from tests.methods import plain_gaussian as plain
from tests.methods.plain_filters import SIZES, noisy, run


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, (20, 650), (650, 20)])
def test_matches_plain_version(size, channels):
    picture = noisy(size, channels, sigma=15).astype(np.float32)
    fast, _ = run(METHOD, picture, sigma=15.0)
    np.testing.assert_allclose(fast, plain.fuzzyshrink(picture, 15), atol=2e-3)


@pytest.mark.parametrize(
    "parameters",
    [{"wavelet": "haar", "colour": "rgb"}, {"k": 1, "levels": 1}, {"k": 6, "levels": 5}],
)
def test_matches_plain_version_with_other_settings(parameters):
    picture = noisy((30, 41), sigma=15).astype(np.float32)
    fast, _ = run(METHOD, picture, sigma=15.0, **parameters)
    np.testing.assert_allclose(fast, plain.fuzzyshrink(picture, 15, **parameters), atol=2e-3)


def test_estimates_each_opponent_plane_on_its_own():
    # Noise that the channels share lies wholly in the brightness plane.
    picture = (noisy((90, 90), 1, sigma=10) + np.array([0, 10, 20])).astype(np.float32)
    fast, estimates = run(METHOD, picture)
    assert estimates["plane_sigmas"] == pytest.approx([10 * np.sqrt(3), 0, 0], rel=0.1)
    np.testing.assert_allclose(fast, plain.fuzzyshrink(picture), atol=0.1)


def test_sigma_0_changes_nothing():
    picture = noisy((20, 20), sigma=15)
    assert np.array_equal(run(METHOD, picture, sigma=0.0)[0], picture)


def test_constant_floats_stay_exact_under_a_given_sigma():
    picture = np.full((20, 20, 3), (201.3, 17.7, 99.1), np.float32)
    assert np.array_equal(run(METHOD, picture, sigma=20.0)[0], picture)
