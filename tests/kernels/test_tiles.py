import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import GRID, Tile, cut, filter_tiles


@pytest.mark.parametrize("size", [(1, 1), (64, 512), (65, 513), (1000, 3), (333, 1999)])
@pytest.mark.parametrize("margin", [0, 2, 50])
def test_tiles_cover_each_pixel_once_on_the_grid(size, margin):
    covered = np.zeros(size, int)
    for tile in cut(*size, margin):
        assert tile.top % GRID == tile.left % GRID == 0
        assert tile.top + tile.height <= size[0] and tile.left + tile.width <= size[1]
        covered[tile.top : tile.top + tile.height, tile.left : tile.left + tile.width] += 1
    assert (covered == 1).all()


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 3, 3), (5, 1, 2), (70, 530, 3), (130, 9, 1)])
def test_margins_mirror_without_repeating_the_edge(shape):
    samples = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    padded = np.pad(samples, ((4, 4), (4, 40), (0, 0)), mode="reflect").transpose(2, 0, 1)
    for tile in cut(*shape[:2], 4):
        planes = tile.read(Raster(samples))
        expected = padded[:, tile.top :, tile.left :][:, : planes.shape[1], : planes.shape[2]]
        assert np.array_equal(planes, expected)


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_every_sixteen_bit_value_survives_a_round_trip(channels):
    samples = np.resize(np.arange(65536, dtype=np.uint16), (128, 513, channels))
    result = filter_tiles(Raster(samples, 65535), 1, lambda planes: planes)
    assert np.array_equal(result.samples, samples)


def test_integers_round_half_up_and_clip_and_floats_do_not():
    levels = Raster(np.array([-3, 0.49, 0.5, 2.5, 300], np.float32).reshape(1, 5, 1))
    stored = filter_tiles(levels, 0, lambda planes: planes, levels.blank_levels(dtype=np.uint8))
    assert stored.samples.ravel().tolist() == [0, 0, 1, 3, 255]
    assert np.array_equal(filter_tiles(levels, 0, lambda planes: planes).samples, levels.samples)


def test_core_leaves_out_the_margin():
    samples = np.arange(30, dtype=np.uint8).reshape(5, 6, 1)
    tile = Tile(1, 2, 3, 2, margin=2)
    assert np.array_equal(tile.core(tile.read(Raster(samples)))[0], samples[1:4, 2:4, 0])
