import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Layout
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.tiff import segments as tiff_segments
from fuzzydn.media.tiff import writer as tiff_writer
from tests.media import support
from tests.media.support import GEO, noise, rewritten, saved, scene, silently_rewritten, tiff_of

PLACES = {273, 279, 324, 325, 330, 34665, 34853}


def opened(data):
    return tifffile.TiffFile(io.BytesIO(data))


def tags(page):
    return {tag.code: repr(tag.value) for tag in page.tags if tag.code not in PLACES}


def assert_same_file(result, data):
    new, old = opened(result), opened(data)
    assert (new.byteorder, new.is_bigtiff) == (old.byteorder, old.is_bigtiff)
    for after, before in zip(new.pages, old.pages, strict=True):
        assert tags(after.aspage()) == tags(before.aspage())
    for after, before in zip(new.series, old.series, strict=True):
        assert (after.axes, after.kind) == (before.axes, before.kind)
        np.testing.assert_array_equal(after.asarray(), before.asarray(), strict=True)


STORAGE = {
    "plain": {},
    "big-endian BigTIFF": {"bigtiff": True, "byteorder": ">"},
    "strips": {"rowsperstrip": 7, "compression": "lzw", "predictor": True},
    "tiles": {"tile": (16, 32), "compression": "zlib", "predictor": True, "byteorder": ">"},
    "packbits": {"compression": "packbits"},
    "zstd": {"compression": "zstd"},
}


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "i1", "i2", "i4", "f2", "f4", "f8"])
def test_every_type_and_storage_comes_back_the_same(dtype, planar, storage):
    page = (scene(21, 37) // 2).astype(dtype) - (0 if dtype[0] == "u" else 60)
    stored = np.moveaxis(page, 2, 0) if planar else page
    data = tiff_of(stored, photometric="rgb", planarconfig=1 + planar, **STORAGE[storage])
    picture = read_picture(data)
    np.testing.assert_array_equal(picture.pages[0], page, strict=True)
    assert (picture.layout, decoded_size(data)) == (Layout(True, False), page.nbytes)
    result = silently_rewritten(data)
    assert_same_file(result, data)
    np.testing.assert_array_equal(imagecodecs.tiff_decode(result), stored)


@pytest.mark.parametrize("compression", ["lzma", "png", "webp", "jpeg2000", "jpegxl"])
def test_rarer_compressions_are_kept(compression):
    data = tiff_of(scene(), compression=compression, tile=(32, 32))
    assert_same_file(silently_rewritten(data), data)


def test_a_compression_that_cannot_be_written_becomes_deflate_with_a_warning():
    result, warnings = rewritten(tiff_of(scene(channels=1), compression="lerc"))
    np.testing.assert_array_equal(opened(result).asarray(), scene(channels=1))
    assert "Deflate" in warnings[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: tiff_of(scene(), compression="jpeg", tile=(32, 32)),
        lambda: tiff_of(scene(channels=1), compression="jpeg", rowsperstrip=16),
        lambda: saved(scene(), "TIFF", compression="jpeg", quality=90),
    ],
)
def test_jpeg_inside_tiff_stays_jpeg_at_its_own_quality(make):
    data = make()
    result = silently_rewritten(data)
    after, before = opened(result).pages[0], opened(data).pages[0]
    assert (after.compression, after.photometric) == (7, before.photometric)
    for pixels in (after.asarray(), np.asarray(support.opened(result))):
        assert np.abs(pixels.astype(int) - before.asarray()).mean() < 1


@pytest.mark.parametrize("compression", ["raw", "packbits", "tiff_ccitt", "group3", "group4"])
@pytest.mark.parametrize("photometric", [0, 1])
def test_one_bit_scans(compression, photometric):
    page = noise((30, 45)) > 40
    data = saved(page, "TIFF", compression=compression, tiffinfo={262: photometric})
    np.testing.assert_array_equal(read_picture(data).pages[0], page, strict=True)
    result = silently_rewritten(data)
    assert_same_file(result, data)
    np.testing.assert_array_equal(support.opened(result), page)


@pytest.mark.parametrize("bits", [2, 4, 10, 12, 14])
def test_packed_samples_are_stretched_and_packed_again(bits):
    samples = noise((9, 13), (1 << bits) - 1)
    samples[0, 0] = (1 << bits) - 1
    data = tiff_of(samples, bitspersample=bits)
    assert read_picture(data).pages[0][0, 0] == np.iinfo(samples.dtype).max
    assert_same_file(silently_rewritten(data), data)


