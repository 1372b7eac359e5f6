"""HEIC and AVIF. libheif and Pillow read the results by themselves, container and all."""

import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.media.boxes import box
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.formats import Unsupported
from fuzzydn.media.heif import coders, container
from fuzzydn.media.heif.container import Property, Reference
from fuzzydn.media.picture import Picture
from tests.media import support
from tests.media.support import ICC, XMP, noise, rewritten, saved, scene, silently_rewritten

FORMATS = pytest.mark.parametrize("format", ["heic", "avif"])
SMOOTH = scene(70, 90, grain=0)


def libheif():
    return pytest.importorskip("pillow_heif")


def heic(samples, mode="RGB", **options):
    file = io.BytesIO()
    options = {"quality": 90, "enc_params": {"preset": "ultrafast"}} | options
    libheif().encode(mode, samples.shape[1::-1], samples.tobytes(), file, **options)
    return file.getvalue()


def made(format, page, **options):
    if format == "avif":
        return saved(page, "AVIF", quality=90, speed=10, **options)
    return heic(page, Image.fromarray(page).mode, **options)


def viewed(data):
    """Upright, with its EXIF, profile and XMP."""
    if b"avif" in data[:32]:
        return ImageOps.exif_transpose(support.opened(data))
    return libheif().open_heif(data).to_pillow()


def assert_close(first, second, levels=2):
    assert np.shape(first) == np.shape(second)
    assert np.abs(np.asarray(first, float) - second).mean() < levels


def invert(page):
    np.invert(page, out=page)


@FORMATS
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_turned_picture_is_turned_once(format, orientation):
    data = made(format, SMOOTH[:65, :81], exif=support.exif_block(orientation))
    upright = np.asarray(viewed(data))
    assert_close(read_picture(data).pages[0], upright)
    assert_close(viewed(silently_rewritten(data, change=invert)), ~upright)
    converted = support.opened(silently_rewritten(data, "png"))
    assert_close(converted, upright)
    support.assert_has_exif(converted, orientation=1)


@FORMATS
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_conversion_repeats_the_orientation_in_the_container(format, orientation):
    made(format, SMOOTH)
    data = saved(SMOOTH, "PNG", exif=support.exif_block(orientation))
    upright = ImageOps.exif_transpose(support.opened(data))
    assert_close(viewed(silently_rewritten(data, format)), upright)


@FORMATS
def test_profile_exif_and_xmp_are_kept_and_converted(format):
    tags = {"exif": support.exif_block(1), "icc_profile": ICC, "xmp": XMP}
    for data in (made(format, SMOOTH, **tags), saved(SMOOTH, "WEBP", **tags)):
        for image in (
            viewed(silently_rewritten(data, format)),
            support.opened(silently_rewritten(data, "jpg")),
        ):
            support.assert_has_exif(image, orientation=1)
            assert (image.info["icc_profile"], image.info["xmp"]) == (ICC, XMP)


@FORMATS
@pytest.mark.parametrize("side", [1, 7, 65])
def test_alpha_stays_exact_at_any_size(format, side):
    page = np.dstack([SMOOTH, noise((70, 90))])[:side, : side + 2]
    data = made(format, np.ascontiguousarray(page), exif=support.exif_block(6))
    before, after = (np.asarray(viewed(file)) for file in (data, silently_rewritten(data)))
    np.testing.assert_array_equal(after[..., 3], before[..., 3])
    assert_close(after, before, 3)


@FORMATS
def test_grey_stays_grey(format):
    result = silently_rewritten(made(format, SMOOTH[..., 0].copy()))
    assert_close(read_picture(result).pages[0], SMOOTH[..., 0])
    assert_close(viewed(result).convert("L"), SMOOTH[..., 0])


