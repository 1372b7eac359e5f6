"""TIFFs that bend the rules, as real programs write them. Each comes out whole or is refused."""

import io
import json
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.files import decoded_size, read_picture
from tests.media import support
from tests.media.support import noise, rewritten, saved, scene, silently_rewritten, tiff_of

STACK = noise((6, 11, 13))


def opened(data):
    return tifffile.TiffFile(io.BytesIO(data))


def invert(page):
    np.invert(page, out=page)


def assembled(body, tags):
    """`body` from byte 8, and then one directory. Every value of `tags` is a list of integers."""
    body, entries = body + bytes(len(body) % 2), []
    for code, numbers in sorted(tags.items()):
        value = struct.pack(f"<{len(numbers)}I", *numbers)
        if len(numbers) > 1:
            body, value = body + value, struct.pack("<I", 8 + len(body))
        entries.append(struct.pack("<HHI4s", code, 4, len(numbers), value))
    directory = struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory


def described(data, text):
    file = io.BytesIO(data)
    with tifffile.TiffFile(file, mode="r+b") as tiff:
        tiff.pages[0].tags[270].overwrite(text)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        '{"axes":"ZYX","truncated":true,"shape":[6,11,13]}',
        '{\n  "shape": [2, 3, 11, 13]\n}',
        "shape=(6, 11, 13)",
        "SCIFIO=0.45\nimages=6\nslices=6\n",
        "ImageJ=1.54\r\nimages=6\r\nframes=6\r\n",
    ],
)
def test_a_stack_behind_one_directory_is_found_however_it_is_described(text):
    data = described(tiff_of(STACK, truncate=True), text)
    assert decoded_size(data) == STACK.nbytes
    result = silently_rewritten(data, change=invert)
    page = opened(result).pages[0]
    assert page.description == text.strip()
    assert result[page.dataoffsets[0] :].startswith((~STACK).tobytes())


def test_a_stacks_shape_may_follow_the_users_own_description():
    data = tiff_of(STACK, truncate=True, description="well 7")
    result = opened(silently_rewritten(data, change=invert))
    assert result.pages[0].description == "well 7"
    np.testing.assert_array_equal(result.asarray(), ~STACK)


def test_several_stacks_may_each_lie_behind_one_directory():
    file, planar = io.BytesIO(), noise((5, 3, 8, 9), 65535)
    with tifffile.TiffWriter(file) as writer:
        writer.write(STACK, truncate=True)
        writer.write(planar, truncate=True, photometric="rgb", planarconfig="separate")
    assert len(read_picture(file.getvalue()).pages) == 11
    result = silently_rewritten(file.getvalue(), change=invert)
    for page, stack in zip(opened(result).pages, (STACK, planar), strict=True):
        assert result[page.dataoffsets[0] :].startswith((~stack).tobytes())


def test_an_imagej_stack_may_list_only_its_first_pages():
    data = bytearray(tiff_of(STACK, imagej=True))
    second = opened(data).pages[1]
    link = second.offset + 2 + 12 * len(second.tags)
    data[link : link + 4] = bytes(4)
    result = silently_rewritten(bytes(data), change=invert)
    assert result[opened(result).pages[0].dataoffsets[0] :].startswith((~STACK).tobytes())


def test_pages_that_nothing_declares_are_named():
    data = described(tiff_of(STACK, truncate=True), "six")
    assert "715 bytes that no page lists" in rewritten(data)[1][0]


@pytest.mark.parametrize("compression", [1, 32773])
@pytest.mark.parametrize("predictor", [2, 3])
def test_a_predictor_left_over_from_another_compression_is_ignored(compression, predictor):
    page = scene(channels=1)
    strip = page.tobytes() if compression == 1 else imagecodecs.packbits_encode(page, axis=-1)
    tags = {256: [56], 257: [40], 258: [8], 259: [compression], 262: [1], 273: [8]}
    data = assembled(strip, tags | {279: [len(strip)], 317: [predictor]})
    np.testing.assert_array_equal(read_picture(data).pages[0], support.opened(data))
    result = silently_rewritten(data, change=invert)
    for pixels in (support.opened(result), opened(result).asarray()):
        np.testing.assert_array_equal(pixels, ~page)


