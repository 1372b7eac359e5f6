"""Each preset does what its description says, on noise where it differs from the default."""

import numpy as np
import pytest

from fuzzydn import add_noise, denoise, denoise_video
from fuzzydn.methods.presets import named_presets
from fuzzydn.methods.registry import method_names
from tests.measures import psnr
from tests.methods.auto.scenes import photograph, sky, with_defects
from tests.methods.clips import noisy, pan, stored

GREY, COLOUR = True, False
SLACK = 0.1
"""dB. The noise is seeded, so only another CPU's rounding may move a score."""

SCORES = [
    ("cfaf", "gentle", COLOUR, "random-pixel:2%", 38.02),
    ("cfaf", "fast", COLOUR, "random:10%", 29.14),
    ("cfaf2", "fast", COLOUR, "random:10%", 28.81),
    ("fastamf", "fixed", COLOUR, "random-pixel:30%", 27.52),
    ("fastamf", "multi-run", COLOUR, "random-pixel:40%", 25.11),
    ("fastamf", "dense", COLOUR, "random-pixel:60%", 22.6),
    ("fcg", "texture", COLOUR, "gaussian:20", 28.99),
    ("fcg", "smooth", COLOUR, "gaussian:40", 24.68),
    ("fcg", "paper", COLOUR, "gaussian:20", 27.73),
    ("fidrm", "salt-pepper", GREY, "salt-pepper:0.02%", 50.63),
    ("fidrm", "fixed-only", GREY, "gaussian:1", 48.06),
    ("fidrm", "paper", GREY, "salt-pepper:30%", 29.53),
    ("fidrm+", "paper", GREY, "alpha-stable:0.5", 27.42),
    ("fidrmc", "salt-pepper", COLOUR, "salt-pepper:0.02%", 52.09),
    ("fidrmc", "fixed-only", COLOUR, "gaussian:1", 48.05),
    ("fidrmc", "random", COLOUR, "random:5%+salt-pepper:5%", 34.09),
    ("fidrmc", "paper", COLOUR, "salt-pepper:30%", 34.0),
    ("fidrmc+", "paper", COLOUR, "alpha-stable:0.5", 28.47),
    ("fpga", "paper", COLOUR, "gaussian:30", 25.38),
    ("frf", "impulses", COLOUR, "gaussian:10+random:10%", 24.3),
    ("frf-fpga", "paper", COLOUR, "gaussian:20+random:20%", 22.57),
    ("frinr", "gentle", GREY, "random:4%", 34.33),
    ("frinr", "dense", GREY, "random:15%", 29.43),
    ("frinr", "paper", GREY, "random:25%", 20.58),
    ("frinr+", "paper", GREY, "gaussian:10+random:10%", 28.79),
    ("fs2fcg", "paper", COLOUR, "gaussian:20", 29.38),
    ("fuzzyshrink", "paper", COLOUR, "gaussian:20", 28.84),
    ("hfc", "random", COLOUR, "random:5%+salt-pepper:5%", 27.98),
    ("hfc", "texture", COLOUR, "random:5%", 30.12),
    ("hfc", "paper", COLOUR, "random:25%", 24.75),
    ("inrc", "gentle", COLOUR, "random:15%", 28.12),
    ("inrc", "dense", COLOUR, "random:10%", 28.6),
    ("inrc", "grey", GREY, "random:10%", 25.74),
    ("inrc", "paper", COLOUR, "random:5%", 29.43),
    ("median", "dense", COLOUR, "salt-pepper:50%", 19.79),
    ("safe", "fast", GREY, "random:50%", 23.09),
    ("safe", "paper", GREY, "random:20%", 25.94),
    ("vmf", "dense", COLOUR, "random-pixel:50%", 18.79),
]
LEADS = {
    # Presets that promise a better result on that noise: their least lead over the default, in dB.
    ("cfaf", "gentle"): 4,
    ("fastamf", "dense"): 4,
    ("fastamf", "multi-run"): 0.15,
    ("fidrm", "salt-pepper"): 10,
    ("fidrm", "fixed-only"): 10,
    ("fidrmc", "salt-pepper"): 10,
    ("fidrmc", "fixed-only"): 8,
    ("fidrmc", "random"): 10,
    ("frinr", "gentle"): 0.5,
    ("hfc", "random"): 7,
    ("hfc", "texture"): 1,
    ("median", "dense"): 5,
    ("vmf", "dense"): 2,
}
TESTED_BELOW = {
    "auto": {"photo", "scan", "astro", "microscopy", "chroma-only"},
    "frstf": {"temporal", "uneven", "paper"},
}