@FORMATS
@pytest.mark.parametrize("bits", [10, 12])
def test_depth_and_hdr_tags_are_kept(format, bits):
    samples = SMOOTH.astype(np.uint16) << bits - 8
    if format == "avif":
        tags = {"primaries": 9, "transfer": 16, "matrix": 9}
        data = imagecodecs.avif_encode(samples, 90, speed=10, bitspersample=bits, **tags)
    else:
        tags = {"color_primaries": 9, "transfer_characteristics": 16, "matrix_coefficients": 9}
        data = heic(samples, f"RGB;{bits}", bit_depth=bits, **tags)
    assert_close(read_picture(data).pages[0] / 257, SMOOTH)
    assert decoded_size(data) == samples.nbytes
    result = silently_rewritten(data)
    assert b"nclx" + struct.pack(">3H", 9, 16, 9) in result
    if format == "avif":
        stored = imagecodecs.avif_decode(result)
    else:
        stored = libheif().open_heif(result, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    assert_close(stored, samples, 2 << bits - 8)
    assert "HDR" in rewritten(data, "png")[1][0]


@FORMATS
def test_16_bits_become_10_with_a_warning(format):
    made(format, SMOOTH)
    page = SMOOTH * np.uint16(257)
    data, warnings = support.written(Picture.from_arrays(page), format, quality=100)
    assert_close(read_picture(data).pages[0], page, 33)
    assert "reduced to 10" in warnings[0]


@FORMATS
def test_lossless_stays_lossless(format):
    made(format, SMOOTH)
    data = support.written(Picture.from_arrays(noise((64, 64, 3))), format, quality=100)[0]
    np.testing.assert_array_equal(
        viewed(silently_rewritten(data, change=invert)), ~noise((64, 64, 3))
    )
    assert "lossy" in rewritten(data, quality=80)[1][0]


def test_limited_range_stays_limited():
    data = heic(SMOOTH, color_primaries=5, matrix_coefficients=5, full_range_flag=0)
    before, after = (libheif().open_heif(file) for file in (data, silently_rewritten(data)))
    assert after.info["nclx_profile"] == before.info["nclx_profile"]
    assert_close(after, np.asarray(before))


def test_display_p3_tags_become_a_profile():
    data = imagecodecs.avif_encode(SMOOTH, 90, speed=10, primaries=12, transfer=13)
    icc = support.opened(silently_rewritten(data, "png")).info["icc_profile"]
    red = support.ImageCms.ImageCmsProfile(io.BytesIO(icc)).profile.red_colorant[0]
    assert red[:2] == pytest.approx((0.515, 0.241), abs=0.002)


def test_gain_and_depth_maps_and_a_clip_are_carried_over():
    file = container.parse(heic(SMOOTH, exif=support.exif_block(6), thumbnails=[32]))
    grey = container.parse(heic(noise((64, 64)), "L"))
    names = {40: b"urn:com:apple:photo:2020:aux:hdrgainmap", 41: b"urn:mpeg:hevc:2015:auxid:2"}
    for number, name in names.items():
        named = Property(b"auxC", bytes(4) + name + b"\0", True)
        file.items[number] = grey.items[grey.primary].adding([named])
        file.references.append(Reference(b"auxl", number, (file.primary,)))
    clip = box(b"mpvd", b"\0\0\0\x18ftypmp42 and so on")
    data = container.serialised(replace(file, tail=clip))
    result = silently_rewritten(data, change=invert)
    before, after = (libheif().open_heif(part) for part in (data, result))
    assert result.endswith(clip) and after.info["thumbnails"] == [32]
    assert_close(after, ~np.asarray(before))
    np.testing.assert_array_equal(after.get_aux_image(40), before.get_aux_image(40))
    np.testing.assert_array_equal(*(part.info["depth_images"][0] for part in (before, after)))
    assert "attached clip or data, depth map, gain map" in rewritten(data, "png")[1][0]


@pytest.mark.parametrize("place", ["box before", "among the pictures", "whole clip after"])
def test_what_belongs_to_no_item_is_carried_over(place):
    file, secret = container.parse(made("avif", SMOOTH)), noise((20, 20)).tobytes()
    clip = box(b"ftyp", b"mp42") + box(b"mdat", secret) + box(b"moov")
    data = container.serialised(
        {
            "box before": replace(file, extras=[(b"uuid", secret)]),
            "among the pictures": replace(file, unclaimed=secret),
            "whole clip after": replace(file, tail=clip),
        }[place]
    )
    result = rewritten(data, change=invert)[0]
    assert data.count(secret) == result.count(secret) == 1
    assert_close(viewed(result), ~SMOOTH)
    assert "attached clip or data" in rewritten(data, "png")[1][0]


def test_a_new_item_never_takes_the_number_of_a_group():
    file = container.parse(made("avif", np.dstack([SMOOTH, SMOOTH[..., 0]])))
    groups = range(3, 7)
    listed = (box(b"altr", struct.pack(">4x3I", number, 1, file.primary)) for number in groups)
    data = container.serialised(replace(file, notes=[(b"grpl", b"".join(listed))]))
    assert container.parse(silently_rewritten(data)).items.keys().isdisjoint(groups)


def test_a_large_picture_is_tiled_and_tiles_are_read(monkeypatch):
    monkeypatch.setattr(coders, "_HEVC_LEVEL_5_PIXELS", 1000)
    monkeypatch.setattr(coders, "_TILE_SIDES", (64,))
    data = heic(SMOOTH, tile_size=64, exif=support.exif_block(6), icc_profile=ICC)
    result = libheif().open_heif(silently_rewritten(data, change=invert))
    assert result.info["tiling"]["tile_width"] == 64 and result.info["icc_profile"] == ICC
    assert_close(result, ~np.asarray(viewed(data)))


def test_each_picture_of_a_burst_is_a_page():
    other = libheif().from_bytes("RGB", (80, 64), (~SMOOTH[:64, :80]).tobytes())
    data = heic(SMOOTH, append_images=list(other))
    result = libheif().open_heif(silently_rewritten(data, change=invert))
    for image, page in zip(result, (~SMOOTH, SMOOTH[:64, :80]), strict=True):
        assert_close(image, page)


@FORMATS
def test_the_bytes_do_not_depend_on_the_threads(format):
    picture, results = read_picture(made(format, scene(200, 200))), set()
    try:
        for count in (1, 2, 5):
            set_jobs(count)
            results.add(support.written(picture)[0])
    finally:
        set_jobs(None)
    assert len(results) == 1


@FORMATS
def test_a_file_that_ends_in_zeros_is_refused(format):
    data = made(format, noise((64, 64, 3)))
    with pytest.raises(FuzzydnError, match="overwritten with zeros"):
        read_picture(data[:-999] + bytes(999))


def test_an_animation_is_not_taken_for_its_first_frame():
    with pytest.raises(Unsupported, match=r"animated.*fuzzydn video"):
        read_picture(support.animated([SMOOTH, ~SMOOTH], "AVIF", speed=10))
