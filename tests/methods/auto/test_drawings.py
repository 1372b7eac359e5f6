"""Dots and lines that somebody put there stay, and the record says why."""

import numpy as np
import pytest
from PIL import Image

from fuzzydn import add_noise, denoise, estimate_noise
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe
from tests.measures import psnr
from tests.methods.auto.scenes import photograph


def dithered(rng):
    return np.asarray(Image.fromarray(photograph()).convert("1").convert("L"))


def dithered_to_a_palette(rng):
    image = Image.fromarray(photograph())
    return np.asarray(image.quantize(palette=image.quantize(8)).convert("RGB"))


def screened(rng):
    tones = photograph("astronaut", grey=True) / 127.5 - 1
    y, x = np.indices(tones.shape) * rng.uniform(0.6, 1.2)
    return np.where(tones > np.sin(x) * np.sin(y), 255, 0).astype(np.uint8)


def plotted(places, ink):
    chart = np.full((300, 300, 3), 255, np.uint8)
    chart[280, 20:290] = chart[10:280, 20] = 0
    chart[tuple(np.clip(places, 25, 275).astype(int).T)] = ink
    return chart


def coloured_dots(rng):
    return plotted(rng.uniform(25, 275, (200, 2)), (200, 80, 30))


def a_black_cloud(rng):
    return plotted(rng.normal(150, 45, (1500, 2)), 0)


def labels(rng):
    return rng.integers(6, size=(16, 16), dtype=np.uint16).repeat(13, axis=0).repeat(11, axis=1)


def stray_classes(rng):
    classes = rng.integers(12, size=(6, 6)).repeat(40, axis=0).repeat(40, axis=1)
    classes[tuple(rng.integers(240, size=(2, 14)))] = rng.integers(12, size=14)
    return rng.integers(20, 236, (12, 3), np.uint8)[classes]


def a_bar_code(rng):
    return np.pad(255 * rng.integers(2, size=(77, 77), dtype=np.uint8), 8, constant_values=255)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "draw",
    [
        dithered,
        dithered_to_a_palette,
        screened,
        coloured_dots,
        a_black_cloud,
        labels,
        stray_classes,
        a_bar_code,
    ],
)
def test_it_comes_back_as_it_was(draw, seed):
    picture = draw(np.random.default_rng(seed))
    assert np.array_equal(denoise(picture), picture)


@pytest.mark.parametrize(("draw", "reason"), [(dithered, "dither"), (coloured_dots, "drawing")])
def test_the_record_and_the_plan_name_the_reason_and_a_setting_that_overrides_it(draw, reason):
    picture = draw(np.random.default_rng(0))
    spared = apply_recipe(picture, make_recipe("auto")).parameters["spared"]
    assert reason in spared
    assert estimate_noise(picture)["plan"] == f"Leave it as it is: {spared}."
    setting = spared.partition("; ")[2].partition("=on")[0]
    assert not np.array_equal(denoise(picture, **{setting: True}), picture)


def test_specks_all_over_a_chart_still_go():
    chart = plotted(np.empty((0, 2)), 0)
    assert psnr(chart, denoise(add_noise(chart, "salt-pepper:1%", seed=1))) > 40


def test_lines_on_transparency_stay():
    rng, picture = np.random.default_rng(0), np.zeros((200, 200, 4), np.uint8)
    for place in rng.integers(200, size=12):
        picture[place] = picture[:, (7 * place) % 200] = (*rng.integers(256, size=3), 255)
    assert np.array_equal(denoise(picture), picture)


def test_what_transparency_hides_has_no_say():
    noisy = add_noise(photograph(), "gaussian:15+salt-pepper:1%", seed=1)
    y, x = np.indices(noisy.shape[:2])
    shown = np.hypot(y - 100, x - 150) < 90
    results = [
        denoise(np.dstack([np.where(shown[..., None], noisy, hidden), np.uint8(255) * shown]))
        for hidden in (
            np.uint8(0),
            np.random.default_rng(0).integers(256, size=noisy.shape, dtype="u1"),
        )
    ]
    assert np.array_equal(results[0][shown], results[1][shown])
    assert psnr(photograph()[shown], results[0][shown][:, :3]) > 30
