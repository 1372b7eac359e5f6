import itertools

import numpy as np
import pytest

import fuzzydn
from tests.measures import psnr
from tests.methods.clips import noisy, pan


def colour_clip(channels, count=5):
    grey = pan(count, (0, 1), 48, 64)
    return np.stack([grey * (1 - 0.1 * c) for c in range(channels)], axis=3)


@pytest.mark.parametrize(
    ("dtype", "peak"), [("u1", 255), ("u2", 1023), (">u2", 65535), ("f4", 1), ("f8", 255)]
)
@pytest.mark.parametrize("channels", [None, 1, 2, 3, 4, 5])
def test_frames_keep_their_shape_and_type(channels, dtype, peak):
    clean = colour_clip(channels or 1)
    clip = (noisy(clean, 10) * (peak / 255)).astype(dtype)
    given = clip if channels else clip[..., 0]
    before = given.copy()
    results = list(fuzzydn.denoise_video(given))
    assert {(frame.shape, frame.dtype) for frame in results} == {(given.shape[1:], given.dtype)}
    assert np.array_equal(given, before)
    result = np.reshape(results, clip.shape)
    count = clip.shape[3] - (channels in (2, 4))
    assert psnr(clean[..., :count], result[..., :count] * (255 / peak)) > 35
    assert np.array_equal(result[..., count:], clip[..., count:])


def test_it_is_lazy_and_a_reader_may_reuse_its_buffer():
    clip = noisy(pan(6), 10)

    def endless():
        buffer = np.empty_like(clip[0])
        for frame in itertools.cycle(clip):
            buffer[:] = frame
            yield buffer

    first = list(itertools.islice(fuzzydn.denoise_video(endless()), 5))
    assert np.array_equal(first, list(fuzzydn.denoise_video(clip))[:5])


@pytest.mark.parametrize(("dtype", "peak"), [("u2", 65535), ("f4", 255)])
def test_a_clip_that_begins_in_the_dark_is_not_clipped(dtype, peak):
    clean = pan(8)
    clip = (noisy(clean, 5) * (peak / 255)).astype(dtype)
    clip[:2] = 0
    assert psnr(clean[2:], np.array(list(fuzzydn.denoise_video(clip)))[2:] * (255 / peak)) > 39


def test_gaps_and_wild_floats_stay_as_they_are():
    clip = noisy(pan(4), 10) / 255
    clip[1, 5, 5], clip[2, 9, 9], clip[:, 40:44, 40:44] = np.nan, np.inf, 50
    result = np.array(list(fuzzydn.denoise_video(clip)))
    assert np.isnan(result[1, 5, 5])
    assert result[2, 9, 9] == np.inf
    assert np.count_nonzero(~np.isfinite(result)) == 2
    assert (result[:, 40:44, 40:44] == 50).all()


def test_strength_0_is_exact_for_floats():
    clip = np.random.default_rng(0).random((3, 9, 9, 3))
    assert np.array_equal(list(fuzzydn.denoise_video(clip, strength=0)), clip)


def test_no_frames_give_no_frames():
    assert list(fuzzydn.denoise_video([])) == []


@pytest.mark.parametrize(
    ("frames", "arguments", "message"),
    [
        ([], {"method": "frsft"}, "frstf"),
        ([], {"strength": 9}, "out of range"),
        ("clip.mp4", {}, "fuzzydn video"),
        (3, {}, "iterable"),
        (np.zeros((8, 8)), {}, "fuzzydn.denoise"),
    ],
)
def test_arguments_are_checked_at_the_call(frames, arguments, message):
    with pytest.raises(fuzzydn.UsageError, match=message):
        fuzzydn.denoise_video(frames, **arguments)


def test_frames_must_be_alike():
    with pytest.raises(fuzzydn.UsageError, match="same shape and type"):
        list(fuzzydn.denoise_video([np.zeros((8, 8), "u1"), np.zeros((8, 9), "u1")]))


def test_a_method_that_suits_badly_warns():
    with pytest.warns(fuzzydn.FuzzydnWarning, match="frinr"):
        list(fuzzydn.denoise_video(noisy(pan(2), 5), "inrc"))
