from functools import cache

import numpy as np
import pytest
from scipy.ndimage import shift

from fuzzydn.kernels.threads import set_jobs
from fuzzydn.layout import FrameLayout
from fuzzydn.methods.auto.video import efforts
from fuzzydn.methods.video import inspect_frames
from tests.measures import psnr
from tests.methods.auto.scenes import photograph
from tests.methods.clips import filtered, noisy, pan, run, through_x264, yuv_frames


@cache
def encoded(sigma, crf, speed=(0.4, 1.3)):
    # On a random texture, the judge misses the mildest noise.
    scene = photograph("astronaut", grey=True).astype(np.float32)
    moved = (shift(scene, np.multiply(speed, -t), mode="mirror") for t in range(12))
    clean = np.array([frame[:144, :176] for frame in moved]).clip(0, 255)
    return clean, through_x264(noisy(clean, sigma), crf)


@pytest.mark.parametrize(
    ("sigma", "crf", "floors"),
    # For each effort, the gain measured, less about 0.1 dB.
    [(3, 23, (0.02, 0.63, 0.75)), (8, 28, (0.59, 1.47, 1.53)), (6, 20, (2.05, 4.22, 4.67))],
)
def test_noise_that_went_through_a_codec_goes(sigma, crf, floors):
    clean, clip = encoded(sigma, crf)
    results = (filtered(clip, effort=effort) for effort in ("fast", "balanced", "best"))
    gains = [psnr(clean, result) - psnr(clean, clip) for result in results]
    assert min(np.subtract(gains, floors)) > 0, gains


def test_frames_too_large_for_the_refiner_gain_too_and_best_still_refines_them(monkeypatch):
    clean, clip = encoded(8, 28)
    best = filtered(clip, effort="best")
    monkeypatch.setattr(efforts, "LONGEST_REFINED", 175)
    assert 1.11 < psnr(clean, filtered(clip)) - psnr(clean, clip) < 1.4
    assert np.array_equal(filtered(clip, effort="best"), best)


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
@pytest.mark.parametrize("speed", [(0, 0), (0.4, 1.3)])
def test_a_clean_compressed_clip_comes_back_bit_for_bit(speed, effort):
    clip = encoded(0, 20, speed)[1]
    assert np.array_equal(filtered(clip, effort=effort), clip)


@pytest.mark.parametrize(("sigma", "settings", "floor"), [(8, {}, 1.84), (0, {"grain": True}, 0.2)])
def test_a_fine_random_texture_gains_too(sigma, settings, floor):
    clean = pan(12, (0.4, 1.3), height=144, width=176)
    clip = through_x264(noisy(clean, sigma), 28)
    assert psnr(clean, filtered(clip, **settings)) > psnr(clean, clip) + floor


def test_grain_on_mends_a_clean_clip_too():
    clean, clip = encoded(0, 28)
    assert psnr(clean, filtered(clip, grain=True)) > psnr(clean, clip) + 0.1


def test_noisy_colour_is_cleaned_though_the_luma_is_clean():
    luma = encoded(0, 20)[1]
    chroma = noisy(np.full(luma.shape, 128), 6)
    results, _ = run(yuv_frames(luma, chroma, chroma), FrameLayout("yuv"))
    assert np.std([result.planes[1] for result in results]) < 3


def test_inspect_names_what_auto_would_remove():
    found = [
        inspect_frames([(plane,) for plane in encoded(sigma, 23)[1]], FrameLayout("grey"))["noise"]
        for sigma in (0, 3)
    ]
    assert found[0] == "none" != found[1]


def test_strength_sets_how_much_changes():
    clip = encoded(6, 20)[1]
    changes = [abs(filtered(clip, strength=s) - clip.astype(int)).mean() for s in (0.5, 1, 2)]
    assert changes[0] == pytest.approx(changes[1] / 2, rel=0.1)
    assert changes[2] > changes[1]


@pytest.mark.parametrize(("dtype", "peak"), [(np.uint16, 1023), (np.float32, 1.0)])
def test_deep_samples_gain_as_much(dtype, peak):
    clean, clip = encoded(8, 28)
    deep = filtered((clip * (peak / 255) + 0.5 * (peak > 1)).astype(dtype), peak=peak)
    assert psnr(clean, deep * (255 / peak)) == pytest.approx(psnr(clean, filtered(clip)), abs=0.2)


@pytest.mark.parametrize("effort", ["balanced", "best"])
def test_the_result_does_not_depend_on_the_number_of_jobs(effort):
    clip = through_x264(noisy(pan(5, (1, 2), height=300, width=80), 6), 26)[:, :299, :75]
    try:
        results = [(set_jobs(jobs), filtered(clip, effort=effort))[1] for jobs in (1, 3)]
    finally:
        set_jobs(None)
    assert np.array_equal(*results)
    assert not np.array_equal(results[0], clip)


def test_a_fresh_start_soon_gives_the_same_frames():
    clip = through_x264(noisy(pan(24, (0.4, 1.3)), 6), 24)
    assert psnr(filtered(clip)[-4:], filtered(clip[8:])[-4:]) > 50
