import numpy as np
import pytest

from fuzzydn.methods.impulse import fidrm
from fuzzydn.methods.impulse.fidrmc import METHOD
from tests.methods import plain_thesis as plain
from tests.methods.plain_filters import SEVERAL_TILES, SIZES, noisy, run
from tests.methods.plain_thesis import salted


@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
@pytest.mark.parametrize(
    ("density", "spread", "diag"), [(0.1, 0, 0.25), (0.9, 0, 1), (0.4, 21, 0.5)]
)
def test_fixed_stage_matches_the_plain_version(size, density, spread, diag):
    picture = salted(size, 3, density, values=(0, 255) * 9 + (17, 239))
    picture[2:9, 3:12, 1] = 255
    result, _ = run(METHOD, picture.astype(np.float32), values=(0, 255), spread=spread, diag=diag)
    exact = plain.repair(picture, plain.membership(picture, (0, 255), spread), diag)
    assert abs(result - exact).max() < 1e-3


@pytest.mark.parametrize("size", [*SIZES, SEVERAL_TILES])
def test_a_random_round_matches_the_plain_version(size):
    picture = noisy(size, impulses=0.2)
    doubt = np.floor(plain.frinr_pass(picture) + 0.5) != picture
    result, _ = run(METHOD, picture, mode="random", passes=1)
    assert abs(result - plain.repair(picture, doubt.astype(float))).max() < 0.502


def test_rounds_go_on_until_few_samples_move_far():
    picture = noisy((60, 70), impulses=0.25)
    result, estimates = run(METHOD, picture)
    rounds = estimates["passes"]
    earlier, before = (run(METHOD, picture, passes=rounds - back)[0] for back in (2, 1))
    assert estimates["mode"] == "random"
    assert np.mean(abs(before.astype(int) - earlier) > 20) >= 0.005
    assert np.mean(abs(result.astype(int) - before) > 20) < 0.005


def test_a_sample_on_a_thin_line_is_rebuilt_from_its_own_pixel():
    clean = np.full((9, 9, 3), (60, 80, 100), np.uint8)
    clean[4] += 90
    picture = clean.copy()
    picture[4, 4, 1] = 0
    assert np.array_equal(run(METHOD, picture, values=(0,))[0], clean)


def test_values_found_in_one_channel_count_in_all():
    picture = noisy((60, 70))
    picture[:, :, :1] = salted((60, 70))
    picture[30, 30, 2] = 255
    result, estimates = run(METHOD, picture)
    assert estimates["values"] == (0, 255)
    assert result[30, 30, 2] < 200


@pytest.mark.parametrize(("around", "repaired"), [(250, 255), (400, 400)])
def test_a_repair_is_clipped_unless_its_surroundings_run_past_the_scale(around, repaired):
    picture = np.full((5, 5, 3), (around, 100, 100), np.float32)
    picture[2, 2] = (0, 140, 140)
    assert run(METHOD, picture, values=(0,))[0][2, 2, 0] == repaired


@pytest.mark.parametrize("picture", [salted((60, 70)), noisy((60, 70), 1, impulses=0.1)])
def test_grey_is_filtered_as_by_fidrm(picture):
    result, estimates = run(METHOD, picture)
    expected, expected_estimates = run(fidrm.METHOD, picture)
    assert np.array_equal(result, expected)
    assert estimates == expected_estimates
