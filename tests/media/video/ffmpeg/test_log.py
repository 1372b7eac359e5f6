from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import Track
from fuzzydn.media.video.ffmpeg.log import parse_clip, parse_colour_line, parse_frame_line
from fuzzydn.media.video.ffmpeg.process import problem_in
from fuzzydn.media.video.pixels import Pixels, pixels_for

SHOWN = "[Parsed_showinfo_0 @ 0x7eff04001b80] [info] "
FRAME = (
    SHOWN + "n:{:4} pts:{:>7} pts_time:0       duration:{:7} duration_time:0.0333667"
    " fmt:yuv420p10le cl:left sar:128/117 s:176x144 i:T iskey:1 type:I "
)
LOG = [
    "[info] Input #0, mov,mp4,m4a,3gp,3g2,mj2, from 'file:/a.mp4':",
    "[info]   Metadata:",
    "[info]     title           : Holiday",
    "[info]   Duration: 01:00:04.50, start: -0.500000, bitrate: 1176 kb/s",
    "[info]   Stream #0:0[0x2](deu): Audio: aac (LC) (mp4a / 0x6134706D), 48000 Hz, 5.1 (default)",
    "[info]   Stream #0:1[0x1](und): Video: h264 (High 10) (avc1 / 0x31637661),"
    " yuv420p10le(tv, top first), 176x144 [SAR 128:117 DAR 1408:1053], 29.97 fps (default)",
    "[info]   Stream #0:2[0x0]: Video: png, rgb24(pc), 16x16, 90k tbn (attached pic)",
    "[info] Stream mapping:",
    "[info]   Stream #0:1 -> #0:0 (h264 (native) -> wrapped_avframe (native))",
    SHOWN + "config in time_base: 1/30000, frame_rate: 30000/1001",
    FRAME.format(0, 0, 1001),
    SHOWN + "  side data - 3x3 displaymatrix: rotation of -90.00 degrees",
    SHOWN + "  side data - ATSC A53 Part 4 Closed Captions: (12 bytes)",
    SHOWN + "color_range:tv color_space:bt2020nc color_primaries:unknown color_trc:arib-std-b67",
    "[info]   Stream #0:0(und): Video: wrapped_avframe, yuv420p(progressive), 176x144",
]
PATH = Path("a.mp4")
LINE_TEXT = st.text(st.characters(exclude_characters="\n\r"), max_size=30)


def test_a_whole_log():
    clip, has_matrix = parse_clip(LOG, PATH)
    assert (clip.width, clip.height, clip.pixels) == (176, 144, Pixels("yuv", 10, "420"))
    assert (clip.rate, clip.time_base) == (Fraction(30000, 1001), Fraction(1, 30000))
    assert (clip.duration, clip.container.start) == (3604.5, -0.5)
    assert (clip.aspect, clip.field_order) == (Fraction(128, 117), "tt")
    assert (clip.rotation, has_matrix, clip.extras) == (-90, True, ("the closed captions",))
    assert (clip.colour.primaries, clip.colour.transfer) == ("", "arib-std-b67")
    assert clip.container.video == Track(1, "video", "h264", "High 10", "avc1", ("default",))
    assert [track.kind for track in clip.container.others] == ["audio", "cover"]
    assert (clip.container.format, clip.container.tags) == ("mov", ("title",))


@given(st.sampled_from(LOG) | LINE_TEXT)
def test_metadata_cannot_pass_for_the_log(text):
    log = [*LOG[:2], f"[info]     title           : {text}", *LOG[3:]]
    assert parse_clip(log, PATH) == parse_clip(LOG, PATH)


@given(st.integers(0, 10**9), st.integers(-(2**62), 2**62), st.integers(0, 2**40), LINE_TEXT)
def test_frame_times_survive_another_threads_message(number, pts, duration, message):
    line = parse_frame_line(message + FRAME.format(number, pts, duration).removeprefix(SHOWN))
    assert (line.pts, line.duration, line.size) == (pts, duration, (176, 144))


def test_another_threads_message_is_no_part_of_a_colour_tag():
    line = LOG[-2] + "Output #0, rawvideo, to 'pipe:1':"
    assert parse_colour_line(line) == ("tv", "bt2020nc", "", "arib-std-b67")


def test_a_frame_may_have_no_time():
    assert parse_frame_line(FRAME.format(0, "NOPTS", 0)).pts is None


@given(st.data())
def test_a_damaged_log_is_read_or_refused(data):
    log = list(LOG)
    for _ in range(data.draw(st.integers(1, 6))):
        row = data.draw(st.integers(0, len(log) - 1))
        at, cut = data.draw(st.integers(0, len(log[row]))), data.draw(st.integers(0, 12))
        log[row] = log[row][:at] + data.draw(st.text("0/-.:( x", max_size=3)) + log[row][at + cut :]
    try:
        parsed = parse_clip(log, PATH)
    except FuzzydnError:
        return
    assert parsed is None or (parsed[0].frame_bytes > 0 and parsed[0].rate > 0)


def test_problems_are_told_from_information():
    nested = "[vist#0:0/h264 @ 0x5a] [dec:h264 @ 0x5b] [error] Decoding error"
    assert problem_in(nested) == ("error", "Decoding error")
    assert problem_in("[info]     title : [error] none") is None


@pytest.mark.parametrize(
    ("name", "planar"),
    [("yuvj422p", "yuv422p"), ("p010le", "yuv420p10le"), ("rgb48be", "gbrp16le"), ("pal8", "gbrp")],
)
def test_packed_formats_have_planes(name, planar):
    assert pixels_for(name).name == planar


def test_float_formats_are_refused():
    with pytest.raises(FuzzydnError, match="gbrpf32le"):
        pixels_for("gbrpf32le")
