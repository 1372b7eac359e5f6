import numpy as np
import pytest

from fuzzydn.methods.gaussian.fcg import METHOD
from tests.methods import plain_gaussian as plain
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_matches_plain_version(size, channels):
    picture = noisy(size, channels, sigma=15).astype(np.float32)
    np.testing.assert_allclose(
        run(METHOD, picture, sigma=15.0)[0], plain.fcg(picture, 15), atol=2e-3
    )


@pytest.mark.parametrize(
    "parameters", [{"k": 1, "gate": 0.0}, {"k": 3, "l": 2, "reach": 4.0}, {"printed": True}]
)
def test_matches_plain_version_with_other_settings(parameters):
    picture = noisy((30, 41), sigma=15).astype(np.float32)
    picture[:12, :12] = 80
    fast, _ = run(METHOD, picture, sigma=15.0, **parameters)
    np.testing.assert_allclose(fast, plain.fcg(picture, 15, **parameters), atol=2e-3)


def test_sigma_is_the_mean_over_the_channels():
    picture = np.concatenate([noisy((90, 90), 1, sigma) for sigma in (5, 10, 21)], axis=2)
    assert run(METHOD, picture)[1]["sigma"] == pytest.approx(12, rel=0.08)


def test_the_second_stage_leaves_the_brightness():
    picture = noisy((30, 41), sigma=15).astype(np.float32)
    first, both = (run(METHOD, picture, sigma=15.0, gate=gate)[0] for gate in (0.0, 1.0))
    assert np.abs(both - first).mean() > 0.5
    np.testing.assert_allclose(both.sum(axis=2), first.sum(axis=2), atol=1e-3)
