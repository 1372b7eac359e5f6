"""`fuzzydn denoise` on real kinds of file: the noise goes, and nothing else changes."""

import io

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from tests.media import support
from tests.media.support import frames_of, opened, saved, scene, tiff_of

METHODS = ["inrc", "auto"]
CLEAN = scene(96, 128, grain=0)


def speckled(page, peak=255):
    draws = np.random.default_rng(3).random(page.shape)
    return np.where(draws < 0.02, 0, np.where(draws > 0.98, peak, page)).astype(page.dtype)


def error(page, clean):
    return np.sqrt(np.mean((np.asarray(page, float) - clean) ** 2))


def assert_cleaner(result, noisy, clean):
    assert error(result, clean) < error(noisy, clean) / 4


def read_tiff(data):
    return tifffile.imread(io.BytesIO(data))


@pytest.fixture(params=METHODS)
def denoise(request, cli, tmp_path):
    def call(data, suffix, *options):
        source, destination = tmp_path / f"in{suffix}", tmp_path / f"out{suffix}"
        source.write_bytes(data)
        destination.unlink(missing_ok=True)
        run = cli("denoise", "-m", request.param, "--json", *options, source, destination)
        assert run.status == 0, run.stderr
        call.warnings = run.records[0].get("warnings", [])
        return destination.read_bytes()

    return call


@pytest.mark.parametrize("suffix", [".png", ".tif", ".webp"])
def test_alpha_stays_and_hidden_colour_does_not_bleed(denoise, suffix):
    alpha = support.noise(CLEAN.shape[:2]) | 1
    alpha[30:60, 40:90] = alpha[::9, ::7] = 0
    shown, results = alpha > 0, []
    for hidden in ((255, 0, 255), (0, 255, 0)):
        page = np.dstack([speckled(CLEAN), alpha])
        page[~shown, :3] = hidden
        format = Image.registered_extensions()[suffix]
        result = np.asarray(opened(denoise(saved(page, format, lossless=True, exact=True), suffix)))
        np.testing.assert_array_equal(result[..., 3], alpha)
        np.testing.assert_array_equal(result[~shown], page[~shown])
        results.append(result[shown, :3])
    np.testing.assert_array_equal(*results)
    assert_cleaner(results[0], page[shown, :3], CLEAN[shown])


@pytest.mark.parametrize(
    ("dtype", "gap"), [("f4", np.nan), ("f4", -9999), ("i2", -32768), ("u2", 65535)]
)
def test_nan_and_no_data_stay_and_do_not_spread(denoise, dtype, gap):
    clean = CLEAN[..., 0].astype(dtype)
    noisy, gaps = speckled(clean), np.zeros(clean.shape, bool)
    gaps[20:50, :30] = gaps[::11, ::13] = True
    noisy[gaps] = gap
    data = denoise(
        tiff_of(noisy, extratags=[*support.GEO, (42113, "s", 0, str(gap), True)]), ".tif"
    )
    result = read_tiff(data)
    assert result.dtype == dtype and tifffile.TiffFile(io.BytesIO(data)).is_geotiff
    np.testing.assert_array_equal(result[gaps], noisy[gaps])
    assert_cleaner(result[~gaps], noisy[~gaps], clean[~gaps])


@pytest.mark.parametrize(("dtype", "empty"), [("u2", 0), ("f4", 0), ("f4", np.nan)])
def test_an_empty_page_of_a_stack_stays_empty(denoise, dtype, empty):
    clean = CLEAN[..., 0].astype(dtype) * 16
    stack = np.stack([speckled(clean, 4095), np.full_like(clean, empty)])
    data = denoise(tiff_of(stack, imagej=True, metadata={"axes": "ZYX", "spacing": 2.5}), ".tif")
    np.testing.assert_array_equal(read_tiff(data)[1], stack[1])
    assert_cleaner(read_tiff(data)[0], stack[0], clean)
    assert tifffile.TiffFile(io.BytesIO(data)).imagej_metadata["spacing"] == 2.5


