import numpy as np
import pytest

from fuzzydn.methods.baseline.vmf import METHOD
from tests.methods.plain_filters import SIZES, noisy, run, vector_median, windows


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("window", [3, 5])
@pytest.mark.parametrize("size", SIZES)
def test_matches_plain_version(size, window, channels):
    picture = noisy(size, channels, impulses=0.2)
    plain = vector_median(windows(picture, window // 2))
    assert np.array_equal(run(METHOD, picture, window=window)[0], plain)


def test_makes_no_new_colour():
    # The median of each channel would give black here.
    picture = (np.eye(3) * 200).astype(np.uint8)[np.add.outer(range(6), range(6)) % 3]
    assert (run(METHOD, picture)[0].sum(axis=2) == 200).all()
