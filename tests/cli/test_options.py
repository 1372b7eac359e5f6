"""Properties of `--set` arguments."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzydn.cli.console import printable
from fuzzydn.cli.options import chosen_recipe
from fuzzydn.errors import UsageError
from fuzzydn.methods.parameters import spelt
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import find_method, method_names

AWKWARD = [
    "",
    "nan",
    "inf",
    "-inf",
    "1e999",
    "-0",
    "1,5",
    "1_0",
    "0x1",
    "٣",
    "auto",
    "[]",
    "=",
    "on",
]
VALUES = st.one_of(
    st.sampled_from(AWKWARD), st.text(max_size=8), st.floats().map(str), st.integers().map(str)
)


@st.composite
def parameters(draw):
    names = [name for name in method_names() if find_method(name).parameters]
    method = find_method(draw(st.sampled_from(names)))
    return method, draw(st.sampled_from(sorted(method.parameters)))


def valid_values(parameter):
    if parameter.kind is bool:
        return st.booleans()
    if parameter.choices:
        return st.sampled_from(parameter.choices)
    if parameter.kind is float:
        return st.floats(parameter.low, parameter.high)
    wholes = st.integers(int(parameter.low), int(parameter.high))
    return (
        st.lists(wholes, min_size=1, max_size=3).map(tuple) if parameter.kind is tuple else wholes
    )


def outcome(make, *arguments):
    try:
        return make(*arguments)
    except UsageError as error:
        return str(error)


@given(st.lists(st.text(st.one_of(st.sampled_from("k2.=-_ 1"), st.characters())), max_size=3))
@settings(max_examples=200)
def test_any_text_is_a_recipe_or_a_usage_error(texts):
    with contextlib.suppress(UsageError):
        assert chosen_recipe("inrc,median", None, texts).name == "inrc,median"
        assert all("=" in text for text in texts)


@given(parameters(), VALUES)
@settings(max_examples=400)
def test_an_accepted_value_is_within_its_range(chosen, text):
    method, key = chosen
    parameter = method.parameters[key]
    recipe = outcome(chosen_recipe, method.name, None, [f"{key}={text}"])
    if isinstance(recipe, str):
        assert key in recipe
    elif (value := getattr(recipe.stages[0].settings, key)) is None:
        assert parameter.default is None
    else:
        assert type(value) is parameter.kind
        if parameter.choices:
            assert value in parameter.choices
        elif parameter.kind is not bool:
            values = value if parameter.kind is tuple else (value,)
            assert all(parameter.low <= item <= parameter.high for item in values)


@given(parameters(), st.data())
@settings(max_examples=200)
def test_any_spelling_means_what_python_would_pass(chosen, data):
    method, key = chosen
    value = data.draw(valid_values(method.parameters[key]))
    typed = data.draw(st.sampled_from([key, key.upper(), key.replace("_", "-"), f" {key} "]))
    text = repr(value) if isinstance(value, float) else spelt(value)
    given_twice = [f"{key}=overridden", f"{typed}= {text.upper()} "]
    expected = outcome(make_recipe, method.name, None, {key: value})
    assert outcome(chosen_recipe, method.name, None, given_twice) == expected


def test_set_wins_over_the_preset():
    (stage,) = chosen_recipe("inrc", "grey", ["a1=7"]).stages
    assert (stage.settings.a1, stage.settings.g1) == (7, 25)


def test_dials_reach_auto_in_a_chain_and_nothing_else():
    _, auto = chosen_recipe("median,auto", None, None, "best", "0.5").stages
    assert (auto.settings.effort, auto.settings.strength) == ("best", 0.5)
    with pytest.raises(UsageError, match="dial of the method auto"):
        chosen_recipe("median", None, None, strength="0")


@given(st.text(st.one_of(st.characters(), st.characters(categories=["Cs", "Cc"]))))
def test_any_name_prints_as_one_harmless_line(name):
    shown = printable(name)
    assert len(f"{shown}.".splitlines()) == 1
    assert b"\x1b" not in shown.encode()
