import numpy as np
import pytest

from fuzzydn.methods.impulse.frinr import METHOD
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run
from tests.methods.plain_thesis import frinr_pass


@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
@pytest.mark.parametrize(("sigma", "impulses"), [(0, 0.05), (3, 0.3)])
def test_a_pass_matches_the_plain_version(size, sigma, impulses):
    picture = noisy(size, 1, sigma, impulses)
    assert abs(run(METHOD, picture, passes=1)[0] - frinr_pass(picture)).max() < 0.502


def test_a_later_pass_reads_the_rounded_one_before():
    picture = noisy((37, 45), 1, impulses=0.3)
    second, third = (run(METHOD, picture, passes=passes)[0] for passes in (2, 3))
    assert (second != third).any()
    assert abs(third - frinr_pass(second)).max() < 0.502


@pytest.mark.parametrize(("impulses", "passes"), [(0.02, 1), (0.06, 3), (0.3, 4), (0.65, 10)])
def test_stop_rule(impulses, passes):
    picture = noisy((60, 70), 1, impulses=impulses)
    result, estimates = run(METHOD, picture)
    shares, step = [], picture
    for _ in range(passes):
        before, step = step, run(METHOD, step, passes=1)[0]
        shares.append(np.mean(abs(step.astype(int) - before) > 20))
    goes_on = [share >= (0.005 if index else 0.03) for index, share in enumerate(shares)]
    assert estimates == {"passes": passes}
    assert goes_on == [True] * (passes - 1) + [passes == 10]
    assert np.array_equal(result, step)


def test_ties_between_whole_levels_hold_in_a_float_copy():
    picture = noisy((60, 70), 1, 1, 0.1)
    inexact = (picture + np.random.default_rng(0).uniform(-1e-5, 1e-5, picture.shape)).astype("f4")
    assert (inexact != picture).any()
    assert abs(run(METHOD, inexact, passes=1)[0] - frinr_pass(picture)).max() < 0.01


def test_an_impulse_goes_and_an_edge_stays():
    clean = np.full((9, 12, 1), 40, np.uint8)
    clean[:, 6:] = 200
    picture = clean.copy()
    picture[4, 2], picture[4, 9] = 170, 90
    assert np.array_equal(run(METHOD, picture)[0], clean)
