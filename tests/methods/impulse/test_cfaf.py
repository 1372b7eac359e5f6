import numpy as np
import pytest

from fuzzydn.errors import UsageError
from fuzzydn.methods.impulse.cfaf import METHOD, Settings
from tests.methods.plain_filters import (
    SEVERAL_TILES,
    SIZES,
    neighbours,
    noisy,
    run,
    share_differing,
    vector_median,
    windows,
)


def plain(picture, s=4, k1=25.5, k2=51, gamma=1.2, tau=10):
    if picture.shape[2] == 1:
        k1, k2 = k1 / 2, k2 / 2
    around, window = neighbours(picture), windows(picture, 1)

    def degree(colour):
        nearest = np.sort(np.abs(around - colour).max(axis=3, keepdims=True), axis=0)[:s]
        return np.clip((nearest.mean(0) - k1) / (k2 - k1), 0, 1)

    vector, median = vector_median(window), np.median(window, axis=0)
    estimate = np.where(np.abs(vector - median) > tau, median, vector)
    own = degree(picture)
    blend = (1 - own) * picture + own * estimate
    return np.where(degree(blend) > gamma * own + 1e-9, estimate, blend)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_matches_plain_version(size, channels):
    picture = noisy(size, channels, sigma=8, impulses=0.15).astype(np.float32)
    np.testing.assert_allclose(run(METHOD, picture)[0], plain(picture), atol=1e-3)


@pytest.mark.parametrize(
    "parameters",
    [{"s": 1}, {"s": 8, "tau": 0.0}, {"tau": 255.0, "gamma": 0.3}, {"k1": 0.0, "k2": 90.0}],
)
def test_matches_plain_version_with_other_settings(parameters):
    picture = noisy((40, 45), sigma=8, impulses=0.15).astype(np.float32)
    fast, _ = run(METHOD, picture, **parameters)
    np.testing.assert_allclose(fast, plain(picture, **parameters), atol=1e-3)


def test_the_correction_step_acts():
    picture = noisy((60, 60), sigma=8, impulses=0.3)
    assert share_differing(run(METHOD, picture)[0], run(METHOD, picture, gamma=1e6)[0]) > 0


def test_16_bits_take_the_same_decisions_as_8():
    picture = noisy(SEVERAL_TILES, sigma=18, impulses=0.1)
    deep, _ = run(METHOD, picture * np.uint16(257))
    np.testing.assert_allclose(deep / 257, run(METHOD, picture)[0], atol=0.51)


def test_thresholds_must_be_in_order():
    with pytest.raises(UsageError, match="k1"):
        Settings(k1=60.0)
