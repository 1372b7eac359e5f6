import io

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin, PngImagePlugin

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.files import read_picture
from fuzzydn.media.picture import Picture
from tests.media import support
from tests.media.support import (
    GEO,
    noise,
    opened,
    rewritten,
    scene,
    silently_rewritten,
    tiff_of,
    written,
)

TARGETS = ["png", "jpg", "tif", "webp", "gif", "bmp", "ppm", "pgm", "pbm", "pnm"]


def as_rgba(page):
    page = np.atleast_3d(page / (1 if page.dtype == bool else np.iinfo(page.dtype).max))
    has_alpha = page.shape[2] in (2, 4)
    colour = np.broadcast_to(page[..., :-1] if has_alpha else page, (*page.shape[:2], 3))
    return np.dstack([colour, page[..., -1] if has_alpha else np.ones(page.shape[:2])])


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [1, 8, 16])
def test_a_conversion_warns_exactly_when_it_loses_something(target, channels, bits):
    shape = (20, 24) if channels == 1 else (20, 24, channels)
    page = noise(shape) > 99 if bits == 1 else noise(shape, (1 << bits) - 1)
    data, warnings = written(Picture.from_arrays(page), target)
    after, before = as_rgba(read_picture(data).pages[0]), as_rgba(page)
    assert (
        opened(data).size == (24, 20)
        if target != "tif"
        else tifffile.imread(io.BytesIO(data)).any()
    )
    if target == "jpg":
        assert bool(warnings) == (bits == 16 or channels in (2, 4))
    else:
        assert bool(warnings) != np.allclose(after * after[..., 3:], before * before[..., 3:])


@pytest.mark.parametrize(
    "route", ["png jpg", "tif jpg", "png tif jpg", "tif png jpg", "tif webp jpg"]
)
def test_metadata_survives_a_trip_through_other_formats(route):
    data = support.tagged_jpeg(scene())
    for target in route.split():
        data, warnings = rewritten(data, target)
        assert bool(warnings) == (target == "webp")
        image = opened(data)
        support.assert_has_exif(image)
        assert (image.info["icc_profile"], image.info["xmp"]) == (support.ICC, support.XMP)
    assert image.info["dpi"] == (300, 300)
    assert b"by the sea" in data
    if "webp" not in route:
        assert IptcImagePlugin.getiptcinfo(image)[2, 120] == b"A lizard"


def test_png_text_becomes_a_comment_and_back():
    texts = PngImagePlugin.PngInfo()
    texts.add_itxt("Comment", "雪", zip=True)
    data = silently_rewritten(support.saved(scene(), "PNG", pnginfo=texts), "jpg")
    assert opened(data).info["comment"].decode() == "雪"
    assert opened(silently_rewritten(data, "png")).text == {"Comment": "雪"}


def test_metadata_that_is_left_out_is_named():
    data, warnings = rewritten(support.tagged_jpeg(scene()), "bmp")
    assert "turned" in warnings[0] and "EXIF, XMP, IPTC, comments" in warnings[1]
    assert read_picture(data).stored.metadata().icc == support.ICC
    assert "georeferencing" in rewritten(tiff_of(scene(), extratags=GEO), "png")[1][0]
    huge = support.saved(scene(), "WEBP", xmp=b"x" * 70000)
    assert "XMP is too large" in rewritten(huge, "jpg")[1][0]


def test_a_profile_larger_than_one_jpeg_segment_is_split():
    profile = support.ICC + noise(200_000).tobytes()
    data = silently_rewritten(support.saved(scene(), "PNG", icc_profile=profile), "jpg")
    assert opened(data).info["icc_profile"] == profile


def test_alpha_is_laid_on_white_and_16_bits_are_rounded():
    page = np.array([[[0, 0, 0, 0], [257 * 9, 0, 65535, 65535], [0, 0, 0, 32768]]], np.uint16)
    data, warnings = written(Picture.from_arrays(page), "ppm")
    assert read_picture(data).pages[0].tolist() == [[[65535] * 3, [2313, 0, 65535], [32767] * 3]]
    data, warnings = written(Picture.from_arrays(page[..., :3]), "bmp")
    assert opened(data).getpixel((1, 0)) == (9, 0, 255) and "16 bits" in warnings[0]


def test_cmyk_stays_where_it_can_and_never_passes_for_alpha():
    image = Image.fromarray(scene()).convert("CMYK")
    profile = support.ICC[:16] + b"CMYK" + support.ICC[20:]
    data = support.saved(image, "JPEG", quality=98, icc_profile=profile)
    again = opened(silently_rewritten(silently_rewritten(data, "tif"), "jpg"))
    assert again.mode == "CMYK" and np.abs(np.asarray(again, int) - image).mean() < 2
    result, warnings = rewritten(data, "png")
    assert np.abs(np.asarray(opened(result), int) - scene()).mean() < 2
    assert "icc_profile" not in opened(result).info and len(warnings) == 2


@pytest.mark.parametrize(
    ("values", "dtype", "expected", "said"),
    [
        ([0.2, 1.1, np.nan], "f4", [13107, 65535, 0], "0 becomes black and 1 white"),
        ([51, 200.5, 0], "f4", [13107, 51528, 0], "0 becomes black and 255 white"),
        ([7, 4000, 0], "i4", [7, 4000, 0], "0 becomes black and 65535 white"),
        ([-100, 400, 0], "i2", [0, 65535, 13107], "-100 becomes black and 400 white"),
    ],
)
def test_other_types_are_scaled_to_16_bits_as_the_warning_says(values, dtype, expected, said):
    result, warnings = rewritten(tiff_of(np.array([values], dtype)), "png")
    assert imagecodecs.png_decode(result).tolist() == [expected] and said in warnings[0]


@pytest.mark.parametrize(
    ("samples", "options", "expected"),
    [
        ([40, 20, 0, 51], {"photometric": "rgb", "extrasamples": [1]}, [200, 100, 0, 51]),
        ([76, 85, 255], {"photometric": "ycbcr", "subsampling": (1, 1)}, [254, 0, 0]),
    ],
)
def test_tiff_colour_models_become_plain_rgb(samples, options, expected):
    data = tiff_of(np.array([[samples]], np.uint8), **options)
    assert imagecodecs.png_decode(silently_rewritten(data, "png")).tolist() == [[expected]]


@pytest.mark.parametrize(
    ("make", "target", "cause"),
    [
        (lambda: tiff_of(noise((2, 5, 5))), "png", "2 pages"),
        (lambda: support.animated([scene(), ~scene()], "GIF"), "jpg", "2 frames"),
        (lambda: tiff_of(noise((5, 5, 6)), planarconfig=1), "png", "6 channels"),
        (lambda: tiff_of(scene(), photometric="cielab"), "png", "Lab"),
        (lambda: tiff_of(noise((1, 16384))), "webp", "16383 pixels"),
    ],
)
def test_a_conversion_that_would_drop_pictures_is_refused(make, target, cause):
    with pytest.raises(FuzzydnError, match=f"{cause}.*Use --format"):
        rewritten(make(), target)


def test_frames_become_tiff_pages_with_a_warning():
    data = support.animated([scene(), ~scene()], "PNG", duration=50)
    result, warnings = rewritten(data, "tif")
    np.testing.assert_array_equal(tifffile.imread(io.BytesIO(result)), [scene(), ~scene()])
    assert "frame times" in warnings[0]
