import numpy as np
import pytest

import fuzzydn
from fuzzydn.layout import Layout
from fuzzydn.methods.apply import apply_recipe, merge_estimates
from fuzzydn.methods.recipe import make_recipe

INRC = make_recipe("inrc")


def flat_and_hit(colour, dtype, impulse):
    flat = np.full((12, 13, len(colour)), colour, dtype)
    hit = flat.copy()
    hit[5, 6, 0] = impulse
    return flat, hit


@pytest.mark.parametrize(
    ("colour", "dtype", "impulse"),
    [
        ((900, 2000, 3000), np.uint16, 4095),
        ((900, 2000, 3000), ">u2", 4095),
        ((-900, 0, 300), np.int16, 2000),
        ((0.25, 0.5, 0.75), np.float16, 1),
        ((1e-9, 2e-9, 3e-9), np.float64, 5e-9),
        ((1e9, 2e9, 3e9), np.uint32, 4e9),
    ],
)
def test_any_type_and_range_is_cleaned(colour, dtype, impulse):
    flat, hit = flat_and_hit(colour, dtype, impulse)
    result = apply_recipe(hit, INRC).image
    assert result.dtype == hit.dtype
    np.testing.assert_allclose(result.astype(float), flat.astype(float), rtol=1e-5)
    assert np.count_nonzero(result != hit) == 1


@pytest.mark.parametrize("gap", [np.nan, np.inf, -9999.0])
def test_gaps_stay_and_do_not_spread(gap):
    flat, hit = flat_and_hit((0.2, 0.5, 0.7), np.float32, 1)
    flat[:4, 5:8] = hit[:4, 5:8] = flat[9, 2, 1] = hit[9, 2, 1] = gap
    result = apply_recipe(hit, INRC, Layout(colour=True, alpha=False, no_data=-9999)).image
    np.testing.assert_allclose(result, flat, rtol=1e-5)


def test_hidden_colour_does_not_bleed():
    random = np.random.default_rng(0)
    first, second = random.integers(1, 256, (2, 16, 16, 4), np.uint8)
    first[:, 8:, 3] = second[:, 8:, 3] = 0
    second[:, :8] = first[:, :8]
    results = [apply_recipe(image, INRC).image for image in (first, second)]
    assert np.array_equal(results[0][:, :8], results[1][:, :8])
    assert np.array_equal(results[0][:, 8:], first[:, 8:])


def test_further_channels_are_filtered_alone():
    stack = np.random.default_rng(0).integers(0, 256, (9, 9, 5), np.uint8)
    alone = [apply_recipe(stack[:, :, c], INRC).image for c in range(5)]
    assert np.array_equal(apply_recipe(stack, INRC).image, np.dstack(alone))


def test_grey_stored_as_rgb_stays_grey_and_draws_advice():
    grey = np.random.default_rng(0).integers(0, 256, (9, 9), np.uint8)
    with pytest.warns(fuzzydn.FuzzydnWarning, match="try --method frinr"):
        result = fuzzydn.denoise(np.dstack([grey] * 3), "inrc")
    assert np.array_equal(result, np.dstack([apply_recipe(grey, INRC).image] * 3))


def test_an_unchanged_picture_is_still_a_new_array():
    flat, _ = flat_and_hit((1, 2, 3), np.uint8, 0)
    assert not apply_recipe(flat, INRC).changed
    assert not np.shares_memory(fuzzydn.denoise(flat, "inrc"), flat)


@pytest.mark.parametrize(
    "image", [np.zeros(5), np.zeros((0, 4)), np.zeros((2, 2, 2, 2)), np.zeros((4, 4), complex), "a"]
)
def test_what_is_no_picture_is_refused(image):
    with pytest.raises(fuzzydn.UsageError, match="A picture"):
        fuzzydn.denoise(image, "inrc")


def test_estimates_become_lists_only_where_they_differ():
    assert merge_estimates([{"a": 1, "b": 2}, {"a": 1, "b": 3}]) == {"a": 1, "b": [2, 3]}


@pytest.mark.parametrize(("method", "shape"), [("fastamf", (9, 9)), ("frinr", (9, 9, 3))])
def test_advice_names_auto_where_no_paper_filter_is_clearly_better(method, shape):
    picture = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    with pytest.warns(fuzzydn.FuzzydnWarning, match="try --method auto"):
        fuzzydn.denoise(picture, method)
