import imagecodecs
import numpy as np
import pytest
from PIL import Image, JpegImagePlugin

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.media.files import decoded_size, read_picture
from fuzzydn.media.jpeg import codec as jpeg
from fuzzydn.media.jpeg import encoder as jpeg_encoder
from fuzzydn.media.picture import Picture
from tests.media import support
from tests.media.support import opened, rewritten, saved, scene, silently_rewritten, tagged_jpeg


def distance(first, second):
    return np.abs(np.asarray(first, float) - np.asarray(second)).mean()


@pytest.mark.parametrize("orientation", range(1, 9))
def test_pixels_stay_unrotated_and_every_segment_is_kept(orientation):
    data = tagged_jpeg(scene(), orientation)
    assert distance(read_picture(data).pages[0], scene()) < 4
    assert decoded_size(data) == scene().nbytes
    result = opened(silently_rewritten(data))
    assert result.applist == opened(data).applist
    support.assert_has_exif(result, orientation)


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("L", {}),
        ("RGB", {"subsampling": 0}),
        ("RGB", {"subsampling": 1}),
        ("RGB", {"subsampling": 2, "restart_marker_blocks": 2}),
        ("RGB", {"keep_rgb": True}),
        ("RGB", {"quality": -1, "qtables": [list(range(i, i + 64)) for i in (2, 3, 4)]}),
        ("CMYK", {}),
    ],
)
def test_it_is_written_with_its_own_coding(mode, options, progressive):
    page = scene(48, 64, Image.getmodebands(mode))
    image = Image.frombytes(mode, (64, 48), page.tobytes())
    data = saved(image, "JPEG", progressive=progressive, **{"quality": 88} | options)
    source = opened(data)
    assert distance(read_picture(data).pages[0], source) < 0.1
    result = opened(silently_rewritten(data))
    assert (result.mode, result.info) == (mode, source.info)
    assert (result.quantization, result.layer) == (source.quantization, source.layer)
    assert distance(result, source) < 0.6


def test_ycck_stays_ycck():
    inks = scene(channels=4)
    data = imagecodecs.jpeg8_encode(~inks, 95, colorspace="CMYK", outcolorspace="YCCK")
    assert distance(read_picture(data).pages[0], inks) < 3
    result = opened(silently_rewritten(data))
    assert result.info["adobe_transform"] == 2
    assert distance(result, opened(data)) < 1.5


@pytest.mark.parametrize(("source", "expected"), [("440", 0), ("411", 1)])
def test_rare_subsampling_loses_no_more_colour(source, expected):
    data = imagecodecs.jpeg8_encode(scene(), 90, subsampling=source)
    assert JpegImagePlugin.get_sampling(opened(silently_rewritten(data))) == expected


def test_a_quality_replaces_the_tables_only():
    result = opened(silently_rewritten(tagged_jpeg(scene(), subsampling=1), quality=50))
    assert result.quantization == opened(saved(scene(), "JPEG", quality=50)).quantization
    assert JpegImagePlugin.get_sampling(result) == 1
    support.assert_has_exif(result)


@pytest.mark.parametrize(("channels", "quality"), [(1, 95), (3, 95), (3, 80)])
def test_bands_give_the_pixels_of_one_pass_on_any_number_of_threads(monkeypatch, channels, quality):
    monkeypatch.setattr(jpeg_encoder, "_BAND_PIXELS", 2000)
    monkeypatch.setattr(jpeg_encoder, "_SMALL_BYTES", 0)
    page, files = scene(333, 101, channels), []
    for jobs in (1, 3):
        set_jobs(jobs)
        files.append(support.written(Picture.from_arrays(page), "jpg", quality)[0])
    set_jobs(None)
    assert files[0] == files[1] and files[0].count(b"\xff\xd0") >= 2
    whole = saved(page, "JPEG", quality=quality, subsampling=0 if quality > 90 else 2)
    np.testing.assert_array_equal(opened(files[0]), opened(whole))
    assert distance(read_picture(files[0]).pages[0], opened(whole)) < 0.1


