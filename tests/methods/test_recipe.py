import pickle

import numpy as np
import pytest

import fuzzydn
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import DEFAULT_METHOD


def test_values_override_the_preset_which_overrides_defaults():
    chosen = make_recipe("INRC", "Grey", {"A1": "7"}).stages[0].settings
    assert (chosen.k, chosen.g1, chosen.a1) == (2, 25, 7)


def test_a_named_method_overrides_a_preset_files(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("method: inrc\n")
    assert make_recipe().name == DEFAULT_METHOD
    assert make_recipe(None, str(path)).name == "inrc"
    assert make_recipe("median", str(path)).name == "median"


def test_a_prefixed_key_wins_and_reaches_one_stage():
    first, second = make_recipe("fuzzyshrink, fcg", None, {"fcg.sigma": 3, "sigma": 9}).stages
    assert (first.settings.sigma, second.settings.sigma) == (9, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("inrk",), "Did you mean 'inrc'"),
        (("inrc,",), "Unknown method"),
        (("inrc", "gentel"), "Did you mean 'gentle'"),
        (("inrc", None, {"step": 1}), "Did you mean 'steps'"),
        (("inrc,median", None, {"inrk.steps": 1}), "Did you mean 'inrc'"),
        (("inrc,median", None, {"median.steps": 1}), "Unknown parameter of median"),
        (("inrc", None, {"a1": 60}), r"a1 \(60\) must be below g1 \(50\)"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(fuzzydn.UsageError, match=message):
        make_recipe(*arguments)


def test_a_recipe_can_travel():
    recipe = make_recipe("inrc,median", "dense")
    assert pickle.loads(pickle.dumps(recipe)) == recipe


def test_a_chain_equals_its_stages_in_turn():
    noisy = np.random.default_rng(0).integers(0, 256, (20, 30, 3), np.uint8)
    chained = apply_recipe(noisy, make_recipe("inrc,median", None, {"inrc.steps": 1}))
    first = fuzzydn.denoise(noisy, "inrc", steps=1)
    assert np.array_equal(chained.image, fuzzydn.denoise(first, "median"))
    assert not np.array_equal(chained.image, first)
    assert chained.parameters["inrc.steps"] == 1
