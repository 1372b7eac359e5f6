import numpy as np
import pytest

from fuzzydn.methods.gaussian import fpga
from fuzzydn.methods.impulse import frf
from fuzzydn.methods.mixed.frf_fpga import METHOD
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_alternates_its_two_stages(size, channels):
    expected = picture = noisy(size, channels, sigma=20, impulses=0.2)
    for _ in range(3):
        repaired, _ = run(frf.METHOD, expected, beta=-0.2)
        expected, _ = run(fpga.METHOD, repaired, f=400.0, passes=1)
    assert np.array_equal(run(METHOD, picture, beta=-0.2, f=400.0, passes=3)[0], expected)


@pytest.mark.parametrize(
    ("sigma", "p", "f", "passes"),
    [(0, 0, 20, 1), (5, 0.05, 100, 1), (10, 0.1, 200, 1), (20, 0.2, 400, 4), (40, 0.4, 400, 8)],
)
def test_settings_follow_the_noise(sigma, p, f, passes):
    _, estimates = run(METHOD, noisy((5, 5)), sigma=sigma, p=p)
    assert (estimates["f"], estimates["passes"]) == (f, passes)


def test_only_what_is_not_given_is_estimated():
    _, estimates = run(METHOD, noisy((128, 128), sigma=10, impulses=0.1), sigma=3.0, passes=2)
    assert (estimates["sigma"], estimates["passes"]) == (3, 2)
    assert estimates["p"] == pytest.approx(0.1, abs=0.03)
