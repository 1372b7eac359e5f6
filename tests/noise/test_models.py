import numpy as np
import pytest
from scipy import stats

from fuzzydn import UsageError, add_noise, evaluate
from fuzzydn.batch.tasks.noising import noisy_picture
from fuzzydn.layout import Layout
from fuzzydn.media.picture import Picture
from fuzzydn.noise.kinds import KINDS, parse_noises
from fuzzydn.noise.models import generator_for

GREY = np.full((300, 400, 3), 100, np.uint8)
PICTURE = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)
EVERY_KIND = [f"{name}:{kind.level.example}" for name, kind in KINDS.items()]
CCRI_FIRST = stats.binom.pmf([1, 2, 3], 3, 1 - 0.7 ** (1 / 3))


@pytest.mark.parametrize(
    ("kind", "shares"),
    [
        ("salt-pepper", stats.binom.pmf([1, 2, 3], 3, 0.3)),
        ("random", stats.binom.pmf([1, 2, 3], 3, 0.3)),
        ("ctri", [0, 0, 0.3]),
        ("cpri", [0.3 * 0.75, 0, 0.3 * 0.25]),
        ("type-i", [0.3 * 0.9, 0, 0.3 * 0.1]),
        ("ciri", [0.3 * 3 / 7, 0.3 * 3 / 7, 0.3 / 7]),
        ("ccri", CCRI_FIRST @ [[0.25, 0.5, 0.25], [0, 0.5, 0.5], [0, 0, 1]]),
    ],
)
def test_share_of_pixels_with_one_two_and_three_channels_hit(kind, shares):
    noisy, hit = add_noise(GREY, f"{kind}:30%", seed=1, return_mask=True)
    counts = np.bincount(hit.sum(axis=2).ravel(), minlength=4)
    assert counts[1:] / counts.sum() == pytest.approx(shares, abs=0.005)
    assert np.ptp(hit.mean(axis=(0, 1))) < 0.006
    assert (noisy[~hit] == 100).all()
    on_grey = add_noise(GREY[:, :, 0], f"{kind}:30%", seed=1, return_mask=True)[1]
    assert on_grey.mean() == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize(
    ("noise", "values"),
    [
        ("salt-pepper:1", [0, 255]),
        ("type-i:1", [0, 255]),
        ("fixed:1:7,7,100,200", [7, 7, 100, 200]),
        ("random-pixel:1", range(256)),
    ],
)
def test_impulse_values_also_those_that_equal_the_old_one(noise, values):
    noisy, hit = add_noise(GREY, noise, seed=2, return_mask=True)
    expected = np.bincount(values, minlength=256) / len(values)
    assert np.bincount(noisy[hit], minlength=256) / hit.sum() == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        ("gaussian:10", stats.norm(100, 10)),
        ("speckle:0.2", stats.uniform(100 - 20 * 3**0.5, 40 * 3**0.5)),
        ("poisson:1", stats.poisson(100)),
        ("alpha-stable:2", stats.norm(100, 2**0.5)),
        ("alpha-stable:1", stats.cauchy(100)),
        ("alpha-stable:0.5", stats.levy_stable(0.5, 0, 100)),
    ],
)
def test_additive_noise_follows_its_law(noise, law):
    noisy = add_noise(GREY, noise, seed=3)
    for level in (60, 90, 98, 100, 103, 120):
        assert (noisy <= level).mean() == pytest.approx(law.cdf(level + 0.5), abs=0.004)


def test_more_photons_give_less_noise():
    assert add_noise(GREY, "poisson:4", seed=1).std() == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize(
    ("noise", "share", "values"),
    [("random:5%", 0.05, range(256)), ("sp:50%", 0.5, (0, 255)), ("type-i:30%", 0.12, (0, 255))],
)
def test_psnr_of_a_noisy_picture_is_what_the_model_predicts(noise, share, values):
    mse = share * np.mean((PICTURE[..., None] - np.array(values, float)) ** 2)
    clean = np.tile(PICTURE, (8, 8, 1))
    psnr = evaluate(clean, add_noise(clean, noise, seed=4), "psnr")["psnr"]
    assert psnr == pytest.approx(10 * np.log10(255**2 / mse), abs=0.15)


