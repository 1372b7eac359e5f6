"""Clips under --in-place: whole ones pass the guard, and staged faults do not."""

from dataclasses import replace
from itertools import count

import av
import pytest

from fuzzydn.media.video.containers import MUXERS
from fuzzydn.media.video.ffmpeg import decoder, encoder, muxing
from fuzzydn.media.video.y4m import Y4mReader, Y4mWriter
from tests.cli.pictures import contents
from tests.media.video.making import UNCHANGED, ffmpeg, make_clip, see

pytestmark = pytest.mark.usefixtures("encoded_anyway")

NOISY = "-vf noise=alls=30:allf=t"
OPTIONS = {".dv": "-s 720x576", ".3gp": "-c:v mpeg4", ".3g2": "-c:v mpeg4", ".flv": "-c:v libx264"}
SOUND = {".mp4": "aac", ".mkv": "flac", ".avi": "mp2", ".ts": "mp2", ".mxf": "pcm_s16le"}
SOUND |= {".wmv": "wmav2", ".ogv": "libvorbis", ".vob": "ac3", ".webm": "libopus"}
ONE_OF_EACH = [*{muxer: suffix for suffix, muxer in reversed(MUXERS.items())}.values(), ".y4m"]


def kept(cli, path, words, *options):
    before = contents(path.parent)
    run = cli("video", *UNCHANGED, "--in-place", *options, path)
    assert (run.status, contents(path.parent)) == (1, before), run.stderr
    assert words in run.stderr and path.name in run.stderr


def replaced(cli, path, *options):
    number = path.stat().st_ino
    run = cli("video", *UNCHANGED, "--in-place", *options, path)
    assert (run.status, path.stat().st_ino != number) == (0, True), run.stderr