def test_four_bits_widen_for_new_shades_and_white_stays_zero():
    data = tiff_of(noise((9, 13), 15), bitspersample=4, photometric="miniswhite")
    result, warnings = rewritten(data, change=lambda page: page.fill(250))
    assert (opened(result).asarray() == 5).all() and "8 bits" in warnings[0]


@pytest.mark.parametrize("peak", [255, 65535])
def test_white_is_zero_converts_to_what_it_shows(peak):
    samples = noise((9, 13), peak)
    data = tiff_of(samples, photometric="miniswhite")
    assert_same_file(silently_rewritten(data), data)
    shown = imagecodecs.png_decode(silently_rewritten(data, "png"))
    np.testing.assert_array_equal(shown, peak - samples)


def test_a_palette_is_kept_until_the_result_outgrows_it():
    colours, indices = noise((3, 256)), noise((9, 13))
    data = tiff_of(indices, colormap=colours.astype(np.uint16) * 257)
    np.testing.assert_array_equal(read_picture(data).pages[0], colours.T[indices])
    assert_same_file(silently_rewritten(data), data)
    result, warnings = rewritten(data, change=lambda page: page.fill(1))
    np.testing.assert_array_equal(support.opened(result), np.ones((9, 13, 3)))
    assert "palette" in warnings[0]


def test_imagej_lookup_tables_leave_the_values_grey():
    data = tiff_of(noise((9, 13)), imagej=True, colormap=noise((3, 256), 65535))
    np.testing.assert_array_equal(read_picture(data).pages[0], noise((9, 13)))
    assert_same_file(silently_rewritten(data), data)


@pytest.mark.parametrize(
    ("photometric", "extras", "layout", "last"),
    [
        ("minisblack", [2], Layout(False, True), 1),
        ("minisblack", [0] * 6, Layout(False, False), 6),
        ("rgb", [0], Layout(True, False), 3),
        ("rgb", [1], Layout(True, True), 3),
        ("rgb", [2, 0, 0], Layout(True, True), 3),
        ("separated", [], Layout(True, False), 3),
    ],
)
def test_extra_samples(photometric, extras, layout, last):
    samples = noise((9, 13, {"minisblack": 1, "rgb": 3, "separated": 4}[photometric] + len(extras)))
    data = tiff_of(samples, photometric=photometric, extrasamples=extras or None, planarconfig=1)
    picture = read_picture(data)
    assert picture.layout == layout
    np.testing.assert_array_equal(picture.pages[0][..., -1], samples[..., last])
    assert_same_file(silently_rewritten(data), data)


def test_lab_has_no_seam_at_neutral_grey():
    data = tiff_of(np.array([[[50, 255, 1], [50, 1, 255]]], np.uint8), photometric="cielab")
    assert read_picture(data).pages[0].tolist() == [[[50, 127, 129], [50, 129, 127]]]
    assert_same_file(silently_rewritten(data), data)


def test_pages_may_differ_in_size_and_type():
    file, pages = io.BytesIO(), [scene(), noise((5, 7), 65535), noise((8, 9)) > 9]
    with tifffile.TiffWriter(file) as writer:
        for page in pages:
            writer.write(page, compression="zlib" if page.ndim == 2 else None)
    picture = read_picture(file.getvalue())
    assert [picture.layout_of(index).colour for index in range(3)] == [True, False, False]
    assert_same_file(silently_rewritten(file.getvalue()), file.getvalue())


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "metadata": {"axes": "TZCYX", "spacing": 0.5, "Labels": ["a"] * 12}},
        {"imagej": True, "truncate": True, "byteorder": ">", "metadata": {"axes": "TZCYX"}},
        {"ome": True, "metadata": {"axes": "TZCYX", "PhysicalSizeX": 0.25}, "compression": "zlib"},
        {"truncate": True},
    ],
)
def test_stacks_keep_their_axes_and_calibration(options):
    stack = noise((2, 3, 2, 11, 13), 4095)
    data = tiff_of(stack, resolution=(4, 4), photometric="minisblack", **options)
    np.testing.assert_array_equal(read_picture(data).pages, stack.reshape(12, 11, 13))
    assert_same_file(silently_rewritten(data), data)
    for share in (0.4, 0.7):
        with pytest.raises(FuzzydnError, match="truncated"):
            read_picture(data[: int(len(data) * share)])


def test_a_page_cut_from_a_stack_may_keep_the_stacks_description():
    data = saved(scene(channels=1), "TIFF", description="ImageJ=1.54\nimages=9\nslices=9\n")
    assert len(read_picture(data).pages) == 1


