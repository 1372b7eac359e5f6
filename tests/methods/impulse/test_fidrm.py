import numpy as np
import pytest

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.impulse import frinr
from fuzzydn.methods.impulse.fidrm import METHOD
from fuzzydn.methods.impulse.noise_values import suspect_histograms
from tests.methods import plain_thesis as plain
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run
from tests.methods.plain_thesis import salted

SALT_AND_PEPPER = (0, 255)


def plain_fixed(picture, values=SALT_AND_PEPPER, spread=0, protect=True, diag=0.25, rounding=True):
    return plain.repair(picture, plain.membership(picture, values, spread, protect), diag, rounding)


@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
@pytest.mark.parametrize("edges", [(70.0, 125.0), (50.0, 150.0)])
def test_suspects_match_the_plain_version(size, edges):
    picture = noisy(size, 3, sigma=12, impulses=0.2)
    counts = suspect_histograms(Raster(picture), edges)
    assert np.array_equal(counts, plain.suspect_histograms(picture, *edges))


@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
@pytest.mark.parametrize("density", [0.05, 0.5, 0.95])
def test_repair_matches_the_plain_version(size, density):
    picture = salted(size, density=density)
    picture[2:9, 3:12] = 255
    assert np.array_equal(run(METHOD, picture, values=SALT_AND_PEPPER)[0], plain_fixed(picture))


@pytest.mark.parametrize(
    "settings", [{"spread": 21}, {"spread": 3, "diag": 0.6}, {"protect": False, "diag": 1}]
)
def test_other_settings_match_the_plain_version(settings):
    values = (0, 120, 255)
    picture = salted((37, 45), density=0.3, values=(*values, 5, 17, 238))
    picture[2:19, 3:22] = 255
    result, _ = run(METHOD, picture.astype(np.float32), values=values, **settings)
    assert abs(result - plain_fixed(picture, values, rounding=False, **settings)).max() < 1e-3


def test_repair_reaches_across_tiles_and_ends_after_twenty_passes():
    picture = np.full((70, 600, 1), 255, np.uint8)
    picture[:, 0, 0] = np.arange(70)
    result, _ = run(METHOD, picture, values=(255,), protect=False)
    assert np.array_equal(result, plain_fixed(picture, (255,), protect=False))
    assert (result[:, 210] < 70).all()
    assert (result[:, 211:] == 255).all()


def test_a_repair_by_hand():
    picture = np.array([[10, 20, 255], [40, 0, 60], [90, 80, 110]], np.uint8)[:, :, None]
    result, _ = run(METHOD, picture, values=SALT_AND_PEPPER)
    assert result[1, 1, 0] == round((20 + 40 + 60 + 80 + (10 + 90 + 110) / 4) / 4.75)
    assert result[0, 2, 0] == (20 + 60) / 2


@pytest.mark.parametrize("values", [(0, 255), (255,), (5, 25, 225, 240)])
def test_noise_values_are_found_and_nothing_else_changes(values):
    picture = salted((80, 90), values=values)
    result, estimates = run(METHOD, picture)
    assert estimates == {"mode": "fixed", "values": values}
    assert np.array_equal(result != picture, np.isin(picture, values))


def test_a_few_specks_are_no_noise_value():
    picture = noisy((80, 90), 1)
    picture[10:80:10, 20] = 255
    assert run(METHOD, picture, mode="fixed")[1]["values"] == ()
    picture[10, 60] = 255
    assert run(METHOD, picture, mode="fixed")[1]["values"] == (255,)


def test_a_burnt_out_area_is_kept_unless_protect_is_off():
    picture = salted((80, 90), density=0.05)
    picture[20:40, 20:40] = 255
    assert (run(METHOD, picture)[0][22:38, 22:38] == 255).all()
    assert (run(METHOD, picture, protect=False)[0] < 255).all()


def test_modes_choose_the_stages():
    fixed, random = salted((80, 90)), noisy((80, 90), 1, impulses=0.1)
    by_frinr, passes = run(frinr.METHOD, random)
    result, estimates = run(METHOD, random)
    assert np.array_equal(result, by_frinr)
    assert estimates == {"mode": "random", "values": ()} | passes
    assert np.array_equal(run(METHOD, random, mode="fixed")[0], random)
    assert np.array_equal(run(METHOD, fixed, mode="random")[0], run(frinr.METHOD, fixed)[0])
    in_turn, _ = run(frinr.METHOD, run(METHOD, fixed)[0])
    assert np.array_equal(run(METHOD, fixed, mode="both")[0], in_turn)


def test_16_bit_samples_are_judged_by_level_and_otherwise_kept_exactly():
    levels = salted((80, 90))
    jitter = np.random.default_rng(0).integers(-120, 121, levels.shape)
    picture = (levels * 257.0 + jitter).clip(0, 65535).astype(np.uint16)
    result, estimates = run(METHOD, picture)
    exact = plain.repair(picture / 257, plain.membership(levels, SALT_AND_PEPPER))
    assert estimates["values"] == SALT_AND_PEPPER
    assert abs(result - 257 * exact).max() < 0.52
