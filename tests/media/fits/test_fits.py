"""FITS. astropy, with its checks on, writes the sources and reads the results."""

import io

import numpy as np
import pytest
import tifffile

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.formats import Unsupported
from tests.media.support import noise, rewritten, scene, silently_rewritten, tiff_of

fits = pytest.importorskip("astropy.io.fits")
pytestmark = pytest.mark.filterwarnings("error:.*verification failed")

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]
SKY = scene(channels=1) // 2


def file_of(*units, **options):
    file = io.BytesIO()
    fits.HDUList(list(units)).writeto(file, **options)
    return file.getvalue()


def primary(samples, **cards):
    unit = fits.PrimaryHDU(samples)
    unit.header.update(cards)
    return unit


def opened(data, **options):
    return fits.open(io.BytesIO(data), checksum=True, lazy_load_hdus=False, **options)


def flip(page):
    page[...] = page[::-1].copy()


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("planes", [(), (4,), (2, 3)])
def test_every_type_and_cube_keeps_its_cards_and_gets_new_sums(dtype, planes):
    samples = noise((*planes, 9, 13), 100).astype(dtype) - (0 if dtype[0] == "u" else 50)
    data = file_of(primary(samples, OBJECT="M 13"), checksum=True)
    np.testing.assert_array_equal(read_picture(data).pages, samples.reshape(-1, 9, 13), strict=True)
    assert decoded_size(data) == samples.nbytes
    result = silently_rewritten(data, change=flip)
    np.testing.assert_array_equal(opened(result)[0].data, samples[..., ::-1, :])
    before, after = (fits.open(io.BytesIO(file))[0] for file in (data, result))
    assert after.verify_checksum() == after.verify_datasum() == 1
    changed = [card.keyword for card in after.header.cards if card.image.encode() not in data]
    assert changed == ["CHECKSUM", "DATASUM", "HISTORY"]
    assert list(after.header)[:-1] == list(before.header)


def test_cards_that_break_the_standard_stay_as_they_are():
    odd = "temp    = -10,5 °C".encode("latin-1").ljust(80)
    data = file_of(primary(SKY, PLACE=1))
    place = data.index(b"PLACE")
    assert odd in silently_rewritten(data[:place] + odd + data[place + 80 :])


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4"])
def test_scaled_values_are_physical_and_blanks_are_nan(dtype):
    stored = SKY.astype(dtype)
    stored[3, 4] = 0
    data = file_of(primary(stored, BSCALE=0.25, BZERO=1000.0, BLANK=0))
    # Not against astropy, whose 8.0 overlooks a BLANK of 0.
    physical = np.where(stored == 0, np.nan, 1000 + 0.25 * stored)
    np.testing.assert_array_equal(read_picture(data).pages[0], physical)
    result = opened(silently_rewritten(data, change=flip), do_not_scale_image_data=True)[0]
    np.testing.assert_array_equal(result.data, stored[::-1])
    assert (result.header["BSCALE"], result.data.dtype.str[1:]) == (0.25, dtype)


def test_blank_is_no_data_also_in_unsigned_pictures_and_conversions():
    data = file_of(primary(SKY.astype("u2"), BLANK=32767))
    for file in (data, rewritten(data, "tif")[0], rewritten(rewritten(data, "tif")[0], "fits")[0]):
        assert read_picture(file).layout.no_data == 65535


def test_tables_spectra_and_quality_planes_are_copied():
    units = [fits.PrimaryHDU(), fits.ImageHDU(SKY, name="SCI")]
    units += [fits.ImageHDU(SKY, name=name) for name in ("DQ", "VAR_POISSON")]
    units += [fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])]
    units += [fits.ImageHDU(np.arange(9.0)), fits.ImageHDU(SKY.astype("f4"), name="CONTINUUM")]
    data = file_of(*units, checksum=True)
    result, warnings = rewritten(data, change=flip)
    places = [opened(data).fileinfo(index)["hdrLoc"] for index in (1, 2, 6)]
    assert result.startswith(data[: places[0]]) and data[places[1] : places[2]] in result
    for name in ("SCI", "CONTINUUM"):
        np.testing.assert_array_equal(opened(result)[name].data, SKY[::-1])
    assert "DQ, VAR_POISSON" in warnings[0]


