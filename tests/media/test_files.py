"""What holds for every format: recognition, damage, limits, memory and imports."""

import os
import struct
import subprocess
import sys
import threading
import tracemalloc
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzydn.errors import FuzzydnError, UsageError
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.media import formats, limits
from fuzzydn.media.files import decoded_size, read_picture, warm_up, write_picture
from fuzzydn.media.jpeg import segments as jpeg_segments
from fuzzydn.media.picture import Picture
from tests.media import support
from tests.media.support import animated, noise, png_of, rewritten, saved, scene, tiff_of

SMALL = scene(12, 16)
FILES = {
    "png": lambda: saved(SMALL, "PNG", exif=support.exif_block(), icc_profile=support.ICC),
    "apng": lambda: animated([SMALL, ~SMALL], "PNG"),
    "jpeg": lambda: support.tagged_jpeg(SMALL, icc_profile=b""),
    "progressive": lambda: saved(SMALL, "JPEG", progressive=True),
    "mpo": lambda: animated([SMALL, ~SMALL], "MPO"),
    "tiff": lambda: saved(SMALL, "TIFF", exif=support.exif_block()),
    "tiled": lambda: tiff_of(np.stack([SMALL] * 2), tile=(16, 16), compression="lzw"),
    "webp": lambda: saved(SMALL, "WEBP", lossless=True),
    "animated webp": lambda: animated([SMALL, ~SMALL], "WEBP"),
    "gif": lambda: animated([SMALL // 64, ~SMALL // 64 * 9], "GIF"),
    "bmp": lambda: saved(SMALL, "BMP"),
    "ppm": lambda: saved(SMALL, "PPM"),
    "avif": lambda: saved(SMALL, "AVIF", exif=support.exif_block(1), speed=10),
    "jxl": lambda: rewritten(saved(SMALL, "PNG", exif=support.exif_block(1)), "jxl")[0],
    "heic": lambda: converted("pillow_heif", "heic"),
    "fits": lambda: converted("astropy", "fits")[: 2880 + SMALL.size],
    "exr": lambda: converted("OpenEXR", "exr"),
}


def converted(library, format):
    pytest.importorskip(library)
    return support.written(Picture.from_arrays(SMALL), format)[0]


@cache
def sample(name):
    return FILES[name]()


def peak_bytes(work):
    """The most memory that Python and NumPy hold during `work`, beyond what they held before."""
    warm_up()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["png", "jpeg", "tiff", "webp", "gif", "bmp", "ppm"])
@pytest.mark.parametrize("suffix", [".JPG", ".heic", ""])
def test_a_wrong_extension_is_read_and_written_by_content(tmp_path, name, suffix):
    path = tmp_path / f"picture{suffix}"
    path.write_bytes(sample(name))
    picture = read_picture(path)
    assert picture.format == name == support.opened(support.written(picture)[0]).format.lower()


@pytest.mark.parametrize(
    ("head", "said"),
    [
        (b"", "empty"),
        (b"just some notes", "not a picture"),
        (b"II*\0\x10\0\0\0CR\2\0", "RAW|LibRaw"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1", "HEIC file is truncated"),
        (b"\0\0\0\x1cftypmif1\0\0\0\0mif1avif", "AVIF"),
        (b"\xff\x0a\xfa", "JPEG XL"),
        (b"v/1\1\2\0\0\0", "OpenEXR"),
        (b"SIMPLE  =   T", "FITS"),
        (b"#?RADIANCE\n", "Radiance HDR.*floating-point TIFF"),
        (b"gimp xcf v011", "GIMP.*Export"),
        (b"\0\0\0\x20ftypisom", "fuzzydn video"),
    ],
)
def test_other_content_is_named(head, said):
    with pytest.raises(FuzzydnError, match=said):
        read_picture(head)


def test_tiff_under_a_raw_suffix_is_raw(tmp_path):
    (tmp_path / "shot.NEF").write_bytes(sample("tiff"))
    with pytest.raises(FuzzydnError, match=r"camera RAW|LibRaw"):
        read_picture(tmp_path / "shot.NEF")


def test_names_are_sorted_into_kinds():
    names = {"a.JPEG": "picture", "a.mkv": "clip", "a.Czi": "unsupported", "a.txt": "other"}
    assert {name: formats.kind_of(Path(name)) for name in names} == names
    assert "OME-TIFF" in formats.unsupported_reason(Path("a.Czi"))
    assert formats.format_named(".JPG") == "jpeg"
    with pytest.raises(UsageError, match="Did you mean 'webp'"):
        formats.format_named("wepb")


def test_a_missing_file_is_not_called_damaged(tmp_path):
    with pytest.raises(FuzzydnError, match="cannot be read: No such file"):
        read_picture(tmp_path / "gone.png")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[sample("png")])
    writer.start()
    np.testing.assert_array_equal(read_picture(pipe).pages[0], SMALL)
    writer.join()


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_anywhere_is_refused(name):
    data = sample(name)
    for length in [*range(1, len(data), 11), len(data) - 1]:
        with pytest.raises(FuzzydnError):
            read_picture(data[:length])


EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), min_size=1, max_size=3)


