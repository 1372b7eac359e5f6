from dataclasses import replace

import numpy as np
import pytest

import fuzzydn
from fuzzydn.layout import FrameLayout
from fuzzydn.methods import frame_by_frame
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.video import VideoFilter, inspect_frames
from tests.measures import psnr
from tests.methods.clips import filtered, noisy, pan, run, stored, yuv_frames

GREY, YUV = FrameLayout("grey"), FrameLayout("yuv")


def random_frames(count, height, width, dtype=np.uint8):
    rng, half = np.random.default_rng(0), (-(-height // 2), -(-width // 2))
    shapes = ((height, width), half, half)
    return [tuple(rng.integers(0, 256, shape, dtype) for shape in shapes) for _ in range(count)]


@pytest.mark.parametrize("size", [(1, 1), (1, 19), (23, 1), (2, 3), (7, 9), (17, 33), (49, 51)])
@pytest.mark.parametrize("count", [0, 1, 2, 7])
def test_any_size_and_length_comes_back_in_shape(size, count):
    frames = random_frames(count, *size)
    ways = [{"method": "frstf"}, {"effort": "fast"}, {"impulses": True}, {"effort": "best"}]
    for parameters, interlaced in zip(ways, (True, False, True, False), strict=True):
        results, _ = run(
            frames, replace(YUV, interlaced=interlaced), motion_mask=True, **parameters
        )
        assert [[(p.shape, p.dtype) for p in result.planes] for result in results] == [
            [(p.shape, p.dtype) for p in frame] for frame in frames
        ]
        assert all(result.motion.shape == size for result in results)


@pytest.mark.parametrize("method", ["auto", "frstf"])
@pytest.mark.parametrize("level", [0, 77, 255])
def test_flat_frames_stay_as_they_are(method, level):
    clip = np.full((4, 20, 30), level, np.uint8)
    assert np.array_equal(filtered(clip, method), clip)


def test_one_frame_is_filtered_as_a_picture():
    clean = pan(1)
    assert psnr(clean, filtered(noisy(clean, 15))) > 31


def test_strength_0_hands_the_planes_through():
    frames = random_frames(3, 9, 9)
    for result, frame in zip(run(frames, YUV, strength=0)[0], frames, strict=True):
        assert all(map(np.array_equal, result.planes, frame))


@pytest.mark.parametrize("method", ["auto", "frstf", "median"])
def test_input_and_alpha_are_untouched(method):
    clip, alpha = noisy(pan(4), 10), noisy(pan(4, seed=1), 30)
    clip.flags.writeable = False
    results, _ = run(zip(clip, alpha, strict=True), replace(GREY, alpha=True), method)
    assert np.array_equal([result.planes[1] for result in results], alpha)
    assert np.array_equal([result.planes[0] for result in results], filtered(clip, method))


@pytest.mark.parametrize("method", ["auto", "frstf", "median"])
def test_fields_are_filtered_apart(method):
    clip = np.empty((5, 95, 128), np.uint8)
    clip[:, 0::2] = noisy(pan(5, (0, 2), height=48), 10)
    clip[:, 1::2] = noisy(pan(5, height=47, seed=3), 5)
    results, _ = run([(plane,) for plane in clip], replace(GREY, interlaced=True), method)
    woven = np.array([result.planes[0] for result in results])
    for first in (0, 1):
        assert np.array_equal(woven[:, first::2], filtered(clip[:, first::2], method))


def test_a_still_method_on_rgb_is_that_method_on_each_picture():
    clip = np.random.default_rng(0).integers(0, 256, (2, 3, 20, 24), np.uint8)
    for result, frame in zip(
        run(map(tuple, clip), FrameLayout("rgb"), "inrc")[0], clip, strict=True
    ):
        assert np.array_equal(np.dstack(result.planes), fuzzydn.denoise(np.dstack(frame), "inrc"))


def on_pedestal(levels):
    """16-bit samples that fill a hundredth of their range."""
    return np.rint(30000 + 3.0 * levels).astype(np.uint16)


@pytest.mark.parametrize("method", ["frinr", "fuzzyshrink"])
def test_frames_on_a_pedestal_are_stretched_as_pictures_are(method):
    clean = pan(2)
    damaged = noisy(clean, 10) if method == "fuzzyshrink" else stored(clean)
    damaged[:, 3::7, 3::7] = 255 if method == "frinr" else damaged[:, 3::7, 3::7]
    clip = on_pedestal(damaged)
    results, video = run([(plane,) for plane in clip], FrameLayout("grey", 65535), method)
    for result, frame, levels in zip(results, clip, clean, strict=True):
        assert np.array_equal(result.planes[0], fuzzydn.denoise(frame, method))
        assert psnr(levels, (result.planes[0] - 30000.0) / 3) > 32
    assert 30000 < video.parameters["range"][0] < video.parameters["range"][1] < 31000


def test_frstf_does_as_well_on_a_pedestal_as_in_8_bits():
    clean = pan(8, (0, 1))
    clip = noisy(clean, 4)
    deep = (filtered(on_pedestal(clip), "frstf", 65535) - 30000.0) / 3
    assert psnr(clean, deep) > psnr(clean, filtered(clip, "frstf")) - 0.3


def test_dark_10_bit_yuv_is_not_stretched():
    planes = (np.rint(pan(1, seed=seed)).astype(np.uint16) for seed in range(3))
    _, video = run(yuv_frames(*planes), FrameLayout("yuv", 1023), "frinr")
    assert "range" not in video.parameters


def test_a_colour_method_repairs_subsampled_chroma_and_says_what_suits_luma():
    clean = yuv_frames(*(stored(pan(1, seed=seed) / 2 + 60) for seed in range(3)))
    damaged = tuple(plane.copy() for plane in clean[0])
    damaged[1][10::9, 10::9] = 255
    results, video = run([damaged], YUV, "inrc")
    assert psnr(clean[0][1], results[0].planes[1]) > 42
    assert "frinr" in video.warnings[0]


def test_fastamf_starts_from_the_last_threshold(monkeypatch):
    seen, run_method = [], frame_by_frame.run_method

    def spy(method, source, settings):
        outcome = run_method(method, source, settings)
        seen.append((settings.start, outcome.estimates["threshold"]))
        return outcome

    monkeypatch.setattr(frame_by_frame, "run_method", spy)
    clip = stored(pan(3))
    clip[np.random.default_rng(0).random(clip.shape) < 0.3] = 255
    filtered(clip, "fastamf")
    assert [start for start, _ in seen] == [60, seen[0][1], seen[1][1]]
    assert seen[0][1] != 60


def test_a_chain_runs_its_stages_in_turn():
    clip = noisy(pan(4), 10)
    results, video = run([(plane,) for plane in clip], GREY, "auto,frstf", True)
    assert np.array_equal([r.planes[0] for r in results], filtered(filtered(clip), "frstf"))
    assert video.parameters["auto.sigma"] > 3 * video.parameters["frstf.sigma"]


@pytest.mark.parametrize("method", ["auto", "frstf", "median"])
def test_the_mask_marks_what_moves(method):
    clean = pan(8)
    for t in range(8):
        clean[t, 30:60, 10 * t : 10 * t + 20] = 255
    results, _ = run([(plane,) for plane in noisy(clean, 8)], GREY, method, True)
    masks = np.array([result.motion for result in results])
    assert not masks[0].any()
    assert masks[6, 32:58, 71:79].mean() > 0.95 * 255
    assert masks[:, 66:].mean() < 0.005 * 255


@pytest.mark.parametrize(("effort", "most"), [("balanced", 3), ("best", 6)])
def test_frames_are_read_only_a_few_ahead(effort, most):
    frames = iter(random_frames(20, 16, 16))
    next(VideoFilter(make_recipe("auto", None, {"effort": effort}), YUV).run(frames))
    assert 20 - len(list(frames)) == most


def test_a_change_of_size_is_an_error():
    with pytest.raises(fuzzydn.FuzzydnError, match="Frame 2 is 10 x 8"):
        run(random_frames(2, 8, 8) + random_frames(1, 8, 10), YUV)


def test_inspection_of_one_frame_is_that_of_a_picture():
    found = inspect_frames([(noisy(pan(1)[0], 15),)], GREY)
    assert found["sigma"] == pytest.approx(15, rel=0.15)


def test_inspection_tells_the_kinds_of_noise_apart():
    clean = stored(pan(6, (0, 1)))
    hit = np.random.default_rng(0).random(clean.shape) < 0.05
    clips = (
        clean,
        noisy(clean, 10),
        np.where(hit, 255, clean),
        np.where(hit, 255, noisy(clean, 10)),
    )
    found = [inspect_frames([(plane,) for plane in stored(clip)], GREY) for clip in clips]
    assert [entry["noise"] for entry in found] == [
        "none",
        "gaussian",
        "salt-pepper",
        "salt-pepper+gaussian",
    ]
    assert found[3]["sigma"] == pytest.approx(10, rel=0.1)
    assert found[3]["impulse_density"] == pytest.approx(0.05, rel=0.2)