@pytest.mark.parametrize("kind", ["RICE_1", "GZIP_1", "GZIP_2", "HCOMPRESS_1"])
@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4"])
def test_tile_compression_is_kept(kind, dtype):
    unit = fits.CompImageHDU(SKY.astype(dtype), compression_type=kind, tile_shape=(20, 28))
    unit.header["OBJECT"] = "M 13"
    data = file_of(fits.PrimaryHDU(), unit, checksum=True)
    np.testing.assert_array_equal(read_picture(data).pages[0], SKY.astype(dtype), strict=True)
    result = silently_rewritten(data, change=flip)
    image, table = opened(result)[1], opened(result, disable_image_compression=True)[1]
    np.testing.assert_array_equal(image.data, SKY[::-1])
    assert (image.header["OBJECT"], image.tile_shape) == ("M 13", (20, 28))
    assert table.header["ZCMPTYPE"] == kind


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"compression_type": "GZIP_2", "quantize_level": 0}, 0),
        ({"quantize_method": -1}, 0.05),
        ({"quantize_method": 2, "dither_seed": 7}, 0.05),
    ],
)
def test_compressed_floats_keep_their_nan_and_are_exact_if_they_were(monkeypatch, options, error):
    samples = np.random.default_rng(0).normal(100, 2, (2, 40, 56)).astype("f4")
    samples[0, 3, 4] = np.nan
    data = file_of(fits.PrimaryHDU(), fits.CompImageHDU(samples, **options))
    result = silently_rewritten(data, change=flip)
    np.testing.assert_allclose(opened(result)[1].data, opened(data)[1].data[:, ::-1], 0, error)
    assert np.isnan(opened(result)[1].data).sum() == 1
    monkeypatch.setattr("time.time", lambda: 1e9)
    assert result == silently_rewritten(data, change=flip)


@pytest.mark.parametrize(("cards", "pages"), [({}, 1), ({"CTYPE3": "STOKES"}, 3)])
def test_three_planes_are_colour_unless_their_axis_is_named(cards, pages):
    data = file_of(primary(np.moveaxis(scene(), 2, 0), **cards))
    picture = read_picture(data)
    assert (len(picture.pages), picture.layout.colour) == (pages, pages == 1)
    np.testing.assert_array_equal(opened(silently_rewritten(data))[0].data, opened(data)[0].data)


@pytest.mark.parametrize(
    ("cards", "height", "pattern"),
    [
        ({}, 8, "RGGB"),
        ({"XBAYROFF": 1}, 8, "GRBG"),
        ({"XBAYROFF": 1, "YBAYROFF": 3, "ROWORDER": "TOP-DOWN"}, 8, "BGGR"),
        ({"ROWORDER": "BOTTOM-UP"}, 8, "GBRG"),
        ({"ROWORDER": "BOTTOM-UP"}, 9, "RGGB"),
        ({"BAYERPAT": "NONE"}, 8, None),
    ],
)
def test_the_bayer_pattern_is_that_of_the_first_stored_rows(cards, height, pattern):
    data = file_of(primary(SKY[:height], **{"BAYERPAT": "RGGB"} | cards))
    assert read_picture(data).layout.bayer == pattern


@pytest.mark.parametrize("dtype", [*TYPES, "f2"])
@pytest.mark.parametrize("shape", [(9, 13), (3, 9, 13), (9, 13, 3)])
def test_to_and_from_tiff_no_value_changes(dtype, shape):
    samples, colour = noise(shape, 100).astype(dtype), shape[-1] == 3
    data = rewritten(tiff_of(samples, photometric="rgb" if colour else "minisblack"), "fits")[0]
    np.testing.assert_array_equal(
        opened(data)[0].data, np.moveaxis(samples, 2, 0) if colour else samples
    )
    back, warnings = rewritten(data, "tif")
    np.testing.assert_array_equal(tifffile.imread(io.BytesIO(back)), samples)
    assert "FITS header" in warnings[0]


def test_a_cut_or_changed_file_is_refused_but_missing_padding_is_not():
    data = file_of(primary(SKY), fits.ImageHDU(SKY), checksum=True)
    assert len(read_picture(data[: 3 * 2880 + SKY.size]).pages) == 2
    for length in (100, 3000, 2 * 2880 + 4, 3 * 2880 - 1, 3 * 2880 + SKY.size - 1):
        with pytest.raises(FuzzydnError, match="truncated"):
            read_picture(data[:length])
    with pytest.raises(FuzzydnError, match="DATASUM"):
        read_picture(data[:3000] + bytes(9) + data[3009:])


def test_a_compressed_picture_keeps_its_cards_in_order_and_renews_its_unpacked_sum():
    samples = np.arange(600, dtype="i2").reshape(20, 30)
    data = file_of(fits.PrimaryHDU(), fits.CompImageHDU(samples))
    with fits.open(io.BytesIO(data), disable_image_compression=True) as listed:
        before = listed[1].header
        before["ZDATASUM"], before.comments["ZNAXIS1"] = "1", "columns of the chip"
        listed.writeto(file := io.BytesIO())
    result = silently_rewritten(file.getvalue(), change=flip)
    after = fits.getheader(io.BytesIO(result), 1, disable_image_compression=True)
    assert [key for key in after if key in before] == list(before)
    assert after.comments["ZNAXIS1"] == "columns of the chip"
    assert int(after["ZDATASUM"]) == fits.ImageHDU(samples[::-1].copy()).add_datasum()


def test_a_catalogue_is_not_called_damaged():
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])
    with pytest.raises(Unsupported, match="no picture"):
        read_picture(file_of(fits.PrimaryHDU(), table))
