import struct
import zlib
from fractions import Fraction

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.media import deflate
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.picture import Animation, Picture
from tests.media import support
from tests.media.support import made_png, noise, png_chunks, rewritten, silently_rewritten, written

DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
KINDS = [(kind, depth) for kind, depths in DEPTHS.items() for depth in depths]


def any_png(kind, depth, interlaced=False, transparent=False, shape=(13, 19)):
    samples = noise((*shape, support.PNG_CHANNELS[kind]), (1 << depth) - 1)
    before = [(b"gAMA", struct.pack(">I", 100000)), (b"prVt", b"private")]
    if kind == 3:
        before.append((b"PLTE", noise(3 << depth, seed=2).tobytes()))
    if transparent and kind in (0, 2, 3):
        before.append((b"tRNS", b"\x80" if kind == 3 else samples[0, 0].astype(">u2").tobytes()))
    after = [
        (b"zTXt", b"Title\0\0" + zlib.compress(b"Waves")),
        (b"tIME", bytes([7, 208, 1, 1, 0, 0, 0])),
    ]
    return made_png(samples, depth, kind, interlaced, before, after)


def without_pixels(data):
    return [chunk for chunk in png_chunks(data) if chunk[0] != b"IDAT"]


def shown(page):
    return page * np.uint8(255) if page.dtype == bool else page


@pytest.mark.parametrize("transparent", [False, True])
@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("kind", "depth"), KINDS)
def test_every_kind_reads_as_libpng_does_and_comes_back_the_same(
    kind, depth, interlaced, transparent
):
    data = any_png(kind, depth, interlaced, transparent)
    (page,) = read_picture(data).pages
    np.testing.assert_array_equal(shown(page), imagecodecs.png_decode(data), strict=True)
    assert page.flags.writeable and page.flags.c_contiguous
    assert decoded_size(data) == page.nbytes
    result = silently_rewritten(data)
    np.testing.assert_array_equal(imagecodecs.png_decode(result), shown(page))
    assert without_pixels(result) == without_pixels(data)


@given(st.sampled_from(KINDS), st.booleans(), st.integers(1, 10), st.integers(1, 10))
def test_tiny_pictures_with_empty_passes(kind, interlaced, height, width):
    data = any_png(*kind, interlaced, shape=(height, width))
    result = silently_rewritten(data)
    np.testing.assert_array_equal(imagecodecs.png_decode(result), imagecodecs.png_decode(data))


def test_twin_palette_entries_keep_their_indices():
    indices = noise((8, 8), 3)
    data = made_png(indices, 2, 3, before=[(b"PLTE", bytes([9, 9, 9] * 3 + [200, 0, 0]))])

    def change(page):
        page[0, 0] = (200, 0, 0)

    result = silently_rewritten(data, change=change)
    indices[0, 0] = 3
    np.testing.assert_array_equal(support.opened(result), indices)


@pytest.mark.parametrize(("kind", "depth"), [(3, 4), (3, 8), (0, 2), (0, 4)])
@pytest.mark.parametrize("transparent", [False, True])
def test_a_result_that_outgrows_its_form_is_kept_with_a_warning(kind, depth, transparent):
    data = any_png(kind, depth, transparent=transparent)
    expected = imagecodecs.png_decode(data)

    def change(page):
        np.atleast_3d(page)[2, 3, 0] = 77

    change(expected)
    result, warnings = rewritten(data, change=change)
    np.testing.assert_array_equal(imagecodecs.png_decode(result), expected)
    assert len(warnings) == 1
    assert support.opened(result).text == {"Title": "Waves"}


def test_a_palette_background_becomes_a_colour():
    before = [(b"PLTE", bytes([1, 2, 3, 4, 5, 6])), (b"bKGD", b"\1"), (b"hIST", bytes(4))]
    result, _ = rewritten(
        made_png(noise((4, 4), 1), 8, 3, before=before), change=lambda p: p.fill(9)
    )
    assert without_pixels(result)[1:-1] == [(b"bKGD", struct.pack(">3H", 4, 5, 6))]


def test_a_pixel_that_becomes_the_transparent_colour_stays_visible():
    def change(page):
        page[5, 5, :3] = page[0, 0, :3]

    result, warnings = rewritten(any_png(2, 8, transparent=True), change=change)
    assert imagecodecs.png_decode(result)[[0, 5], [0, 5], 3].tolist() == [0, 255]
    assert "transparent colour" in warnings[0]


def test_chunks_that_describe_the_old_pixels_go_and_trailing_bytes_stay():
    data = made_png(noise((4, 4)), 8, 0, before=[(b"dSIG", b"signature")]) + b"trailer"
    result, warnings = rewritten(data)
    assert b"signature" not in result and result.endswith(b"trailer")
    assert "dSIG" in warnings[0]


LARGE = {
    "photograph": lambda: support.scene(901, 1001),
    "noise": lambda: noise((500, 301, 4), 65535),
    "flat": lambda: np.full((1500, 1501), 7, np.uint8),
    "strided": lambda: support.scene(600, 800)[::-1, ::2, ::-1],
    "bilevel": lambda: noise((700, 901)) > 200,
}


