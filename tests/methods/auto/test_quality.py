"""`auto`, told nothing, against each kind of noise and the best paper filter for it."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from fuzzydn import add_noise, denoise, estimate_noise
from tests.measures import psnr
from tests.methods.auto.scenes import as_jpeg, photograph, stored, with_camera_noise

CASES = [
    # The noise, whether the picture is grey, the rival, and the least lead over it in dB.
    ("salt-pepper:10%", False, "fidrmc", 1),
    ("salt-pepper:50%", False, "fidrmc", 0.5),
    ("salt-pepper:30%", True, "fidrm", 0.5),
    ("fixed:20%:20,128,200", True, "fidrm", 0.5),
    ("random:10%", False, "inrc", 4),
    ("random:30%", False, "inrc", 3),
    ("random-pixel:30%", False, "fastamf", 2),
    ("random:5%", True, "frinr", 1),
    ("random:60%", True, "safe", 0),
    ("gaussian:10+random:10%", False, "frf-fpga", 3),
    ("gaussian:25", False, "fs2fcg", 0.3),
    ("gaussian:25", True, "fuzzyshrink", 0.2),
    ("poisson:0.1", False, "fs2fcg", 0.5),
    ("poisson:0.05", True, "fuzzyshrink", 0.5),
    ("speckle:0.2", True, "fuzzyshrink", 1),
    ("alpha-stable:0.5", False, "fidrmc+", 0.5),
]


@pytest.mark.parametrize(("noise", "grey", "rival", "lead"), CASES)
def test_it_beats_the_filter_made_for_the_noise(noise, grey, rival, lead):
    clean = photograph(grey=grey)
    noisy = add_noise(clean, noise, seed=1)
    assert psnr(clean, denoise(noisy)) > psnr(clean, denoise(noisy, rival)) + lead


@pytest.mark.parametrize("noise", ["gaussian:20", "random:20%"])
def test_more_effort_gives_more(noise):
    clean = photograph("astronaut")
    noisy = add_noise(clean, noise, seed=1)
    fast, balanced, best = (
        psnr(clean, denoise(noisy, effort=effort)) for effort in ("fast", "balanced", "best")
    )
    assert fast + 0.2 < balanced < best - 0.2
    assert best < balanced + 1


def test_camera_noise_is_found_although_its_finest_scale_is_empty():
    clean = photograph("astronaut").repeat(2, axis=0).repeat(2, axis=1)
    noisy = with_camera_noise(clean, 8)
    assert estimate_noise(noisy)["noise"] == "correlated"
    assert psnr(clean, denoise(noisy)) > psnr(clean, noisy) + 2


def test_coarse_grain_in_a_grey_scan_is_removed():
    clean = photograph("astronaut", grey=True)
    grain = gaussian_filter(np.random.default_rng(1).standard_normal(clean.shape), 0.6)
    noisy = stored(40 + 0.7 * clean + 12 * grain / grain.std())
    assert psnr(40 + 0.7 * clean, denoise(noisy)) > psnr(40 + 0.7 * clean, noisy) + 2


@pytest.mark.parametrize(("quality", "gain"), [(85, 2.5), (50, 1)])
def test_grain_that_went_through_jpeg_is_removed(quality, gain):
    clean = photograph("rocket")
    noisy = as_jpeg(add_noise(clean, "gaussian:15", seed=1), quality)
    assert psnr(clean, denoise(noisy)) > psnr(clean, noisy) + gain


@pytest.mark.parametrize("density", [0.0002, 0.001, 0.01])
@pytest.mark.parametrize("kind", ["salt-pepper", "random", "random-pixel"])
def test_nine_in_ten_sparse_impulses_go(kind, density):
    clean = photograph("astronaut")
    noisy = add_noise(clean, f"{kind}:{density}", seed=1)
    plain = abs(noisy.astype(int) - clean) >= 50
    result = denoise(noisy)
    assert np.mean(abs(result.astype(int) - clean)[plain] < 25) >= 0.9
    assert psnr(clean, result) > psnr(clean, noisy)


@pytest.mark.parametrize("noise", ["gaussian:15", "random:10%"])
@pytest.mark.parametrize(
    ("dtype", "low", "span"),
    [("u2", 0, 4095), ("u2", 30000, 2000), ("f4", 0, 1), ("f8", -3e-7, 1e-6), ("i2", -1000, 3000)],
)
def test_any_range_is_cleaned_as_well_as_eight_bits(noise, dtype, low, span):
    clean = photograph()
    noisy = add_noise(clean, noise, seed=1)
    result = (denoise((low + noisy / 255 * span).astype(dtype)).astype(float) - low) / span * 255
    assert psnr(clean, stored(result)) > psnr(clean, denoise(noisy)) - 0.5


def test_hot_pixels_far_above_twelve_bit_data_do_not_hide_its_grain():
    clean = photograph(grey=True)
    noisy = add_noise(clean, "gaussian:15", seed=1)
    deep = noisy.astype(np.uint16) * 16
    deep[5::37, 7::41] = 65535
    result = denoise(deep) / 16
    assert result.max() < 300
    assert psnr(clean, stored(result)) > psnr(clean, denoise(noisy)) - 0.7


@pytest.mark.parametrize("pedestal", [0, 100])
@pytest.mark.parametrize("peak", [4, 10, 60])
def test_photon_counts_are_cleaned_without_bias(peak, pedestal):
    clean = photograph(grey=True) / 255 * peak
    counts = (np.random.default_rng(1).poisson(clean) + pedestal).astype(np.uint16)
    error = denoise(counts) - (clean + pedestal)
    assert error.std() < 0.55 * (counts - clean).std()
    assert abs(error.mean()) < 0.02 * peak


@pytest.mark.parametrize("side", [16, 24, 64])
def test_a_tiny_picture_loses_its_specks(side):
    clean = photograph("astronaut")[20 : 20 + side, 170 : 170 + side]
    assert psnr(clean, denoise(add_noise(clean, "salt-pepper:5%", seed=1))) > 38


def test_each_channel_of_a_stack_is_measured_on_its_own():
    clean = photograph(grey=True)
    noisy = add_noise(clean, "gaussian:20", seed=1)
    result = denoise(np.dstack([clean, noisy, clean, noisy, clean]))
    assert np.array_equal(result[..., 2], clean)
    assert np.array_equal(result[..., 3], denoise(noisy))
