"""JPEG XL. ffmpeg writes the files that imagecodecs cannot, and reads the colour tags."""

import io
import subprocess

import imagecodecs
import imageio_ffmpeg
import numpy as np
import pytest
from PIL import ImageOps

from fuzzydn.media.boxes import box, boxes
from fuzzydn.media.colours import SRGB_PRIMARIES
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.formats import Unsupported
from fuzzydn.media.picture import Picture
from tests.media import support
from tests.media.support import XMP, noise, rewritten, saved, scene, silently_rewritten


def ffmpeg(data, *arguments):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", "-", *arguments, "-f", "image2pipe", "-"]
    done = subprocess.run(command, input=data, capture_output=True)
    if b"Unknown encoder" in done.stderr or b"no decoder found" in done.stderr:
        pytest.skip("this ffmpeg has no libjxl")
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr.decode()


def invert(page):
    np.invert(page, out=page)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_lossless_stays_lossless_at_its_depth(bits, channels):
    peak = (1 << bits) - 1
    samples = noise((9, 12, channels), peak).squeeze()
    data = imagecodecs.jpegxl_encode(samples, lossless=True, bitspersample=bits)
    assert decoded_size(data) == samples.nbytes
    result = silently_rewritten(data, change=invert)
    np.testing.assert_array_equal(imagecodecs.jpegxl_decode(result), peak - samples, strict=True)
    assert len(read_picture(result).pages) == 1


@pytest.mark.parametrize("dtype", ["u1", "u2", "f2", "f4"])
@pytest.mark.parametrize("shape", [(9, 12), (3, 4), (3, 2, 2), (9, 12, 3), (9, 12, 4)])
def test_a_conversion_is_exact_and_says_srgb(dtype, shape):
    page = noise(shape).astype(dtype)
    data, warnings = support.written(Picture.from_arrays(page), "jxl")
    np.testing.assert_array_equal(imagecodecs.jpegxl_decode(data), page, strict=True)
    assert not warnings and read_picture(data).stored.metadata().others == ()


@pytest.mark.parametrize("channels", [1, 3])
def test_lossy_stays_lossy_and_close(channels):
    data = imagecodecs.jpegxl_encode(scene(64, 64, channels, 0), distance=1)
    result = silently_rewritten(data, change=invert)
    error = imagecodecs.jpegxl_decode(result).astype(int) - ~imagecodecs.jpegxl_decode(data)
    assert 0 < np.abs(error).mean() < 1.5


def test_alpha_is_never_lossy():
    page = np.dstack([scene(), noise((40, 56))])
    data, warnings = support.written(Picture.from_arrays(page), "jxl", quality=80)
    np.testing.assert_array_equal(imagecodecs.jpegxl_decode(data), page)
    assert "losslessly" in warnings[0]


@pytest.mark.parametrize("distance", ["0", "1"])
def test_hdr_colour_tags_are_kept(distance):
    tags = "setparams=color_primaries=bt2020:color_trc=arib-std-b67,format=rgb48le"
    data = ffmpeg(saved(scene(), "PNG"), "-vf", tags, "-c:v", "libjxl", "-distance", distance)[0]
    result = rewritten(data)[0]
    assert "bt2020/arib-std-b67" in ffmpeg(result, "-c:v", "png")[1].split("Output")[0]
    np.testing.assert_array_equal(*map(imagecodecs.jpegxl_decode, (result, data)))
    assert "colour tags" in rewritten(data, "png")[1][0]


@pytest.mark.parametrize("pixels", ["rgb24", "rgb48le"])
def test_a_lossy_picture_with_a_profile_is_not_left_dark_nor_replaced(cli, tmp_path, pixels):
    levels = np.linspace(0, 1, 256)
    curve = (0.7 * levels**1.5 + 0.3 * levels**3).astype("f4")
    space = {"whitepoint": (0.3127, 0.329, 1), "primaries": SRGB_PRIMARIES}
    icc = imagecodecs.cms_profile("rgb", transferfunction=curve, **space)
    tagged = saved(scene(grain=0), "PNG", icc_profile=icc)
    in_srgb = 1.055 * curve[scene(grain=0)] ** (1 / 2.4) - 0.055
    data = ffmpeg(tagged, "-pix_fmt", pixels, "-c:v", "libjxl", "-distance", "0.5")[0]
    page = read_picture(data).pages[0]
    assert np.abs(page / np.iinfo(page.dtype).max - in_srgb).mean() < 1.5 / 255
    assert "converted to sRGB" in rewritten(data)[1][-1]
    (path := tmp_path / "a.jxl").write_bytes(data)
    run = cli("denoise", "-m", "median", "--in-place", path)
    assert (run.status, path.read_bytes()) == (1, data) and "colour profile" in run.stderr


@pytest.mark.parametrize("orientation", [1, 2, 6, 7])
def test_exif_and_xmp_travel_and_the_picture_is_turned_once(orientation):
    source = saved(scene(), "WEBP", lossless=True, exif=support.exif_block(orientation), xmp=XMP)
    data = silently_rewritten(silently_rewritten(source, "jxl"))
    upright = ImageOps.exif_transpose(support.opened(source))
    np.testing.assert_array_equal(imagecodecs.jpegxl_decode(data), upright)
    back = support.opened(silently_rewritten(data, "png"))
    support.assert_has_exif(back, orientation=1)
    assert back.info["xmp"] == XMP


def test_packed_and_unknown_boxes_are_kept():
    data = bytes(imagecodecs.jpegxl_encode(scene(), lossless=True, usecontainer=True))
    data += box(b"brob", b"xml ", imagecodecs.brotli_encode(XMP)) + box(b"mine", b"notes")
    assert {(b"xml ", XMP), (b"mine", b"notes")} <= set(boxes(silently_rewritten(data)))


def test_a_repacked_jpeg_stays_one_with_all_its_tags():
    data = imagecodecs.jpegxl_encode_jpeg(
        support.tagged_jpeg(scene(), quality=95), usecontainer=True
    )
    result = silently_rewritten(data, change=invert)
    image = support.Image.open(io.BytesIO(imagecodecs.jpegxl_decode_jpeg(result)))
    support.assert_has_exif(image)
    assert image.info["icc_profile"] == support.ICC
    assert np.abs(np.asarray(image, int) - ~scene()).mean() < 3


@pytest.mark.parametrize(("planar", "kind"), [(False, "animated"), (True, "multi-channel")])
def test_frames_and_further_channels_are_not_dropped(planar, kind):
    with pytest.raises(Unsupported, match=kind):
        read_picture(
            imagecodecs.jpegxl_encode(noise((6, 9, 12)), planar=planar, photometric="gray")
        )
