"""Types, channels, gaps, pages and sizes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fuzzydn import UsageError, evaluate
from fuzzydn.batch.scoring.picture_scores import score_pictures
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.layout import Layout
from fuzzydn.media.picture import Picture

RNG = np.random.default_rng(0)
CLEAN = RNG.integers(0, 256, (24, 28, 3), np.uint8)
TEST = (CLEAN + RNG.normal(0, 12, CLEAN.shape)).clip(0, 255).astype(np.uint8)
FORMS = {
    "16 bits": lambda picture: picture.astype(np.uint16) * 257,
    "big-endian": lambda picture: (picture.astype(np.uint16) * 257).astype(">u2"),
    "float32 to 1": lambda picture: picture.astype(np.float32) / 255,
    "float64 to 255": lambda picture: picture.astype(np.float64),
    "lists": lambda picture: picture.tolist(),
    "columns first": np.asfortranarray,
    "with alpha": lambda picture: np.dstack([picture, picture[:, :, 0] | 1]),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_a_picture_scores_the_same(form):
    expected = pytest.approx(evaluate(CLEAN, TEST, "all"), rel=1e-4)
    for pair in ((form(CLEAN), TEST), (CLEAN, form(TEST)), (form(CLEAN), form(TEST))):
        assert evaluate(*pair, "all") == expected
    assert evaluate(CLEAN, form(CLEAN)) == {"psnr": math.inf, "ssim": 1, "mae": 0, "ncd": 0}


def test_floats_in_an_unusual_range_are_scored_on_that_range():
    expected = evaluate(CLEAN, TEST, "psnr")
    for factor in (1e-9, 3 / 255, 1e9):
        assert evaluate(CLEAN * factor, TEST * factor, "psnr") == pytest.approx(expected)


def test_peak_overrides_the_type():
    clean = np.full((4, 4), 1000, np.uint16)
    assert evaluate(clean, clean + 1)["psnr"] == pytest.approx(20 * math.log10(65535), abs=1e-3)
    assert evaluate(clean, clean + 1, peak=4095)["psnr"] == pytest.approx(72.245, abs=1e-3)


def test_grey_faces_grey_stored_as_rgb():
    grey, other = CLEAN[:, :, 0], TEST[:, :, 0]
    assert evaluate(grey, np.dstack([other] * 3)) == pytest.approx(evaluate(grey, other))


def test_five_channels_have_no_colour_metrics():
    clean, test = (np.dstack([picture, picture[:, :, :2]]) for picture in (CLEAN, TEST))
    scores = evaluate(clean, test, "all")
    assert [name for name, value in scores.items() if value is None] == ["ncd", "fsim", "fsimc"]


@pytest.mark.parametrize("size", [(1, 1), (1, 28), (24, 1), (2, 3), (10, 10), (10, 28)])
@pytest.mark.filterwarnings("error")
def test_pictures_smaller_than_a_window(size):
    clean, test = CLEAN[: size[0], : size[1]], TEST[: size[0], : size[1]]
    scores = evaluate(clean, test, "all")
    assert all(value is None or math.isfinite(value) for value in scores.values())
    assert all(0.5 < scores[name] < 1 for name in ("ssim", "ms-ssim", "m6h"))
    assert evaluate(clean, clean, "ssim,ms-ssim") == {"ssim": 1, "ms-ssim": 1}


@pytest.mark.filterwarnings("error")
def test_gaps_in_the_clean_picture_are_left_out():
    clean, test = CLEAN.astype(float), TEST.astype(float)
    clean[:, 20:], test[:, 20:24], test[:, 24:] = np.nan, np.nan, 1e9
    exact = ["psnr", "mae", "ncd", "uiq", "snr", "m6h"]
    cut = evaluate(CLEAN[:, :20], TEST[:, :20], "all")
    scores = evaluate(clean, test, "all")
    assert [scores[name] for name in exact] == pytest.approx([cut[name] for name in exact])
    assert scores["ssim"] == pytest.approx(cut["ssim"], abs=0.003)
    assert all(map(math.isfinite, scores.values()))


def test_no_data_and_hidden_colour_are_left_out():
    expected = pytest.approx(evaluate(CLEAN[4:], TEST[4:], "psnr"))
    clean, test = CLEAN.astype(np.float32), TEST.astype(np.float32)
    clean[:4] = test[:4] = -9999
    marked = Picture([clean], Layout(colour=True, alpha=False, no_data=-9999), "tiff")
    assert score_pictures(marked, replace(marked, pages=[test]), ["psnr"]) == expected
    alpha = np.full(CLEAN.shape[:2], 255, np.uint8)
    alpha[:4] = 0
    assert evaluate(np.dstack([CLEAN, alpha]), np.dstack([TEST, alpha]), "psnr") == expected


def test_pages_share_one_mean_squared_error():
    clean, test = Picture.from_arrays(CLEAN, CLEAN[:8]), Picture.from_arrays(TEST, CLEAN[:8])
    joined = evaluate(np.vstack(clean.pages), np.vstack(test.pages), "psnr,mae,ncd")
    assert score_pictures(clean, test, list(joined)) == pytest.approx(joined)
    with pytest.raises(UsageError, match="has 2 and the one under test 1"):
        score_pictures(clean, Picture.from_arrays(TEST), ["psnr"])


def test_the_number_of_threads_changes_nothing():
    clean, test = np.tile(CLEAN, (6, 20, 1)), np.tile(TEST, (6, 20, 1))
    try:
        scores = [set_jobs(count) or evaluate(clean, test) for count in (1, 3)]
    finally:
        set_jobs(None)
    assert scores[0] == scores[1]


@pytest.mark.parametrize(
    ("clean", "test", "options", "message"),
    [
        (CLEAN, TEST[1:], {}, "is 28 x 24 and the one under test 28 x 23"),
        (CLEAN, np.zeros((24, 28, 5)), {}, "channels differ"),
        (CLEAN, np.where(TEST > 250, np.nan, TEST), {}, "NaN or infinite"),
        (CLEAN * np.nan, TEST, {}, "nothing to score"),
        (CLEAN[0, 0], TEST[0, 0], {}, "shape"),
        (CLEAN, TEST, {"metrics": "sim"}, "Did you mean 'ssim'"),
        (CLEAN, TEST, {"metrics": "cmssim"}, "Try ms-ssim"),
        (CLEAN, TEST, {"metrics": "ptsdnr"}, "needs a clip"),
        (CLEAN, TEST, {"peak": 0}, "positive"),
    ],
)
def test_what_cannot_be_scored(clean, test, options, message):
    with pytest.raises(UsageError, match=message):
        evaluate(clean, test, **options)
