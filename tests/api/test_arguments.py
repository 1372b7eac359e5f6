import threading
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

import fuzzydn
from fuzzydn.api.arguments import on_threads
from fuzzydn.kernels import threads, tiles

CLEAN = iio.imread(Path(__file__).parents[2] / "sample_data/clean/cat.png")[:80, :96]
NOISY = fuzzydn.add_noise(CLEAN, "gaussian:12+random:3%", seed=1)


def first_frame(image, **arguments):
    first, _ = fuzzydn.denoise_video([image, image[::-1, ::-1, ::-1]], "frstf", **arguments)
    return first


def seeded_noise(image, **arguments):
    return fuzzydn.add_noise(image, "random-pixel:10%", seed=1, **arguments)


def hits(image, **arguments):
    return seeded_noise(image, return_mask=True, **arguments)[1]


@pytest.mark.parametrize("axis", [0, 1, -3, np.int64(2)])
@pytest.mark.parametrize("function", [fuzzydn.denoise, first_frame, seeded_noise, hits])
def test_channels_may_lie_on_any_axis(function, axis):
    result = function(np.moveaxis(NOISY, -1, axis), channel_axis=axis)
    assert np.array_equal(np.moveaxis(result, axis, -1), function(NOISY))
    assert result.flags.c_contiguous


def test_measurements_do_not_depend_on_the_axis():
    clean, noisy = (np.moveaxis(picture, -1, 0) for picture in (CLEAN, NOISY))
    assert fuzzydn.evaluate(clean, noisy, channel_axis=0) == fuzzydn.evaluate(CLEAN, NOISY)
    assert fuzzydn.estimate_noise(noisy, channel_axis=0) == fuzzydn.estimate_noise(NOISY)


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_without_a_channel_axis_no_plane_is_colour_or_alpha(depth):
    stack = np.moveaxis(NOISY, -1, 0)[:depth]
    alone = [fuzzydn.denoise(plane, channel_axis=None) for plane in stack]
    assert np.array_equal(fuzzydn.denoise(stack, channel_axis=None), alone)
    for changed in (np.array(alone), seeded_noise(stack, channel_axis=None)):
        assert (changed != stack).any(axis=(1, 2)).all()
    assert (first_frame(stack, channel_axis=None) != stack).any(axis=(1, 2)).all()
    errors = [fuzzydn.evaluate(*pair, "mse")["mse"] for pair in zip(stack, alone, strict=True)]
    scores = fuzzydn.evaluate(stack, alone, "mse", channel_axis=None)
    assert scores["mse"] == pytest.approx(np.mean(errors))


def test_channels_that_seem_to_come_first_draw_a_warning():
    planar = np.moveaxis(NOISY, -1, 0)
    with pytest.warns(fuzzydn.FuzzydnWarning, match="channel_axis=0") as caught:
        fuzzydn.denoise(planar, strength=0)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "wrong",
    [{"channel_axis": 3}, {"channel_axis": True}, {"jobs": 0}, {"jobs": -1}, {"jobs": 1.5}],
)
@pytest.mark.parametrize(
    "function", [fuzzydn.denoise, fuzzydn.denoise_video, fuzzydn.estimate_noise]
)
def test_a_wrong_value_is_refused_at_the_call(function, wrong):
    with pytest.raises(fuzzydn.UsageError, match=f"{next(iter(wrong))} must be"):
        function(NOISY, **wrong)


@pytest.mark.parametrize("function", [fuzzydn.denoise, first_frame, fuzzydn.estimate_noise])
def test_jobs_reaches_the_filters_and_leaves_the_result_alone(function, monkeypatch):
    expected, seen = function(NOISY), set()
    monkeypatch.setattr(tiles, "jobs", lambda: seen.add(threads.jobs()) or threads.jobs())
    np.testing.assert_equal(function(NOISY, jobs=7), expected)
    assert seen == {7}


def test_jobs_bounds_nested_work_and_leaves_no_thread_behind():
    meeting, seen = threading.Barrier(3, timeout=60), set()

    def outer(_):
        meeting.wait()
        seen.update(threads.parallel_map(lambda _: threading.current_thread(), range(50)))

    with on_threads(3):
        threads.parallel_map(outer, range(3))
    assert len(seen) == 3
    assert [thread for thread in seen if thread.is_alive()] == [threading.current_thread()]


def test_jobs_does_not_reach_the_code_between_frames():
    usual = threads.jobs()
    assert [threads.jobs() for _ in fuzzydn.denoise_video([NOISY] * 2, "frstf", jobs=7)] == [
        usual
    ] * 2
