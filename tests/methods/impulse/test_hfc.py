import numpy as np
import pytest

from fuzzydn.methods.impulse import fidrmc
from fuzzydn.methods.impulse.hfc import METHOD
from tests.methods import plain_thesis as plain
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run


def assert_matches_plain(picture, **settings):
    result, _ = run(METHOD, picture.astype(np.float32), mode="random", **settings)
    exact = plain.repair(picture, plain.hfc_membership(picture, **settings))
    assert abs(result - exact).max() < 2e-3


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("sigma", "impulses"), [(1, 0.05), (9, 0.4)])
def test_matches_the_plain_version(size, sigma, impulses):
    assert_matches_plain(noisy(size, 3, sigma, impulses))


def test_grey_matches_the_plain_version_across_tiles():
    assert_matches_plain(noisy((SEVERAL_TILES[0] + 10, SEVERAL_TILES[1]), 1, 3, 0.2))


@pytest.mark.parametrize(
    ("radius", "certainty", "range_radius"), [(2, 0, 2), (3, 1, 1), (3, 0.4, 2), (2, 0.5, 1)]
)
def test_other_settings_match_the_plain_version(radius, certainty, range_radius):
    picture = noisy((30, 41), 3, 6, 0.3)
    assert_matches_plain(picture, radius=radius, certainty=certainty, range_radius=range_radius)


def test_fixed_values_are_treated_as_by_fidrmc():
    picture = plain.salted((60, 70), 3)
    result, estimates = run(METHOD, picture, diag=0.5)
    assert estimates == {"mode": "fixed", "values": (0, 255)}
    assert np.array_equal(result, run(fidrmc.METHOD, picture, diag=0.5)[0])


def test_without_fixed_values_auto_votes_and_fixed_does_nothing():
    picture = noisy((60, 70), impulses=0.1)
    result, estimates = run(METHOD, picture)
    assert estimates == {"mode": "random", "values": ()}
    assert np.array_equal(result, run(METHOD, picture, mode="random")[0])
    assert np.array_equal(run(METHOD, picture, mode="fixed")[0], picture)


def test_a_cluster_of_impulses_is_outvoted():
    clean = np.full((12, 12, 3), (90, 120, 150), np.uint8)
    picture = clean.copy()
    picture[5:7, 5:8, 0] = [[200, 10, 230], [30, 205, 170]]
    assert np.array_equal(run(METHOD, picture)[0], clean)
