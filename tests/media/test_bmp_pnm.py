import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from fuzzydn.errors import FuzzydnError
from fuzzydn.media import pnm
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.picture import Picture
from tests.media import support
from tests.media.support import noise, opened, rewritten, saved, silently_rewritten


@pytest.mark.parametrize("width", [1, 6, 33])
@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_bmp_comes_back_in_its_mode(mode, width):
    image = Image.fromarray(noise((5, width, 3))).convert(mode)
    data = saved(image, "BMP", dpi=(300, 150))
    expected = image.convert("RGB") if mode == "P" else image
    np.testing.assert_array_equal(read_picture(data).pages[0], np.asarray(expected), strict=True)
    result = opened(silently_rewritten(data))
    assert (result.mode, result.tobytes(), result.info) == (
        mode,
        image.tobytes(),
        opened(data).info,
    )


def test_bmp_keeps_alpha():
    page = noise((5, 7, 4))
    data = support.written(Picture.from_arrays(page), "bmp")[0]
    np.testing.assert_array_equal(opened(silently_rewritten(data)), page)
    # Pillow writes its alpha without a mask, and does not show it again. The bytes stay.
    assert silently_rewritten(saved(page, "BMP"))[54:] == saved(page, "BMP")[54:]


def made_bmp(width, height, bits, pixels, compression=0, table=b""):
    start = 54 + len(table)
    info = struct.pack("<IiiHHI12xI4x", 40, width, height, 1, bits, compression, len(table) // 4)
    return struct.pack("<2sI4xI", b"BM", start + len(pixels), start) + info + table + pixels


TABLE = bytes([0, 0, 255, 0, 9, 8, 7, 0])
RUNS = made_bmp(3, 2, 8, bytes([3, 1, 0, 0, 2, 0, 1, 1, 0, 1]), 1, TABLE)


@pytest.mark.parametrize(
    "data",
    [
        made_bmp(2, -2, 24, bytes(range(16))),
        made_bmp(2, 1, 32, bytes([1, 2, 3, 0, 4, 5, 6, 0])),
        made_bmp(3, 1, 4, bytes([0x01, 0x10, 0, 0]), table=TABLE),
        made_bmp(3, 1, 1, bytes([0xA0, 0, 0, 0]), table=TABLE),
        made_bmp(3, 1, 1, bytes([0xA0, 0, 0, 0]), table=b"\xff\xff\xff\0\0\0\0\0"),
        made_bmp(2, 1, 16, bytes([0x1F, 0, 0xE0, 0x03])),
        RUNS,
    ],
)
def test_other_kinds_of_bmp_show_the_same_afterwards(data):
    result, warnings = rewritten(data)
    np.testing.assert_array_equal(opened(result).convert("RGBA"), opened(data).convert("RGBA"))
    assert bool(warnings) == (data[28] == 16) == (result[28] != data[28])


def test_a_fourth_byte_without_a_mask_is_not_alpha_and_is_kept():
    pixels = noise((2, 3, 4))
    data = made_bmp(3, 2, 32, pixels.tobytes())
    np.testing.assert_array_equal(read_picture(data).pages[0], pixels[::-1, :, 2::-1])
    result = silently_rewritten(data)
    assert result.endswith(pixels.tobytes()) and opened(result).mode == "RGB"
    converted, warnings = rewritten(data, "png")
    assert opened(converted).mode == "RGB" and "fourth channel" in warnings[0]


def test_a_cut_run_length_bmp_is_refused():
    with pytest.raises(FuzzydnError, match="truncated"):
        read_picture(RUNS[:-6])


def test_a_bmp_palette_that_is_outgrown_gives_way():
    result, warnings = rewritten(RUNS, change=lambda page: page.fill(3))
    np.testing.assert_array_equal(opened(result), np.full((2, 3, 3), 3))
    assert "palette" in warnings[0]


@given(st.sampled_from([1, 15, 255, 256, 4095, 65535]) | st.integers(1, 65535), st.booleans())
def test_any_maximum_value_comes_back_byte_for_byte(peak, colour):
    samples = noise((5, 7, 3) if colour else (5, 7), peak)
    header = b"P%d\n# scanned\n7 5\n%d\n" % (5 + colour, peak)
    data = header + samples.astype(samples.dtype.newbyteorder(">")).tobytes()
    (page,) = read_picture(data).pages
    full = np.iinfo(samples.dtype).max
    assert np.abs(page - samples * (full / peak)).max() <= 0.5001
    assert decoded_size(data) == page.nbytes
    assert silently_rewritten(data) == data


@pytest.mark.parametrize(
    "data",
    [
        b"P1\n3 2\n101\n0 1 0",
        b"P2 3 1 255 0 # late comment\n17\n255\n",
        b"P3\r\n1 2\r\n255\r\n1 2 3\r\n4 5 6\r\n",
        b"P4\n9 1\n\xa5\x80",
        b"P5 2 1 255 \n#",
    ],
)
def test_plain_and_bilevel_files_agree_with_pillow(data):
    np.testing.assert_array_equal(read_picture(data).pages[0], opened(data))
    result = silently_rewritten(data)
    assert result[:2] == data[:2]
    np.testing.assert_array_equal(opened(result), opened(data))


def test_pictures_in_a_row_are_pages():
    data = b"P5\n2 1\n255\nabP6\n1 1\n255\nxyz"
    assert [page.shape for page in read_picture(data).pages] == [(1, 2), (1, 1, 3)]
    assert silently_rewritten(data) == data


def test_rounding_to_few_levels_is_said():
    result, warnings = rewritten(b"P5\n1 1\n3\n\1", change=lambda page: page.fill(160))
    assert result == b"P5\n1 1\n3\n\2" and "4 levels" in warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        b"P5 1 1 0 a",
        b"P5 1 1 65536 aa",
        b"P5 0 1 255 ",
        b"P5 -1 1 255 a",
        b"P5 1 1 9 a",
        b"P2 2 1 9 1",
        b"P2 1 1 9 x",
        b"P2 1 1 9 10",
        b"P1 1 1 2",
    ],
)
def test_bad_headers_and_samples_are_refused(data):
    with pytest.raises(FuzzydnError, match="truncated or damaged"):
        read_picture(data)


COMMENT = st.binary(max_size=8).map(lambda text: b"#" + text.translate(None, b"\r\n") + b"\n")
GAP = st.lists(st.sampled_from([b" ", b"\t", b"\r", b"\n"]) | COMMENT, min_size=1, max_size=3)


@given(st.tuples(*[st.integers(1, 65535)] * 3), st.tuples(GAP, GAP, GAP), st.binary(max_size=3))
def test_headers_may_be_spaced_and_commented_in_any_way(numbers, gaps, pixels):
    fields = (b"".join(gap) + b"%d" % number for gap, number in zip(gaps, numbers, strict=True))
    file = io.BytesIO(b"P6" + b"".join(fields) + b"\n" + pixels)
    header = pnm.read_header(file)
    assert (header.width, header.height, header.peak, file.read()) == (*numbers, pixels)
    assert pnm.read_header(io.BytesIO(header.to_bytes())) == header
