import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.noise.mixture import fit_mixture
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, neighbours, noisy


def plain(picture):
    e = np.abs(picture - np.median(neighbours(picture), axis=0))
    tops, lefts = (range(0, side - 31, 32) for side in picture.shape[:2])
    blocks = [e[top : top + 32, left : left + 32] for top in tops for left in lefts]
    if len(blocks) >= 4:
        blocks.sort(key=lambda block: np.minimum(block, 40).mean())
        e = np.array(blocks[: len(blocks) // 4])
    u, p = 10, 0.1
    for _ in range(50):
        gaussian = (1 - p) * np.exp(-(e**2) / (2 * u**2)) / (u * np.sqrt(2 * np.pi))
        z = gaussian / (gaussian + p / 256)
        p = np.clip(1 - z.mean(), 0.0001, 0.9)
        u = max(np.sqrt((z * e**2).sum() / z.sum()), 1)
    return u / (1.08 + 0.5 * p), p


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, (64, 64), SEVERAL_TILES])
def test_matches_plain_version(size, channels):
    picture = noisy(size, channels, sigma=10, impulses=0.1)
    assert fit_mixture(Raster(picture)) == pytest.approx(plain(picture))


def test_reads_both_levels_past_a_textured_half():
    picture = noisy((192, 192), sigma=10, impulses=0.1)
    picture[:96] = noisy((96, 192), sigma=50)
    assert fit_mixture(Raster(picture)) == pytest.approx((10, 0.1), rel=0.2)


def test_survives_a_picture_of_nothing_but_extremes():
    stripes = np.zeros((8, 8, 1), np.uint8)
    stripes[::2] = 255
    assert np.isfinite(fit_mixture(Raster(stripes))).all()
