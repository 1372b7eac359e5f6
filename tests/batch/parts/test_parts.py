"""A long clip is done in parts. Here they are made short, so that 40 frames are long."""

import errno
import json
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from fuzzydn.batch import control
from fuzzydn.batch.io.clips import ClipFiles
from fuzzydn.batch.job import Job
from fuzzydn.batch.parts import division
from fuzzydn.batch.parts.making import Maker
from fuzzydn.batch.parts.store import _checksum
from fuzzydn.batch.tasks.video import VideoTask
from fuzzydn.cli.options import chosen_recipe
from fuzzydn.media.video.clip import WHOLE, Clip, Window
from fuzzydn.media.video.ffmpeg.decoder import Decoder
from fuzzydn.media.video.ffmpeg.encoder import Encoder
from fuzzydn.media.video.pixels import Pixels
from tests.cli.pictures import contents
from tests.measures import psnr
from tests.media.video.making import EXACT, UNCHANGED, ffmpeg, luma, make_clip, see

NOISE = "noise=alls=20:allf=t"
GAPS = "-vf select=not(between(n\\,2\\,4)+between(n\\,12\\,42)) -fps_mode passthrough"
HDR = "-vf setparams=range=tv:colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
TEMPORAL = ("video", "-m", "frstf", "--json")


