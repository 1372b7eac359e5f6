import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.stretch import stretched
from fuzzydn.kernels.tiles import filter_tiles


def ramp_with_a_hot_pixel(low, high):
    samples = np.linspace(low, high, 64 * 64).round().astype(np.uint16).reshape(64, 64, 1)
    samples[5, 5] = 65535
    return Raster(samples, 65535)


@pytest.mark.parametrize(
    ("filled", "to_sensor", "expected"),
    [
        ((10000, 50000), False, (0, 65535)),
        ((30000, 31000), False, (30000, 31000)),
        ((30000, 31000), True, (30000, 31000)),
        ((30000, 30050), False, (30000, 30255)),
        ((1000, 3000), False, (1000, 3000)),
        ((1000, 3000), True, (0, 4095)),
    ],
)
def test_the_range_follows_the_picture_and_not_its_hot_pixel(filled, to_sensor, expected):
    raster = stretched(ramp_with_a_hot_pixel(*filled), to_sensor=to_sensor)
    assert raster.stored_range == pytest.approx(expected, abs=6)


def test_tiles_read_stretched_levels_and_write_the_same_samples_back():
    raster = stretched(ramp_with_a_hot_pixel(30000, 31000))
    levels = filter_tiles(raster, 0, lambda planes: planes, raster.blank_levels()).samples
    assert (levels[0, 0, 0], levels[-1, -1, 0]) == pytest.approx((0, 255), abs=1)
    assert levels[5, 5, 0] == pytest.approx(raster.limits[1])
    assert np.array_equal(filter_tiles(raster, 1, lambda planes: planes).samples, raster.samples)


def test_stretching_twice_is_stretching_once():
    once = stretched(ramp_with_a_hot_pixel(30000, 31000))
    assert stretched(once).stored_range == once.stored_range
