import numpy as np
import pytest

import fuzzydn
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import find_method
from tests.methods.plain_filters import noisy

FIRST_STAGES = [("fidrm", {"mode": "both"}), ("frinr", {}), ("fidrmc", {"mode": "both"})]


def run(picture, method, preset=None, **settings):
    return apply_recipe(picture, make_recipe(method, preset, settings))


def stable(size, channels):
    return fuzzydn.add_noise(noisy(size, channels, sigma=6), "alpha-stable:0.4", seed=1)


@pytest.mark.parametrize(("first", "settings"), FIRST_STAGES)
@pytest.mark.parametrize(("size", "channels"), [((1, 1), 3), ((50, 60), 1), ((50, 60), 3)])
@pytest.mark.parametrize("preset", [None, "paper"])
def test_equals_the_chain_of_its_two_filters(first, settings, size, channels, preset):
    picture = stable(size, channels)
    plus = run(picture, f"{first}+", preset)
    chain = run(picture, f"{first},fuzzyshrink", preset, **settings)
    assert np.array_equal(plus.image, chain.image)
    assert plus.parameters == {key.split(".")[1]: value for key, value in chain.parameters.items()}


@pytest.mark.parametrize(("first", "settings"), FIRST_STAGES)
def test_sigma_reaches_the_second_stage(first, settings):
    picture = stable((50, 60), 3)
    alone = run(picture, first, **settings).image
    assert np.array_equal(run(picture, f"{first}+", sigma=0).image, alone)
    assert (run(picture, f"{first}+", sigma=6).image != alone).mean() > 0.5


@pytest.mark.parametrize("first", ["fidrm", "frinr", "fidrmc"])
def test_the_two_filters_share_no_parameter_name(first):
    assert not find_method(first).parameters.keys() & find_method("fuzzyshrink").parameters.keys()
