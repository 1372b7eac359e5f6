"""What is not noise stays."""

import numpy as np
import pytest
from scipy.ndimage import median_filter, uniform_filter
from skimage import data

from fuzzydn import add_noise, denoise
from tests.measures import psnr
from tests.methods.auto.scenes import (
    as_jpeg,
    page,
    photograph,
    screenshot,
    sky,
    stored,
    with_defects,
)

PAGES = [(0, 0, 255), (10, 0, 255), (14, 30, 230), (22, 255, 0)]


@pytest.mark.parametrize("name", ["rocket", "astronaut", "chelsea"])
@pytest.mark.parametrize("quality", [None, 60, 90])
def test_a_clean_photograph_comes_back_as_it_was(name, quality):
    clean = as_jpeg(photograph(name), quality) if quality else photograph(name)
    assert np.array_equal(denoise(clean), clean)


@pytest.mark.parametrize("quality", [30, 50, 60, 75, 85])
def test_compressed_texture_is_not_grain(quality):
    clean = as_jpeg(photograph("coffee"), quality)
    assert psnr(clean, denoise(clean)) > 50


@pytest.mark.parametrize("name", ["grass", "gravel", "brick"])
def test_texture_is_not_grain(name):
    texture = getattr(data, name)()
    assert np.array_equal(denoise(texture), texture)


def small_part(name, row, column):
    return photograph(name)[64 * row :, 64 * column :][:64, :64]


@pytest.mark.parametrize("name", ["coffee", "astronaut", "chelsea"])
def test_small_parts_of_a_clean_photograph_are_left_alone(name):
    rows, columns = (side // 64 for side in photograph(name).shape[:2])
    for row, column in np.ndindex(rows, columns):
        part = small_part(name, row, column)
        assert psnr(part, denoise(part)) > 50, (row, column)


def test_fine_stripes_and_a_halftone_are_not_grain():
    y, x = np.mgrid[:200, :200]
    stripes = stored(128 + 60 * np.sin(x * (1.5 + y / 200) + y))
    halftone = stored(255 * (np.sin(1.1 * (x + y)) * np.sin(1.1 * (x - y)) > x / 100 - 1))
    for pattern in (stripes, halftone):
        assert np.array_equal(denoise(pattern), pattern)


@pytest.mark.parametrize(("size", "ink", "paper"), PAGES)
def test_a_clean_page_comes_back_as_it_was(size, ink, paper):
    clean = page(size, ink, paper)
    assert np.array_equal(denoise(clean), clean)


@pytest.mark.parametrize("noise", ["salt-pepper:1%", "salt-pepper:5%", "random:3%"])
@pytest.mark.parametrize(("size", "ink", "paper"), PAGES)
def test_a_specked_page_comes_out_clearly_better_than_from_a_median(noise, size, ink, paper):
    clean = page(size, ink, paper)
    noisy = add_noise(clean, noise, seed=1)
    rivals = psnr(clean, median_filter(noisy, 3)), psnr(clean, noisy)
    assert psnr(clean, denoise(noisy)) > max(rivals) + 3


@pytest.mark.parametrize("seed", range(3))
def test_a_screenshot_stays_and_keeps_its_lines_when_specked(seed):
    clean = screenshot(seed)
    assert np.array_equal(denoise(clean), clean)
    noisy = add_noise(clean, "salt-pepper:3%", seed=1)
    assert psnr(clean, denoise(noisy)) > psnr(clean, median_filter(noisy, (3, 3, 1))) + 8


@pytest.mark.parametrize("spread", [0.7, 1.0, 1.3])
def test_a_clean_sky_keeps_every_star(spread):
    clean, _ = sky(spread)
    assert np.array_equal(denoise(clean), clean)


@pytest.mark.parametrize("spread", [0.9, 1.3])
@pytest.mark.parametrize("sigma", [0, 4])
@pytest.mark.parametrize("side", [1, 2])
@pytest.mark.parametrize(("colour", "one_channel"), [(False, False), (True, False), (True, True)])
def test_hot_pixels_go_and_stars_keep_their_light(spread, sigma, side, colour, one_channel):
    clean, stars = sky(spread, colour)
    grainy = add_noise(clean, f"gaussian:{sigma}", seed=1) if sigma else clean
    noisy = with_defects(grainy, side, 255, one_channel)
    result = denoise(noisy).astype(float)
    assert np.mean(abs(result - clean)[noisy != grainy] < 25) >= 0.95
    light = [
        (result[star] - clean.min()).sum() / (clean[star] - clean.min()).sum() for star in stars
    ]
    assert np.mean(light) > 0.97


@pytest.mark.parametrize("gain", [10, 250])
def test_bright_stars_keep_their_light_in_a_deep_picture(gain):
    levels, stars = sky(1.0)
    rng, clean = np.random.default_rng(1), (levels - 20.0) * gain
    noisy = rng.normal(clean + 1000, 20).astype(np.uint16)
    light = noisy - 1000.0
    hot = rng.random(clean.shape) < 0.002
    hot[clean > 0] = False
    noisy[hot] = rng.integers(4000, 65536, hot.sum())
    result = denoise(noisy) - 1000.0
    assert np.mean(abs(result[hot]) < 100) > 0.97
    assert abs(result[hot]).max() < 300
    assert min(result[star].sum() / light[star].sum() for star in stars) > 0.97


@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize("side", [1, 2])
@pytest.mark.parametrize("one_channel", [False, True])
def test_hot_and_dead_pixels_leave_a_photograph(level, side, one_channel):
    clean = photograph("astronaut")
    noisy = with_defects(clean, side, level, one_channel)
    plain = abs(noisy.astype(int) - clean) >= 50
    assert np.mean(abs(denoise(noisy).astype(int) - clean)[plain] < 30) >= (
        0.95 if side == 1 else 0.85
    )


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_a_gradient_gets_no_tint_bands_or_seams(effort):
    ramp = np.linspace(10, 245, 700)[None, :, None] * (1, 0.8, 0.5) + np.zeros((330, 1, 1))
    error = denoise(add_noise(stored(ramp), "gaussian:20", seed=1), effort=effort) - ramp
    assert abs(error.mean(axis=(0, 1))).max() < 0.3
    assert abs(uniform_filter(error, (100, 40, 1))).max() < 2.5
    for axis in (0, 1):
        steps = abs(np.diff(error, axis=axis)).mean(axis=(1 - axis, 2))[4:-4]
        assert steps.max() < 2.2 * np.median(steps)