@pytest.fixture(autouse=True)
def short_parts(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name, frames in {"LEAST_FRAMES": 20, "SHORTEST_PART": 10, "RUN_UP_FRAMES": 3}.items():
        monkeypatch.setattr(division, name, frames)


@pytest.fixture
def made(monkeypatch):
    """The indices of the parts that get made. `made.faults[index]` is called instead, once."""

    class Made(list):
        pass

    indices, write = Made(), Maker._write
    indices.faults = {}

    def watched(maker, index, *arguments):
        indices.faults.pop(index, lambda: None)()
        receipts = write(maker, index, *arguments)
        indices.append(index)
        return receipts

    monkeypatch.setattr(Maker, "_write", watched)
    return indices


def noisy(name="a.mp4", options="-g 7", sound="aac"):
    return make_clip(Path(name), f"-vf {NOISE} {options}", seconds=1.6, sound=sound)


def interrupt(cli, made, *arguments):
    made.faults[2] = control.cancel
    run = cli(*arguments)
    assert (run.status, made) == (130, [0, 1]), run.stderr
    made.clear()
    (folder,) = Path().rglob(".fuzzydn-parts-*")
    assert str(folder) in run.stderr
    return folder


@pytest.mark.parametrize(
    ("name", "making", "output", "options"),
    [
        ("a.mp4", {"sound": "aac", "rate": "30000/1001"}, "b.mp4", ""),
        ("a.mp4", {"sound": "aac", "rate": "30000/1001"}, "b.mkv", ""),
        ("a.mp4", {"sound": "aac", "options": "-timecode 01:00:00:00"}, "b.mov", "--start 0.3"),
        ("a.mp4", {"options": HDR, "pixels": "yuv420p10le"}, "b.mp4", "--codec hevc"),
        ("a.mp4", {"options": GAPS, "sound": "aac", "seconds": 3}, "b.mp4", "--duration 2.5"),
        ("a.mkv", {"options": "-output_ts_offset 3", "sound": "flac"}, "b.mkv", "--lossless"),
        ("a.mov", {"options": "-vf setfield=tff,setsar=2 -c:v prores_ks"}, "b.mov", ""),
        ("a.webm", {"options": "-deadline realtime", "sound": "libopus"}, "b.webm", ""),
        ("a.ts", {"options": "-c:v libx264", "sound": "aac"}, "b.ts", ""),
        ("a.ts", {"options": "-c:v libx264", "sound": "aac"}, "b.mp4", ""),
        ("a.avi", {"options": "-c:v mpeg4 -tag:v XVID", "sound": "mp2"}, "b.avi", ""),
        ("a.mpg", {"options": "-c:v mpeg2video", "sound": "mp2"}, "b.mpg", ""),
        ("a.dv", {"size": "720x576", "seconds": 0.8, "sound": "pcm_s16le -ac 2"}, "b.dv", ""),
        ("a.m2v", {}, "b.m2v", ""),
        ("a.mxf", {"sound": "pcm_s16le"}, "b.mxf", ""),
        ("a.flv", {"options": "-c:v libx264", "sound": "aac"}, "b.flv", ""),
        ("a.wmv", {"options": "-c:v wmv2", "sound": "wmav2"}, "b.wmv", ""),
        ("a.ogv", {"options": "-c:v libtheora", "sound": "libvorbis"}, "b.ogv", ""),
        ("a.y4m", {}, "b.y4m", "--side-by-side"),
    ],
)
@pytest.mark.usefixtures("encoded_anyway")
def test_joined_parts_are_the_clip_that_one_piece_gives(
    cli, made, monkeypatch, name, making, output, options
):
    source = make_clip(Path(name), **{"seconds": 1.6} | making)
    arguments = ("video", *UNCHANGED, "--json", *options.split(), source)
    parted = cli(*arguments, f"it's #1?/{output}")
    assert (parted.status, len(made) > 1) == (0, True), parted.stderr
    monkeypatch.setattr(division, "LEAST_FRAMES", 1000)
    whole = cli(*arguments, output)
    assert parted.records[0]["warnings"] == whole.records[0]["warnings"]
    assert list(contents(Path("it's #1?"))) == [output]
    one, joined = see(Path(output)), see(Path("it's #1?", output).absolute())
    if output == "b.mpg":  # Its clock starts where the muxer likes, and small frames have no time.
        lag = joined.times[0] - one.times[0]
        one.times = [joined.times[0] + Fraction(number, 25) for number in range(40)]
        one.packets = [(track, time + lag, data) for track, time, data in one.packets]
    else:
        assert min(abs(joined.end - end) for end in (one.end, one.times[-1] + 0.04)) < 0.002
    for fact in ("times", "tags", "packets", "tracks"):
        assert getattr(joined, fact) == getattr(one, fact), fact
    kind = "<u2" if "10" in one.tags["format"] else "u1"
    for pair in zip(one.pixels, joined.pixels, strict=True):
        first, second = (np.frombuffer(planes[0], kind) / (1, 4)[kind == "<u2"] for planes in pair)
        assert np.abs(first - second).mean() < 1.5


@pytest.mark.parametrize(
    ("name", "options", "output"),
    [
        ("a.mp4", "-g 7", "b.mp4"),
        ("a.ts", "-c:v mpeg2video -bf 2 -g 7", "b.mkv"),
        ("a.mkv", "-g 7", "%03d.png"),
        ("%03d.png", "", "%03d.png"),
    ],
)
def test_a_resumed_run_writes_the_bytes_of_an_unbroken_one(cli, made, name, options, output):
    if "%" in name:
        ffmpeg("-i", noisy(), "-start_number 5", Path(name))
    else:
        noisy(name, options)
    (whole,) = cli(*TEMPORAL, name, f"whole/{output}").records
    made.clear()
    interrupt(cli, made, *TEMPORAL, name, f"out/{output}")
    assert [path.name[:15] for path in Path("out").iterdir()] == [".fuzzydn-parts-"]
    (resumed,) = cli(*TEMPORAL, "--skip-existing", name, f"out/{output}").records
    assert made == [2, 3]
    assert contents(Path("out")) == contents(Path("whole"))
    assert all(resumed[key] == whole[key] for key in ("frames", "parameters", "warnings"))


def test_there_is_no_seam(cli, monkeypatch):
    """On a still scene, where the filter has most to gain from the frames before."""
    rng = np.random.default_rng(1)
    clean = np.kron(rng.integers(60, 200, (12, 12)), np.ones((8, 8)))
    frames = rng.normal(clean, 10, (80, 96, 96)).round().clip(0, 255).astype(np.uint8)
    data = b"".join(b"FRAME\n" + frame.tobytes() for frame in frames)
    Path("a.y4m").write_bytes(b"YUV4MPEG2 W96 H96 Cmono\n" + data)

    def after_the_joint(**frames):
        monkeypatch.undo()
        monkeypatch.chdir(folder)
        for name, value in frames.items():
            monkeypatch.setattr(division, name, value)
        assert cli("video", "a.y4m", "b.y4m").status == 0
        return psnr(np.array([clean] * 2), luma(Path("b.y4m"))[40:42])

    folder, halves = Path.cwd(), {"LEAST_FRAMES": 20, "SHORTEST_PART": 40}
    whole = after_the_joint()
    assert after_the_joint(**halves) > whole - 0.5
    assert after_the_joint(**halves, RUN_UP_FRAMES=0) < whole - 1


def another_source():
    """Of the same size and date."""
    status, data = Path("a.y4m").stat(), bytearray(Path("a.y4m").read_bytes())
    data[200] ^= 0x80
    Path("a.y4m").write_bytes(data)
    os.utime("a.y4m", ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize("options", ["--set sigma=3", "--crf 30", "--start 0.04", ""])
def test_parts_of_other_settings_or_another_source_are_never_used(cli, made, options):
    interrupt(cli, made, *TEMPORAL, noisy("a.y4m", "", ""), "b.mkv")
    if not options:
        another_source()
    run = cli(*TEMPORAL, *options.split(), "--skip-existing", "a.y4m", "b.mkv")
    assert (run.status, made, "were not used" in run.stderr) == (0, [0, 1, 2, 3], True)
    assert sorted(contents(Path())) == ["a.y4m", "b.mkv"]


@pytest.mark.parametrize("kind", ["-*.mp4", ".receipt.json"])
def test_a_damaged_part_is_made_again(cli, made, kind):
    (path,) = interrupt(cli, made, *TEMPORAL, noisy(), "b.mp4").glob(f"*-0{kind}")
    path.write_bytes(path.read_bytes()[:-20] + bytes(20))
    assert (cli(*TEMPORAL, "--skip-existing", "a.mp4", "b.mp4").status, made) == (0, [0, 2, 3])
    cli(*TEMPORAL, "a.mp4", "c.mp4")
    assert Path("b.mp4").read_bytes() == Path("c.mp4").read_bytes()


def test_an_older_output_does_not_pass_for_the_finished_job(cli, made):
    Path("b.mp4").write_bytes(noisy().read_bytes())
    interrupt(cli, made, *TEMPORAL, "a.mp4", "b.mp4")
    runs = [cli(*TEMPORAL, "--skip-existing", "a.mp4", "b.mp4") for _ in range(2)]
    assert [run.records[0]["status"] for run in runs] == ["done", "skipped"]


def test_a_seek_that_lands_elsewhere_is_noticed(cli, made, monkeypatch):
    cli(*TEMPORAL, noisy(), "whole.mp4")
    monkeypatch.setattr(Decoder, "_seek", lambda self: ["-ss", "0.9"] * (self.window.start > 0))
    task = VideoTask(chosen_recipe("frstf", None, None, None, None))
    job = Job(Path("a.mp4"), Path("b.mp4"))
    for piece in task.pieces(job):
        piece(job)
    made.clear()
    assert (cli(*TEMPORAL, "a.mp4", "b.mp4").status, made) == (0, [1, 2])
    assert Path("b.mp4").read_bytes() == Path("whole.mp4").read_bytes()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_leaves_the_finished_parts_and_says_how_to_go_on(cli, made, monkeypatch):
    def fill():
        patch.setattr(Path, "write_text", full)

    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        made.faults[2] = fill
        run = cli(*TEMPORAL, noisy(), "b.mp4")
    assert (run.status, Path("b.mp4").exists()) == (1, False)
    for words in ("No space left", "2 of its 4 parts are finished", "--skip-existing"):
        assert words in run.stderr
    assert len(list(Path().glob(".fuzzydn-parts-*/*.mp4"))) == 2
    with monkeypatch.context() as patch:
        adopt = Encoder.adopt

        def onto_a_full_disk(encoder, parts):
            encoder._path = Path("/dev/full")
            adopt(encoder, parts)

        patch.setattr(Encoder, "adopt", onto_a_full_disk)
        said = cli(*TEMPORAL, "--skip-existing", "a.mp4", "b.mp4").stderr
    assert "No space left" in said and "4 of its 4 parts" in said
    assert (cli(*TEMPORAL, "--skip-existing", "a.mp4", "b.mp4").status, made) == (0, [0, 1, 2, 3])


@pytest.mark.parametrize("options", [(), ("--lossless",)])
def test_in_place_goes_on_too(cli, made, options):
    original = noisy("a.mkv").read_bytes()
    cli(*TEMPORAL, *options, "a.mkv", "b.mkv")
    made.clear()
    interrupt(cli, made, *TEMPORAL, *options, "--in-place", "a.mkv")
    assert Path("a.mkv").read_bytes() == original
    run = cli(*TEMPORAL, *options, "--in-place", "a.mkv")
    assert (run.status, made) == (0, [2, 3]), run.stderr
    assert contents(Path()) == dict.fromkeys(("a.mkv", "b.mkv"), Path("b.mkv").read_bytes())


def test_a_wrong_join_never_replaces_the_original(cli, monkeypatch):
    original, join = noisy().read_bytes(), ClipFiles.join

    def with_a_part_twice(files, clip, encoding, parts, noted):
        return join(files, clip, encoding, [parts[0], parts[0], *parts[2:]], noted)

    monkeypatch.setattr(ClipFiles, "join", with_a_part_twice)
    run = cli(*TEMPORAL, "--lossless", "--in-place", "a.mp4")
    assert (run.status, "frame 11 has other pixels" in run.stderr) == (1, True), run.stderr
    assert contents(Path()) == {"a.mp4": original}


def test_a_part_that_vanishes_is_not_taken_for_the_end(cli, monkeypatch):
    adopt = Encoder.adopt

    def without_the_last(encoder, parts):
        parts[-1].path.unlink()
        adopt(encoder, parts)

    monkeypatch.setattr(Encoder, "adopt", without_the_last)
    run = cli(*TEMPORAL, noisy(), "b.mp4")
    assert (run.status, Path("b.mp4").exists()) == (1, False), run.stderr


def test_a_muxer_that_grumbles_has_not_failed(cli):
    """That of program streams does, about frames too large for a DVD player's buffer."""
    source = make_clip(Path("a.mkv"), "-vf noise=alls=90:allf=t -c:v ffv1", "320x240", seconds=1)
    assert cli("video", *UNCHANGED, source, "b.vob").status == 0
    assert len(see(Path("b.vob")).times) == 25


def test_damage_in_a_finished_part_is_remembered(cli, made):
    data = bytearray(noisy(sound="").read_bytes())
    data[len(data) // 8 : len(data) // 8 + 900] = bytes(900)
    Path("a.mp4").write_bytes(data)
    interrupt(cli, made, *TEMPORAL, "a.mp4", "b.mp4")
    assert "It is damaged" in cli(*TEMPORAL, "--skip-existing", "a.mp4", "b.mp4").stderr
    assert made == [2, 3]


def test_a_truncated_clip_leaves_no_parts(cli, made):
    source = noisy("a.mkv", "-c:v ffv1", "")
    source.write_bytes(source.read_bytes()[:-9000])
    run = cli("video", *EXACT, source, "b.mkv")
    assert (run.status, "truncated" in run.stderr, made[:2]) == (1, True, [0, 1])
    assert list(Path().iterdir()) == [source]


def test_a_long_clip_that_needs_nothing_is_copied(cli, made):
    assert cli("video", *UNCHANGED, noisy(), "b.mp4").status == 0
    assert made and contents(Path()) == dict.fromkeys(
        ("a.mp4", "b.mp4"), Path("a.mp4").read_bytes()
    )


def test_a_report_has_every_frame(cli, made):
    interrupt(cli, made, *TEMPORAL, "--report", "r.html", noisy(), "b.mp4")
    cli(*TEMPORAL, "--report", "r.html", "a.mp4", "b.mp4")
    assert "data:image" in Path("r.html").read_text()
    cli(*TEMPORAL, "--report", "r.json", "a.mp4", "b.mp4")
    changes = json.loads(Path("r.json").read_text())["records"][0]["per_frame"]["change"]
    assert len(changes) == 40 and min(changes[1:]) > 0


def test_a_film_has_parts_of_a_minute_and_a_trial_none(monkeypatch):
    monkeypatch.undo()
    film = Clip(1920, 1080, Pixels("yuv"), duration=Fraction(7200))
    parts = division.divide(film, WHOLE)
    assert (parts.count, parts.length) == (120, 60)
    assert division.divide(film, Window(Fraction(90), Fraction(10))) is None


def test_a_checksum_covers_every_share_of_a_large_part(monkeypatch):
    monkeypatch.setattr("fuzzydn.batch.parts.store._READ_BYTES", 2)
    monkeypatch.setattr("fuzzydn.batch.parts.store._SHARE_BYTES", 6)
    data, part, sums = bytes(range(1, 21)), Path("part"), set()
    versions = [data, data[:18], *(data[:at] + b"\0" + data[at + 1 :] for at in range(20))]
    for version in versions:
        part.write_bytes(version)
        sums.add(_checksum(part))
    assert len(sums) == len(versions)
