"""What becomes of the files that a run replaces: --backup, --keep-dates, and a mistaken DEST."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.cli.pictures import contents, fill, is_cleaned, load, save, specked
from tests.media.video.making import UNCHANGED, ffmpeg, make_clip

INRC = ("denoise", "-m", "inrc")
THEN = 1_234_567_890


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def dated(path, seconds=THEN):
    os.utime(path, (seconds, seconds))
    return path


@pytest.mark.parametrize("links", [True, False])
def test_backups_mirror_the_tree_and_never_replace_each_other(cli, monkeypatch, links):
    def another_disk(*_):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    if not links:
        monkeypatch.setattr(Path, "hardlink_to", another_disk)
    versions = []
    for seed in range(3):
        versions.append(dated(save(Path("in/x/a.png"), specked(seed))).read_bytes())
        run = cli(*INRC, "--in-place", "--backup", "in/old", "in")
        assert (run.status, run.stderr.splitlines()[-1][:9]) == (0, "1 done in")
    names = ["x/a.png", "x/a.png.~1~", "x/a.png.~2~"]
    assert contents(Path("in/old")) == dict(zip(names, versions, strict=True))
    assert Path("in/old/x/a.png").stat().st_mtime == THEN
    assert is_cleaned("in/x/a.png")


def test_several_sources_stay_apart_in_the_backup(cli):
    for seed, name in enumerate(["2020/may/a.png", "2021/a.png"]):
        save(Path("photos", name), specked(seed))
    before = contents(Path("photos"))
    cli(*INRC, "--in-place", "--backup", "old", "photos/2020/may", "photos/2021/a.png")
    assert contents(Path("old")) == before


def test_only_what_is_replaced_is_backed_up(cli):
    fill(Path("in"), 2)
    command = (*INRC, "--backup", "old", "--masks", "masks", "--report", "out/all.csv", "in", "out")
    assert (cli(*command).status, Path("old").exists()) == (0, False)
    earlier = contents(Path("out")) | {f"masks/{k}": v for k, v in contents(Path("masks")).items()}
    assert cli(*command).status == 0
    assert contents(Path("old")) == earlier


def test_without_its_backup_nothing_is_replaced(cli):
    before = save(Path("in/x/a.png")).read_bytes()
    Path("old").mkdir()
    Path("old/x").touch()
    run = cli(*INRC, "--in-place", "--backup", "old", "in")
    assert (run.status, contents(Path("in"))) == (1, {"x/a.png": before})
    assert "Cannot keep a backup of" in run.stderr


def test_a_backup_is_never_where_a_result_will_go(cli):
    save(Path("in/a.png"))
    save(Path("in/x/a.png"))
    run = cli(*INRC, "--backup", "out/x", "in", "out")
    assert (run.status, "both a backup and a result" in run.stderr) == (2, True)


def test_clips_and_frames_are_backed_up_and_keep_their_dates(cli):
    Path("in").mkdir()
    dated(make_clip(Path("in/a.mp4").absolute()))
    for number in range(3):
        dated(save(Path(f"in/{number}.png"), specked(number)), THEN + number)
    before = contents(Path("in"))
    for source in ("in/a.mp4", "in/%d.png"):
        run = cli("video", "-m", "inrc", "--in-place", "--backup", "old", "--keep-dates", source)
        assert run.status == 0, run.stderr
    assert contents(Path("old")) == before
    assert all(data != before[name] for name, data in contents(Path("in")).items())
    assert [Path("in", name).stat().st_mtime - THEN for name in before] == [0, 1, 2, 0]
    cli("video", *UNCHANGED, "--keep-dates", "in/%d.png", "film.mkv")
    cli("video", *UNCHANGED, "--keep-dates", "in/a.mp4", "out/%d.png")
    assert [Path(name).stat().st_mtime - THEN for name in ("film.mkv", "out/7.png")] == [2, 0]


@pytest.mark.parametrize("command", [INRC, ("add-noise", "-n", "random:5%")])
def test_dates_are_kept_only_on_request(cli, command):
    dated(save(Path("in/noisy.png")))
    dated(save(Path("in/plain.png"), np.zeros((20, 20, 3), np.uint8)))
    cli(*command, "in", "new")
    cli(*command, "--keep-dates", "in", "out")
    cli(*command, "--keep-dates", "--in-place", "in")
    kept = {path.as_posix() for path in Path().glob("*/*") if path.stat().st_mtime == THEN}
    assert kept == {"in/noisy.png", "in/plain.png", "out/noisy.png", "out/plain.png"}


def test_a_hard_link_that_is_split_is_named(cli):
    before = save(Path("a.png")).read_bytes()
    Path("twin.png").hardlink_to("a.png")
    assert "other names (hard links)" in cli(*INRC, "--in-place", "a.png").stderr
    assert Path("twin.png").read_bytes() == before


def landscape(seed, size=96):
    coarse = np.random.default_rng(seed).integers(40, 215, (9, 9, 3), np.uint8)
    return np.array(Image.fromarray(coarse).resize((size, size), Image.Resampling.BICUBIC))


def taken_at(second, hundredths="00"):
    exif = Image.Exif()
    exif[306], exif[34665] = f"2020:01:02 03:04:{second:02}", {37520: hundredths}
    return exif


@pytest.mark.parametrize("command", [INRC, ("add-noise", "-n", "random:30%")])
@pytest.mark.parametrize(
    "other",
    [
        lambda path: save(path, landscape(1)),
        lambda path: save(path, landscape(0, 90)),
        lambda path: save(path, landscape(0), exif=taken_at(6)),
        lambda path: save(path, landscape(0), exif=taken_at(5, "10")),
        lambda path: path.write_bytes(Path("a.png").read_bytes()[:999]),
    ],
)
def test_a_dest_that_shows_another_picture_is_kept(cli, command, other):
    save(Path("a.png"), landscape(0), exif=taken_at(5))
    other(Path("b.png"))
    before = Path("b.png").read_bytes()
    run = cli(*command, "a.png", "b.png")
    assert (run.status, "kept as b.png.~1~" in run.stderr) == (0, True)
    assert Path("b.png.~1~").read_bytes() == before
    assert load("b.png").shape == (96, 96, 3)


def test_another_fits_frame_of_the_same_sky_is_kept(cli):
    fits = pytest.importorskip("astropy.io.fits")
    for seed, name in enumerate(["a.fits", "b.fits"]):
        grain = np.random.default_rng(seed).integers(9, size=(96, 96), dtype=np.uint8)
        fits.writeto(name, landscape(0)[..., 0] + grain)
    before = contents(Path())
    Path("copy.fits").write_bytes(before["a.fits"])
    for dest in ("b.fits", "b.fits", "copy.fits"):
        assert cli("add-noise", "-n", "gaussian:5", "a.fits", dest).status == 0
    assert set(contents(Path())) == {*before, "b.fits.~1~", "copy.fits"}
    assert Path("b.fits.~1~").read_bytes() == before["b.fits"]


@pytest.mark.parametrize("dest", ["out.png", "out.jpg", "out.tif"])
@pytest.mark.parametrize("scene", [landscape(0), np.full((96, 96), 90, np.uint8), specked()])
def test_an_earlier_result_is_simply_overwritten(cli, dest, scene):
    save(Path("a.png"), scene, exif=taken_at(5))
    Path(dest).touch()
    for noise in ("salt-pepper:40%", "gaussian:30", "gaussian:1"):
        assert cli("add-noise", "-n", noise, "--seed", 1, "a.png", dest).status == 0
    for method in ("inrc", "median"):
        assert cli("denoise", "-m", method, "a.png", dest).status == 0
    assert set(contents(Path())) == {"a.png", dest}


def test_a_dest_that_shows_another_clip_is_kept(cli, tmp_path):
    for name, scene in (("a.mp4", "testsrc"), ("b.mp4", "smptebars")):
        ffmpeg(
            f"-f lavfi -i {scene}=s=96x64:d=0.6 -vf fade=in:0:4 -pix_fmt yuv420p", tmp_path / name
        )
    before = Path("b.mp4").read_bytes()
    assert "kept as b.mp4.~1~" in cli("video", *UNCHANGED, "a.mp4", "b.mp4").stderr
    assert (
        cli("video", "-m", "median", "--crf", 30, "--duration", 0.4, "a.mp4", "b.mp4").status == 0
    )
    assert sorted(contents(Path())) == ["a.mp4", "b.mp4", "b.mp4.~1~"]
    assert Path("b.mp4.~1~").read_bytes() == before


def test_the_summary_counts_what_was_passed_over(cli):
    for name in ("a.png", "#recycle/b.png"):
        save(Path("in", name))
    for name in ("a.xisf", "b.xisf", "scan", ".DS_Store"):
        Path("in", name).touch()
    said = cli(*INRC, "in", "out").stderr
    assert "1 done, 3 passed over in" in said
    assert "2 .xisf, 1 without a suffix" in said and "in/#recycle: It is a recycle bin" in said
