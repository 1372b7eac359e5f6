"""Numbered frames as source and as destination."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageOps

from fuzzydn.media.video.files import open_clip
from fuzzydn.media.video.pattern import runs_in
from tests.cli.pictures import contents
from tests.measures import psnr
from tests.media.video.making import EXACT, UNCHANGED, ffmpeg, make_clip, see


def make_frames(folder, numbers=(7, 8, 9), shape=(11, 13, 3), dtype=np.uint16):
    folder.mkdir()
    frames = np.random.default_rng(1).integers(
        0, np.iinfo(dtype).max, (len(numbers), *shape), dtype
    )
    for number, frame in zip(numbers, frames, strict=True):
        (folder / f"f{number:03}.png").write_bytes(imagecodecs.png_encode(frame))
    return frames


def read_frames(folder):
    return np.array([imagecodecs.imread(path) for path in sorted(folder.iterdir())])


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_frames_keep_their_depth_and_numbers(cli, tmp_path, channels):
    frames = make_frames(tmp_path / "50% in", shape=(11, 13, *channels))
    run = cli("video", *UNCHANGED, tmp_path / "50% in" / "f%03d.png", tmp_path / "out")
    assert run.status == 0, run.stderr
    assert names(tmp_path / "out") == ["f007.png", "f008.png", "f009.png"]
    assert np.array_equal(read_frames(tmp_path / "out"), frames)


def test_each_frame_keeps_its_own_metadata_also_in_place(cli, tmp_path):
    rng = np.random.default_rng(1)
    for number in (1, 2):
        page = rng.integers(0, 65535, (9, 9), np.uint16)
        tifffile.imwrite(
            tmp_path / f"{number}.tif", page, description=f"no. {number}", metadata=None
        )
    assert cli("video", "-m", "median", "--in-place", tmp_path / "%d.tif").status == 0
    assert names(tmp_path) == ["1.tif", "2.tif"]
    with tifffile.TiffFile(tmp_path / "2.tif") as file:
        assert file.pages[0].description == "no. 2"
        assert file.asarray().std() < 0.7 * page.std()


@pytest.mark.parametrize(
    ("channels", "dtype"), [((3,), np.uint16), ((4,), np.uint8), ((), np.uint16), ((3,), np.uint8)]
)
def test_frames_pass_through_a_lossless_clip_unchanged(cli, tmp_path, channels, dtype):
    frames = make_frames(tmp_path / "in", shape=(11, 13, *channels), dtype=dtype)
    clip = tmp_path / "clip.mkv"
    assert cli("video", *EXACT, "--fps", "16", tmp_path / "in" / "f%03d.png", clip).status == 0
    assert see(clip).times[2] == 1 / 8
    assert cli("video", *UNCHANGED, clip, tmp_path / "100%d" / "%d.png").status == 0
    assert np.array_equal(read_frames(tmp_path / "100%d"), frames)


@pytest.mark.parametrize("suffix", ["png", "tif", "jpg", "bmp", "webp", "ppm"])
def test_a_clip_becomes_pictures_by_its_colour_tags(cli, tmp_path, suffix):
    truth = make_clip(tmp_path / "truth.png", seconds=0.04, pixels="rgb24")
    tags = "-vf scale=out_color_matrix=bt709 -colorspace bt709 -c:v ffv1"
    clip = make_clip(tmp_path / "a.mkv", tags, seconds=0.08, pixels="yuv444p")
    assert cli("video", *UNCHANGED, clip, tmp_path / "out" / f"%02d.{suffix}").status == 0
    assert names(tmp_path / "out") == [f"01.{suffix}", f"02.{suffix}"]
    first = Image.open(tmp_path / "out" / f"01.{suffix}").convert("RGB")
    assert psnr(np.array(first), np.array(Image.open(truth))) > 38


@pytest.mark.parametrize("pixels", ["rgb24", "gray"])
def test_pictures_become_a_clip_that_plays_anywhere(cli, tmp_path, pixels):
    make_clip(tmp_path / "%d.png", "-vf drawbox=c=0xE03010:t=fill", seconds=0.08, pixels=pixels)
    run = cli("video", *UNCHANGED, tmp_path / "%d.png", tmp_path / "out.mp4")
    assert "became 8-bit 4:2:0" in run.stderr
    assert see(tmp_path / "out.mp4").tags["format"] == "yuv420p"
    ffmpeg("-i", tmp_path / "out.mp4", f"-frames 1 -pix_fmt {pixels}", tmp_path / "back.png")
    assert (
        psnr(*(np.array(Image.open(tmp_path / n)) + 0.01 * len(n) for n in ("1.png", "back.png")))
        > 38
    )


def test_twelve_bits_in_sixteen_are_filtered_on_their_own_scale(cli, tmp_path):
    frames = np.random.default_rng(1).normal(2000, 160, (12, 48, 48)).astype(np.uint16)
    frames[3, 5, 5] = 60000  # In a frame that is not sampled.
    for number, frame in enumerate(frames):
        tifffile.imwrite(tmp_path / f"{number:02}.tif", frame)
    assert cli("video", "-m", "frstf", tmp_path / "%02d.tif", tmp_path / "out").status == 0
    result = read_frames(tmp_path / "out")
    assert result[3, 5, 5] == 60000
    assert result[-1].std() < 80
    with open_clip(tmp_path / "%02d.tif") as reader:
        assert reader.clip.layout.peak == 4095


def test_dpx_keeps_its_ten_bits(cli, tmp_path):
    make_clip(tmp_path / "%04d.dpx", "-start_number 86400", seconds=0.12, pixels="gbrp10le")
    assert cli("video", *UNCHANGED, tmp_path / "%04d.dpx", tmp_path / "out").status == 0
    assert names(tmp_path / "out") == ["86400.dpx", "86401.dpx", "86402.dpx"]
    before, after = (see(folder / "86402.dpx") for folder in (tmp_path, tmp_path / "out"))
    assert (after.pixels, after.tags["format"]) == (before.pixels, "gbrp10le")


def test_gaps_are_named_and_a_finished_run_is_skipped(cli, tmp_path):
    make_frames(tmp_path / "in", numbers=(1, 2, 5))
    arguments = ("video", *UNCHANGED, "--json", "--skip-existing", tmp_path / "in" / "f%03d.png")
    assert "2 missing" in cli(*arguments, tmp_path / "out").records[0]["warnings"][0]
    assert cli(*arguments, tmp_path / "out").records[0]["status"] == "skipped"


def test_a_bad_frame_leaves_no_frames_and_leftovers_are_cleared(cli, tmp_path):
    make_frames(tmp_path / "in")
    Image.new("RGB", (5, 5)).save(tmp_path / "in" / "f010.png")
    (tmp_path / "out" / f".fuzzydn-{'0' * 16}.part.png.frames").mkdir(parents=True)
    run = cli("video", *UNCHANGED, tmp_path / "in" / "f%03d.png", tmp_path / "out")
    assert (run.status, names(tmp_path / "out")) == (1, [])
    assert "f010.png is 5 x 5" in run.stderr


@pytest.mark.parametrize(
    ("source", "destination", "words"),
    [
        ("f%03d.png", ".", "would overwrite"),
        ("f%03d.png", "f0%02d.png", "would overwrite"),
        ("g%03d.png", "out", "no file matches"),
        ("f%03d.png", "out.png", "one file"),
    ],
)
def test_wrong_patterns_are_refused(cli, tmp_path, source, destination, words):
    make_frames(tmp_path / "in")
    run = cli("video", *UNCHANGED, tmp_path / "in" / source, tmp_path / "in" / destination)
    assert (run.status, words in run.stderr) == (2, True)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_clip_of_photographs_plays_as_they_are_shown(cli, tmp_path, orientation):
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = orientation
    shot = np.random.default_rng(1).integers(0, 255, (4, 6), np.uint8).repeat(8, 0).repeat(8, 1)
    Image.fromarray(shot).convert("RGB").save(tmp_path / "1.jpg", exif=tags)
    assert cli("video", *UNCHANGED, tmp_path / "%d.jpg", tmp_path / "a.mp4").status == 0
    ffmpeg("-i", tmp_path / "a.mp4", tmp_path / "played.png")
    with Image.open(tmp_path / "1.jpg") as file, Image.open(tmp_path / "played.png") as played:
        assert psnr(np.array(ImageOps.exif_transpose(file)), np.array(played)) > 35


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize(("size", "matrix"), [("1280x536", "bt709"), ("720x576", "bt601")])
def test_untagged_colours_are_read_as_players_do(cli, tmp_path, size, matrix, suffix):
    colour = f"color=0x20c040:s={size}:d=0.04,format=rgb24,scale=out_color_matrix={matrix}"
    ffmpeg(f"-f lavfi -i {colour},format=yuv420p,setparams=colorspace=unknown", tmp_path / "a.y4m")
    assert cli("video", *UNCHANGED, tmp_path / "a.y4m", tmp_path / f"%d.{suffix}").status == 0
    with Image.open(tmp_path / f"1.{suffix}") as frame:
        np.testing.assert_allclose(frame.getpixel((9, 9)), (32, 192, 64), atol=3)


def test_a_folder_of_frames_is_a_clip(cli, tmp_path):
    folder, median = tmp_path / "in", ("video", "-m", "median")
    make_frames(folder)
    cli(*median, folder / "f%03d.png", tmp_path / "by-pattern")
    assert cli(*median, folder, tmp_path / "out").status == 0
    assert contents(tmp_path / "out") == contents(tmp_path / "by-pattern") != contents(folder)
    assert cli(*median, "--fps", "10", folder, tmp_path / "a.mkv").status == 0
    assert [10 * time for time in see(tmp_path / "a.mkv").times] == [0, 1, 2]
    assert cli(*median, "--in-place", folder).status == 0
    assert contents(folder) == contents(tmp_path / "out")


def test_each_reel_of_a_tree_is_a_clip(cli, tmp_path):
    (tmp_path / "in").mkdir()
    for reel in ("one", "two"):
        make_frames(tmp_path / "in" / reel)
    assert cli("video", *UNCHANGED, tmp_path / "in", tmp_path / "out").status == 0
    assert contents(tmp_path / "out") == contents(tmp_path / "in")
    assert cli("video", *UNCHANGED, "--format", "mkv", tmp_path / "in", tmp_path / "c").status == 0
    assert sorted(contents(tmp_path / "c")) == ["one/f.mkv", "two/f.mkv"]


def test_photographs_beside_clips_are_no_frames(cli, tmp_path):
    make_frames(tmp_path / "in")
    make_clip(tmp_path / "in" / "f010.mp4")
    assert cli("video", *UNCHANGED, tmp_path / "in", tmp_path / "out").status == 0
    assert list(contents(tmp_path / "out")) == ["f010.mp4"]


def test_runs_are_told_by_their_last_number():
    names = ["r2/a9.dpx", "r2/a10.dpx", "v1_001.jp2", "v1_001.png", "v1_002.png", "v2_001.png"]
    assert list(runs_in(names)) == ["r2/a%d.dpx", "v1_%03d.png"]