def test_tifffiles_own_predictor_with_packbits_is_undone_for_every_reader():
    result = silently_rewritten(tiff_of(scene(), compression="packbits", predictor=True))
    for pixels in (support.opened(result), opened(result).asarray()):
        np.testing.assert_array_equal(pixels, scene())


def test_a_predictor_that_may_or_may_not_have_been_applied_is_refused():
    data = saved(scene(), "TIFF", compression="tiff_lzw", tiffinfo={305: "tifffile.py", 317: 2})
    place = opened(data).pages[0].tags[259].valueoffset
    with pytest.raises(FuzzydnError, match="programs disagree"):
        read_picture(data[:place] + struct.pack("<H", 32773) + data[place + 2 :])


def old_jpeg(page, tags, headers_apart=False, subsampling=0):
    stream = saved(page, "JPEG", quality=90, subsampling=subsampling)
    scan = stream.index(b"\xff\xda")
    skip = scan + 2 + stream[scan + 3] if headers_apart else 0
    places = {273: [8 + skip], 279: [len(stream) - skip], 513: [8], 514: [skip or len(stream)]}
    return assembled(stream, {256: [56], 257: [40], 259: [6], 512: [1]} | places | tags), stream


@pytest.mark.parametrize("headers_apart", [False, True])
@pytest.mark.parametrize(
    ("channels", "tags", "subsampling"),
    [
        (3, {258: [8, 8, 8], 262: [6], 530: [1, 1]}, 0),
        (3, {258: [8, 8, 8], 262: [2], 277: [3]}, 2),
        (3, {}, 1),
        (1, {258: [8], 262: [1]}, 0),
    ],
)
def test_old_style_jpeg_becomes_ordinary_jpeg(channels, tags, subsampling, headers_apart):
    data, stream = old_jpeg(scene(channels=channels), tags, headers_apart, subsampling)
    shown = np.asarray(support.opened(stream), int)
    result = silently_rewritten(data)
    assert opened(result).pages[0].compression == 7
    for pixels in (np.asarray(support.opened(result)), opened(result).asarray()):
        assert np.abs(pixels - shown).mean() < 1.5


def test_old_style_jpeg_without_a_stream_is_not_called_damaged():
    data, _ = old_jpeg(scene(), {513: [0], 277: [3], 258: [8, 8, 8]}, headers_apart=True)
    with pytest.raises(FuzzydnError, match=r"old-style JPEG.*tiffcp"):
        read_picture(data)


SEGMENTED = {
    **{
        f"{name} {cut}": lambda name=name, shape=shape: tiff_of(
            scene(96, 96, grain=20), compression=name, **shape
        )
        for name in ("lzw", "packbits", "zlib", "zstd", "lzma", "jpeg", "png")
        for cut, shape in (("strips", {"rowsperstrip": 48}), ("tiles", {"tile": (64, 64)}))
    },
    **{
        name: lambda name=name: saved(noise((96, 96)) > 200, "TIFF", compression=name)
        for name in ("tiff_ccitt", "group3", "group4")
    },
}


