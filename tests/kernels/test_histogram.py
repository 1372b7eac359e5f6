import numpy as np

from fuzzydn.kernels.histogram import Bins, block_histograms, histograms


def test_the_end_bins_take_what_lies_beyond():
    values = np.array([[[-np.inf, -3, 0.2, 0.25, 0.7, 0.75, 9, np.inf]]], np.float32)
    assert histograms(values, (0, 0, 1, 8), Bins(4, 2.0, 0.5)).tolist() == [[3, 2, 1, 2]]


def test_an_empty_box_counts_nothing():
    assert not histograms(np.ones((2, 5, 5), np.float32), (1, 1, -1, 3), Bins(4)).any()


def test_blocks_cover_the_box_and_no_more():
    values = np.random.default_rng(0).integers(0, 6, (2, 30, 50)).astype(np.float32)
    counts = block_histograms(values, (2, 3, 20, 41), Bins(6), 16)
    assert counts.shape == (2, 2, 3, 6)
    for c, y, x in np.ndindex(2, 2, 3):
        block = values[c, 2:22, 3:44][16 * y : 16 * y + 16, 16 * x : 16 * x + 16]
        assert np.array_equal(counts[c, y, x], np.bincount(block.astype(int).ravel(), minlength=6))