@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [
        ("u2", 0, 1023),
        ("u2", 0, 4095),
        ("u2", 0, 16383),
        ("u2", 0, 65535),
        ("f4", 0, 1),
        ("f4", -3e-9, 5e-9),
        ("f8", 1e6, 1e6 + 40),
        ("i2", -1024, 3071),
        ("u2", 0, 2047),
        ("u2", 30000, 31000),
    ],
)
def test_any_range_is_cleaned_as_well_as_8_bits(denoise, dtype, low, high):
    noisy = speckled(scene(96, 128, 1, grain=1))
    usual = error(read_tiff(denoise(tiff_of(noisy), ".tif")), CLEAN[..., 0])
    result = read_tiff(denoise(tiff_of((low + noisy / 255 * (high - low)).astype(dtype)), ".tif"))
    assert error((result.astype(float) - low) / (high - low) * 255, CLEAN[..., 0]) < 1.25 * usual


def test_one_hot_pixel_does_not_hide_the_depth_of_12_bit_data(denoise):
    noisy = speckled(scene(96, 128, 1, grain=1))
    usual = error(read_tiff(denoise(tiff_of(noisy), ".tif")), CLEAN[..., 0])
    deep = (noisy / 255 * 4095).astype("u2")
    deep[41, 51] = 65535
    result = read_tiff(denoise(tiff_of(deep), ".tif"))
    assert error(result / 4095 * 255, CLEAN[..., 0]) < 1.25 * usual


def test_every_channel_of_many_is_cleaned(denoise):
    clean = scene(96, 128, 6, grain=0)
    result = read_tiff(denoise(tiff_of(speckled(clean), planarconfig="contig"), ".tif"))
    for channel in range(6):
        assert_cleaner(result[..., channel], speckled(clean)[..., channel], clean[..., channel])


def test_a_jpeg_keeps_its_segments_and_tables(denoise):
    data = support.tagged_jpeg(speckled(CLEAN[..., 0]), quality=100)
    after, before = opened(denoise(data, ".jpg")), opened(data)
    assert (after.applist, after.quantization) == (before.applist, before.quantization)
    assert_cleaner(after, before, CLEAN[..., 0])


def test_a_palette_picture_keeps_the_result(denoise):
    image = Image.fromarray(speckled(CLEAN[..., 0]))
    image.putpalette(np.arange(256, dtype=np.uint8).repeat(3).tobytes())
    result = opened(denoise(saved(image, "PNG"), ".png"))
    assert result.mode == "P" and not any("palette" in text for text in denoise.warnings)
    assert_cleaner(result.convert("L"), image, CLEAN[..., 0])


def test_a_one_bit_scan_loses_its_specks_and_stays_one_bit(denoise):
    clean = CLEAN[..., 0] > 125
    noisy = clean ^ (np.random.default_rng(0).random(clean.shape) < 0.02)
    result = opened(denoise(saved(noisy, "TIFF", compression="group4"), ".tif"))
    assert (result.mode, result.info["compression"]) == ("1", "group4")
    assert (np.asarray(result) != clean).sum() < (noisy != clean).sum() / 3


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP"])
def test_an_animation_keeps_its_frames_and_times(denoise, format):
    clean = [CLEAN[..., channel] for channel in range(3)]
    noisy = [speckled(frame) for frame in clean]
    data = support.animated(noisy, format, duration=[20, 50, 900], loop=2, lossless=True)
    result = denoise(data, f".{format.lower()}")
    frames, durations = frames_of(result, "L")
    assert (durations, opened(result).info["loop"]) == ([20, 50, 900], 2)
    assert_cleaner(frames, noisy, np.stack(clean))


def test_a_png_named_jpg_stays_a_png(denoise):
    result = denoise(saved(speckled(CLEAN), "PNG"), ".jpg")
    assert_cleaner(imagecodecs.png_decode(result), speckled(CLEAN), CLEAN)
