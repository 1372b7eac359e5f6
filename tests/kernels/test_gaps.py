import numpy as np
import pytest

from fuzzydn.kernels.gaps import fill_gaps

_ = np.nan


@pytest.mark.parametrize(
    ("row", "filled"),
    [
        ([1, 2, 3, _, _, _], [1, 2, 3, 3, 2, 1]),
        ([_, _, 1, 2], [2, 1, 1, 2]),
        ([1, 2, _, _, _, _, 8, 9], [1, 2, 2, 1, 9, 8, 8, 9]),
        ([_, _], [0, 0]),
    ],
)
@pytest.mark.parametrize("shape", [(1, -1, 1), (-1, 1, 1)])
def test_a_gap_mirrors_its_nearer_side(row, filled, shape):
    samples = np.reshape(row, shape)
    assert fill_gaps(samples, np.isnan(samples)).ravel().tolist() == filled


@pytest.mark.parametrize("share", [0.1, 0.95])
def test_gaps_take_only_values_of_their_own_channel(share):
    random = np.random.default_rng(0)
    samples = random.random((20, 17, 3)) + np.arange(3)
    missing = random.random(samples.shape) < share
    filled = fill_gaps(np.where(missing, np.nan, samples), missing)
    assert np.array_equal(filled[~missing], samples[~missing])
    assert (np.floor(filled) == np.arange(3)).all()