def test_geotiff_keeps_its_tags_and_names_its_no_data():
    data = tiff_of(scene(channels=1).astype("f4"), extratags=[*GEO, (42113, "s", 0, "-9999", True)])
    assert read_picture(data).layout.no_data == -9999
    result = silently_rewritten(data)
    assert_same_file(result, data)
    assert opened(result).geotiff_metadata["ModelPixelScale"] == [30, 30, 0]


def test_overviews_are_copied_with_a_warning():
    file = io.BytesIO()
    with tifffile.TiffWriter(file, ome=True) as writer:
        writer.write(scene(), subifds=2, tile=(16, 16))
        for step in (2, 4):
            writer.write(scene()[::step, ::step], subfiletype=1, tile=(16, 16), compression="zlib")
    result, warnings = rewritten(file.getvalue(), change=lambda page: page.fill(0))
    full, half, quarter = (level.asarray() for level in opened(result).series[0].levels)
    assert not full.any() and "overviews" in warnings[0]
    np.testing.assert_array_equal(half, scene()[::2, ::2])
    np.testing.assert_array_equal(quarter, scene()[::4, ::4])


def tagged():
    exif = Image.Exif()
    exif.load(support.exif_block())
    exif[700] = support.XMP
    return saved(scene(), "TIFF", exif=exif, icc_profile=support.ICC, dpi=(600, 600))


def test_exif_gps_xmp_and_profile_are_kept():
    result = silently_rewritten(tagged())
    assert_same_file(result, tagged())
    support.assert_has_exif(support.opened(result))


def with_value(data, code, value):
    """`data`, a little-endian classic TIFF, with another four bytes in a tag's entry."""
    place = opened(data).pages[0].tags[code].offset + 8
    return data[:place] + struct.pack("<I", value) + data[place + 4 :]


def test_a_dangling_exif_pointer_costs_only_the_exif():
    result, warnings = rewritten(with_value(tagged(), 34665, 10**7))
    assert "EXIF" in warnings[0] and 34853 in opened(result).pages[0].tags


def test_a_huge_strip_is_cut_up_and_a_huge_file_becomes_bigtiff(monkeypatch):
    monkeypatch.setattr(tiff_segments, "_LARGEST_STRIP", 1000)
    monkeypatch.setattr(tiff_segments, "_USUAL_STRIP", 1000)
    monkeypatch.setattr(tiff_writer, "CLASSIC_LIMIT", 1000)
    result, warnings = rewritten(tagged())
    assert opened(result).is_bigtiff and "BigTIFF" in warnings[0]
    assert len(opened(result).pages[0].dataoffsets) == 3
    np.testing.assert_array_equal(opened(result).asarray(), scene())
    assert opened(result).pages[0].tags[34665].value == {"DateTimeOriginal": "2020:01:02 03:04:05"}


@pytest.mark.parametrize(("code", "value"), [(279, 100), (279, 0), (273, 0), (257, 80)])
@pytest.mark.parametrize("compression", ["zlib", "lzw", "packbits"])
def test_strips_that_tifffile_would_pad_are_refused(code, value, compression):
    data = tiff_of(scene(), compression=compression)
    with pytest.raises(FuzzydnError, match="truncated or damaged"):
        read_picture(with_value(data, code, value))


def test_pages_in_a_loop_are_refused():
    data = bytearray(tiff_of(scene()))
    struct.pack_into("<I", data, 10 + 12 * data[8], 8)
    with pytest.raises(FuzzydnError, match="loop"):
        read_picture(bytes(data))


@pytest.mark.parametrize(
    ("array", "options", "cause"),
    [
        (np.zeros((4, 4), "c8"), {}, "complex samples"),
        (np.zeros((5, 16, 16), "u1"), {"volumetric": True, "tile": (16, 16)}, "three-dimensional"),
        (scene(), {"extratags": [(50706, "B", 4, (1, 4, 0, 0), True)]}, "camera RAW"),
        (scene(), {"extratags": [(34412, "B", 4, (1, 4, 0, 0), True)]}, "microscope"),
    ],
)
def test_what_cannot_be_read_is_named(array, options, cause):
    with pytest.raises(FuzzydnError, match=cause):
        read_picture(tiff_of(array, **options))


def test_raw_behind_a_thumbnail_is_named():
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(scene(), subfiletype=1, subifds=1)
        writer.write(noise((8, 8), 4095), photometric="cfa")
    with pytest.raises(FuzzydnError, match=r"camera RAW.*suffix"):
        read_picture(file.getvalue())