@pytest.mark.parametrize("name", LARGE)
def test_large_pictures_are_exact_compact_and_the_same_on_any_number_of_threads(name):
    page, files = LARGE[name](), []
    for jobs in (1, 3):
        set_jobs(jobs)
        files.append(written(Picture.from_arrays(page))[0])
    set_jobs(None)
    assert files[0] == files[1]
    np.testing.assert_array_equal(imagecodecs.png_decode(files[0]), shown(page))
    np.testing.assert_array_equal(read_picture(files[0]).pages[0], page)
    reference = imagecodecs.png_encode(np.ascontiguousarray(shown(page)), level=1)
    assert len(files[0]) < 1.1 * len(reference)


@given(st.lists(st.tuples(st.integers(1, 70_000), st.floats(0.01, 0.9)), min_size=1, max_size=3))
def test_deflate_pieces_join_into_a_stream_that_zlib_accepts(parts):
    generator = np.random.default_rng(0)
    blocks = [generator.geometric(skew, size).astype(np.uint8) for size, skew in parts]
    stream, adler = deflate.STREAM_START, 1
    for piece in map(deflate.piece, blocks):
        stream, adler = stream + piece.blocks, deflate.joined_adler(adler, piece)
    assert zlib.decompress(stream + deflate.stream_end(adler)) == np.concatenate(blocks).tobytes()


def test_codes_stay_within_fifteen_bits_for_the_worst_counts():
    counts = np.zeros(257, np.int64)
    counts[:40] = 1.62 ** np.arange(40)
    lengths = deflate.code_lengths(counts)
    assert lengths.max() <= 15
    assert (0.5**lengths).sum() == 1


def made_apng(patches, poster=None):
    """Each patch is (RGBA samples, left, top, disposal, blend)."""
    chunks = [support.png_header(6, 6, 8, 6), (b"acTL", struct.pack(">II", len(patches), 3))]
    chunks += [] if poster is None else [(b"IDAT", support.png_stream(poster))]
    number = 0
    for samples, left, top, disposal, blend in patches:
        fields = (number, *samples.shape[1::-1], left, top, 1, 30, disposal, blend)
        chunks.append((b"fcTL", struct.pack(">5I2H2B", *fields)))
        first = number == 0 and poster is None
        lead = b"" if first else struct.pack(">I", number + 1)
        chunks.append((b"IDAT" if first else b"fdAT", lead + support.png_stream(samples)))
        number += 2 - first
    return support.png_of([*chunks, (b"IEND", b"")])


def test_apng_frames_are_composed_by_their_disposal_and_blend():
    red, blue = np.full((6, 6, 4), (200, 0, 0, 255)), np.full((2, 2, 4), (0, 0, 200, 51))
    data = made_apng(
        [(red, 0, 0, 0, 0), (blue, 0, 0, 2, 1), (blue, 4, 4, 1, 0), (0 * blue, 2, 2, 0, 1)]
    )
    picture = read_picture(data)
    corners = [[tuple(page[i, i]) for i in (0, 2, 5)] for page in picture.pages]
    plain = (200, 0, 0, 255)
    assert corners == [
        [plain, plain, plain],
        [(160, 0, 40, 255), plain, plain],
        [plain, plain, (0, 0, 200, 51)],
        [plain, plain, (0, 0, 0, 0)],
    ]
    assert picture.animation == Animation((Fraction(1, 30),) * 4, plays=3)
    np.testing.assert_array_equal(support.frames_of(silently_rewritten(data))[0], picture.pages)


def test_an_apng_keeps_its_still_picture_apart():
    poster, frame = noise((6, 6, 4)), noise((6, 6, 4), seed=1)
    data = made_apng([(frame, 0, 0, 0, 0)] * 2, poster)
    result = silently_rewritten(data)
    assert support.opened(result).default_image
    np.testing.assert_array_equal(support.frames_of(result)[0], [poster, frame, frame])
    with pytest.raises(FuzzydnError, match="still picture"):
        rewritten(data, "gif")


def test_an_apng_with_a_frame_missing_is_refused():
    chunks = png_chunks(made_apng([(noise((6, 6, 4)), 0, 0, 0, 0)] * 3))
    with pytest.raises(FuzzydnError, match="2 of its 3 frames"):
        read_picture(support.png_of(chunks[:-3] + chunks[-1:]))


@pytest.mark.parametrize(
    ("chunks", "cause"),
    [
        ([(b"IDAT", zlib.compress(bytes(13)))], "end early"),
        ([(b"IDAT", zlib.compress(bytes(20))[:-4])], "end early"),
        ([(b"IDAT", zlib.compress(bytes(20))[:-1] + b"?")], "data check"),
        ([(b"IDAT", zlib.compress(b"\5" + bytes(19)))], "unknown filter"),
        ([(b"WHAT", b""), (b"IDAT", zlib.compress(bytes(20)))], "essential chunk"),
        ([], "no pixels"),
    ],
)
def test_damage_behind_valid_checksums_is_named(chunks, cause):
    with pytest.raises(FuzzydnError, match=cause):
        read_picture(support.png_of([support.png_header(4, 4, 8, 0), *chunks, (b"IEND", b"")]))


def test_spare_bytes_after_the_pixels_are_tolerated():
    chunks = [support.png_header(4, 4, 8, 0), (b"IDAT", zlib.compress(bytes(99))), (b"IEND", b"")]
    np.testing.assert_array_equal(read_picture(support.png_of(chunks)).pages[0], np.zeros((4, 4)))
