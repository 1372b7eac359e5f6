import numpy as np
import pytest
from scipy import ndimage
from skimage import color, metrics

from fuzzydn import evaluate

STANDARD = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}


def pattern(height, width):
    """A pair made by arithmetic alone, so that scores taken elsewhere stay valid."""
    y, x, c = np.ogrid[:height, :width, :3]
    clean = 40 + (y // 24 * 53 + x // 20 * 31 + c * 47) % 140 + (x + 2 * y) % 16
    test = clean + (y * y * 7 + x * x * 13 + x * y * 5 + c * 29) % 61 - 30
    return clean.astype(np.uint8), test.astype(np.uint8)


@pytest.mark.parametrize("size", [(11, 11), (12, 45), (67, 19), (131, 1031)])
@pytest.mark.parametrize("channels", [1, 3])
def test_psnr_mse_and_ssim_are_scikit_images(size, channels):
    clean, test = (picture[:, :, :channels] for picture in pattern(*size))
    assert evaluate(clean, test, "psnr,mse,mae,ssim") == pytest.approx(
        {
            "psnr": metrics.peak_signal_noise_ratio(clean, test),
            "mse": metrics.mean_squared_error(clean, test),
            "mae": np.abs(clean - test.astype(float)).mean(),
            "ssim": metrics.structural_similarity(clean, test, channel_axis=2, **STANDARD),
        },
        rel=1e-5,
    )


@pytest.mark.parametrize("level", [0, 250])
def test_ssim_keeps_its_precision_on_faint_noise_at_the_ends_of_the_scale(level):
    clean, test = np.random.default_rng(1).integers(0, 900, (2, 40, 40), np.uint16) + level * 257
    expected = metrics.structural_similarity(clean / 257, test / 257, **STANDARD)
    scores = evaluate(clean, test)
    assert scores["ssim"] == pytest.approx(expected, abs=2e-5)
    assert scores["psnr"] == pytest.approx(metrics.peak_signal_noise_ratio(clean, test), abs=1e-4)


def test_ncd_is_made_of_scikit_images_lab():
    matrix = np.array(
        [(0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505)]
    )
    to_d65 = color.xyz_tristimulus_values(illuminant="D65", observer="2") / matrix.sum(axis=1)
    pictures = (np.random.default_rng(2).random((2, 70, 30, 3)) ** 3 * 256).astype(np.uint8)
    clean, test = color.xyz2lab(pictures / 255 @ matrix.T * to_d65)
    expected = color.deltaE_cie76(clean, test).sum() / np.linalg.norm(clean, axis=2).sum()
    assert evaluate(*pictures, "ncd")["ncd"] == pytest.approx(expected, rel=1e-5)


def test_uiq_is_one_window_of_ssim_without_its_constants():
    clean, test = pattern(71, 71)
    options = {"win_size": 71, "K1": 0, "K2": 0, "channel_axis": 2}
    expected = metrics.structural_similarity(clean, test, **options)
    snr = 20 * np.log10(test.mean() / test.std(ddof=1))
    assert evaluate(clean, test, "uiq,snr") == pytest.approx({"uiq": expected, "snr": snr})


def test_edges_are_scipys_sobel():
    clean, test = pattern(70, 530)
    own, other = (
        sum(ndimage.sobel(picture.mean(axis=2), axis, mode="mirror") ** 2 for axis in (0, 1))
        for picture in (clean, test)
    )
    own, other = own > 4 * own.mean(), other > 4 * own.mean()
    expected = [100 * marks.sum() / own.sum() for marks in (own & ~other, other & ~own)]
    assert list(evaluate(clean, test, "edges").values()) == pytest.approx(expected)


def test_m6h_over_several_tiles_and_cut_blocks():
    def alike(u, v):
        return np.clip(1.2 - 2 * abs(u - v), 0, 1)

    clean, test = (picture[:, :, 0] for picture in pattern(70, 13))
    values = []
    for y in range(0, 70, 4):
        for x in range(0, 13, 4):
            o, t = clean[y : y + 4, x : x + 4] / 255, test[y : y + 4, x : x + 4] / 255
            weight = alike(alike(t.max(), o.min()), alike(o.max(), o.min()))
            values.append(weight * np.minimum(o, t).sum() / np.maximum(o, t).sum())
    assert evaluate(clean, test, "m6h")["m6h"] == pytest.approx(np.mean(values), rel=1e-5)


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ((192, 224), {"ms-ssim": 0.913263, "fsim": 0.859376, "fsimc": 0.847492}),
        ((384, 400), {"ms-ssim": 0.914936, "fsim": 0.957443, "fsimc": 0.953599}),
        ((201, 187), {"fsim": 0.859607, "fsimc": 0.847437}),
    ],
)
def test_scores_taken_with_pytorch_msssim_1_0_and_piq_0_8(size, expected):
    assert evaluate(*pattern(*size), expected) == pytest.approx(expected, abs=3e-5)
