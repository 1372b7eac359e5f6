import numpy as np
import pytest

from fuzzydn.methods.impulse.fastamf import METHOD
from tests.methods.plain_filters import (
    SEVERAL_TILES,
    SIZES,
    neighbours,
    noisy,
    rounded,
    run,
    vector_median,
    windows,
)

TABLE = {0.1: 111, 1: 80, 5: 61, 10: 54, 15: 50, 20: 47, 25: 45, 30: 43, 35: 41, 40: 38}
TABLE |= {45: 36, 50: 33, 55: 28, 60: 25, 65: 20, 70: 16, 75: 12, 80: 9}


def plain_scores(picture, radius):
    distances = np.abs(neighbours(picture, radius) - picture).max(axis=3)
    isolation = np.sort(distances, axis=0)[:2].sum(0)
    return (isolation - windows(isolation, radius).min(0)) * (2 if picture.shape[2] == 1 else 1)


def plain_tuning(scores, threshold):
    for _ in range(20):
        before = threshold
        threshold = np.interp(100 * np.mean(scores > before), list(TABLE), list(TABLE.values()))
        if abs(threshold - before) < 1:
            break
    return threshold


def plain(picture, threshold=None, window=3, start=60):
    radius = window // 2
    scores = plain_scores(picture, radius)
    threshold = plain_tuning(scores, start) if threshold is None else threshold
    clean, pixels = windows(scores <= threshold, radius)[..., None], windows(picture, radius)
    count = clean.sum(0)
    mean = (clean * pixels).sum(0) / np.maximum(count, 1)
    replacement = np.where(count, mean, vector_median(pixels))
    return rounded(np.where(scores[:, :, None] > threshold, replacement, picture)), threshold


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("size", "window"), [(size, w) for size in SIZES for w in (3, 5)] + [(SEVERAL_TILES, 3)]
)
def test_matches_plain_version(size, window, channels):
    picture = noisy(size, channels, impulses=0.15)
    fast, estimates = run(METHOD, picture, window=window)
    expected, threshold = plain(picture, window=window)
    assert estimates["threshold"] == pytest.approx(threshold)
    assert np.array_equal(fast, expected)


@pytest.mark.parametrize("window", [3, 5])
def test_a_window_with_no_clean_pixel_takes_its_vector_median(window):
    picture = noisy((40, 45), impulses=0.5)
    radius = window // 2
    assert not windows(plain_scores(picture, radius) <= 0, radius).any(0).all()
    fast, _ = run(METHOD, picture, threshold=0.0, window=window)
    assert np.array_equal(fast, plain(picture, 0, window)[0])


def test_later_runs_tune_afresh():
    expected = picture = noisy((40, 45), impulses=0.3)
    thresholds = []
    for start in (20, 60, 60):
        expected, threshold = plain(expected, start=start)
        thresholds.append(threshold)
    fast, estimates = run(METHOD, picture, runs=3, start=20.0)
    assert [estimates["threshold"], *estimates["later_thresholds"]] == pytest.approx(thresholds)
    assert np.array_equal(fast, expected)


@pytest.mark.parametrize("start", [0.0, 30.5, 510.0])
def test_tuning_begins_at_start(start):
    picture = noisy((40, 45), impulses=0.3)
    expected = plain_tuning(plain_scores(picture, 1), start)
    assert run(METHOD, picture, start=start)[1]["threshold"] == pytest.approx(expected)


def test_a_score_equal_to_the_threshold_is_clean_at_any_depth():
    for base in range(0, 225, 7):
        picture = np.full((5, 5, 3), base, np.uint8)
        picture[2, 2, 1] += 30
        for stored in (picture, picture * np.uint16(257)):
            assert np.array_equal(run(METHOD, stored, threshold=60.0)[0], stored)
            assert np.ptp(run(METHOD, stored, threshold=59.0)[0]) == 0
