import numpy as np
import pytest

from fuzzydn.methods.impulse import cfaf, cfaf2
from tests.methods.plain_filters import SIZES, noisy, run


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", SIZES)
def test_is_a_stricter_pass_over_the_rounded_result_of_cfaf(size, channels):
    picture = noisy(size, channels, impulses=0.3)
    first, _ = run(cfaf.METHOD, picture)
    assert np.array_equal(run(cfaf2.METHOD, picture)[0], run(cfaf.METHOD, first, s=6)[0])


def test_clears_a_clump_that_cfaf_leaves():
    picture = np.full((9, 9, 3), 50, np.uint8)
    picture[3:5, 3:5] = 150
    assert np.ptp(run(cfaf.METHOD, picture)[0]) == 100
    assert np.ptp(run(cfaf2.METHOD, picture)[0]) == 4
