import numpy as np
import pytest

from fuzzydn.methods.baseline.median import METHOD
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run, windows


@pytest.mark.parametrize("window", [3, 5, 7, 9])
@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_matches_plain_version(size, window):
    picture = noisy(size, impulses=0.4)
    plain = np.median(windows(picture, window // 2), axis=0)
    assert np.array_equal(run(METHOD, picture, window=window)[0], plain)


def test_keeps_all_16_bits():
    picture = np.random.default_rng(0).integers(0, 65536, (60, 70, 1), np.uint16)
    assert np.array_equal(run(METHOD, picture)[0], np.median(windows(picture, 1), axis=0))
