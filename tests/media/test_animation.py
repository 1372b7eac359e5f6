"""GIF and WebP, and what the three animated formats have in common."""

from dataclasses import replace
from fractions import Fraction

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.files import read_picture
from fuzzydn.media.picture import Animation, Picture
from tests.media import support
from tests.media.support import frames_of, noise, opened, rewritten, saved, silently_rewritten

FORMATS = ["gif", "png", "webp"]


def cartoon(seed, alpha=False):
    page = noise((6, 3), seed=9)[noise((12, 16), 5, seed)]
    return np.dstack([page, 255 * noise((12, 16), 1, seed + 1)]) if alpha else page


def visible(frames):
    frames = np.asarray(frames)
    return np.where(frames[..., 3:] > 0, frames, 0) if frames.shape[-1] == 4 else frames


@pytest.mark.parametrize("alpha", [False, True])
@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("source", FORMATS)
def test_frames_and_times_survive_also_when_neighbours_are_identical(source, target, alpha):
    pages = [cartoon(seed, alpha) for seed in (0, 0, 1, 2, 2)]
    animation = Animation(tuple(Fraction(n, 100) for n in (4, 4, 10, 250, 2)), plays=3)
    picture = replace(Picture.from_arrays(*pages), animation=animation)
    result = silently_rewritten(support.written(picture, source)[0], target)
    frames, durations = frames_of(result, "RGBA" if alpha else "RGB")
    np.testing.assert_array_equal(visible(frames), visible(pages))
    assert durations == [40, 40, 100, 2500, 20]
    assert opened(result).info["loop"] == (2 if target == "gif" else 3)


@pytest.mark.parametrize("loop", [{}, {"loop": 0}, {"loop": 5}])
@pytest.mark.parametrize("format", FORMATS)
def test_pillows_animations_come_back_the_same(format, loop):
    pages = [cartoon(0), cartoon(0), cartoon(0)]
    pages[1][3:6, 4:9], pages[2][8:, :5] = 0, 255
    data = support.animated(pages, format, duration=[30, 70, 110], lossless=True, **loop)
    result = silently_rewritten(data)
    np.testing.assert_array_equal(frames_of(result, "RGB")[0], pages)
    assert frames_of(result)[1] == [30, 70, 110]
    assert opened(result).info.get("loop") == opened(data).info.get("loop")


@given(st.lists(st.tuples(*[st.integers(0, 11)] * 2, st.booleans()), min_size=1, max_size=5))
def test_gif_frames_that_hide_and_show_patches_are_exact(edits):
    pages = [cartoon(0, alpha=True)]
    for top, left, hides in edits:
        pages.append(pages[-1].copy())
        pages[-1][top : top + 4, left : left + 5] = (top, left, 9, 0 if hides else 255)
    animation = Animation((Fraction(1, 10),) * len(pages))
    data, warnings = support.written(
        replace(Picture.from_arrays(*pages), animation=animation), "gif"
    )
    np.testing.assert_array_equal(visible(frames_of(data)[0]), visible(pages))
    assert warnings == []


def test_a_gif_may_show_more_colours_than_one_table_holds():
    pages = [noise((256, 3))[np.arange(1024).reshape(32, 32) % 256]]
    pages.append(pages[0].copy())
    pages[1][:8] = noise((8, 32, 3), seed=5)
    picture = replace(Picture.from_arrays(*pages), animation=Animation((Fraction(1),) * 2))
    result = silently_rewritten(support.written(picture, "gif")[0])
    np.testing.assert_array_equal(frames_of(result, "RGB")[0], pages)
    np.testing.assert_array_equal(imagecodecs.gif_decode(result)[..., :3], pages)


def test_new_gif_colours_go_to_the_nearest_and_leave_the_rest_alone():
    image = Image.fromarray(np.arange(1024).reshape(32, 32).astype(np.uint8))
    image.putpalette(noise(768).tobytes())
    data = saved(image, "GIF", comment=b"hello")

    def change(page):
        page[0, :5] ^= 1

    result, warnings = rewritten(data, change=change)
    np.testing.assert_array_equal(frames_of(result)[0], frames_of(data)[0])
    assert "--format png" in warnings[0] and opened(result).info["comment"] == b"hello"
    assert read_picture(data).animation is None


def test_a_grey_gif_frame_may_be_followed_by_a_coloured_one():
    grey = np.arange(256, dtype=np.uint8).reshape(16, 16, 1).repeat(3, axis=2)
    pages = [grey, grey.copy(), grey]
    pages[1][2:9, 3:5] = (200, 9, 9)
    first = saved(grey[..., 0], "GIF", optimize=False)
    patch = saved(np.zeros((7, 2), np.uint8), "GIF", interlace=False)
    coded = patch[patch.index(b",\0\0\0\0") + 10 :]
    data = first[:-1] + bytes([44, 3, 0, 2, 0, 2, 0, 7, 0, 0x80, 200, 9, 9, 0, 0, 0]) + coded
    np.testing.assert_array_equal(read_picture(data).pages, pages[:2])
    np.testing.assert_array_equal(frames_of(silently_rewritten(data), "RGB")[0], pages[:2])
    np.testing.assert_array_equal(opened(silently_rewritten(first)), grey[..., 0])


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("disposal", [1, 2, 3])
def test_gif_frames_are_composed_as_pillow_does(disposal, interlace):
    pages = [np.tile(cartoon(seed, alpha=True), (2, 1, 1)) for seed in range(3)]
    data = support.animated(pages, "GIF", disposal=[1, disposal, 1], interlace=interlace)
    np.testing.assert_array_equal(visible(read_picture(data).pages), visible(frames_of(data)[0]))


def test_a_gif_frame_whose_data_stops_early_is_refused():
    half = saved(noise((20, 40)), "GIF", interlace=False)
    size = bytes([40, 0, 20, 0])
    with pytest.raises(FuzzydnError, match="truncated"):
        read_picture(half.replace(size, bytes([40, 0, 40, 0])))


def test_a_photograph_as_gif_is_close():
    result, warnings = support.written(Picture.from_arrays(support.scene()), "gif")
    assert np.abs(frames_of(result, "RGB")[0][0].astype(int) - support.scene()).mean() < 4
    assert "256" in warnings[0]


@pytest.mark.parametrize("channels", [3, 4])
def test_lossless_webp_stays_lossless_under_transparent_pixels_too(channels):
    page = noise((20, 30, channels))
    page[:5, :, 3:] = 0
    tags = {"exif": support.exif_block(), "icc_profile": support.ICC, "xmp": support.XMP}
    data = saved(page, "WEBP", lossless=True, exact=True, **tags)
    result = opened(silently_rewritten(data))
    np.testing.assert_array_equal(result, page)
    assert (result.info["icc_profile"], result.info["xmp"]) == (support.ICC, support.XMP)
    support.assert_has_exif(result)
    lossy, warnings = rewritten(data, quality=70)
    assert b"VP8 " in lossy and "lossy" in warnings[0]


@pytest.mark.parametrize("channels", [3, 4])
def test_lossy_webp_stays_lossy_with_exact_alpha(channels):
    data = saved(support.scene(channels=channels), "WEBP", quality=85)
    result = silently_rewritten(data)
    after, before = np.asarray(opened(result), int), np.asarray(opened(data))
    assert b"VP8 " in result and np.abs(after - before).mean() < 2
    np.testing.assert_array_equal(after[..., 3:], before[..., 3:])