def test_noises_apply_in_order_and_the_mask_holds_the_impulses():
    noisy, hit = add_noise(GREY, ["gaussian:5", "sp:10%"], seed=1, return_mask=True)
    assert np.array_equal(hit, np.isin(noisy, (0, 255)))
    noisy, hit = add_noise(GREY, ["sp:10%", "gaussian:5"], seed=1, return_mask=True)
    assert np.isin(noisy[hit], (0, 255)).mean() == pytest.approx(0.54, abs=0.02)


@pytest.mark.parametrize("noise", [*EVERY_KIND, "alpha-stable:0.01"])
@pytest.mark.parametrize(("dtype", "peak"), [(">u2", 65535), ("u2", 4095), ("f4", 1), ("f8", 255)])
def test_levels_mean_the_same_at_any_depth(noise, dtype, peak):
    step = peak / 255
    deep = (np.rint(PICTURE * step) if peak > 255 else PICTURE * step).astype(dtype)
    noisy = add_noise(deep, noise, seed=5)
    assert (noisy.dtype, noisy.shape) == (deep.dtype, deep.shape)
    expected = evaluate(PICTURE, add_noise(PICTURE, noise, seed=5), "mae")["mae"]
    assert evaluate(deep, noisy, "mae", peak=peak)["mae"] == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(
    ("value", "peak"), [(np.uint16(0), 65535), (np.float32(0.5), 1), (np.int64(9), 255), (True, 1)]
)
def test_a_flat_picture_takes_the_range_of_its_type(value, peak):
    assert np.unique(add_noise(np.full((9, 9), value), "sp:1", seed=1)).tolist() == [0, peak]


def test_what_is_not_picture_stays():
    rgba = np.dstack([PICTURE / 255, np.ones(PICTURE.shape[:2])])
    rgba[:5, :, 3], rgba[10, 10, 0], rgba[11, 11, 1] = 0, np.nan, np.inf
    before = rgba.copy()
    noisy, hit = add_noise(rgba, "gaussian:9+random:1", seed=1, return_mask=True)
    expected = np.isfinite(rgba) & (rgba[:, :, 3:] > 0) & [True, True, True, False]
    assert np.array_equal(hit, expected)
    assert np.array_equal(noisy[~hit], rgba[~hit], equal_nan=True)
    assert np.array_equal(rgba, before, equal_nan=True)


def all_impulses(picture):
    return noisy_picture(picture, parse_noises("sp:1"), np.random.default_rng(1))[0].pages


def test_the_pages_of_a_stack_share_one_scale():
    stack = Picture.from_arrays(*(PICTURE.astype(np.uint16) * gain for gain in (0, 2, 16)))
    assert [page.max() for page in all_impulses(stack)] == [4095] * 3


def test_no_data_neither_changes_nor_sets_the_scale():
    heights = PICTURE[:, :, 0].astype(np.float32)
    heights[:20] = -9999
    layout = Layout(colour=False, alpha=False, no_data=-9999)
    (noisy,) = all_impulses(Picture([heights], layout, "tiff"))
    assert (noisy[:20] == -9999).all()
    assert np.unique(noisy[20:]).tolist() == [0, 255]


def test_no_noise_changes_nothing():
    signed = PICTURE.astype(np.int16) * 9 - 1000
    for picture in (signed, signed / 7, signed.astype(np.int64) << 40):
        assert np.array_equal(add_noise(picture, "gaussian:0+random:0"), picture)


def test_each_seed_and_name_has_its_own_stream():
    keys = [(1, "a.png"), (1, "a.png"), (2, "a.png"), (1, "b.png"), (1, "\udcff.png")]
    first, again, *others = (generator_for(*key).random() for key in keys)
    assert first == again
    assert len({first, *others}) == 4


@pytest.mark.parametrize(
    ("image", "noise", "seed"),
    [(GREY[0, 0], "sp:1", 1), (GREY, [], 1), (GREY, 0.1, 1), (GREY, "sp:1", -1)],
)
def test_wrong_arguments(image, noise, seed):
    with pytest.raises(UsageError):
        add_noise(image, noise, seed=seed)
