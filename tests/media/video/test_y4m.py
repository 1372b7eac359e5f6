import errno
import io
import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import Clip, Colour, TimedFrame
from fuzzydn.media.video.files import create_clip, open_clip
from fuzzydn.media.video.pixels import Pixels
from fuzzydn.media.video.streams import copy_rest
from fuzzydn.media.video.y4m import make_header, parse_header
from tests.media.video.making import make_clip, see

FORMATS = "yuv420p yuv420p10le yuv422p yuv411p yuv444p16le yuva444p gray gray16le"


def copied(data):
    output = io.BytesIO()
    with open_clip(io.BytesIO(data)) as reader, create_clip(output, reader.clip) as writer:
        for frame in reader:
            writer.write(frame)
    return output.getvalue()


@pytest.mark.parametrize("pixels", FORMATS.split())
def test_odd_sizes_are_read_as_pyav_does_and_copied_byte_for_byte(tmp_path, pixels):
    path = make_clip(tmp_path / "a.y4m", size="35x27", seconds=0.12, pixels=pixels)
    with open_clip(path) as reader:
        assert reader.expected_frames == 3
        assert [[plane.tobytes() for plane in frame.planes] for frame in reader] == see(path).pixels
    assert copied(path.read_bytes()) == path.read_bytes()


def test_a_hand_made_stream():
    data = b"YUV4MPEG2 W3 H1 F30000:1001 It A4:3 Xmine\nFRAME Itpp\nabcdefgFRAME\nABCDEFG"
    with open_clip(io.BytesIO(data)) as reader:
        first, second = reader
    assert [plane.tobytes() for plane in first.planes] == [b"abc", b"de", b"fg"]
    assert (second.time, reader.clip.aspect) == (Fraction(1001, 30000), Fraction(4, 3))
    assert reader.clip.layout.interlaced
    assert first.planes[0].base is first.planes[2].base
    assert copied(data) == data


def test_bytes_that_were_peeked_at_are_not_lost():
    stream = io.BufferedReader(
        io.BytesIO(b"YUV4MPEG2 W40 H1 Cmono\nFRAME\n" + bytes(range(40))), 32
    )
    assert stream.peek(9).startswith(b"YUV4MPEG2")
    (frame,) = open_clip(stream)
    assert frame.planes[0].tolist() == [list(range(40))]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n", "not y4m"),
        (b"YUV4MPEG2 W2 H2", "no end"),
        (b"YUV4MPEG2 H2\n", "width"),
        (b"YUV4MPEG2 W2 H-2\n", "height"),
        (b"YUV4MPEG2 W2 H2 F25\n", "frame rate"),
        (b"YUV4MPEG2 W2 H2 C420p7\n", "colour space"),
        (b"YUV4MPEG2 W99999 H99999\nFRAME\n", "--max-pixels"),
        (b"YUV4MPEG2 W2 H2\n", "no frames"),
        (b"YUV4MPEG2 W2 H2\nFRAME\n123456FRAME\n12345", "frame 2 has 5 of its 6 bytes"),
        (b"YUV4MPEG2 W2 H2\nFRAME\n123456FRA", "frame 2 has 0 of its 6 bytes"),
        (b"YUV4MPEG2 W2 H2\nFRAME\n1234567FRAME\n123456", "Frame 2 does not begin"),
    ],
)
def test_bad_streams_are_explained(data, words):
    with pytest.raises(FuzzydnError, match=words):
        copied(data)


def test_rgb_becomes_bt709_with_a_warning():
    planes = tuple(np.array([row], np.uint8) for row in ([0, 255, 255], [0, 255, 0], [0, 255, 0]))
    output = io.BytesIO()
    with create_clip(output, Clip(3, 1, Pixels("rgb"))) as writer:
        writer.write(TimedFrame(planes, Fraction(0), Fraction(1, 25)))
    assert list(output.getvalue()[-9:]) == [16, 235, 63, 128, 128, 102, 128, 128, 240]
    assert "became 8-bit 4:4:4" in writer.warnings[0]


RATIOS = st.fractions(Fraction(1, 1000), 1000, max_denominator=1001)
DEPTHS = st.sampled_from([8, 9, 10, 12, 14, 16])
CLIPS = st.builds(
    Clip,
    st.integers(1, 9),
    st.integers(1, 9),
    st.builds(Pixels, st.just("yuv"), DEPTHS, st.sampled_from(["420", "422", "444"]))
    | st.builds(Pixels, st.just("grey"), DEPTHS),
    rate=RATIOS,
    aspect=st.none() | RATIOS,
    field_order=st.sampled_from(["", "tb", "bt"]),
    colour=st.builds(Colour, range=st.sampled_from(["", "tv", "pc"])),
)


@given(CLIPS)
def test_a_header_says_what_the_clip_is(clip):
    read = parse_header(make_header(clip))
    for name in ("width", "height", "pixels", "rate", "aspect", "field_order"):
        assert getattr(read, name) == getattr(clip, name)
    assert read.colour.range == clip.colour.range


@given(CLIPS, st.data())
def test_a_damaged_stream_is_copied_exactly_or_refused(clip, data):
    whole = make_header(clip) + 2 * (b"FRAME\n" + bytes(clip.frame_bytes))
    at, cut = data.draw(st.integers(0, len(whole))), data.draw(st.integers(0, 9))
    damaged = whole[:at] + data.draw(st.binary(max_size=4)) + whole[at + cut :]
    try:
        assert copied(damaged) == damaged
    except FuzzydnError:
        assert damaged != whole


@given(st.lists(st.text("WHFIACX0123456789:-p\u0663 ", max_size=8)))
def test_any_header_is_read_or_refused(words):
    try:
        clip = parse_header(f"YUV4MPEG2 W2 H2 {' '.join(words)}\n".encode())
    except FuzzydnError:
        return
    assert clip.frame_bytes > 0 and clip.rate > 0


@pytest.mark.parametrize("allowed", [0, 1, 99])
def test_a_copy_is_whole_wherever_the_kernel_gives_up(tmp_path, monkeypatch, allowed):
    calls = iter(range(allowed))

    def copy_some(source, target, count):
        if next(calls, None) is None:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return os.write(target, os.read(source, 100))

    monkeypatch.setattr(os, "copy_file_range", copy_some, raising=False)
    (tmp_path / "a").write_bytes(data := bytes(range(256)) * 3)
    with (tmp_path / "a").open("rb", 0) as source, (tmp_path / "b").open("wb", 0) as target:
        target.write(b"head")
        source.read(5)
        copy_rest(source, target)
    assert (tmp_path / "b").read_bytes() == b"head" + data[5:]
