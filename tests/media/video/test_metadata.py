"""What cameras, broadcasts and discs put into a clip is kept, or named in a warning."""

import re
import struct
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest

from fuzzydn.media.video.time_code import later
from tests.media.video.making import EXACT, UNCHANGED, ffmpeg, make_clip, see

pytestmark = pytest.mark.usefixtures("encoded_anyway")


@pytest.fixture
def video(cli, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives its warnings."""
    monkeypatch.chdir(tmp_path)

    def run(words):
        done = cli("video", *UNCHANGED, "--json", *words.split())
        assert done.status == 0, done.stderr
        return " ".join(done.records[0]["warnings"])

    return run


def tags(name):
    with av.open(name) as file:
        found = (file.metadata | file.streams.video[0].metadata).items()
        return {key.lower(): value for key, value in found}


@pytest.mark.parametrize("name", ["a.mov", "a.mp4"])
def test_a_phones_date_stays_in_the_header(video, name):
    date = "-metadata creation_time=2021-07-14T16:30:05Z"
    make_clip(Path(name), f"{date} -metadata com.acme.model=P12 -movflags use_metadata_tags")
    assert video(f"{name} out/") == ""
    headers = [
        path.read_bytes().partition(b"mvhd")[2][:8] for path in (Path(name), Path("out", name))
    ]
    assert headers[0] == headers[1] != bytes(8)
    assert tags(f"out/{name}")["com.acme.model"] == "P12"


def test_timed_metadata_that_would_lose_its_description_is_left_out(video):
    Path("s.srt").write_text("1\n00:00:00,000 --> 00:00:00,400\nsample\n")
    ffmpeg("-i", make_clip(Path("plain.mov")), "-i s.srt -c copy -c:s mov_text a.mov")
    data = re.sub(b"mhlr(text|sbtl)", b"mhlrmeta", Path("a.mov").read_bytes())
    Path("a.mov").write_bytes(re.sub(b"(stsd.{12})(text|tx3g)", b"\\1mebx", data, flags=re.S))
    assert "data track 1 (mebx)" in video("a.mov b.mov")
    assert see(Path("b.mov")).tracks == [("video", "h264")]


@pytest.mark.parametrize(
    ("code", "frames", "rate", "right"),
    [
        ("10:00:00:00", 42, 25, "10:00:01:17"),
        ("23:59:59:23", 1, "24000/1001", "00:00:00:00"),
        ("00:00:59:29", 1, "30000/1001", "00:01:00:00"),
        ("00:00:59;29", 1, "30000/1001", "00:01:00;02"),
        ("00:09:59;29", 1, "30000/1001", "00:10:00;00"),
        ("00:01:00;02", 107_892, "30000/1001", "01:01:00;02"),
        ("00:00:59;59", 1, "60000/1001", "00:01:00;04"),
    ],
)
def test_time_codes_count_on(code, frames, rate, right):
    assert later(code, frames, Fraction(rate)) == right


@pytest.mark.parametrize(
    ("name", "output"),
    [("a.mov", "b.mov"), ("a.mxf", "b.mxf"), ("a.mov", "b.mkv"), ("a.mpg", "b.mov")],
)
def test_the_time_code_is_that_of_the_first_frame(video, name, output):
    option = "-c:v mpeg2video -gop_timecode" if name == "a.mpg" else "-timecode"
    make_clip(Path(name), f"{option} 10:00:00:20")
    video(f"--start 0.28 {name} {output}")
    assert tags(output)["timecode"] == "10:00:01:02"
    assert "time code" in video(f"{name} c.flv")


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "srt"), ("a.mp4", "mov_text")])
def test_subtitles_that_cross_a_window_are_cut_to_it(video, name, codec):
    cues = {"over": (0, 1), "first": (1, 5), "last": (5, 8)}
    Path("s.srt").write_text(
        "".join(
            f"1\n00:00:0{a},000 --> 00:00:0{b},000\n{text}\n\n" for text, (a, b) in cues.items()
        )
    )
    plain = make_clip(Path("plain.mp4"), "-g 2", seconds=8, rate=5)
    ffmpeg("-i", plain, f"-i s.srt -c copy -c:s {codec} {name}")
    video(f"--start 4 --duration 2 {name} out/")
    with av.open(f"out/{name}") as file:
        found = [p for p in file.demux(subtitles=0) if p.size > 2]
        shown = [(bytes(p)[-4:], p.pts * p.time_base, p.duration * p.time_base) for p in found]
    assert shown == [(b"irst", 0, 1), (b"last", 1, 1)]


def test_plain_sound_is_cut_to_the_sample(video):
    make_clip(Path("a.avi"), "-c:v mjpeg -af asetnsamples=24000", seconds=2, sound="pcm_s16le")
    assert video("--start 1.2 --duration 0.4 a.avi b.avi") == ""
    whole, part = (b"".join(p[2] for p in see(Path(n)).packets) for n in ("a.avi", "b.avi"))
    assert part == whole[2 * 57600 : 2 * 76800]


def test_a_window_keeps_the_cover_and_converted_sound_in_step(video):
    ffmpeg("-f lavfi -i color=s=16x16 -frames 1", Path("c.png"))
    plain = make_clip(Path("p.mp4"), "-af volume=gte(t\\,2.2):eval=frame", seconds=3, sound="aac")
    ffmpeg("-i", plain, "-i c.png -map 0 -map 1 -c copy -disposition:v:1 attached_pic a.mp4")
    video("--start 2 a.mp4 b.mp4")
    assert Path("c.png").read_bytes() in Path("b.mp4").read_bytes()
    assert see(Path("b.mp4")).times[0] == 0
    video("--start 2 a.mp4 b.webm")
    sound = np.frombuffer(ffmpeg("-i b.webm -ac 1 -f s16le -"), np.int16)
    assert np.argmax(abs(sound) > 1000) / 48000 == pytest.approx(0.21, abs=0.03)


def test_statistics_go_from_the_tracks_that_changed(video):
    stated = " ".join(f"-metadata:s {tag}" for tag in ("BPS-eng=1", "NUMBER_OF_BYTES=2", "title=T"))
    make_clip(Path("a.mkv"), stated, sound="ac3")

    def kept(words):
        video(f"{words} a.mkv b.mkv")
        with av.open("b.mkv") as file:
            return [sorted({*s.metadata} - {"DURATION", "ENCODER"}) for s in file.streams]

    assert kept("") == [["title"], ["BPS-eng", "NUMBER_OF_BYTES", "title"]]
    assert kept("--duration 0.2") == [["title"], ["title"]]


def test_a_crop_for_display_costs_no_samples(cli, video):
    plain = make_clip(Path("plain.mov"))
    data = bytearray(plain.read_bytes())
    aperture = struct.pack(">I4s8i", 40, b"clap", 56, 1, 42, 1, 0, 1, 0, 1)
    place = data.rindex(b"avcC") - 4
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        at = data.rindex(box, 0, place) - 4
        struct.pack_into(">I", data, at, int.from_bytes(data[at : at + 4]) + len(aperture))
    Path("a.mov").write_bytes(data[:place] + aperture + data[place:])
    assert "clean aperture" in cli("video", *EXACT, "a.mov", "b.mkv").stderr
    assert see(Path("b.mkv")).pixels == see(plain).pixels


@pytest.mark.parametrize(
    ("switch", "words"),
    [
        ("-aspect 16:9", "aspect ratio changes"),
        ("-ac 6", "became 5.1 aac"),
        ("-vf setfield=tff -flags +ildct", "interlacing changes"),
        ("-pix_fmt yuv422p", "pixel format changes"),
        ("-vf setparams=color_trc=smpte2084", "colour tags change"),
    ],
)
def test_a_broadcast_that_switches_midway(video, switch, words):
    common = "-c:v libx264 -ac 2 -mpegts_flags initial_discontinuity -output_ts_offset"
    halves = [
        make_clip(Path("a.ts"), f"{common} {rest}", sound="aac").read_bytes()
        for rest in ("1", f"1.44 {switch}")
    ]
    Path("a.ts").write_bytes(b"".join(halves))
    assert words in video("a.ts b.mp4")
    with av.open("b.mp4") as file:
        assert sum(frame.samples for frame in file.decode(audio=0)) >= 0.8 * 48000
    assert video("--duration 0.2 a.ts c.mp4") == ""


@pytest.fixture
def dvd(video):
    """A film whose frames are flagged to last three fields and two in turn."""
    data = bytearray(
        make_clip(Path("a.m2v"), "-vf noise=alls=40:allf=t -q:v 2", rate="30000/1001").read_bytes()
    )
    for sequence in re.finditer(b"\0\0\1\xb5[\x10-\x1f]", bytes(data)):
        data[sequence.end()] &= 0xF7
    for number, picture in enumerate(re.finditer(b"\0\0\1\xb5[\x80-\x8f]", bytes(data))):
        top_first, repeats = number % 4 in (0, 3), number % 2 == 0
        data[picture.end() + 2] = data[picture.end() + 2] & 0x7D | top_first << 7 | repeats << 1
    Path("a.m2v").write_bytes(data)
    ffmpeg("-fflags +genpts -i a.m2v -c copy a.vob")


@pytest.mark.parametrize(
    ("output", "lengths"), [("b.vob", [41.7] * 2), ("b.y4m", [41.7] * 2), ("b.mkv", [50, 33.4])]
)
def test_soft_telecine_keeps_its_cadence_or_becomes_even(video, dvd, output, lengths):
    assert "rounded" not in video(f"a.vob {output}")
    times = np.array(see(Path(output)).times, float)
    assert len(times) == 12
    np.testing.assert_allclose(1000 * np.diff(times)[:10], lengths * 5, atol=1)


def test_the_date_and_time_code_inside_dv(video):
    records = "-timecode 01:02:03:04 -metadata creation_time=2003-07-14T10:20:30Z"
    make_clip(Path("tape.dv"), records, "720x576", seconds=0.08)
    ffmpeg("-i tape.dv -c copy -map_metadata -1 a.avi")
    assert "camcorder's data" in video("a.avi b.mov")
    found = tags("b.mov")
    assert (found["creation_time"][:19], found["timecode"]) == (
        "2003-07-14T10:20:30",
        "01:02:03:04",
    )


def test_the_date_inside_avchd(video):
    uuid, filler = "17ee8c60-f84d-11d9-8cd6-0800200c9a66", "x" * 15
    plain = make_clip(
        Path("a.ts"), f"-c:v libx264 -bsf:v h264_metadata=sei_user_data={uuid}+{filler}"
    )
    records = b"MDPM" + bytes.fromhex("02 1802201108 1927143005")
    Path("a.ts").write_bytes(plain.read_bytes().replace(filler.encode(), records))
    assert "camcorder's data" in video("a.ts b.mp4")
    assert tags("b.mp4")["creation_time"].startswith("2011-08-27T14:30:05")
