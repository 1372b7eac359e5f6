import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.noise.sigma import wavelet_sigmas
from tests.methods.plain_filters import SEVERAL_TILES, noisy, scene
from tests.methods.plain_gaussian import estimate_sigma


@pytest.mark.parametrize("size", [(4, 4), (4, 6), (40, 50), (65, 513), SEVERAL_TILES])
def test_wavelet_sigma_matches_plain_version(size):
    picture = noisy(size, sigma=12)
    plain = [estimate_sigma(picture[:, :, c]) for c in range(3)]
    assert wavelet_sigmas(Raster(picture)) == pytest.approx(plain, rel=0.005)


@pytest.mark.parametrize("sigma", [0.05, 5, 400])
def test_wavelet_sigma_reads_the_true_level(sigma):
    noise = np.random.default_rng(0).normal(0, sigma, (200, 200, 1))
    picture = (scene((200, 200), 1) * sigma / 100 + noise).astype(np.float32)
    assert wavelet_sigmas(Raster(picture)) == pytest.approx([sigma], rel=0.03)


@pytest.mark.parametrize("picture", [noisy((3, 50)), noisy((50, 1)), np.full((9, 9, 3), 255, "u1")])
def test_wavelet_sigma_is_0_without_evidence(picture):
    assert wavelet_sigmas(Raster(picture)) == [0, 0, 0]
