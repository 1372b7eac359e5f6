import io
import struct

import numpy as np
import pytest
import tifffile

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.boxes import box
from fuzzydn.media.files import read_picture
from fuzzydn.media.raw import hot_pixels, tags
from tests.media import support
from tests.media.support import dng_of

GREY = np.tile([[400, 800], [800, 800]], (24, 32))
"""A fifth of full scale, which sRGB shows as 48%."""


@pytest.fixture
def developed(tmp_path):
    pytest.importorskip("rawpy")

    def develop(data, **options):
        (tmp_path / "shot.DNG").write_bytes(data)
        return read_picture(tmp_path / "shot.DNG", **options)

    return develop


def test_the_cameras_white_balance_makes_grey_grey_in_srgb(developed):
    page = developed(dng_of(GREY)).pages[0]
    assert (page.shape, page.dtype) == ((48, 64, 3), np.uint16)
    np.testing.assert_allclose(page / 65535, 0.479, atol=0.01)


def test_hot_pixels_leave_no_crosses(developed):
    mosaic = GREY.copy()
    mosaic[[0, 9, 20, 31, 47], [0, 12, 21, 33, 40]] = 4095, 4095, 0, 3000, 4095
    np.testing.assert_array_equal(*(developed(dng_of(m)).pages[0] for m in (mosaic, GREY)))


def test_it_is_turned_once_and_becomes_a_tiff_with_its_exif(developed):
    data, warnings = support.written(developed(dng_of(GREY, orientation=6)))
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    assert [page.tags[code].value for code in (271, 272, 274)] == ["Maker", "Box camera", 1]
    assert page.shape == (64, 48, 3) and page.iccprofile and not warnings


def test_a_cut_or_huge_file_is_refused(developed):
    with pytest.raises(FuzzydnError, match="camera RAW file is truncated"):
        developed(dng_of(GREY)[:-99])
    with pytest.raises(FuzzydnError, match="--max-pixels 3072"):
        developed(dng_of(GREY), max_pixels=3071)
    with pytest.raises(FuzzydnError, match="LibRaw"):
        developed(bytes(range(256)) * 99)


def test_compressed_data_that_ends_in_zeros_is_refused():
    data = support.tiff_of(support.noise((200, 200)), compression="zlib")
    data = data[:-9000] + bytes(9000)
    with pytest.raises(ValueError, match="zeros"):
        tags.check_segments(tags.main_directory(data), data)


def canon_file(block):
    exif = support.Image.Exif()
    exif.load(block)
    parts = {b"CMT1": {271: "Maker", 274: 6}, b"CMT2": exif.get_ifd(34665), b"CMT4": {1: "N"}}
    for kind, values in parts.items():
        exif = support.Image.Exif()
        exif.update(values)
        parts[kind] = box(kind, exif.tobytes()[6:])
    return box(b"ftyp", b"crx \0\0\0\1") + box(b"moov", *parts.values())


@pytest.mark.parametrize(
    "wrap",
    [
        lambda block: block[6:],
        lambda block: block[6:8] + b"RO" + block[10:],
        lambda block: b"FUJIFILMCCD-RAW \xff\xd8\xff\xe1" + struct.pack(">H", len(block)) + block,
        canon_file,
    ],
)
def test_exif_is_found_where_each_maker_keeps_it(wrap):
    block = tags.metadata(tags.main_directory(wrap(support.exif_block()))).exif
    support.assert_has_exif(support.opened(support.saved(support.scene(), "PNG", exif=block)), 1)


@pytest.mark.parametrize("period", [2, 6])
def test_stars_and_noise_stay_while_defects_go(period):
    rng = np.random.default_rng(0)
    places = np.mgrid[15:240:30, 15:240:30].reshape(2, -1) + rng.uniform(-3, 3, (2, 64))
    down, across = 0.5 ** (2 * (np.arange(240) - places[..., None]) / 1.6) ** 2
    stars = 9000 * down.T @ across
    response = np.tile(rng.uniform(0.5, 1, (period, period)), (240 // period,) * 2)
    clean = np.rint(rng.normal((500 + stars) * response, 10)).astype(np.uint16)
    hot = np.zeros(clean.shape, bool)
    hot[1::30, 2::30] = True
    mosaic = clean + hot * np.uint16(300)
    hot_pixels.mend(mosaic, period)
    assert np.abs(mosaic[hot].astype(int) - clean[hot]).max() < 50
    assert (mosaic == clean)[stars > 100].all()
    assert np.mean((mosaic != clean)[~hot]) < 0.002
