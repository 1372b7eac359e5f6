"""The shipped survey, on noise whose figures are known."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate.survey import survey_grain
from tests.methods.auto.scenes import photograph, stored


def surveyed(levels):
    return survey_grain(Raster(stored(np.atleast_3d(levels))))


def test_the_curve_follows_noise_that_grows_with_brightness():
    clean = photograph(grey=True) * 0.8 + 10
    grain = surveyed(np.random.default_rng(0).poisson(clean / 2) * 2)
    levels = np.float32([40, 90, 160])
    assert np.exp(grain.curve_at(levels) / 2) == pytest.approx(np.sqrt(2 * levels), rel=0.2)


def test_the_spectrum_of_coarse_grain_falls_and_that_of_white_grain_is_level():
    clean = photograph("rocket", grey=True)
    white = np.random.default_rng(0).standard_normal(clean.shape)
    coarse = gaussian_filter(white, 0.8)
    flat, falling = (
        surveyed(clean + 10 * noise / noise.std()).spectrum[0, 0].reshape(8, 8)
        for noise in (white, coarse)
    )
    assert np.ptp(flat) < 0.4
    assert falling[1, 1] - falling[6, 6] > np.log(20)


def test_a_picture_under_one_patch_is_not_judged():
    assert surveyed(photograph()[:15]) is None
