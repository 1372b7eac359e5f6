"""Faint data keeps its light, its gaps and its mosaic."""

import numpy as np
import pytest
import tifffile

from fuzzydn import add_noise, denoise, estimate_noise
from fuzzydn.errors import UsageError
from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import Tile
from fuzzydn.methods.auto.shrink.rounding import round_by_cells
from tests.measures import psnr
from tests.methods.auto.scenes import photograph

SIDE, CELL, SKY, NOISE = 320, 32, 1000, 10


def gain(before, after, truth):
    return 20 * np.log10(np.std(before - truth) / np.std(after - truth))


def stars(rng, width, peak):
    """One in each cell, `width` pixels across at half its height."""
    count = SIDE // CELL
    offsets = np.arange(CELL) - CELL / 2 - rng.random((2, count, count, 1))
    down, across = 0.5 ** (2 * offsets / width) ** 2
    return peak * np.einsum("ijy,ijx->iyjx", down, across).reshape(SIDE, SIDE)


def apertures(light):
    return light.reshape(-1, CELL, SIDE // CELL, CELL)[:, 13:21, :, 13:21].sum(axis=(1, 3))


def exposed(rng, light):
    """The frame, and where its hot pixels are."""
    hot = (rng.random(light.shape) < 0.001) & (light < SKY + 1e-3)
    return np.rint(rng.normal(light, NOISE) + hot * 9000).astype(np.uint16), hot


@pytest.mark.parametrize("photons", [0.05, 0.3, 1.5])
@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_single_photons_keep_their_light(photons, dtype):
    rates = photons * (photograph(grey=True) / photograph(grey=True).mean())
    counts = np.random.default_rng(0).poisson(rates).astype(dtype)
    result = denoise(counts)
    assert result.sum() / counts.sum() == pytest.approx(1, abs=0.02)
    assert gain(counts, result, rates) > (5 if dtype == "f4" and photons > 0.1 else -0.1)


def test_impulses_in_daylight_do_not_come_back_as_stars():
    clean = photograph("coffee")
    assert psnr(clean, denoise(add_noise(clean, "random:1%", seed=1))) > 51.5


def test_rounding_keeps_the_light_of_each_cell_and_costs_little():
    rng, tile = np.random.default_rng(0), Tile(32, 64, 61, 45, 0)
    raster = Raster(np.zeros((128, 128, 1), np.uint8))
    for spread, most_error in ((0, 0.47), (3, 0.31)):
        levels = (20.3 + spread * rng.standard_normal((1, 61, 45))).astype(np.float32)
        rounded = levels.copy()
        round_by_cells(rounded, tile, raster)
        assert abs(rounded - np.rint(rounded)).max() < 1e-3
        assert abs((rounded - levels)[0, :56, :40].reshape(7, 8, 5, 8).sum((1, 3))).max() <= 1
        assert (rounded - levels).std() < most_error


def test_counts_with_a_gain_and_an_offset_are_cleaned():
    rates = photograph(grey=True) / 25
    counts = (3 * np.random.default_rng(0).poisson(rates) + 500).astype(np.uint16)
    assert gain(counts, denoise(counts), 3 * rates + 500) > 9


@pytest.mark.parametrize("width", [1.2, 1.5, 2.5])
def test_sharp_stars_stay_wherever_they_fall_and_hot_pixels_go(width):
    rng = np.random.default_rng(0)
    light = stars(rng, width, 1500)
    frame, hot = exposed(rng, SKY + light)
    result = denoise(frame) - float(SKY)
    assert abs(result[hot]).max() < 5 * NOISE
    assert abs(apertures(result) / apertures(light) - 1).max() < 0.15


@pytest.mark.parametrize(("dtype", "unit"), [("u2", 1), ("f4", 1 / 65535), ("f4", 1e-12)])
def test_linear_data_is_judged_on_its_own_scale(dtype, unit):
    rng = np.random.default_rng(0)
    light = (
        SKY + stars(rng, 3, 60000) + photograph(grey=True)[:160, :160].repeat(2, 0).repeat(2, 1) / 5
    )
    frame = (rng.normal(light, NOISE) * unit).astype(dtype)
    assert gain(frame / unit, denoise(frame) / unit, light) > 6


@pytest.mark.parametrize("gap", [0, np.nan])
def test_a_border_without_data_stays_and_does_not_bleed(gap):
    clean = photograph(grey=True) * 8.0 + 800
    y, x = np.indices(clean.shape)
    inside = (y > 4 + x / 30) & (x < 290 - y / 30)
    frame = np.where(inside, np.random.default_rng(0).normal(clean, 120), gap)
    frame = frame.astype(np.uint16 if gap == 0 else np.float32)
    result = denoise(frame)
    assert np.array_equal(result[~inside], frame[~inside], equal_nan=True)
    rim = inside & ~np.roll(inside, 2, axis=0)
    assert abs((result - clean)[rim].mean()) < 20
    assert gain(frame[inside], result[inside], clean[inside]) > 4


@pytest.fixture(scope="module")
def mosaic():
    """The light on each site, the frame, and its hot pixels."""
    rng = np.random.default_rng(0)
    response = np.tile([[0.5, 1], [1, 0.3]], (SIDE // 2, SIDE // 2))
    light = (SKY + stars(rng, 3.5, 2000)) * response
    hot = (rng.random(light.shape) < 0.001) & (light < SKY * response + 1e-3)
    return light, np.rint(rng.normal(light, NOISE) + hot * 9000).astype(np.uint16), hot


@pytest.mark.parametrize("pattern", ["RGGB", "gbrg"])
def test_a_mosaic_keeps_its_pattern(mosaic, pattern):
    light, frame, hot = mosaic
    result = denoise(frame, bayer=pattern)
    assert abs(result - light)[hot].max() < 5 * NOISE
    assert gain(frame[~hot], result[~hot], light[~hot]) > 5
    assert "impulse" in estimate_noise(frame, bayer=pattern)["plan"]


def test_an_unnamed_mosaic_is_cleaned_alike_with_a_warning(mosaic, cli, tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", mosaic[1])
    unnamed, named = (
        cli("denoise", "--json", *options, tmp_path / "in.tif", tmp_path / name).records[0]
        for name, options in (("a.tif", ()), ("b.tif", ("--bayer", "RGGB")))
    )
    assert "--bayer" in unnamed["warnings"][0]
    assert (named["warnings"], named["parameters"]["bayer"]) == ([], "RGGB")
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif"), tifffile.imread(tmp_path / "b.tif"))


def test_a_wrong_pattern_and_a_colour_picture_are_refused():
    with pytest.raises(UsageError, match="Give one of RGGB"):
        denoise(photograph(grey=True), bayer="RGBG")
    with pytest.raises(UsageError, match="has colour already"):
        denoise(photograph(), bayer="RGGB")
