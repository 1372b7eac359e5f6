import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.scale import Scale, find_scale, from_raster, to_raster


def gradient(low, high, dtype):
    return np.linspace(low, high, 400).reshape(20, 20, 1).astype(dtype)


@pytest.mark.parametrize(
    ("low", "high", "dtype", "scale"),
    [
        (3, 9, np.uint8, (0, 255)),
        (0, 1000, np.uint16, (0, 1023)),
        (0, 4095, np.uint16, (0, 4095)),
        (0, 60000, np.uint16, (0, 65535)),
        (-0.1, 1.1, np.float32, (0, 1)),
        (10, 240, np.float64, (0, 255)),
        (-2000, -1000, np.int16, (-2000, -1000)),
        (0, 1e-9, np.float64, (0, 1e-9)),
    ],
)
def test_usual_ranges_are_recognised_and_others_measured(low, high, dtype, scale):
    assert find_scale(gradient(low, high, dtype)) == Scale(*scale)


def test_a_wild_sample_does_not_flatten_the_picture():
    samples = gradient(-2000, -1000, np.float32)
    samples[3, 3] = 1e30
    raster = to_raster(samples, find_scale(samples))
    assert np.ptp(raster.samples[4:]) > 100
    assert np.isfinite(raster.samples**2).all()


@pytest.mark.parametrize("value", [0, -5, 1e20])
def test_a_constant_picture_has_a_usable_scale(value):
    assert find_scale(np.full((3, 3, 1), value, np.float64)).step > 0


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float64])
def test_only_changed_samples_are_converted_back(dtype):
    samples, scale = gradient(-100, 100, dtype), Scale(-100, 155)
    before = to_raster(samples, scale)
    after = Raster(before.samples.copy())
    after.samples[0, :2, 0] = (107, 400)
    expected = samples.copy()
    expected[0, :2, 0] = (7, 127 if dtype == np.int8 else 300)
    assert np.array_equal(from_raster(after, before, samples, scale), expected)
