"""Bad clips and staged faults: a clear error, and nothing that looks finished."""

import contextlib
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from fuzzydn.media.video.ffmpeg import process as processes
from fuzzydn.media.video.ffmpeg.encoder import Encoder
from tests.media.video.making import EXACT, UNCHANGED, ffmpeg, make_clip, see

pytestmark = pytest.mark.usefixtures("encoded_anyway")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
NOISY = "-vf noise=alls=30:allf=t"


def refused(cli, source, words, *options):
    folder = source.parent / "out"
    run = cli("video", *UNCHANGED, *options, source, folder / "result.mkv")
    assert run.status == 1, run.stderr
    assert source.name in run.stderr and words in run.stderr
    assert "Traceback" not in run.stderr
    assert list(folder.glob("*")) == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", "-movflags faststart"),
        ("index-last.mp4", ""),
        ("fragments.mp4", "-movflags frag_keyframe+empty_moov -g 10"),
        ("a.mkv", ""),
        ("a.ogv", ""),
        ("a.avi", "-c:v mjpeg"),
        ("a.flv", "-c:v libx264"),
        ("a.wmv", "-q:v 2"),
        ("a.mxf", ""),
        ("a.y4m", ""),
    ],
)
def test_a_truncated_clip(cli, tmp_path, name, options):
    source = make_clip(tmp_path / name, f"{NOISY} {options}", seconds=2)
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 3 // 5])
    refused(cli, source, "truncated")


def test_a_clip_that_lost_only_the_end_of_its_sound(cli, tmp_path):
    options = "-vf trim=end=0.2 -movflags faststart"
    source = make_clip(tmp_path / "a.mp4", options, seconds=2, sound="aac")
    source.write_bytes(source.read_bytes()[:-3000])
    refused(cli, source, "truncated")


