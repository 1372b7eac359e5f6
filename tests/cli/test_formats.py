"""The formats of phones, cameras and telescopes, through the commands."""

import io
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage

from fuzzydn.media.files import read_picture
from fuzzydn.media.picture import Picture
from tests.media.support import animated, dng_of, noise, saved, scene, written

MEDIAN = ("denoise", "-m", "median")
PAGE = scene(64, 80, grain=0)
SPECKED = np.where(noise((64, 80, 1)) < 8, np.uint8(255), PAGE)
LIBRARIES = {"heic": "pillow_heif", "fits": "astropy", "exr": "OpenEXR", "dng": "rawpy"}
WRITTEN = ["heic", "avif", "jxl", "fits", "exr"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def put(name, page=SPECKED):
    suffix = name.rpartition(".")[2].lower()
    pytest.importorskip(LIBRARIES.get(suffix, "numpy"))
    if suffix == "dng":
        data = dng_of(np.tile([[400, 800], [800, 800]], (24, 32)))
    elif suffix == "tga":
        data = saved(page, "TGA")
    else:
        data = written(Picture.from_arrays(page), suffix)[0]
    Path(name).write_bytes(data)
    return data


def levels(name):
    page = read_picture(Path(name)).pages[0]
    return page * (255.0 if page.dtype.kind == "f" else 1.0)


def outcomes(run):
    return {Path(record["input"]).name: record["status"] for record in run.records}


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("suffix", WRITTEN)
def test_each_format_works_in_every_command(cli, suffix):
    name, clean = f"in/a.{suffix}", f"clean.{suffix}"
    put(name), put(clean, PAGE)
    expected = ndimage.median_filter(levels(name), (3, 3, 1))
    assert cli(*MEDIAN, "--masks", "masks", "--report", "a.html", "in", "out").status == 0
    assert cli(*MEDIAN, "--in-place", "in").status == 0
    assert Path(name).read_bytes() == Path(f"out/a.{suffix}").read_bytes()
    assert np.abs(levels(name) - expected)[1:-1, 1:-1].mean() < 2
    assert cli("evaluate", "--json", clean, name).records[0]["psnr"] > 30
    assert cli("add-noise", "-n", "gaussian:20", clean, f"noisy.{suffix}").status == 0
    assert 10 < cli("inspect", "--json", f"noisy.{suffix}").records[0]["sigma"] < 25
    assert cli("compare", clean, "-n", "gaussian:9", "-m", "median").status == 0
    piped = cli(*MEDIAN, "-", "-", stdin=Path(clean).read_bytes())
    assert read_picture(piped.stdout_bytes).format == suffix


@pytest.mark.parametrize("suffix", [*WRITTEN, "dng"])
def test_a_cut_file_is_refused_by_name_and_nothing_is_written(cli, suffix):
    data = put(f"in/cut.{suffix}")
    Path(f"in/cut.{suffix}").write_bytes(data[: len(data) * 2 // 3])
    run = cli(*MEDIAN, "--json", "--format", "png", "in", "out")
    assert (run.status, outcomes(run)) == (1, {f"cut.{suffix}": "failed"})
    assert f"cut.{suffix}: The " in run.stderr and "truncated" in run.stderr
    assert not any(Path().glob("out/*"))


def test_scaled_compressed_and_flag_planes_of_fits_pass_the_read_back(cli):
    fits = pytest.importorskip("astropy.io.fits")
    scaled = fits.ImageHDU(SPECKED[..., 0].astype("i2"))
    scaled.header.update(BSCALE=0.3, BZERO=5.5, BLANK=255)
    floats = np.random.default_rng(0).normal(9, 1, (2, 40, 50)).astype("f4")
    flags = fits.ImageHDU(noise((64, 80)), name="DQ")
    unsigned = fits.PrimaryHDU(noise((40, 50), 65535))
    fits.HDUList([unsigned, flags, scaled, fits.CompImageHDU(floats)]).writeto("in/a.fits")
    run = cli(*MEDIAN, "--in-place", "--masks", "masks", "in")
    assert run.status == 0, run.stderr
    np.testing.assert_array_equal(fits.getdata("in/a.fits", "DQ"), noise((64, 80)))
    assert fits.getdata("in/a.fits", 3).std() < 0.5
    assert len(tifffile.TiffFile("masks/a.tif").pages) == 4


def test_a_name_that_would_clash_goes_to_the_older_format(cli):
    for name in ("IMG_1.JPG", "IMG_1.AVIF", "IMG_1.DNG", "IMG_2.DNG", "IMG_2.JXL", "IMG_3.DNG"):
        put(f"in/{name}")
    run = cli(*MEDIAN, "--json", "--format", "png", "in", "out")
    done = [name for name, status in outcomes(run).items() if status == "done"]
    assert (run.status, sorted(done)) == (0, ["IMG_1.JPG", "IMG_2.JXL", "IMG_3.DNG"])
    assert "IMG_1.AVIF: Its output name is taken by in/IMG_1.JPG" in run.stderr
    assert cli(*MEDIAN, "--format", "png", "in/IMG_1.JPG", "in/IMG_1.AVIF", "both").status == 2


def test_a_newer_format_beside_a_jpeg_changes_neither_its_mask_nor_its_partner(cli):
    put("in/a.jpg"), put("in/a.avif"), put("in/b.avif")
    assert cli(*MEDIAN, "--masks", "masks", "in", "out").status == 0
    assert names("masks") == ["a.avif.png", "a.png", "b.png"]
    Path("test").mkdir()
    put("test/a.png"), put("test/c.jxl")
    run = cli("evaluate", "--json", "in", "test")
    assert (run.status, outcomes(run)) == (0, {"a.png": "done", "c.jxl": "skipped"})
    assert run.records[-1]["reference"].endswith("a.jpg")


def test_what_cannot_be_read_or_converted_fails_only_when_it_is_named(cli):
    put("in/a.png")
    Path("in/moving.avif").write_bytes(animated([PAGE, ~PAGE], "AVIF", speed=10))
    run = cli(*MEDIAN, "--json", "in", "out")
    assert (run.status, outcomes(run)) == (0, {"a.png": "done", "moving.avif": "skipped"})
    assert cli(*MEDIAN, "in/moving.avif", "out").status == 1


@pytest.mark.parametrize("suffix", ["dng", "tga"])
def test_a_format_that_is_only_read_is_taken_when_named_and_never_replaced(cli, suffix):
    name = f"in/b.{suffix}"
    put("in/a.png")
    data = put(name)
    for arguments in (("in", "out"), ("--in-place", "in")):
        run = cli(*MEDIAN, "--json", *arguments)
        assert (run.status, outcomes(run)[f"b.{suffix}"]) == (0, "skipped")
    run = cli(*MEDIAN, "--in-place", name)
    assert run.status == 1 and "Give a DEST" in run.stderr
    assert cli(*MEDIAN, "in/a.png", name).status == 2
    assert Path(name).read_bytes() == data
    assert cli(*MEDIAN, name, "named/").status == 0 and names("named") == ["b.tif"]
    piped = tifffile.imread(io.BytesIO(cli(*MEDIAN, name, "-").stdout_bytes))
    np.testing.assert_array_equal(piped, tifffile.imread("named/b.tif"), strict=True)


def test_a_read_only_format_under_another_name_is_not_replaced_either(cli):
    Path("in/a.png").write_bytes(data := saved(SPECKED, "QOI"))
    assert cli(*MEDIAN, "--in-place", "in").status == 1
    assert Path("in/a.png").read_bytes() == data


@pytest.mark.parametrize(
    ("suffix", "head"),
    [("heic", None), ("fits", b"SIMPLE  ="), ("exr", b"v/1\1"), ("dng", b"FUJIFILMCCD")],
)
def test_without_its_library_a_format_says_how_to_install_it(cli_process, suffix, head):
    # An AVIF's container will do for a HEIC: the library is missed before any pixel is read.
    heic = written(Picture.from_arrays(PAGE), "avif")[0].replace(b"av01", b"hvc1")
    Path(f"in/b.{suffix}").write_bytes(head or heic)
    put("in/a.bmp")
    absent = f"import sys; sys.modules[{LIBRARIES[suffix]!r}] = None"
    run = cli_process(*MEDIAN, "--json", "--format", "bmp", "in", "out", prelude=absent)
    assert (run.status, outcomes(run)[f"b.{suffix}"]) == (0, "skipped")
    named = cli_process(*MEDIAN, f"in/b.{suffix}", "out", prelude=absent)
    assert named.status == 1
    for said in (run.stderr, named.stderr):
        assert "pip install 'fuzzydn[formats]'" in said
