"""The shipped weights, held to floors 0.1 dB under what they were measured to give."""

from functools import partial

import numpy as np
import pytest
from PIL import Image

from fuzzydn import add_noise, denoise
from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels import tiles
from fuzzydn.methods.auto.learned import weights
from tests.measures import psnr
from tests.methods.auto.scenes import as_jpeg, photograph, stored, with_camera_noise


def normal(shape):
    return np.random.default_rng(1).standard_normal(shape)


def white(sigma, grey=False):
    clean = photograph("astronaut", grey)
    return clean, add_noise(clean, f"gaussian:{sigma}", seed=1)


def from_a_camera():
    clean = np.asarray(Image.fromarray(photograph()).resize((450, 300), Image.BICUBIC))
    return clean, as_jpeg(with_camera_noise(clean, 6), 92)


def from_the_web():
    clean, noisy = (np.asarray(Image.fromarray(p).resize((333, 333))) for p in white(20))
    return clean, as_jpeg(noisy, 75)


def rising_across():
    clean = photograph("rocket")
    return clean, stored(clean + np.linspace(2, 30, clean.shape[1])[:, None] * normal(clean.shape))


def streaked():
    clean = photograph("rocket", grey=True)
    return clean, stored(clean + 6 * normal(clean.shape) + 5 * normal((len(clean), 1)))


FLOORS = {
    # The pair, and the least PSNR of `fast`, `balanced` and `best`.
    "mild": (partial(white, 8), (36.15, 36.78, 36.98)),
    "heavy": (partial(white, 50), (25.77, 26.6, 27.0)),
    "grey": (partial(white, 25, grey=True), (27.74, 28.47, 28.88)),
    "camera": (from_a_camera, (33.54, 34.31, 34.61)),
    "web": (from_the_web, (29.31, 30.19, 30.42)),
    "rising": (rising_across, (30.81, 33.77, 33.74)),
    "streaked": (streaked, (35.3, 37.04, 37.02)),
}


@pytest.mark.parametrize("name", FLOORS)
def test_each_effort_reaches_its_floor(name):
    make, floors = FLOORS[name]
    clean, noisy = make()
    for effort, floor in zip(("fast", "balanced", "best"), floors, strict=True):
        assert psnr(clean, denoise(noisy, effort=effort)) > floor, effort


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_neither_tiles_nor_threads_change_the_result(effort, monkeypatch):
    noisy = from_a_camera()[1][:203, :331]
    expected = denoise(noisy, effort=effort, jobs=1)
    for name, value in (("TILE_HEIGHT", 64), ("TILE_WIDTH", 96), ("CORE_PER_MARGIN", 1)):
        monkeypatch.setattr(tiles, name, value)
    assert not np.array_equal(expected, noisy)
    assert np.array_equal(denoise(noisy, effort=effort, jobs=3), expected)


def test_the_weights_stay_under_five_megabytes():
    assert 1e6 < sum(path.stat().st_size for path in weights.FOLDER.glob("*.npz")) < 5e6


def test_weights_that_hold_code_are_refused(tmp_path, monkeypatch):
    np.savez(tmp_path / "odd.npz", layer=np.array([print], object))
    monkeypatch.setattr(weights, "FOLDER", tmp_path)
    with pytest.raises(FuzzydnError, match=r"odd\.npz cannot be read.*Install fuzzydn again"):
        weights.load_weights("odd")
