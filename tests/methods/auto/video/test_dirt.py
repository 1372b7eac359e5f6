import numpy as np
import pytest

from tests.methods.auto.scenes import photograph
from tests.methods.clips import disc, filtered, noisy, pan, stored, through_x264

SHAPE = (96, 192)


def speck(y, x, radius, soft):
    distance = np.hypot(*(np.indices(SHAPE) - np.reshape((y, x), (2, 1, 1)))) / radius
    return 0.5**distance**2 if soft else distance <= 1


def left_of(marks, result, under):
    """For each frame, the share of its mark that is still there."""
    at = abs(marks) > 0.5 * abs(marks).max((1, 2), keepdims=True)
    return ((result - under) * at).sum((1, 2)) / (marks * at).sum((1, 2))


@pytest.mark.parametrize(("soft", "crf"), [(False, None), (True, None), (False, 18), (True, 18)])
def test_faint_specks_go_while_a_ball_as_faint_stays(soft, crf):
    rng, background = np.random.default_rng(0), pan(20, (0, 0.5), width=192)
    ball = np.array([40.0 * speck(14 + t, 12 + 9 * t, 3, False) for t in range(20)])
    places = zip(rng.integers((45, 10), (86, 182), (20, 2)), rng.uniform(2, 4, 20), strict=True)
    # Inside its radius, either kind has a mean contrast of about 35.
    peak = 50.0 if soft else 35.0
    specks = np.array([rng.choice([-peak, peak]) * speck(*at, r, soft) for at, r in places])
    clip = noisy(background + ball + specks, 2)
    result = filtered(through_x264(clip, crf) if crf else clip)
    assert np.count_nonzero(abs(left_of(specks, result, background)) < 0.3) >= 16
    assert left_of(ball, result, background).min() > 0.6


@pytest.mark.parametrize("crf", [None, 18])
def test_soft_specks_that_peak_at_35_levels_go_from_a_photograph(crf):
    scene = photograph("astronaut", grey=True).clip(40, 215).astype(float)
    rng, background = (
        np.random.default_rng(0),
        np.array([scene[:96, t : t + 192] for t in range(20)]),
    )
    places = zip(rng.integers(10, (86, 182), (20, 2)), rng.uniform(2, 4, 20), strict=True)
    specks = np.array([rng.choice([-35, 35]) * speck(*at, r, True) for at, r in places])
    clip = noisy(background + specks, 2)
    result = filtered(through_x264(clip, crf) if crf else clip)
    # It takes a few of them before the clip counts as dirty.
    assert np.count_nonzero(abs(left_of(specks, result, background)[8:]) < 0.3) >= 11


def test_dirt_goes_at_both_ends_of_a_shot():
    clean = np.concatenate([pan(4, (0, 1), width=192, seed=seed) for seed in (0, 5)])
    ends = [0, 3, 4, 7]
    specks = np.array([70.0 * speck(20 + 8 * t, 20 + 21 * t, 3, False) for t in ends])
    dirty = clean.copy()
    dirty[ends] += specks
    result = filtered(noisy(dirty, 3))
    assert abs(left_of(specks, result[ends], clean[ends])).max() < 0.15
    # Nor is a speck copied into the frame beside it.
    assert abs(result - clean).max() < 20


@pytest.mark.parametrize("desktop", ["page", "photograph"])
def test_a_pointer_stays_however_it_jumps(desktop):
    clean = pan(12, width=192) if desktop == "photograph" else np.full((12, *SHAPE), 200.0)
    places = np.random.default_rng(0).integers(10, (86, 80), (12, 2))
    for t, (y, x) in enumerate(places):
        clean[t][disc(SHAPE, y, x + t % 2 * 100, 4)] = 16
    clip = through_x264(stored(clean), crf=18)
    assert np.array_equal(filtered(clip), clip)
