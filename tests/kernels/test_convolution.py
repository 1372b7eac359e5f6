import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from fuzzydn.kernels.convolution import Convolution, add_doubled


def plain(maps, weight, bias):
    side = weight.shape[2]
    margins = {1: (0, 0), 2: (0, 1), 3: (1, 1)}[side]
    padded = np.pad(maps, (margins, margins, (0, 0)), "edge")
    windows = sliding_window_view(padded, (side, side), (0, 1))
    stride = 2 if side == 2 else 1
    return np.einsum("yxiab,oiab->yxo", windows[::stride, ::stride], weight) + bias


@pytest.mark.parametrize(("side", "inputs"), [(1, 7), (2, 7), (3, 7), (3, 16)])
@pytest.mark.parametrize("shape", [(1, 1), (5, 13), (8, 6)])
def test_it_matches_numpy(side, inputs, shape):
    rng = np.random.default_rng(side)
    maps, weight, bias = (
        rng.standard_normal(size, np.float32)
        for size in ((*shape, inputs), (20, inputs, side, side), 20)
    )
    layer, expected = Convolution.of(weight, bias), plain(maps, weight, bias)
    out = layer(maps)
    np.testing.assert_allclose(out[..., :20], expected, atol=1e-4)
    assert not out[..., 20:].any()
    np.testing.assert_allclose(layer(maps, rectified=True)[..., :20], expected.clip(0), atol=1e-4)
    layer(maps, onto=out)
    np.testing.assert_allclose(out[..., :20], 2 * expected, atol=1e-4)


def test_a_part_that_begins_at_even_places_gives_the_same_bits():
    rng = np.random.default_rng(0)
    maps = rng.standard_normal((21, 40, 8), np.float32)
    layer = Convolution.of(rng.standard_normal((16, 8, 3, 3), np.float32))
    assert np.array_equal(layer(maps[4:15, 6:31])[1:-1, 1:-1], layer(maps)[5:14, 7:30])


def test_coarse_maps_are_added_to_odd_sizes():
    fine = np.zeros((3, 3, 1), np.float32)
    add_doubled(np.float32([[[1], [2]], [[3], [4]]]), fine)
    assert fine[..., 0].tolist() == [[1, 1, 2], [1, 1, 2], [3, 3, 4]]
