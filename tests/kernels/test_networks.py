import itertools

import numpy as np
import pytest

from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, stack, store
from fuzzydn.kernels.networks import median_network, sort_8


@kernel
def sort_columns(table):
    values = stack(8)
    for x in range(0, table.shape[1], LANES):
        for k in range(8):
            values[k] = load(table, k, x)
        sort_8(values)
        for k in range(8):
            store(values[k], table, k, x)


def test_sort_8_sorts_every_pattern_of_0_and_1_and_so_everything():
    table = np.array(list(itertools.product((0, 1), repeat=8)), np.float32).T.copy()
    expected = np.sort(table, axis=0)
    sort_columns(table)
    assert np.array_equal(table, expected)


@pytest.mark.parametrize("count", [3, 9, 25, 49, 81])
def test_median_network_finds_the_median(count):
    values = np.random.default_rng(0).random((count, 5000))
    expected = np.median(values, axis=0)
    for pair in median_network(count):
        values[pair] = np.sort(values[pair], axis=0)
    assert np.array_equal(values[count // 2], expected)
