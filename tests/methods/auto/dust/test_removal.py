"""`dust=on`, on shapes that are drawn otherwise than those of the training."""

from functools import cache

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_dilation, gaussian_filter, zoom

from fuzzydn import FuzzydnWarning, denoise, denoise_video
from tests.measures import psnr
from tests.methods.auto.scenes import page, photograph, stored

ONLY_DUST = {"dust": "on", "grain": "off", "impulses": "off"}


def missed(value, reason):
    """Short of its floor with the shipped weights. docs/scans.md lists these limits."""
    return pytest.param(value, marks=pytest.mark.xfail(reason=reason, strict=True))


def film(picture, sigma=3):
    soft = gaussian_filter(np.atleast_3d(picture).astype(float), (0.6, 0.6, 0))
    return stored(soft + np.random.default_rng(0).normal(0, sigma, (*soft.shape[:2], 1)))


def discs(shape, places, width):
    y, x = np.mgrid[: shape[0], : shape[1]]
    return np.any([np.hypot(y - top, x - left) <= width / 2 for top, left in places], axis=0)


def covered(scan, marks, level):
    cover = 0.9 * gaussian_filter(marks.astype(float), 0.6)[..., None]
    return stored(scan + cover * (level - scan.astype(float)))


@cache
def dusty(level=245, grey=False):
    """The scan, the same under specks and a wavy hair, and where those lie."""
    clean, rng = film(photograph("chelsea", grey)), np.random.default_rng(1)
    y, x = np.mgrid[: len(clean), : clean.shape[1]]
    marks = (abs(y - 25 - 9 * np.sin(x / 8)) < 1.2) & (abs(x - 110) < 30)
    for width in (3, 4, 6):
        marks |= discs(clean.shape, rng.random((10, 2)) * clean.shape[:2], width)
    return clean, covered(clean, marks, level), marks


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("level", [245, missed(15, "stripes of fur pass for dark dust")])
def test_light_and_dark_dust_goes_and_other_pixels_keep_their_values(level, grey):
    clean, scan, marks = dusty(level, grey)
    result = denoise(scan, **ONLY_DUST)
    assert psnr(clean, result) > psnr(clean, scan) + 6
    elsewhere = ~binary_dilation(marks, iterations=3)
    assert np.mean(result[elsewhere] == scan[elsewhere]) > 0.99


def test_dust_is_left_by_default_and_goes_with_the_preset():
    clean, scan, _ = dusty()
    assert np.array_equal(denoise(scan, grain=False), scan)
    assert psnr(clean, denoise(scan, preset="scan")) > psnr(clean, scan) + 6


@pytest.mark.parametrize(("dtype", "gain"), [("u2", 257), ("u2", 16), ("f4", 1 / 255)])
def test_deep_scans_fare_alike_and_keep_their_last_bits(dtype, gain):
    clean, scan, _ = dusty()
    deep = (gain * (scan + np.random.default_rng(2).uniform(0, 0.4, scan.shape))).astype(dtype)
    result = denoise(deep, **ONLY_DUST)
    assert psnr(clean, stored(result / gain)) > psnr(clean, scan) + 6
    assert np.mean(result == deep) > 0.9


@pytest.mark.parametrize("name", [missed("astronaut", "glints go"), "chelsea", "coffee"])
def test_a_scan_without_dust_hardly_changes(name):
    clean = film(photograph(name))
    assert psnr(clean, denoise(clean, **ONLY_DUST)) > 44


@pytest.mark.parametrize("size", [14, 22, missed(36, "a large full stop fades")])
def test_print_keeps_its_dots(size):
    clean = film(page(size, 30, 230))
    assert abs(denoise(clean, **ONLY_DUST).astype(int) - clean).max() < 40


@pytest.mark.parametrize(
    ("width", "size", "goes"), [(18, 24, True), (36, 40, True), (36, 12, False), (9, 4, False)]
)
def test_dust_size_is_the_largest_speck_that_goes(width, size, goes):
    clean = film(zoom(photograph("chelsea")[20:120, 90:190], (4, 4, 1), order=1))
    marks = discs(clean.shape, [(70, 300), (310, 80)], width)
    small = discs(clean.shape, np.random.default_rng(3).uniform(0, 400, (40, 2)), 4)
    scan = covered(clean, marks | small, 245)
    before, after = (
        abs(picture.astype(int) - clean)[marks].mean()
        for picture in (scan, denoise(scan, dust_size=size, **ONLY_DUST))
    )
    assert after < 0.2 * before if goes else after > 0.8 * before


def test_a_repair_carries_on_an_edge_and_has_grain():
    y, x = np.mgrid[:160, :160]
    plain = np.where(y > x, 60, 130)
    clean = film(plain, 5)
    on_edge = discs(clean.shape, [(n, n) for n in (30, 80, 130)], 8)
    on_flat = discs(clean.shape, [(20, 70), (30, 130), (80, 140), (90, 30), (140, 70)], 8)
    result = denoise(covered(clean, on_edge | on_flat, 250), **ONLY_DUST)[..., 0].astype(float)
    assert abs(result - plain)[on_edge & (abs(y - x) > 2)].mean() < 12
    assert 3.5 < (result - plain)[on_flat].std() < 7.5


def test_a_low_strength_fades_the_dust():
    _, scan, marks = dusty()
    full, half = (
        (scan - denoise(scan, strength=strength, **ONLY_DUST).astype(float))[marks].mean()
        for strength in (1, 0.25)
    )
    assert half == pytest.approx(full / 2, rel=0.05)


def test_the_number_of_threads_changes_nothing():
    scan = np.tile(dusty()[1], (2, 3, 1))
    one, three = (denoise(scan, jobs=jobs, dust_size=20, **ONLY_DUST) for jobs in (1, 3))
    assert np.array_equal(one, three)


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (7, 5, 3), (33, 1, 3), (17, 515)])
def test_any_shape_works(shape):
    flat = np.full(shape, 90, np.uint8)
    assert np.array_equal(denoise(flat, dust_size=40, **ONLY_DUST), flat)


def test_the_mask_the_record_and_the_page_show_the_repair(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, scan, marks = dusty()
    Image.fromarray(scan).save("in.png")
    options = ["-s", "dust=on", "-s", "grain=off", "--masks", "masks", "--report", "page.html"]
    run = cli("denoise", *options, "--json", "in.png", "out.png")
    mask = np.asarray(
        Image.open("masks/out.png" if (tmp_path / "masks/out.png").exists() else "masks/in.png")
    )
    assert np.mean(mask[marks] > 0) > 0.85 and np.mean(mask > 0) < 4 * marks.mean()
    parameters = run.records[0]["parameters"]
    assert (parameters["dust"], parameters["dust_size"]) == (True, 12)
    assert marks.mean() < parameters["dust_share"] < 3 * marks.mean()
    assert "dust_share" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_clip_draws_a_warning_and_is_filtered_as_usual():
    frames = [dusty(level)[1][:48, :64] for level in (245, 15, 245)]
    with pytest.warns(FuzzydnWarning, match="dust=on is for still pictures"):
        results = list(denoise_video(frames, dust="on"))
    assert np.array_equal(results, list(denoise_video(frames)))
