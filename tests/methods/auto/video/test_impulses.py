import numpy as np
import pytest

from fuzzydn.layout import FrameLayout
from tests.measures import psnr
from tests.methods.clips import disc, filtered, noisy, pan, run, stored, yuv_frames


def with_impulses(clip, density, values=(0, 255), seed=4):
    rng = np.random.default_rng(seed)
    return stored(np.where(rng.random(clip.shape) < density, rng.choice(values, clip.shape), clip))


@pytest.mark.parametrize(
    ("density", "values", "sigma", "floor"),
    [
        (0.002, (0, 255), 0, 50),
        (0.05, (0, 255), 0, 48),
        (0.6, (0, 255), 0, 32),
        (0.05, (16, 235), 0, 48),
        (0.1, range(256), 0, 40),
        (0.05, (0, 255), 10, 36),
        (0.1, range(256), 10, 34),
    ],
)
def test_impulses_are_found_and_repaired(density, values, sigma, floor):
    clean = pan(8, (1, 2))
    clip = with_impulses(noisy(clean, sigma), density, values)
    results, video = run([(plane,) for plane in clip], FrameLayout("grey"))
    score = psnr(clean, [result.planes[0] for result in results])
    assert score > floor
    assert video.parameters["impulse_density"] == pytest.approx(density, rel=0.5)


def test_impulses_in_one_channel_of_rgb_are_repaired_there():
    clean = stored(np.stack([pan(5, (0, 1), seed=seed) for seed in range(3)], axis=1))
    results, _ = run(map(tuple, with_impulses(clean, 0.05)), FrameLayout("rgb"))
    assert psnr(clean, [result.planes for result in results]) > 45


def test_a_thin_line_survives_the_repair():
    clean = pan(6)
    clean[:, :, 60] = 10
    result = filtered(with_impulses(stored(clean), 0.05, range(256)))
    assert np.mean(np.abs(result[:, :, 60] - 10.0) < 10) > 0.97


def test_points_that_stay_are_stars_unless_impulses_are_on():
    clean, stars = pan(6), (slice(None), slice(5, None, 17), slice(7, None, 19))
    clean[stars] = 255
    clip = noisy(clean, 3)
    assert filtered(clip)[stars].mean() > 245
    assert filtered(clip, impulses=True)[stars].mean() < 140


def test_impulses_off_leaves_them():
    clip = with_impulses(stored(pan(4, (0, 1))), 0.05)
    assert np.array_equal(filtered(clip, impulses=False, grain=False), clip)


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
@pytest.mark.parametrize(("speed", "sigma"), [((0, 0), 0), ((0, 0), 8), ((1, 3), 4)])
def test_dirt_goes_while_a_small_fast_object_stays(speed, sigma, effort):
    clean = pan(9, speed, width=192)
    balls = [disc(clean.shape[1:], 12 + 3 * t, 14 + 20 * t, 2) for t in range(9)]
    clean[np.array(balls)] = 250
    dirty = clean.copy()
    blotches = {2: (70, 40, 7, 5), 4: (60, 150, 2, 250), 5: (75, 100, 4, 250)}
    for t, (y, x, radius, level) in blotches.items():
        dirty[t][disc(clean.shape[1:], y, x, radius)] = level
    result = filtered(noisy(dirty, sigma), effort=effort, impulses=effort == "fast" or None)
    for t in blotches:
        assert np.abs(result[t] - clean[t])[dirty[t] != clean[t]].mean() < 6
    assert min(result[t][ball].mean() for t, ball in enumerate(balls)) > 225


def test_an_object_that_bounces_off_a_corner_stays():
    clean = pan(9)
    balls = [disc((96, 128), 8 + 9 * abs(t - 4), 8 + 17 * abs(t - 4), 3) for t in range(9)]
    clean[np.array(balls)] = 250
    result = filtered(noisy(clean, 3))
    assert min(result[t][ball].mean() for t, ball in enumerate(balls)) > 240


def test_a_swinging_limb_is_not_dirt():
    clean = np.full((3, 64, 64), 180.0)
    clean[:, 10:30, 20:40] = 30
    clean[1, 30:38, 28:31] = 30
    assert filtered(noisy(clean, 2))[1, 31:37, 29].max() < 45


def test_dirt_takes_its_colour_with_it():
    luma, u = pan(5), np.full((5, 96, 128), 120.0)
    blotch = disc((96, 128), 40, 60, 5)
    luma[2][blotch], u[2][blotch] = 250, 200
    results, _ = run(yuv_frames(noisy(luma, 3), stored(u), stored(u)), FrameLayout("yuv"))
    assert (results[2].planes[1] == 120).all()
