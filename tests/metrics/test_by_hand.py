"""For each metric, a case small enough to work out on paper."""

import math

import numpy as np
import pytest

from fuzzydn import evaluate
from fuzzydn.metrics.features import YIQ
from fuzzydn.metrics.gates import Gate
from fuzzydn.metrics.means import mean_score
from fuzzydn.metrics.temporal import TemporalScore

CLEAN = np.array([[10, 20], [30, 40]], np.uint8)
TEST = np.array([[12, 20], [30, 34]], np.uint8)
C1, C2 = 2.55**2, 7.65**2


def one(name, clean, test):
    return evaluate(clean, test, name)[name]


def flat(value, shape=(16, 16)):
    return np.full(shape, value, np.uint8)


def test_mae_mse_psnr():
    # The errors are 2, 0, 0 and 6.
    expected = {"mae": 2, "mse": 10, "psnr": 10 * math.log10(255**2 / 10)}
    assert evaluate(CLEAN, TEST, "mae,mse,psnr") == pytest.approx(expected)


def test_snr():
    # Mean 24; the squared deviations 144, 16, 36 and 100 are divided by 3.
    assert one("snr", CLEAN, TEST) == pytest.approx(20 * math.log10(24 / math.sqrt(296 / 3)))


def test_uiq():
    # Means 25 and 24, variances 125 and 74, covariance 95.
    assert one("uiq", CLEAN, TEST) == pytest.approx(4 * 95 * 25 * 24 / (199 * (625 + 576)))


def test_ncd():
    # White has L = 100. Level 51 is a fifth of it, without gamma; level 1 is on the linear toe.
    assert one("ncd", flat(255), flat(51)) == pytest.approx(1.16 * (1 - 0.2 ** (1 / 3)), rel=1e-5)
    assert one("ncd", flat(255), flat(1)) == pytest.approx(1 - 1.16 * 7.787 / 255, rel=1e-5)
    assert one("ncd", flat(0), flat(1)) is None


def test_ssim_and_ms_ssim_of_flat_pictures_are_the_luminance_term():
    luminance = (2 * 100 * 50 + C1) / (100**2 + 50**2 + C1)
    assert one("ssim", flat(100), flat(50)) == pytest.approx(luminance, abs=2e-5)
    assert one("ms-ssim", flat(100), flat(50)) == pytest.approx(luminance**0.1333, abs=1e-4)


def test_ssim_and_ms_ssim_of_a_lost_checkerboard_are_the_contrast_term():
    # Every window has mean 100 and variance 100; halving the picture leaves it flat.
    board = (90 + 20 * (np.indices((16, 16)).sum(axis=0) % 2)).astype(np.uint8)
    contrast = C2 / (100 + C2)
    assert one("ssim", board, flat(100)) == pytest.approx(contrast, abs=2e-5)
    assert one("ms-ssim", board, flat(100)) == pytest.approx(contrast**0.0448, abs=2e-5)


def test_fsim_ignores_a_tint_and_fsimc_does_not():
    grey = np.repeat(np.random.default_rng(0).uniform(60, 200, (8, 8, 1)), 3, axis=2)
    tinted = grey + np.linalg.solve(YIQ, (0, 20, 0))
    expected = {"fsim": 1, "fsimc": (200 / (20**2 + 200)) ** 0.03}
    assert evaluate(grey, tinted, "fsim,fsimc") == pytest.approx(expected)


def test_m6h():
    # Of two blocks at 0.2, one gets a sample of 0.6: M6 = 3.2 / 3.6, hO = 1, hX = 0.4, w = 0.
    # With a sample of 0.4 instead: M6 = 3.2 / 3.4, hX = 0.8, w = 0.8.
    clean, test = flat(51, (4, 8)), flat(51, (4, 8))
    test[0, 0], test[3, 7] = 153, 102
    assert one("m6h", clean, test) == pytest.approx((0 + 0.8 * 3.2 / 3.4) / 2)
    assert one("m6h", flat(0), flat(0)) == 1


def test_edges():
    # A step marks the column on each side of it. Moved by one, it keeps one of the two.
    clean, moved = flat(0), flat(0)
    clean[:, 8:], moved[:, 9:] = 200, 200
    assert evaluate(clean, moved, "edges") == {"edges_lost": 50, "edges_added": 50}
    assert evaluate(clean, flat(0), "edges") == {"edges_lost": 100, "edges_added": 0}


def test_detection_accuracy():
    # One true positive, one missed, one false alarm and two true negatives.
    truth = np.zeros((1, 5, 3), bool)
    truth[0, 0, 2] = truth[0, 1, 0] = True
    assert one("accuracy", truth, np.array([[1, 0, 255, 0, 0]], np.uint8)) == 3 / 5


def test_ptsdnr_sees_flicker_but_no_steady_error():
    clip = TemporalScore()
    frames = [(10, 13), (50, 53), (20, 18)]
    scores = [clip.add(flat(clean), flat(test)) for clean, test in frames]
    assert scores == [None, math.inf, pytest.approx(20 * math.log10(255 / 5))]


def test_the_mean_survives_equal_pictures():
    assert mean_score([30, math.inf, None, 40]) == 35
    assert mean_score([math.inf, math.inf]) == math.inf
    assert mean_score([None]) is None


@pytest.mark.parametrize(
    ("side", "value", "complaint"),
    [
        ("below", 30, None),
        ("below", math.inf, None),
        ("above", 30, None),
        ("below", 29.999, "PSNR is 29.999, below the limit of 30."),
        ("above", math.inf, "PSNR is inf, above the limit of 30."),
        ("above", None, "PSNR has no value here, so it cannot pass --fail-above."),
    ],
)
def test_gates(side, value, complaint):
    assert Gate("psnr", side, 30).complaint({"psnr": value}) == complaint
