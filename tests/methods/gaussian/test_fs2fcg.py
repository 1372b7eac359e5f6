import numpy as np
import pytest

from fuzzydn.methods.gaussian.fs2fcg import METHOD
from tests.methods import plain_gaussian as plain
from tests.methods.plain_filters import SIZES, noisy, run


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [*SIZES, (12, 700), (700, 12)])
def test_matches_plain_version(size, channels):
    picture = noisy(size, channels, sigma=15).astype(np.float32)
    expected = plain.fcg(plain.fuzzyshrink(picture, 15), 15, reach=2, gate=0)
    np.testing.assert_allclose(run(METHOD, picture, sigma=15.0)[0], expected, atol=2e-3)


def test_the_printed_form_matches_its_plain_version():
    picture = noisy((30, 41), sigma=15).astype(np.float32)
    shrinking = {"wavelet": "haar", "colour": "rgb"}
    expected = plain.fcg(plain.fuzzyshrink(picture, 15, **shrinking), 15, printed=True)
    fast, _ = run(METHOD, picture, sigma=15.0, printed=True, **shrinking)
    np.testing.assert_allclose(fast, expected, atol=2e-3)


def test_both_stages_take_sigma_from_the_noisy_picture():
    picture = noisy((80, 90), sigma=15).astype(np.float32)
    sigma = np.mean([plain.estimate_sigma(picture[:, :, c]) for c in range(3)])
    fast, estimates = run(METHOD, picture)
    assert estimates["sigma"] == pytest.approx(sigma, rel=0.003)
    expected = plain.fcg(plain.fuzzyshrink(picture), sigma, reach=2, gate=0)
    np.testing.assert_allclose(fast, expected, atol=0.1)
