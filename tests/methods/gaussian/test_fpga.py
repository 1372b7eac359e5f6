import numpy as np
import pytest

from fuzzydn.methods.gaussian.fpga import METHOD
from tests.methods.plain_filters import (
    SEVERAL_TILES,
    SIZES,
    neighbours,
    noisy,
    run,
    share_differing,
)


def plain(picture, f):
    around = neighbours(picture)
    squares = ((around - picture) ** 2).mean(axis=3, keepdims=True) * 3
    similarity = np.exp(-np.sqrt(squares) / f)
    order = np.argsort(-similarity, axis=0, kind="stable")
    similarity, around = (np.take_along_axis(part, order, axis=0) for part in (similarity, around))
    summed = 1 + similarity.cumsum(0)
    last = (similarity * (summed - 1) * (17 - summed) / 64).argmax(0)
    weights = similarity * (np.arange(8).reshape(8, 1, 1, 1) <= last)
    return (picture + (weights * around).sum(0)) / (1 + weights.sum(0))


@pytest.mark.parametrize("f", [1.0, 20.0, 300.0])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_matches_plain_version(size, channels, f):
    picture = noisy(size, channels, sigma=15, impulses=0.05).astype(np.float32)
    fast, _ = run(METHOD, picture, f=f, passes=1)
    # Where two group sizes are equally certain to five digits, either may win.
    assert share_differing(fast, plain(picture, f), by=2e-3) < 2e-4


def test_settings_follow_sigma_and_each_pass_reads_the_rounded_one_before():
    expected = picture = noisy((30, 30), sigma=20)
    for _ in range(2):
        expected, _ = run(METHOD, expected, f=200.0, passes=1)
    fast, estimates = run(METHOD, picture, sigma=20.0)
    assert estimates == {"sigma": 20, "f": 200, "passes": 2}
    assert np.array_equal(fast, expected)


def test_estimates_sigma():
    assert run(METHOD, noisy((128, 128), sigma=20))[1]["sigma"] == pytest.approx(20, rel=0.1)