def edited(data, edits):
    data = bytearray(data)
    for share, value in edits:
        data[int(share**2 * (len(data) - 1))] = value
    return bytes(data)


def assert_refused_or_kept(data):
    """A file that can be read can be written, in any format, and the result read again."""
    with suppress(FuzzydnError):
        decoded_size(data)
    try:
        picture = read_picture(data, max_pixels=100_000)
    except FuzzydnError:
        return
    again = read_picture(support.written(picture)[0])
    assert [page.shape[:2] for page in again.pages] == [page.shape[:2] for page in picture.pages]
    for target in ("png", "tif", "jpg"):
        with suppress(FuzzydnError):
            support.written(picture, target)


@pytest.mark.parametrize("name", FILES)
@given(EDITS)
def test_changed_bytes_never_give_another_kind_of_error(name, edits):
    assert_refused_or_kept(edited(sample(name), edits))


@given(EDITS)
def test_any_change_to_a_png_is_noticed(edits):
    if (data := edited(sample("png"), edits)) != sample("png"):
        with pytest.raises(FuzzydnError):
            read_picture(data)


KINDS = b"PLTE tRNS bKGD gAMA pHYs iCCP tEXt zTXt iTXt eXIf acTL fcTL fdAT IDAT IHDR abCd".split()
CHUNKS = st.lists(st.tuples(st.sampled_from(KINDS), st.binary(max_size=30)), max_size=3)


@settings(max_examples=100)
@given(CHUNKS, CHUNKS, st.sampled_from([(2, 0), (8, 0), (2, 3)]))
def test_png_chunks_of_any_content(before, after, form):
    palette = [(b"PLTE", bytes(range(12)))]
    assert_refused_or_kept(
        support.made_png(noise((3, 3), 3), *form, False, palette + before, after)
    )


PREFIXES = [b"", b"JFIF\0", b"Exif\0\0", b"ICC_PROFILE\0", b"MPF\0II*\0", b"Photoshop 3.0\08BIM"]
BODIES = st.tuples(st.sampled_from(PREFIXES), st.binary(max_size=30)).map(b"".join)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.sampled_from([0xE0, 0xE1, 0xE2, 0xED, 0xFE]), BODIES), max_size=4))
def test_jpeg_segments_of_any_content_are_kept(notes):
    plain = saved(SMALL, "JPEG")
    data = plain[:2] + b"".join(support.jpeg_segment(*note) for note in notes) + plain[2:]
    assert jpeg_segments.parse(data).notes[:-1] == notes
    assert jpeg_segments.parse(rewritten(data)[0]).notes[:-1] == notes
    assert_refused_or_kept(data)


def claiming(name, side):
    """A small file whose header says that it is `side` pixels wide and high."""
    data = bytearray(sample(name))
    if name == "png":
        return png_of([support.png_header(side, side), *support.png_chunks(sample(name))[1:]])
    if name == "ppm":
        return b"P6 %d %d 255 abc" % (side, side)
    if name == "jpeg":
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, side, side)
    elif name == "tiff":
        order = "<" if data.startswith(b"II") else ">"
        for entry in (0, 1):
            struct.pack_into(order + "HII", data, 12 + 12 * entry, 4, 1, side)
    elif name == "animated webp":
        data[24:30] = (side - 1).to_bytes(3, "little") * 2
    else:
        layout, place = ("<HH", 6) if name == "gif" else ("<ii", 18)
        struct.pack_into(layout, data, place, side, side)
    return bytes(data)


