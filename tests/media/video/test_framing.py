"""A cut is found from the container's own sizes, with no help from ffmpeg."""

import io

import numpy as np
import pytest

from fuzzydn.media.video import framing
from fuzzydn.media.video.containers import MUXERS
from tests.media.video.making import ffmpeg, make_clip

NOISY = "-vf noise=alls=30:allf=t -g 5"
FILES = {
    "a.mkv": ("matroska", "-c:v libx264"),
    "index-first.mkv": ("matroska", "-c:v ffv1 -reserve_index_space 2000"),
    "live.mkv": ("matroska", "-c:v ffv1 -live 1"),
    "a.webm": ("matroska", "-deadline realtime"),
    "a.mp4": ("mov", "-movflags faststart"),
    "a.mov": ("mov", "-c:v mjpeg"),
    "fragments.mp4": ("mov", "-movflags frag_keyframe+empty_moov+skip_trailer"),
    "a.avi": ("avi", "-c:v mjpeg"),
    "piped.avi": ("avi", "-c:v mjpeg -seekable 0"),
    "a.wmv": ("asf", "-q:v 2"),
    "a.flv": ("flv", "-c:v libx264"),
    "unstated.flv": ("flv", "-c:v libx264 -flvflags no_duration_filesize"),
    "a.mxf": ("mxf", ""),
    "a.ogv": ("ogg", "-q:v 9"),
    "a.dv": ("dv", "-s 720x576"),
    "a.ts": ("mpegts", "-c:v libx264"),
    "a.m2ts": ("mpegts", "-c:v libx264"),
    "a.mpg": ("mpeg", ""),
    "a.vob": ("mpeg", ""),
}


def is_cut(format, data):
    checks = (table[format] for table in (framing.IS_SHORT, framing.IS_RAGGED) if format in table)
    return any(check(framing.Bytes(io.BytesIO(data))) for check in checks)


def test_every_container_that_is_written_has_a_check():
    readers = dict.fromkeys(("mp4", "3gp", "3g2"), "mov")
    readers |= {"webm": "matroska", "vob": "mpeg", "ogv": "ogg"}
    formats = {readers.get(muxer.name, muxer.name) for muxer in MUXERS.values()}
    # A bare MPEG-2 stream has no container; only its decoder can tell.
    assert formats - {*framing.IS_SHORT, *framing.IS_RAGGED} == {"mpeg2video"}


@pytest.mark.parametrize("name", FILES)
def test_cuts_are_found_and_whole_files_pass(tmp_path, name):
    format, options = FILES[name]
    data = make_clip(tmp_path / name, f"{NOISY} {options}", seconds=0.6).read_bytes()
    assert not is_cut(format, data)
    cuts = np.random.default_rng(0).integers(len(data) // 4, len(data) * 3 // 4, 200)
    missed = [int(cut) for cut in cuts if not is_cut(format, data[:cut])]
    # A file that states no total looks whole if it is cut just between two of its parts.
    states_total = name.startswith(("a.", "index")) and format not in ("mpegts", "mpeg")
    assert len(missed) <= (0 if states_total else 4), missed


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.avi", "a.wmv", "a.flv", "a.mxf", "a.ogv"])
def test_what_a_camera_appends_is_no_cut(tmp_path, name):
    format, options = FILES[name]
    data = make_clip(tmp_path / name, options).read_bytes()
    assert not is_cut(format, data + b"Camera model 9, GPS log follows" * 9)
    assert not is_cut(format, data + bytes(500))


def test_a_matroska_copy_whose_end_was_never_written(tmp_path):
    data = make_clip(tmp_path / "a.mkv", NOISY).read_bytes()
    assert is_cut("matroska", data[: len(data) // 2].ljust(len(data), b"\0"))


def test_an_mp4_whose_frames_run_to_the_end_of_the_file(tmp_path):
    data = make_clip(tmp_path / "a.mp4", f"{NOISY} -movflags faststart").read_bytes()
    at = data.index(b"mdat")
    data = data[: at - 4] + bytes(4) + data[at:]
    assert (is_cut("mov", data), is_cut("mov", data[:-1])) == (False, True)


def test_an_mp4_cut_between_two_fragments(tmp_path):
    flags = "-movflags frag_keyframe+empty_moov+global_sidx+skip_trailer"
    ffmpeg("-f lavfi -i testsrc=s=64x48:d=0.6 -g 5", flags, tmp_path / "a.mp4")
    data = (tmp_path / "a.mp4").read_bytes()
    assert (is_cut("mov", data), is_cut("mov", data[: data.rindex(b"moof") - 4])) == (False, True)


@pytest.mark.parametrize(("name", "size"), [("a.ts", 188), ("a.m2ts", 192)])
def test_a_transport_stream_cut_between_two_packets(tmp_path, name, size):
    path = make_clip(tmp_path / name, f"{NOISY} -q:v 2", seconds=0.6, sound="ac3")
    data = path.read_bytes()

    def is_found(end):
        file = framing.Bytes(io.BytesIO(data[:end]))
        return is_cut("mpegts", data[:end]) or framing.ends_inside_frame(file)

    assert not is_found(len(data))
    # The rest lie just after a frame, or after a unit of sound, and lose no part of either.
    assert np.mean([is_found(end) for end in range(20 * size, len(data) // 2, size)]) > 0.8
