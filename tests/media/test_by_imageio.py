import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.files import read_picture
from fuzzydn.media.formats import Unsupported
from tests.media.support import noise, saved, scene, written

PAGE = scene(32, 32)


@pytest.fixture
def read(tmp_path):
    def read_named(suffix, data, **options):
        (tmp_path / f"picture.{suffix}").write_bytes(data)
        return read_picture(tmp_path / f"picture.{suffix}", **options)

    return read_named


def photoshop(page):
    head = struct.pack(">4sH6xHIIHH", b"8BPS", 1, 3, *page.shape[:2], 8, 3)
    return head + bytes(14) + np.moveaxis(page, 2, 0).tobytes()


FILES = {
    "tga": lambda: saved(PAGE, "TGA", rle=True),
    "pcx": lambda: saved(PAGE, "PCX"),
    "jp2": lambda: saved(PAGE, "JPEG2000"),
    "qoi": lambda: saved(PAGE, "QOI"),
    "dds": lambda: saved(PAGE, "DDS"),
    "sgi": lambda: saved(PAGE, "SGI"),
    "ico": lambda: saved(PAGE, "ICO"),
    "psd": lambda: photoshop(PAGE),
}


@pytest.mark.parametrize("suffix", FILES)
def test_the_pixels_arrive_in_a_tiff_with_a_warning(read, suffix):
    data, warnings = written(read(suffix, FILES[suffix]()))
    np.testing.assert_array_equal(tifffile.imread(io.BytesIO(data)), PAGE)
    assert "only the main picture" in warnings[0]


@pytest.mark.parametrize("suffix", FILES)
def test_a_cut_or_huge_file_is_refused(read, suffix):
    data = FILES[suffix]()
    with pytest.raises(FuzzydnError, match="truncated"):
        read(suffix, data[: len(data) * 3 // 4])
    with pytest.raises(FuzzydnError, match="--max-pixels 1024"):
        read(suffix, data, max_pixels=1023)


@pytest.mark.parametrize(
    ("mode", "shown"), [("P", "RGB"), ("1", "1"), ("L", "L"), ("RGBA", "RGBA")]
)
def test_each_mode_gives_what_it_shows(read, mode, shown):
    image = Image.fromarray(PAGE).convert(mode)
    np.testing.assert_array_equal(read("tga", saved(image, "TGA")).pages[0], image.convert(shown))


@pytest.mark.parametrize("shape", [(32, 32), (32, 32, 3)])
def test_jpeg_2000_keeps_16_bits(read, shape):
    samples = noise(shape, 65535)
    page = read("jp2", imagecodecs.jpeg2k_encode(samples, reversible=True)).pages[0]
    np.testing.assert_array_equal(page, samples, strict=True)


def dicom(frames, intercept=None, colour=b"MONOCHROME2 ", syntax=b"1.2.840.10008.1.2.1\0"):
    def element(group, number, kind, value):
        size = struct.pack("<2xI" if kind == b"OW" else "<H", len(value))
        return struct.pack("<HH", group, number) + kind + size + value

    def short(number, value):
        return element(0x28, number, b"US", struct.pack("<H", value))

    parts = [element(2, 0x10, b"UI", syntax), short(2, 1), element(0x28, 4, b"CS", colour)]
    parts += [element(0x28, 8, b"IS", b"%2d" % len(frames))]
    parts += [short(0x10, frames.shape[1]), short(0x11, frames.shape[2])]
    parts += [short(0x100, 8 * frames.itemsize), short(0x103, 0)]
    parts += [] if intercept is None else [element(0x28, 0x1052, b"DS", b"%6d" % intercept)]
    return bytes(128) + b"DICM" + b"".join(parts) + element(0x7FE0, 0x10, b"OW", frames.tobytes())


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize(
    ("peak", "intercept"), [(65535, None), (4095, -1024), (255, 0), (65535, 0)]
)
def test_dicom_gives_its_rescaled_values(read, count, peak, intercept):
    frames = noise((count, 20, 30), peak)
    data = dicom(frames, intercept)
    picture = read("dcm", data)
    np.testing.assert_array_equal(picture.pages, frames.astype(int) + (intercept or 0))
    assert "DICOM tags" in written(picture)[1][0]
    with pytest.raises(FuzzydnError, match="truncated"):
        read("dcm", data[:-50])


def test_an_x_ray_that_is_stored_as_a_negative_says_so(read):
    data = written(read("dcm", dicom(noise((1, 20, 30)), colour=b"MONOCHROME1 ")))[0]
    assert tifffile.TiffFile(io.BytesIO(data)).pages[0].photometric == 0


def test_compressed_dicom_is_not_called_damaged(read):
    with pytest.raises(Unsupported, match="compressed"):
        read("dcm", dicom(noise((1, 20, 30)), syntax=b"1.2.840.10008.1.2.4.70"))