@pytest.mark.parametrize("method", method_names())
def test_no_preset_is_left_out(method):
    scored = {preset for name, preset, *_ in SCORES if name == method}
    assert set(named_presets(method)) == scored | TESTED_BELOW.get(method, set())


@pytest.mark.filterwarnings("ignore::fuzzydn.FuzzydnWarning")
@pytest.mark.parametrize(("method", "preset", "grey", "noise", "score"), SCORES)
def test_the_score_holds(method, preset, grey, noise, score):
    clean = photograph("astronaut", grey)
    given = add_noise(clean, noise, seed=1)
    result, usual = denoise(given, method, preset=preset), denoise(given, method)
    assert psnr(clean, result) == pytest.approx(score, abs=SLACK)
    assert not np.array_equal(result, usual)
    if lead := LEADS.get((method, preset)):
        assert psnr(clean, result) > psnr(clean, usual) + lead


def grain_left(preset):
    """In brightness and in colour, on a flat picture, as shares of the grain that was added."""
    # In 16 bits, since what is left is as small as the rounding of 8.
    given = add_noise(np.full((160, 160, 3), 128, np.uint8), "gaussian:15", seed=1) * np.uint16(257)
    pictures = given.astype(float), denoise(given, preset=preset).astype(float)
    before, after = ([p.mean(axis=2).std(), (p[..., 0] - p[..., 2]).std()] for p in pictures)
    return np.divide(after, before)


@pytest.mark.parametrize("preset", ["photo", "astro"])
def test_colour_grain_goes_and_a_trace_stays_in_brightness(preset):
    (luma, chroma), (usual_luma, usual_chroma) = grain_left(preset), grain_left(None)
    assert 1.2 * usual_luma < luma < 0.5
    assert chroma < min(usual_chroma, 0.05)


def test_chroma_only_leaves_all_the_grain_in_brightness():
    luma, chroma = grain_left("chroma-only")
    assert luma == pytest.approx(1, abs=0.01)
    assert chroma < 0.05


def test_scan_is_gentler_with_grain_than_photo():
    assert 1.2 * grain_left("photo")[0] < grain_left("scan")[0] < 0.7


def test_scan_removes_a_speck_that_proves_nothing_alone():
    clean = photograph("astronaut", grey=True)
    specked = clean.copy()
    specked[20, 20] = 255
    assert abs(int(denoise(specked, preset="scan")[20, 20]) - int(clean[20, 20])) < 5


def cleaned_sky(preset):
    """The share of hot pixels that went, and the share of the stars' light that stayed."""
    clean, stars = sky(1.0)
    grainy = add_noise(clean, "gaussian:6", seed=1)
    given = with_defects(grainy, 1, 255)
    result = denoise(given, preset=preset).astype(float)
    light = [(result[star] - 20).sum() / (clean[star] - 20.0).sum() for star in stars]
    return np.mean(abs(result - clean)[given != grainy] < 25), np.mean(light)


def test_astro_removes_hot_pixels_and_keeps_most_starlight():
    gone, light = cleaned_sky("astro")
    assert gone > 0.95
    assert light > 0.955


def test_astro_spares_stars_at_least_as_well_as_the_default():
    assert cleaned_sky("astro")[1] >= cleaned_sky(None)[1]


def test_microscopy_removes_grain_too_faint_for_the_default():
    clean = np.tile(np.linspace(40, 200, 200).astype(np.uint8), (200, 1))
    given = add_noise(clean, "gaussian:1.5", seed=1)
    assert psnr(clean, denoise(given, preset="microscopy")) > psnr(clean, denoise(given)) + 5


def frstf(clip, preset=None):
    return np.array(list(denoise_video(clip, "frstf", preset=preset)))


def test_temporal_averages_frames_and_never_smooths_within_one():
    clean = pan(16)
    clip = noisy(clean, 10)
    result = frstf(clip, "temporal")
    assert np.array_equal(result[0], clip[0])
    assert psnr(clean[-1], result[-1]) > psnr(clean[-1], clip[-1]) + 8


def test_uneven_helps_where_noise_varies_across_the_frame():
    clean = pan(40, height=48)
    clip = noisy(clean, np.linspace(4, 24, 128))
    assert psnr(clean[30:], frstf(clip, "uneven")[30:]) > psnr(clean[30:], frstf(clip)[30:]) + 1


def test_the_thesis_cleans_a_still_scene_and_leaves_a_ghost_after_a_cut():
    clean = stored(np.concatenate([pan(12), pan(1, seed=5)]))
    clip = noisy(clean, 10)
    paper, usual = frstf(clip, "paper"), frstf(clip)
    assert psnr(clean[11], paper[11]) > psnr(clean[11], clip[11]) + 8
    assert psnr(clean[12], paper[12]) < psnr(clean[12], usual[12]) - 1