@pytest.mark.parametrize("suffix", ONE_OF_EACH)
def test_a_whole_clip_is_replaced_and_a_cut_one_is_not(cli, tmp_path, suffix):
    options, sound = f"{NOISY} {OPTIONS.get(suffix, '')}", SOUND.get(suffix, "")
    path = make_clip(tmp_path / f"a{suffix}", options, sound=sound)
    data = path.read_bytes()
    replaced(cli, path)
    assert len(see(path).pixels) == 10
    path.write_bytes(data[: len(data) * 7 // 9 | 1])
    kept(cli, path, "")


@pytest.mark.parametrize(
    ("name", "options", "pixels", "asked"),
    [
        ("alpha.mov", "-c:v prores_ks", "yuva444p10le", ""),
        ("rgb.mkv", "-c:v ffv1", "bgr0", "--codec h264"),
        ("grey.mkv", "-c:v ffv1", "gray", "--codec h264"),
        ("deep.mkv", "-c:v ffv1", "yuv422p10le", "--codec mpeg4"),
        ("coarse.mp4", "", "yuv420p", "--crf 51"),
        ("full.avi", "-c:v mjpeg", "yuvj420p", ""),
        ("still.ogv", "-vf trim=end_frame=1,tpad=stop=9:stop_mode=clone -g 1", "yuv420p", ""),
        ("gaps.avi", "-vf select=mod(n\\,3) -fps_mode passthrough", "yuv420p", ""),
        ("fields.ts", "-vf setfield=tff -flags +ildct -c:v libx264", "yuv420p", ""),
    ],
)
def test_conversions_and_odd_timing_pass(cli, tmp_path, name, options, pixels, asked):
    replaced(cli, make_clip(tmp_path / name, options, pixels=pixels), *asked.split())


def test_a_broadcast_that_begins_between_key_frames_passes(cli, tmp_path):
    path = make_clip(tmp_path / "a.ts", f"{NOISY} -c:v libx264 -g 10", seconds=1.6, sound="mp2")
    data = path.read_bytes()
    path.write_bytes(data[len(data) // 188 // 7 * 188 :])
    replaced(cli, path)


def test_dpx_frames_pass(cli, tmp_path):
    ffmpeg("-f lavfi -i testsrc=s=64x48:d=0.12 -pix_fmt gbrp10le", tmp_path / "%d.dpx")
    assert cli("video", *UNCHANGED, "--in-place", tmp_path / "%d.dpx").status == 0
    assert list(contents(tmp_path)) == ["1.dpx", "2.dpx", "3.dpx"]


@pytest.fixture
def deaf(monkeypatch):
    """The decoder's log loses every complaint, as it may when two of ffmpeg's threads speak."""
    on_line = decoder.Decoder._on_line

    def lose(self, line):
        if line is None or "[info]" in line:
            on_line(self, line and line.replace("prematurely", ""))

    monkeypatch.setattr(decoder.Decoder, "_on_line", lose)


def test_a_cut_inside_a_frame_needs_no_log(cli, tmp_path, deaf):
    path = make_clip(tmp_path / "a.mkv", f"{NOISY} -c:v libx264")
    with av.open(path) as file:
        packet = list(file.demux(video=0))[7]
    path.write_bytes(path.read_bytes()[: packet.pos + packet.size // 2])
    kept(cli, path, "truncated")


def test_damage_that_the_first_pass_did_not_hear_of(cli, tmp_path, deaf):
    path = make_clip(tmp_path / "a.mp4", f"{NOISY} -g 10", seconds=4)
    data = bytearray(path.read_bytes())
    data[len(data) // 4 : len(data) // 4 + 1500] = bytes(1500)
    path.write_bytes(data)
    kept(cli, path, "It is damaged")


def test_a_stream_that_broke_off_can_still_be_copied(cli, tmp_path):
    path = make_clip(tmp_path / "in.ts", "-vf trim=end=0.2 -c:v libx264", seconds=2, sound="mp2")
    path.write_bytes(path.read_bytes()[:-100])
    kept(cli, path, "It is damaged")
    run = cli("video", *UNCHANGED, path, tmp_path / "out.ts")
    assert (run.status, "broke off" in run.stderr) == (0, True)


def drop(frame):
    return None


def blacken(frame):
    return replace(frame, planes=tuple(plane * 0 for plane in frame.planes))


def nudge(frame):
    planes = [plane.copy() for plane in frame.planes]
    planes[2][3, 3] ^= 1
    return replace(frame, planes=tuple(planes))


@pytest.mark.parametrize(
    ("name", "options", "fault", "words"),
    [
        ("a.mp4", "", drop, "9 frames, not 10"),
        ("a.mp4", "", blacken, "frame 10 has other pixels"),
        ("a.mkv", "-c:v ffv1", nudge, "frame 10 has other pixels"),
        ("a.y4m", "", nudge, "frame 10 has other pixels"),
    ],
)
def test_a_writer_that_fails_the_last_frame(
    cli, tmp_path, monkeypatch, name, options, fault, words
):
    writer = Y4mWriter if name.endswith("y4m") else encoder.Encoder
    write, numbers = writer.write, count(1)

    def write_badly(self, frame):
        if frame := (fault(frame) if next(numbers) == 10 else frame):
            write(self, frame)

    monkeypatch.setattr(writer, "write", write_badly)
    kept(cli, make_clip(tmp_path / name, options), words)


def test_a_writer_that_loses_the_sound(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(muxing, "carry", lambda *_: muxing.Carried(["-map", "0:0"]))
    kept(cli, make_clip(tmp_path / "a.mp4", sound="aac"), "0 sound tracks, not 1")


@pytest.mark.parametrize(("name", "reader"), [("a.mp4", decoder.Decoder), ("a.y4m", Y4mReader)])
def test_a_reader_that_skips_a_frame(cli, tmp_path, monkeypatch, name, reader):
    frames = reader._frames
    monkeypatch.setattr(reader, "_frames", lambda self: iter(list(frames(self))[:-1]))
    kept(cli, make_clip(tmp_path / name), "10 frames, not 9")


def test_y4m_is_closed_before_it_is_replaced_and_needs_no_ffmpeg(cli, tmp_path, monkeypatch):
    path, readers, still_open = make_clip(tmp_path / "a.y4m"), [], []
    start, rename = Y4mReader.__init__, type(path).replace

    def rename_and_look(*paths):
        still_open.extend(not reader._stream.closed for reader in readers)
        return rename(*paths)

    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(tmp_path / "missing"))
    monkeypatch.setattr(
        Y4mReader, "__init__", lambda *given: readers.append(given[0]) or start(*given)
    )
    monkeypatch.setattr(type(path), "replace", rename_and_look)
    replaced(cli, path)
    assert still_open == [False, False]
