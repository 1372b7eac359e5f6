import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate import patches
from tests.methods.auto.scenes import planes


def test_a_small_picture_is_cut_into_all_its_patches():
    (plane,) = planes(1, 32)
    found = patches.sample_patches(Raster(plane[:, :, None]))
    expected = [plane[y : y + 16, x : x + 16].ravel() for y in (0, 16) for x in (0, 16)]
    assert np.array_equal(found[0], expected)


@pytest.mark.parametrize("shape", [(2000, 3000), (16, 100_000), (100_000, 16)])
def test_a_large_picture_is_sampled_from_corner_to_corner(shape):
    samples = np.zeros((*shape, 1), np.uint8)
    samples[0, 0], samples[-1, -1] = 1, 2
    (found,) = patches.sample_patches(Raster(samples))
    assert 0.8 * patches.MOST_PATCHES < len(found) < 1.1 * patches.MOST_PATCHES
    assert (found[0, 0], found[-1, -1]) == (1, 2)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("level", [0, 255, -1e4, 1e4])
def test_a_flat_patch_has_features_of_a_usable_size(channels, level):
    features = patches.describe(np.full((channels, 2, 256), level, np.float32))
    assert features.shape == (2, patches.FEATURES)
    assert abs(features).max() < 20
