import numpy as np
import pytest
from skimage import data

from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe
from tests.methods import plain_filters


def z_curve(x, a, g):
    t = np.clip((x - a) / (g - a), 0, 1)
    return np.where(t < 0.5, 1 - 2 * t**2, 2 * (1 - t) ** 2)


def windows(image, radius):
    """`(height, width, channel, window position)`."""
    return np.moveaxis(plain_filters.windows(image, radius), 0, -1)


def plain_vector_median(window, trust):
    weight = trust.prod(axis=2)
    weight[weight.sum(axis=-1) == 0] = 1
    distances = np.linalg.norm(window[..., None] - window[..., None, :], axis=2)
    cost = np.where(weight > 0, (distances * weight[:, :, None]).sum(axis=-1), np.inf)
    first_best = (cost <= cost.min(axis=-1, keepdims=True) * (1 + 1e-9)).argmax(axis=-1)
    return np.take_along_axis(window, first_best[:, :, None, None], axis=-1)[..., 0]


def plain_pass(image, radius, count, a1=10, g1=50, a2=0.1, g2=0.25):
    """One pass in float64, not rounded."""
    x = image.astype(float)
    window = windows(x, radius)
    centre = window.shape[-1] // 2
    others = np.delete(window, centre, axis=-1)
    s = z_curve(abs(others - x[..., None]), a1, g1)

    def top(values):
        return np.sort(values, axis=-1)[..., -count:].prod(axis=-1)

    def with_channel(shift):
        agreement = top(z_curve(abs(s - np.roll(s, shift, axis=2)), a2, g2))
        return top(s) * agreement * np.roll(top(s), shift, axis=2)

    free = 1 - (1 - with_channel(1)) * (1 - with_channel(2))
    trust = np.delete(windows(free, radius), centre, axis=-1)
    u, v = ((1 - free[..., None]) * trust * np.roll(s * trust, shift, axis=2) for shift in (1, 2))
    weights = u + v - u * v
    weight = free + weights.sum(axis=-1)
    mean = (free * x + (weights * others).sum(axis=-1)) / np.maximum(weight, 1e-300)
    return np.where(weight > 1e-6, mean, plain_vector_median(window, windows(free, radius)))


def speckled(height, width, density, whole_pixels=False):
    random = np.random.default_rng(height * width)
    clean = np.tile(data.astronaut()[90:], (1, 2, 1))[:height, 150 : 150 + width]
    hit = random.random((height, width, 1 if whole_pixels else 3)) < density
    return np.where(hit, random.integers(0, 256, clean.shape), clean).astype(np.uint8)


def run(image, **parameters):
    return apply_recipe(image, make_recipe("inrc", None, parameters))


def assert_rounds_to(result, exact):
    assert abs(result - exact).max() < 0.502


@pytest.mark.parametrize(
    "size", [(1, 1), (1, 2), (2, 1), (2, 2), (1, 9), (9, 1), (3, 5), (8, 8), (70, 37), (5, 530)]
)
@pytest.mark.parametrize("whole_pixels", [False, True])
def test_both_passes_match_the_plain_version(size, whole_pixels):
    noisy = speckled(*size, 0.2, whole_pixels)
    first = run(noisy, steps=1).image
    assert_rounds_to(first, plain_pass(noisy, 1, 2))
    assert_rounds_to(run(noisy, steps=2).image, plain_pass(first, 2, 5))


@pytest.mark.parametrize(("k", "k2"), [(1, 2), (3, 9), (5, 1), (8, 16)])
def test_other_settings_match_the_plain_version(k, k2):
    noisy = speckled(24, 29, 0.1)
    limits = {"a1": 4, "g1": 37, "a2": 0.05, "g2": 0.5}
    first = run(noisy, steps=1, k=k, **limits).image
    assert_rounds_to(first, plain_pass(noisy, 1, k, **limits))
    second = run(noisy, steps=2, k=k, k2=k2, **limits).image
    assert_rounds_to(second, plain_pass(first, 2, k2, **limits))


@pytest.mark.parametrize(("density", "steps"), [(0.05, 1), (0.25, 2)])
def test_second_pass_follows_the_share_that_moved_far(density, steps):
    noisy = speckled(70, 45, density)
    moved = np.mean(abs(plain_pass(noisy, 1, 2) - noisy) > 40.5)
    parameters = run(noisy).parameters
    assert parameters["steps"] == steps
    assert parameters["impulse_density"] == pytest.approx(1.5 * moved, rel=1e-4)


def test_only_the_hit_sample_changes():
    clean = np.full((7, 7, 3), (90, 120, 150), np.uint8)
    noisy = clean.copy()
    noisy[3, 3, 1] = 250
    assert np.array_equal(run(noisy).image, clean)


def test_first_pass_keeps_a_thin_line_and_the_second_erases_it():
    picture = np.full((11, 11, 3), (90, 120, 150), np.uint8)
    picture[5] = (200, 20, 30)
    assert not run(picture, steps=1).changed
    assert (run(picture, steps=2).image == (90, 120, 150)).all()
