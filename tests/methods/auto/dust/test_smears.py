"""Hot pixels and impulses that were spread afterwards go by default, and their look-alikes stay."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import convolve, median_filter

from fuzzydn import add_noise, denoise, estimate_noise
from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.dust.smears import smeared_kind
from tests.measures import psnr
from tests.methods.auto.scenes import as_jpeg, page, photograph, screenshot, sky, stored


def developed(picture, density):
    """Through a Bayer sensor with hot pixels, and bilinear demosaicing."""
    y, x = np.indices(picture.shape[:2])
    raw = np.where(np.random.default_rng(1).random(y.shape)[..., None] < density, 255.0, picture)
    sites = (y % 2 + x % 2)[..., None] == np.arange(3)
    tent = np.outer([1, 2, 1], [1, 2, 1])[..., None]
    spread = convolve(raw * sites, tent, mode="mirror") / convolve(1.0 * sites, tent, mode="mirror")
    return stored(np.where(sites, raw, spread))


def enlarged(picture, factor=1.4):
    size = [round(factor * side) for side in picture.shape[1::-1]]
    return np.asarray(Image.fromarray(picture).resize(size, Image.Resampling.BICUBIC))


def compressed(picture):
    return as_jpeg(picture, 85)


@pytest.mark.parametrize(("saved", "gain"), [(np.asarray, 8), (compressed, 2)])
@pytest.mark.parametrize("name", ["coffee", "chelsea"])
def test_spread_hot_pixels_go(name, saved, gain):
    clean, hot = (saved(developed(photograph(name) // 2, density)) for density in (0, 0.001))
    result = denoise(hot, grain=False)
    assert psnr(clean, result) > psnr(clean, hot) + gain
    assert np.mean(result == hot) > 0.96


def test_they_go_from_16_bits_too():
    clean, hot = (developed(photograph() // 2, density) for density in (0, 0.001))
    result = stored(denoise(hot * np.uint16(257), grain=False) / 257)
    assert psnr(clean, result) > psnr(clean, hot) + 8


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("handled", [enlarged, compressed])
def test_smeared_specks_go_better_than_with_a_median(handled, grey):
    picture = photograph("astronaut", grey)
    draws = np.random.default_rng(2).random(picture.shape[:2])
    draws = draws if grey else draws[..., None]
    specked = handled(np.where(draws < 0.02, np.uint8(255) * (draws < 0.01), picture))
    median = median_filter(specked, 3, axes=(0, 1))
    assert psnr(handled(picture), denoise(specked)) > psnr(handled(picture), median)


def test_they_are_named_and_can_be_switched_off():
    hot = developed(photograph() // 2, 0.001)
    found = estimate_noise(hot)
    assert found["noise"] == "impulse" and found["impulse_density"] > 0.001
    assert found["plan"].startswith("Repair spread hot pixels")
    assert np.array_equal(denoise(hot, impulses=False, grain=False), hot)


LOOK_ALIKES = {
    "stars": lambda: sky(0.7, colour=True)[0],
    "stars from a sensor": lambda: developed(sky(0.8, colour=True)[0], 0),
    "text": lambda: page(10),
    "screenshot": screenshot,
    "glints": photograph,
    "grain": lambda: add_noise(photograph(), "gaussian:30", seed=1),
}


@pytest.mark.parametrize("handled", [np.asarray, enlarged, compressed])
@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_a_pictures_own_spots_are_no_smears(name, handled):
    assert smeared_kind(Raster(np.atleast_3d(handled(LOOK_ALIKES[name]())).copy())) is None


@pytest.mark.parametrize("noise", ["salt-pepper:1%", "salt-pepper:30%", "random:5%"])
def test_sharp_impulses_are_left_to_their_own_repair(noise):
    assert smeared_kind(Raster(add_noise(photograph(), noise, seed=1))) is None