@pytest.mark.parametrize("name", ["png", "jpeg", "tiff", "animated webp", "gif", "bmp", "ppm"])
def test_a_huge_claim_is_refused_from_the_header(name):
    def refuse():
        with pytest.raises(FuzzydnError, match=r"60000 x 60000.*--max-pixels 3600000000"):
            read_picture(claiming(name, 60000))

    refuse()
    assert peak_bytes(refuse) < 1 << 20
    assert decoded_size(claiming(name, 60000)) >= 3 * 60000**2


@pytest.mark.parametrize("name", ["png", "jpeg", "tiff", "bmp", "ppm"])
def test_300_megapixels_pass_the_limit_and_a_false_claim_of_them_costs_no_memory(name):
    def refuse():
        with pytest.raises(FuzzydnError, match="truncated"):
            read_picture(claiming(name, 17400))

    refuse()
    assert peak_bytes(refuse) < 1 << 20


def test_a_heic_counts_with_the_padding_that_is_decoded_too():
    with pytest.raises(FuzzydnError, match="--max-pixels 4096"):
        read_picture(sample("heic"), max_pixels=191)


@pytest.mark.parametrize("name", [name for name in FILES if name != "heic"])
def test_the_limit_is_exact(name):
    assert read_picture(sample(name), max_pixels=12 * 16).pages[0].shape[:2] == (12, 16)
    with pytest.raises(FuzzydnError, match="--max-pixels 192"):
        read_picture(sample(name), max_pixels=191)


def test_all_pages_together_are_limited(monkeypatch):
    data = tiff_of(noise((20, 10, 10)))
    assert len(read_picture(data, max_pixels=125).pages) == 20
    with pytest.raises(FuzzydnError, match=r"20 page.*--max-pixels 125"):
        read_picture(data, max_pixels=124)
    monkeypatch.setattr(limits, "MAX_PAGES", 1)
    for many in (data, sample("gif"), sample("apng"), sample("animated webp"), sample("ppm") * 2):
        with pytest.raises(FuzzydnError, match="more than 1 pages"):
            read_picture(many)


@pytest.mark.parametrize(
    "lead", [(b"zTXt", b"a\0\0"), (b"iTXt", b"a\0\1\0\0\0"), (b"iCCP", b"a\0\0")]
)
def test_compressed_chunks_cannot_fill_memory(monkeypatch, lead):
    monkeypatch.setattr("fuzzydn.media.png.metadata.MAX_INFLATED_METADATA", 1 << 20)
    bombs = [(lead[0], lead[1] + zlib.compress(bytes(700_000)))] * 100
    data = support.made_png(SMALL, 8, 2, before=bombs)

    def convert():
        assert support.png_chunks(rewritten(data)[0])[1:101] == bombs
        with pytest.raises(FuzzydnError, match="unpack to more than"):
            rewritten(data, "jpg")

    convert()
    assert peak_bytes(convert) < 5 << 20


@pytest.mark.parametrize("target", ["png", "jpg", "tif", "bmp", "ppm"])
def test_reading_and_writing_hold_at_most_one_extra_copy(tmp_path, target):
    page = np.tile(scene(250, 250), (12, 12, 1))
    path = tmp_path / "large"

    def write():
        with path.open("wb") as file:
            write_picture(Picture.from_arrays(page), file, target)

    set_jobs(1)
    try:
        assert peak_bytes(write) < 0.6 * page.nbytes
        assert peak_bytes(lambda: read_picture(path)) < 2 * page.nbytes
    finally:
        set_jobs(None)


def test_a_format_is_imported_only_when_it_is_met(tmp_path):
    (tmp_path / "a.png").write_bytes(sample("png"))
    code = f"""
import io, pathlib, sys
import fuzzydn.media.formats, fuzzydn.media.limits
assert "numpy" not in sys.modules
from fuzzydn.media.files import read_picture, write_picture
write_picture(read_picture(pathlib.Path({str(tmp_path / "a.png")!r})), io.BytesIO())
print(*sys.modules)
"""
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).split()
    assert "fuzzydn.media.png.codec" in loaded
    assert not {
        "PIL",
        "tifffile",
        "imageio",
        "fuzzydn.media.jpeg.codec",
        "fuzzydn.media.conversion",
    } & {*loaded}