@pytest.mark.parametrize("name", SEGMENTED)
@pytest.mark.parametrize("damage", ["cut", "zeroed"])
def test_a_segment_that_ends_early_is_refused(name, damage):
    data = bytearray(SEGMENTED[name]())
    read_picture(bytes(data))
    page = opened(data).pages[0]
    start, size = page.dataoffsets[0], page.databytecounts[0]
    if damage == "zeroed":
        data[start + size // 2 : start + size] = bytes(size - size // 2)
    else:
        place = page.tags[325 if page.is_tiled else 279].valueoffset
        struct.pack_into("<H", data, place, size // 2)
    with pytest.raises(FuzzydnError, match="truncated or damaged"):
        read_picture(bytes(data))


@pytest.mark.parametrize("compression", ["tiff_ccitt", "group3", "group4"])
@pytest.mark.parametrize("paper", [False, True])
def test_a_fax_that_ends_in_blank_paper_is_whole(compression, paper):
    page = noise((30, 45)) > 128
    page[20:] = paper
    data = saved(page, "TIFF", compression=compression)
    np.testing.assert_array_equal(read_picture(data).pages[0], page)


def test_tiles_may_be_cut_at_the_pictures_edge_or_missing():
    page = noise((20, 20))
    tiles = [page[:16, :16], page[:16, 16:], np.pad(page[16:, :16], ((0, 2), (0, 0)))]
    parts = [imagecodecs.deflate_encode(np.ascontiguousarray(tile)) for tile in tiles]
    sizes = [len(part) for part in parts]
    tags = {256: [20], 257: [20], 258: [8], 259: [8], 262: [1], 322: [16], 323: [16]}
    tags |= {324: [8, 8 + sizes[0], 8 + sum(sizes[:2]), 0], 325: [*sizes, 0]}
    page[16:, 16:] = 0
    np.testing.assert_array_equal(read_picture(assembled(b"".join(parts), tags)).pages[0], page)


def metamorph_tags(planes):
    return [(33628, 4, 2, (0, 0), True), (33629, 5, planes, (0, 1) * planes, True)]


@pytest.mark.parametrize(
    "options",
    [
        {"extratags": metamorph_tags(1), "metadata": None},
        {"extratags": metamorph_tags(6), "ome": True},
        {"extratags": [(34412, "B", 8, bytes(8), True)], "imagej": True},
    ],
)
def test_a_plane_that_still_carries_a_microscopes_tags_is_ordinary(options):
    result, warnings = rewritten(tiff_of(STACK[0], **options), change=invert)
    np.testing.assert_array_equal(opened(result).asarray(), ~STACK[0])
    assert "microscope's own tags" in warnings[0]
    assert not {33628, 33629, 34412} & {tag.code for tag in opened(result).pages[0].tags}


def test_a_metamorph_stack_is_not_taken_for_its_first_plane():
    data = described(tiff_of(STACK, truncate=True, extratags=metamorph_tags(6)), "Exposure: 9 ms")
    with pytest.raises(FuzzydnError, match="microscope"):
        read_picture(data)


COLOURS = noise((256, 3), seed=1)


@pytest.mark.parametrize("truncate", [False, True])
def test_a_palette_stack_stays_one_stack_when_a_page_outgrows_the_palette(truncate):
    table, axes = COLOURS.T.astype(np.uint16) * 257, {"axes": "TYX", "note": "kept"}
    data = tiff_of(STACK, colormap=table, truncate=truncate, metadata=axes)
    np.testing.assert_array_equal(opened(silently_rewritten(data)).asarray(), STACK)
    picture = read_picture(data)
    picture.pages[2][0, 0] = (1, 2, 3)
    result, warnings = support.written(picture)
    expected = COLOURS[STACK]
    expected[2, 0, 0] = (1, 2, 3)
    np.testing.assert_array_equal(opened(result).asarray(), expected)
    assert opened(result).series[0].axes == "TYXS" and "palette" in warnings[0]
    assert json.loads(opened(result).pages[0].description)["note"] == "kept"


def test_a_four_bit_stack_widens_as_a_whole():
    picture = read_picture(tiff_of(STACK % 16, bitspersample=4))
    picture.pages[2][0, 0] = 1
    result = opened(support.written(picture)[0])
    assert [page.bitspersample for page in result.pages] == [8] * 6
    np.testing.assert_array_equal(result.asarray(), picture.pages)


@pytest.mark.parametrize("outgrown", [False, True])
def test_a_palette_may_come_with_alpha(outgrown):
    image = Image.frombytes("PA", (13, 11), np.dstack(STACK[:2]).tobytes())
    image.putpalette(COLOURS.tobytes())
    picture = read_picture(saved(image, "TIFF"))
    np.testing.assert_array_equal(picture.pages[0], np.dstack([COLOURS[STACK[0]], STACK[1]]))
    assert picture.layout.alpha
    picture.pages[0][0, 0, :3] = (1, 2, 3) if outgrown else COLOURS[5]
    result = support.opened(support.written(picture)[0])
    assert result.mode == ("RGBA" if outgrown else "PA")
    np.testing.assert_array_equal(result.convert("RGBA"), picture.pages[0])
