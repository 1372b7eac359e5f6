"""Each paper's filter on light and heavy noise of the kinds in its paper's tables.

The papers' own pictures cannot be shipped, so `benchmarks/` compares with their figures. These are
the scores on one free photograph of the code that docs/papers.md describes. If one moves, up or
down, that page is out of date.
"""

import pytest

import fuzzydn
from fuzzydn.methods.registry import method_names
from tests.measures import psnr
from tests.methods.auto.scenes import photograph
from tests.methods.clips import filtered, noisy, pan

GREY, COLOUR = True, False
SLACK = 0.1
"""dB. The noise is seeded, so only another CPU's rounding may move a score."""

SCORES = [
    ("cfaf", COLOUR, "type-i:30%", 28.11),
    ("cfaf", COLOUR, "type-iii:10%", 29.06),
    ("cfaf2", COLOUR, "type-ii:30%", 25.07),
    ("cfaf2", COLOUR, "type-iv:0.5", 27.02),
    ("fastamf", COLOUR, "cpri:10%", 32.28),
    ("fastamf", COLOUR, "cpri:50%", 24.43),
    ("fcg", COLOUR, "gaussian:5", 38.25),
    ("fcg", COLOUR, "gaussian:20", 29.27),
    ("fidrm", GREY, "salt-pepper:5%", 39.32),
    ("fidrm", GREY, "salt-pepper:50%", 27.44),
    ("fidrm+", GREY, "alpha-stable:0.2", 26.05),
    ("fidrm+", GREY, "alpha-stable:0.9", 33.76),
    ("fidrmc", COLOUR, "salt-pepper:25.9%", 37.17),
    ("fidrmc", COLOUR, "random:9.5%", 33.51),
    ("fidrmc+", COLOUR, "alpha-stable:0.2", 26.5),
    ("fidrmc+", COLOUR, "alpha-stable:0.9", 35.77),
    ("fpga", COLOUR, "gaussian:10", 32.37),
    ("fpga", COLOUR, "gaussian:30", 26.07),
    ("frf", COLOUR, "random-pixel:10%", 29.77),
    ("frf", COLOUR, "random-pixel:30%", 23.61),
    ("frf-fpga", COLOUR, "gaussian:5+random:5%", 29.59),
    ("frf-fpga", COLOUR, "gaussian:30+random:30%", 20.59),
    ("frinr", GREY, "random:4.9%", 33.27),
    ("frinr", GREY, "random:25.9%", 26.78),
    ("frinr+", GREY, "alpha-stable:0.5", 29.0),
    ("frinr+", GREY, "alpha-stable:0.9", 33.3),
    ("fs2fcg", COLOUR, "gaussian:5", 39.24),
    ("fs2fcg", COLOUR, "gaussian:20", 30.82),
    ("fuzzyshrink", GREY, "gaussian:5", 37.9),
    ("fuzzyshrink", GREY, "gaussian:40", 24.86),
    ("hfc", COLOUR, "salt-pepper:9.5%", 43.17),
    ("hfc", COLOUR, "random:25.9%", 25.61),
    ("inrc", COLOUR, "random:5%", 32.75),
    ("inrc", COLOUR, "random:30%", 25.62),
    ("safe", GREY, "random:40%", 24.18),
    ("safe", GREY, "random:60%", 21.29),
]
CLIP_SCORES = [(10, (0, 0), 39.71), (20, (0.4, 1.3), 28.52)]


@pytest.mark.parametrize(("method", "grey", "noise", "score"), SCORES)
def test_the_score_holds(method, grey, noise, score):
    clean = photograph("astronaut", grey)
    result = fuzzydn.denoise(fuzzydn.add_noise(clean, noise, seed=1), method)
    assert psnr(clean, result) == pytest.approx(score, abs=SLACK)


@pytest.mark.parametrize(("sigma", "speed", "score"), CLIP_SCORES)
def test_the_score_of_frstf_holds(sigma, speed, score):
    clean = pan(speed=speed)
    assert psnr(clean, filtered(noisy(clean, sigma), "frstf")) == pytest.approx(score, abs=SLACK)


def test_no_filter_is_left_out():
    assert set(method_names()) - {row[0] for row in SCORES} == {"auto", "frstf", "median", "vmf"}
