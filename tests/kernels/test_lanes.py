import numba
import numpy as np
import pytest

from fuzzydn.kernels import lanes
from fuzzydn.kernels.fuzzy import clamp, decay, fuzzy_or, ramp
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, stack, store
from fuzzydn.kernels.ranks import keep_largest, keep_smallest, median_3x3

A = np.array([-2.5, -1, 0, 0.25, 1, 2, 3.5, 9], np.float32)
B = np.array([4, -1, 0.5, 0.25, -3, 8, 1, 2], np.float32)


@kernel
def copy_lanes(source, start, out):
    store(load(source, start), out, 0)


def test_operations_agree_with_numpy():
    @kernel
    def operate(first, second, out):
        a, b = load(first, 0), load(second, 0)
        results = (
            a + b, 1 - a, a * 0.5, a / b, -a, abs(a), a < b, a <= b, a > 1, a >= 1,
            lanes.equal(a, b), lanes.minimum(a, b), lanes.maximum(a, 0), lanes.floor(a),
            lanes.sqrt(abs(a)), lanes.where(a > 0, lanes.sqrt(a), 7), lanes.splat(a[6]),
            lanes.splat(lanes.total(a)), lanes.splat(lanes.any_lane(a > 8)),
            lanes.splat(lanes.any_lane(a > 9)),
        )  # fmt: skip
        for row in range(len(results)):
            store(results[row], out, row, 0)

    expected = [
        A + B, 1 - A, A / 2, A / B, -A, abs(A), A < B, A <= B, A > 1, A >= 1,
        A == B, np.minimum(A, B), np.maximum(A, 0), np.floor(A),
        abs(A) ** 0.5, np.where(A > 0, abs(A) ** 0.5, 7), 3.5, A.sum(), 1, 0,
    ]  # fmt: skip
    out = np.empty((len(expected), LANES), np.float32)
    operate(A, B, out)
    np.testing.assert_allclose(out, np.broadcast_arrays(*expected), rtol=1e-6)


def test_minimum_and_maximum_take_the_second_value_for_nan_and_store_without_a_mask():
    @kernel
    def update(values, least, most):
        store(lanes.minimum(load(values, 0), load(least, 0)), least, 0)
        store(lanes.maximum(load(values, 0), load(most, 0)), most, 0)

    values, least, most = np.where(A == 1, np.float32("nan"), A), B.copy(), B.copy()
    update(values, least, most)
    assert np.array_equal([least, most], [np.fmin(values, B), np.fmax(values, B)])
    assert "maskmov" not in update.inspect_asm(update.signatures[0])


def test_a_block_is_a_part_of_its_stack_and_a_prefetch_may_point_anywhere():
    @kernel
    def mark(number, out):
        blocks = stack(24)
        for k in range(24):
            blocks[k] = 0.0
        lanes.block_in(blocks, number)[2] = 5.0
        lanes.prefetch(out, 1 << 40, 0)
        for k in range(24):
            store(blocks[k], out, k, 0)

    out = np.empty((24, LANES), np.float32)
    mark(1, out)
    assert np.flatnonzero(out[:, 0]).tolist() == [10]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float64])
def test_loads_convert_from_any_offset(dtype):
    source, out = (np.arange(11) - 5).astype(dtype), np.empty(LANES, np.float32)
    copy_lanes(source, 3, out)
    assert np.array_equal(out, source[3:])


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
@pytest.mark.parametrize("start", [-1, 4])
def test_bounds_checking_sees_every_lane(start):
    with pytest.raises(IndexError):
        copy_lanes(np.zeros(11), start, np.empty(LANES, np.float32))


def test_transpose_and_ranks():
    @kernel
    def arrange(planes, out):
        block, ranked = stack(LANES), stack(4)
        ranked[0], ranked[1], ranked[2], ranked[3] = -np.inf, -np.inf, np.inf, np.inf
        for row in range(LANES):
            block[row] = load(planes, 0, row, 0)
            keep_largest(ranked, 0, 2, block[row])
            keep_smallest(ranked, 2, 2, block[row])
        lanes.transpose(block, 0)
        for row in range(LANES + 4):
            store(block[row] if row < LANES else ranked[row - LANES], out, row, 0)
        store(median_3x3(planes, 0, 1, 1), out, LANES + 4, 0)

    planes = np.random.default_rng(0).random((1, 8, 10), np.float32)
    out = np.empty((13, LANES), np.float32)
    arrange(planes, out)
    assert np.array_equal(out[:8], planes[0, :, :8].T)
    assert np.array_equal(out[8:12], np.sort(planes[0, :, :8], axis=0)[[7, 6, 0, 1]])
    assert np.array_equal(out[12], [np.median(planes[0, :3, x : x + 3]) for x in range(8)])


def test_fuzzy_sets():
    @kernel
    def grade(values, out):
        a = load(values, 0)
        store(ramp(a, 0.0, 2.0), out, 0, 0)
        store(ramp(a, 1.0, 1.0), out, 1, 0)
        store(fuzzy_or(clamp(a, 0.0, 1.0), lanes.splat(0.5)), out, 2, 0)
        store(decay(abs(a) * 8.0), out, 3, 0)

    out = np.empty((4, LANES), np.float32)
    grade(A, out)
    assert out[0].tolist() == [0, 0, 0, 0.125, 0.5, 1, 1, 1]
    assert out[1].tolist() == [0, 0, 0, 0, 0, 1, 1, 1]
    assert out[2].tolist() == [0.5, 0.5, 0.5, 0.625, 1, 1, 1, 1]
    np.testing.assert_allclose(out[3], np.exp(-8.0 * abs(A)), rtol=2e-5)


def test_python_cannot_call_an_inline_function():
    with pytest.raises(TypeError, match="only be called from a kernel"):
        ramp(1.0, 0.0, 2.0)
