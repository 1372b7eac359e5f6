"""A clip in which the filter changes nothing is not encoded again."""

from pathlib import Path

import pytest
from PIL import Image

from tests.cli.pictures import contents, scene
from tests.media.video.making import UNCHANGED, make_clip, see


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_same_container_gets_the_same_bytes(cli):
    source = make_clip(Path("a.mp4"), sound="aac")
    run = cli("video", *UNCHANGED, "--json", "--motion-mask", "m.mkv", source, "b.mp4")
    assert (run.records[0]["changed"], run.records[0]["frames"]) == (False, 10)
    assert Path("b.mp4").read_bytes() == source.read_bytes()
    assert sorted(contents(Path())) == ["a.mp4", "b.mp4", "m.mkv"]


def test_in_place_it_is_not_touched(cli):
    before = (source := make_clip(Path("a.mkv"))).stat()
    assert cli("video", *UNCHANGED, "--in-place", source).status == 0
    assert (source.stat().st_ino, source.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert list(Path().iterdir()) == [source]


@pytest.mark.parametrize(
    ("name", "output"), [("a.mp4", "b.mkv"), ("a.mkv", "b.mov"), ("a.ts", "b.mp4")]
)
def test_another_container_gets_the_same_track(cli, name, output):
    source = make_clip(Path(name), "-c:v libx264 -crf 35 -vf noise=alls=30:allf=t", sound="ac3")
    assert cli("video", *UNCHANGED, "--json", source, output).records[0]["warnings"] == []
    before, after = see(source), see(Path(output))
    assert after.pixels == before.pixels
    lags = [seen.times[-1] - seen.packets[-1][1] for seen in (before, after)]
    assert lags[1] == pytest.approx(lags[0], abs=0.002)


def test_a_container_that_cannot_take_the_track_gets_it_encoded(cli):
    assert cli("video", *UNCHANGED, make_clip(Path("a.mp4")), "b.webm").status == 0
    assert (see(Path("b.webm")).codec, len(see(Path("b.webm")).times)) == ("vp9", 10)


@pytest.mark.parametrize("options", ["--crf 40", "--start 0.2", "--side-by-side", "--lossless"])
def test_a_wish_for_another_form_is_followed(cli, options):
    source = make_clip(Path("a.mp4"))
    assert cli("video", *UNCHANGED, *options.split(), source, "b.mp4").status == 0
    assert Path("b.mp4").read_bytes() != source.read_bytes()


def test_a_changed_clip_says_so(cli):
    run = cli("video", "-m", "median", "--json", make_clip(Path("a.mp4")), "b.mp4")
    assert run.records[0]["changed"] is True
    assert see(Path("b.mp4")).pixels != see(Path("a.mp4")).pixels


def test_numbered_jpegs_keep_their_bytes(cli):
    Path("in").mkdir()
    for number in (1, 2):
        Image.fromarray(scene()).save(f"in/{number}.jpg")
    assert cli("video", *UNCHANGED, "in/%d.jpg", "out").status == 0
    assert contents(Path("out")) == contents(Path("in"))