def test_progressive_noise_fits_the_encoder():
    data = saved(scene(300, 300), "JPEG", progressive=True, subsampling=0)

    def change(page):
        page[...] = support.noise(page.shape, 1) * 255

    assert opened(silently_rewritten(data, quality=100, change=change)).info["progressive"]


def test_a_huge_progressive_picture_becomes_baseline_with_a_warning(monkeypatch):
    monkeypatch.setattr(jpeg, "MAX_PROGRESSIVE_PIXELS", 100)
    result, warnings = rewritten(saved(scene(), "JPEG", progressive=True))
    assert "progressive" not in opened(result).info and "baseline" in warnings[0]


def test_a_stereo_pair_is_two_pages_and_its_preview_is_carried_over():
    views = [scene(), scene(16, 16), scene()[::-1].copy()]
    data = support.animated(views, "MPO", exif=support.exif_block()) + b"motion photo"
    assert len(read_picture(data).pages) == 2
    result = silently_rewritten(data, change=lambda page: np.invert(page, out=page))
    frames, before = support.frames_of(result, "RGB")[0], support.frames_of(data, "RGB")[0]
    assert distance(frames[0], ~views[0]) < 4 and distance(frames[2], ~views[2]) < 4
    np.testing.assert_array_equal(frames[1], before[1])
    assert result.endswith(b"\xff\xd9motion photo")
    with pytest.raises(FuzzydnError, match="2 pages"):
        rewritten(data, "png")
    with pytest.raises(FuzzydnError, match="truncated"):
        read_picture(data[:-200])


def test_an_index_left_behind_by_an_editor_is_harmless():
    data = support.animated([scene(), scene(16, 16)], "MPO")
    result, warnings = rewritten(data[: data.index(b"\xff\xd9") + 2])
    assert distance(read_picture(result).pages[0], scene()) < 4
    assert "no longer holds" in warnings[0]


def middle(data):
    return (data.rindex(b"\xff\xda") + len(data)) // 2


DAMAGE = {
    "cut and closed": lambda data: data[: middle(data)] + b"\xff\xd9",
    "a piece missing": lambda data: data[: middle(data)] + data[middle(data) + 900 :],
    "zeroed to the end": lambda data: data[: middle(data)].ljust(len(data), b"\0"),
    "zeroed and closed": lambda data: data[: middle(data)].ljust(len(data), b"\0") + b"\xff\xd9",
    "a zeroed sector": lambda data: data[: middle(data)] + bytes(512) + data[middle(data) + 512 :],
    "overwritten": lambda data: data[: middle(data)] + bytes(range(255, 0, -1)) * 2 + data[-900:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("options", [{}, {"subsampling": 0}, {"restart_marker_blocks": 4}])
@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_damage_that_libjpeg_paints_over_is_refused(damage, options, mode):
    image = Image.fromarray(scene(160, 160, grain=12)).convert(mode)
    data = DAMAGE[damage](saved(image, "JPEG", quality=90, **options))
    with pytest.raises(FuzzydnError, match="JPEG file is truncated or damaged"):
        read_picture(data)


def test_a_progressive_file_without_its_last_scans_is_refused():
    data = saved(scene(), "JPEG", progressive=True)
    with pytest.raises(FuzzydnError, match="scans are missing"):
        read_picture(data[: data.rindex(b"\xff\xda")] + b"\xff\xd9")


@pytest.mark.parametrize("optimize", [False, True])
@pytest.mark.parametrize("level", [0, 128])
def test_flat_and_padded_pictures_are_not_taken_for_damaged(level, optimize):
    page = np.full((600, 600, 3), level, np.uint8)
    page[:40, :56] = scene()
    data = saved(page, "JPEG", optimize=optimize)
    for variant in (data, data[:-2] + bytes(2000) + data[-2:], data[:-2] + b"\xff\xff" + data[-2:]):
        assert distance(read_picture(variant).pages[0], page) < 0.1


def test_twelve_bits_are_named():
    data = imagecodecs.jpeg8_encode(support.noise((8, 8), 4095), bitspersample=12)
    with pytest.raises(FuzzydnError, match=r"12-bit JPEG. Convert"):
        read_picture(data)
