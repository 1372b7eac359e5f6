import numpy as np
import pytest

from fuzzydn import add_noise, denoise, estimate_noise
from tests.measures import psnr
from tests.methods.auto.scenes import photograph


@pytest.fixture(scope="module")
def mixed():
    return add_noise(photograph(), "gaussian:12+salt-pepper:2%", seed=1)


def test_strength_runs_from_nothing_to_smooth(mixed):
    results = [denoise(mixed, strength=strength) for strength in (0, 1e-160, 0.25, 0.6, 1, 2)]
    assert np.array_equal(results[0], mixed)
    roughness = [abs(np.diff(result.astype(int), axis=1)).mean() for result in results[1:]]
    assert roughness == sorted(set(roughness), reverse=True)


def test_either_stage_can_be_switched_off(mixed):
    specks = (mixed == 255) & (photograph() < 100)
    without_impulses = denoise(mixed, grain=False)
    assert np.mean(without_impulses == mixed) > 0.9
    assert without_impulses[specks].mean() < 70
    assert denoise(mixed, impulses=False)[specks].mean() > 90
    assert np.array_equal(denoise(mixed, impulses=False, grain=False), mixed)


def test_the_residue_of_a_dense_repair_is_planned_but_not_named():
    found = estimate_noise(add_noise(photograph("chelsea", True), "random:60%", seed=1))
    assert found["noise"] == "impulse"
    assert found["plan"].endswith("then smooth what the repair leaves.")


def test_faint_grain_is_left_unless_asked_for():
    clean = np.tile(np.linspace(40, 200, 200).astype(np.uint8), (200, 1))
    noisy = add_noise(clean, "gaussian:1.5", seed=1)
    assert np.array_equal(denoise(noisy), noisy)
    for asked in ({"grain": True}, {"sigma": 1.5}):
        assert psnr(clean, denoise(noisy, **asked)) > psnr(clean, noisy) + 5


def test_chroma_only_keeps_brightness():
    noisy = add_noise(photograph() // 2 + 60, "gaussian:12", seed=1)
    result = denoise(noisy, preset="chroma-only").astype(float)
    assert abs(result.mean(axis=2) - noisy.mean(axis=2)).max() <= 0.5
    assert np.diff(result[..., 0] - result[..., 1]).std() < 4


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize(
    ("noise", "kind", "density", "sigma"),
    [
        ("gaussian:10", "gaussian", 0, 10),
        ("gaussian:50", "gaussian", 0, 50),
        ("salt-pepper:1%", "salt-pepper", 0.01, None),
        ("salt-pepper:50%", "salt-pepper", 0.5, None),
        ("random:5%", "impulse", 0.05, None),
        ("random:50%", "impulse", 0.5, None),
        ("gaussian:15+random:10%", "impulse+gaussian", 0.1, 15),
        ("speckle:0.2", "signal-dependent", 0, None),
    ],
)
def test_the_noise_is_named_and_measured(grey, noise, kind, density, sigma):
    found = estimate_noise(add_noise(photograph("astronaut", grey), noise, seed=1))
    assert found["noise"] == kind
    assert found["impulse_density"] == pytest.approx(density, rel=0.15)
    assert sigma is None or found["sigma"] == pytest.approx(sigma, rel=0.15)


def test_a_clean_picture_is_said_to_need_nothing():
    found = estimate_noise(photograph("astronaut"))
    assert (found["noise"], found["plan"]) == ("none", "Leave it as it is.")