def test_the_part_before_the_break_can_be_kept(cli, tmp_path):
    source = make_clip(tmp_path / "a.mkv", f"{NOISY} -c:v ffv1", seconds=2)
    whole = see(source)
    source.write_bytes(source.read_bytes()[: source.stat().st_size // 2])
    assert cli("video", *EXACT, "--duration", "0.8", source, tmp_path / "b.mkv").status == 0
    assert see(tmp_path / "b.mkv").pixels == whole.pixels[:20]


@pytest.mark.parametrize(("name", "sound"), [("a.mp4", "aac"), ("a.flv", "aac"), ("a.avi", "mp2")])
def test_sound_that_outlasts_the_video_is_no_truncation(cli, tmp_path, name, sound):
    source = make_clip(tmp_path / name, "-vf trim=end=0.2", seconds=2, sound=sound)
    assert cli("video", *UNCHANGED, source, tmp_path / "out").status == 0
    assert len(see(tmp_path / "out" / name).packets) == len(see(source).packets)


def test_damage_in_the_middle_is_named_and_never_replaces_the_original(cli, tmp_path):
    source = make_clip(tmp_path / "a.mp4", f"{NOISY} -g 10", seconds=4)
    data = bytearray(source.read_bytes())
    data[len(data) // 4 : len(data) // 4 + 1500] = bytes(1500)
    source.write_bytes(data)
    run = cli("video", *UNCHANGED, source, tmp_path / "b.mp4")
    assert (run.status, "It is damaged" in run.stderr) == (0, True)
    assert cli("video", *UNCHANGED, "--in-place", source).status == 1
    assert source.read_bytes() == data


@pytest.mark.parametrize("name", ["sound.mp4", "sound.wav", "sound.mkv"])
def test_a_file_without_video(cli, tmp_path, name):
    ffmpeg("-f lavfi -i sine=d=0.2", tmp_path / name)
    refused(cli, tmp_path / name, "no video")


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [("a.mp4", b"", "empty"), ("a.mkv", b"hi" * 99, "a video"), ("a.txt", b"hi\n" * 999, "video")],
)
def test_a_file_that_is_no_clip(cli, tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    refused(cli, tmp_path / name, words)


def test_a_playlist_opens_no_other_file(cli, tmp_path):
    make_clip(tmp_path / "other.mp4")
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile other.mp4\n")
    refused(cli, tmp_path / "list.mp4", "no video")


def test_a_clip_in_an_unknown_codec(cli, tmp_path):
    source = make_clip(tmp_path / "a.avi", "-c:v huffyuv", pixels="yuv422p")
    source.write_bytes(source.read_bytes().replace(b"HFYU", b"QQQQ"))
    refused(cli, source, "unknown codec (QQQQ)")


def test_an_unknown_codec_to_write(cli, tmp_path):
    run = cli("video", "--codec", "h246", make_clip(tmp_path / "a.mp4"), tmp_path / "b.mp4")
    assert (run.status, "Did you mean 'h264'" in run.stderr) == (1, True)
    assert not (tmp_path / "b.mp4").exists()


def test_the_frame_size_is_limited(cli, tmp_path):
    refused(cli, make_clip(tmp_path / "a.mp4"), "64 x 48, above the limit", "--max-pixels", 3071)
    source = make_clip(tmp_path / "a.mkv", "-c:v ffv1", size="300x300", seconds=0.04)
    small, huge = (b"\xb0\x82%b\xba\x82%b" % ((side.to_bytes(2),) * 2) for side in (300, 60000))
    source.write_bytes(source.read_bytes().replace(small, huge))
    refused(cli, source, "60000 x 60000, above the limit")


def test_a_clock_that_jumps_back(cli, tmp_path):
    def joined(name, sound):
        part = make_clip(tmp_path / name, "-c:v libx264", seconds=1.6, sound=sound)
        part.write_bytes(part.read_bytes() * 2)
        return part

    refused(cli, joined("loud.ts", "aac"), "jumps back")
    assert cli("video", *UNCHANGED, joined("silent.ts", ""), tmp_path / "b.mkv").status == 0
    assert [time * 25 for time in see(tmp_path / "b.mkv").times] == list(range(80))


@pytest.mark.parametrize("moment", ["write", "finish"])
def test_an_encoder_that_dies(cli, tmp_path, monkeypatch, moment):
    real = getattr(Encoder, moment)

    def die_first(encoder, *frame):
        if encoder._process:
            encoder._process._process.kill()
            encoder._process.wait()
        real(encoder, *frame)

    monkeypatch.setattr(Encoder, moment, die_first)
    refused(cli, make_clip(tmp_path / "a.mp4"), "The encoder failed")
    assert not processes._running


def test_an_ffmpeg_that_does_not_start(cli, tmp_path, monkeypatch):
    source = make_clip(tmp_path / "a.mp4")
    y4m = make_clip(tmp_path / "a.y4m")
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(tmp_path / "missing"))
    refused(cli, source, "ffmpeg did not start")
    assert cli("video", *UNCHANGED, y4m, tmp_path / "b.y4m").status == 0


@on_linux
def test_a_file_too_large_for_the_disk(cli_process, tmp_path):
    source = make_clip(tmp_path / "a.mkv", f"{NOISY} -c:v ffv1", seconds=2)
    original = source.read_bytes()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    run = cli_process("video", *EXACT, "--in-place", source, prelude=limit)
    assert (run.status, "The encoder failed" in run.stderr) == (1, True)
    assert (list(tmp_path.iterdir()), source.read_bytes()) == ([source], original)


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for path in lists for pid in path.read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.fixture(scope="module")
def long_clip(tmp_path_factory):
    """More frames than any pipe holds."""
    path = tmp_path_factory.mktemp("long") / "long.mp4"
    return make_clip(path, "-preset ultrafast", size="320x240", seconds=6)


@on_linux
def test_a_closed_pipe_ends_the_run_and_its_ffmpeg(start_cli, long_clip):
    process = start_cli("video", *UNCHANGED, long_clip, "-")
    assert process.stdout.read(9) == b"YUV4MPEG2"
    (decoder,) = children(process)
    process.stdout.close()
    assert process.wait(30) == 1
    assert "stopped reading" in (said := process.stderr.read().decode())
    assert "Traceback" not in said and not is_running(decoder)


@on_linux
def test_ctrl_c_while_nobody_reads_the_output(start_cli, long_clip):
    process = start_cli("video", *UNCHANGED, long_clip, "-")
    process.stdout.read(9)
    (decoder,) = children(process)
    process.send_signal(signal.SIGINT)
    assert (process.wait(30), is_running(decoder)) == (130, False)


@on_linux
def test_ctrl_c_while_the_input_stalls(start_cli, tmp_path):
    frames = make_clip(tmp_path / "a.y4m").read_bytes()
    process = start_cli("video", *UNCHANGED, "-", tmp_path / "out" / "b.mp4", process_group=0)
    process.stdin.write(frames)
    process.stdin.flush()
    deadline = time.monotonic() + 120

    def encoders():
        lines = {pid: Path(f"/proc/{pid}/cmdline") for pid in children(process)}
        return [pid for pid, line in lines.items() if b"pipe:0" in line.read_bytes()]

    encoder = None
    while not encoder and time.monotonic() < deadline:
        time.sleep(0.05)
        with contextlib.suppress(OSError):
            encoder = next(iter(encoders()), None)
    os.killpg(process.pid, signal.SIGINT)
    assert (process.wait(30), is_running(encoder)) == (130, False)
    assert encoder and list((tmp_path / "out").iterdir()) == []
