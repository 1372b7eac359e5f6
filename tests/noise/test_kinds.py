import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzydn import UsageError
from fuzzydn.noise.kinds import KINDS, Noise, describe, parse_noise, parse_noises


@pytest.mark.parametrize(
    ("text", "noise"),
    [
        ("salt-pepper:0.1", Noise("salt-pepper", 0.1)),
        (" Salt_Pepper : 10 % ", Noise("salt-pepper", 0.1)),
        ("CPRI:1e-1", Noise("random-partial", 0.1)),
        ("ciri:1", Noise("random-independent", 1)),
        ("ccri:0", Noise("random-correlated", 0)),
        ("CTRI:.5", Noise("random-pixel", 0.5)),
        ("type I:5%", Noise("salt-pepper-partial", 0.05)),
        ("type-iii:5%", Noise("random", 0.05)),
        ("type4:0.7", Noise("alpha-stable", 0.7)),
        ("fixed-valued:10%:0,128", Noise("fixed", 0.1, (0, 128))),
        ("poisson", Noise("poisson", 1)),
        ("multiplicative:20%", Noise("speckle", 0.2)),
    ],
)
def test_spellings(text, noise):
    assert parse_noise(text) == noise


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("salt-pepper:10", "salt-pepper:10% or salt-pepper:0.1"),
        ("speckle:20", "speckle:20%"),
        ("random:101%", "from 0 to 1"),
        ("random:0,1", "from 0 to 1"),
        ("random:-0.1", "from 0 to 1"),
        ("gaussian:10%", "levels of 0-255"),
        ("gaussian:nan", "levels of 0-255"),
        ("gaussian", "gaussian:10"),
        ("gaussian:5:6", "one level"),
        ("gausian:5", "Did you mean 'gaussian'"),
        ("alpha-stable:0", "from 0.01 to 2"),
        ("fixed:5%:0,300", "from 0 to 255"),
        ("mixed:10", r"gaussian:10\+random:5%"),
    ],
)
def test_a_wrong_noise_says_what_to_write(text, message):
    with pytest.raises(UsageError, match=message):
        parse_noise(text)


def test_a_mix_keeps_its_order():
    mix = parse_noises("gaussian:1e+1+fixed:5%:0,9,random:0.5", "poisson")
    assert describe(mix) == "gaussian:10+fixed:5%:0,9+random:50%+poisson:1"


NAMES = st.sampled_from([name for own, kind in KINDS.items() for name in (own, *kind.aliases)])
LEVELS = (
    st.floats(0, 1).map(str) | st.floats().map(str) | st.text("0123456789.,%e+-: _", max_size=8)
)


@settings(max_examples=400)
@given(st.text() | st.builds("{}:{}".format, NAMES, LEVELS))
def test_any_text_is_refused_or_read_in_range_and_back(text):
    try:
        noises = parse_noises(text)
    except UsageError:
        return
    assert all(KINDS[n.kind].level.low <= n.level <= KINDS[n.kind].level.high for n in noises)
    again = parse_noises(describe(noises))
    assert [n.kind for n in again] == [n.kind for n in noises]
    assert [n.level for n in again] == pytest.approx([n.level for n in noises])
