"""With nothing to filter, an independent reader must find the same clip."""

import av
import numpy as np
import pytest
from PIL import Image

from tests.measures import psnr
from tests.media.video.making import EXACT, UNCHANGED, ffmpeg, luma, make_clip, see

pytestmark = pytest.mark.usefixtures("encoded_anyway")

VARIABLE = "-vf select=not(between(n\\,2\\,4)+eq(n\\,7)) -fps_mode passthrough"
HDR = "setparams=range=tv:colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
MASTERING = (
    "log-level=error:max-cll=1000,400:master-display="
    "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
)
HDR10 = {"options": f"-vf {HDR} -c:v libx265 -x265-params {MASTERING}", "pixels": "yuv420p10le"}
CLIPS = {
    "variable.mp4": {"options": VARIABLE, "sound": "aac"},
    "variable.mkv": {"options": VARIABLE, "sound": "libopus"},
    "ntsc.mov": {"rate": "30000/1001", "sound": "pcm_s16le"},
    "late-video.mp4": {"options": "-vf setpts=PTS+0.2/TB -fps_mode passthrough", "sound": "aac"},
    "late-sound.mkv": {"options": "-af asetpts=PTS+0.2/TB", "sound": "flac"},
    "late-both.mkv": {"options": "-output_ts_offset 10", "sound": "ac3"},
    "broadcast.ts": {"options": "-c:v libx264", "sound": "aac"},
    "ten-bit.mp4": {"options": f"-vf {HDR}", "pixels": "yuv420p10le"},
    "hdr.mp4": HDR10,
    "hdr.mkv": HDR10,
    "anamorphic.mp4": {"options": "-vf setsar=128/117:max=200"},
    "anamorphic.mkv": {"options": "-vf setsar=64/45"},
    "full-range.mp4": {"pixels": "yuvj420p"},
    "full-range.mkv": {"pixels": "yuvj420p"},
    "interlaced.mp4": {"options": "-vf setfield=bff -flags +ildct"},
    "interlaced.mkv": {"options": "-vf setfield=tff -c:v ffv1", "pixels": "yuv422p"},
    "odd.mkv": {"options": "-c:v ffv1", "size": "35x27"},
    "odd.webm": {"options": "-deadline realtime", "size": "35x27", "sound": "libopus"},
    "deep.mkv": {"options": "-c:v ffv1", "pixels": "yuv444p16le"},
    "grey.mkv": {"options": "-c:v ffv1", "pixels": "gray12le"},
    "alpha.mkv": {"options": "-c:v ffv1", "pixels": "yuva420p"},
    "rgb.mkv": {"options": "-c:v ffv1", "pixels": "bgr0"},
    "rgb-deep.mkv": {"options": "-c:v ffv1", "pixels": "gbrp10le"},
    "rgba.mov": {"options": "-c:v png", "pixels": "rgba"},
    "capture.avi": {"options": "-c:v huffyuv", "pixels": "yuv422p", "sound": "pcm_s16le"},
}  # fmt: skip


def copy(cli, source, output, *options):
    run = cli("video", *(options or EXACT), "--json", source, output)
    assert run.status == 0, run.stderr
    return run.records[0]["warnings"]


def assert_same(source, output):
    before, after = see(source), see(output)
    assert after.tags == before.tags
    assert after.times == before.times
    assert after.end == pytest.approx(before.end, abs=0.002)
    assert after.packets == before.packets
    assert after.pixels == before.pixels


@pytest.mark.parametrize("name", CLIPS)
def test_a_lossless_copy_is_the_same_clip(cli, tmp_path, name):
    source = make_clip(tmp_path / name, **CLIPS[name])
    assert copy(cli, source, tmp_path / "out") == []
    assert_same(source, tmp_path / "out" / name)


@pytest.mark.parametrize("levels", ["", " XCOLORRANGE=FULL", " XCOLORRANGE=LIMITED"])
@pytest.mark.parametrize(("space", "planes"), [("mono", 1), ("444", 3)])
@pytest.mark.parametrize("name", ["out.mkv", "out.mp4"])
def test_no_level_is_rescaled(cli, tmp_path, name, space, planes, levels):
    ramp = bytes(range(256)) * 4
    header = f"YUV4MPEG2 W32 H32 F25:1 C{space}{levels}\nFRAME\n"
    (tmp_path / "a.y4m").write_bytes(header.encode() + ramp * planes)
    assert copy(cli, tmp_path / "a.y4m", tmp_path / name) == []
    seen = see(tmp_path / name)
    assert seen.pixels == [[ramp] * planes]
    if levels:
        assert (seen.tags["range"] == av.video.reformatter.ColorRange.JPEG) == ("FULL" in levels)


def test_a_range_that_cannot_be_stated_is_named(cli, tmp_path):
    source = make_clip(tmp_path / "a.avi", "-c:v mjpeg", pixels="yuvj422p")
    assert "full-range" in copy(cli, source, tmp_path / "b.avi")[0]
    assert see(tmp_path / "b.avi").pixels == see(source).pixels


def test_a_fixed_rate_codec_keeps_times_that_lie_between_its_ticks(cli, tmp_path):
    source = make_clip(tmp_path / "a.ts", "-c:v mpeg2video -output_ts_offset 0.11", sound="mp2")
    assert copy(cli, source, tmp_path / "b.ts", *UNCHANGED) == []
    before, after = see(source), see(tmp_path / "b.ts")
    assert (before.times[0] * 25).denominator > 1
    assert (after.times, after.packets) == (before.times, before.packets)


def test_the_clips_have_what_their_names_say(tmp_path):
    variable, hdr = (see(make_clip(tmp_path / n, **CLIPS[n])) for n in ("variable.mp4", "hdr.mp4"))
    assert len(set(np.diff(variable.times))) == 3
    assert len(variable.packets) > 10
    assert {"MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"} <= set(hdr.tags)


@pytest.mark.parametrize("name", ["still.mp4", "still.mkv"])
def test_the_last_frame_keeps_its_own_duration(cli, tmp_path, name):
    source = make_clip(tmp_path / name, "-bf 0 -bsf:v setts=duration=DURATION*(1+24*eq(N\\,9))")
    assert see(source).end == pytest.approx(1.36)
    copy(cli, source, tmp_path / "out")
    assert_same(source, tmp_path / "out" / name)


def test_an_edit_list_hides_the_same_frames_and_sound(cli, tmp_path):
    whole = make_clip(tmp_path / "whole.mp4", sound="aac", seconds=0.8)
    ffmpeg("-ss 0.2 -i", whole, "-c copy", tmp_path / "cut.mp4")
    copy(cli, tmp_path / "cut.mp4", tmp_path / "out.mp4")
    assert_same(tmp_path / "cut.mp4", tmp_path / "out.mp4")


def shown(path):
    """The first frame's luma as a player turns it."""
    picture = ffmpeg("-i", path, "-frames 1 -vf extractplanes=y -c:v pgm -f image2pipe -")
    _, size, _, samples = picture.split(b"\n", 3)
    return np.frombuffer(samples, np.uint8).reshape([int(side) for side in size.split()][::-1])


@pytest.mark.parametrize("flip", ["", "-display_hflip"])
@pytest.mark.parametrize("angle", [0, 90, 180, 270])
def test_rotation_is_kept_and_side_by_side_follows_it(cli, tmp_path, angle, flip):
    plain, source = make_clip(tmp_path / "plain.mp4", seconds=0.08), tmp_path / "turned.mp4"
    ffmpeg(f"-display_rotation {angle} {flip} -i", plain, "-c copy", source)
    copy(cli, source, tmp_path / "out.mp4")
    assert_same(source, tmp_path / "out.mp4")
    copy(cli, source, tmp_path / "both.mp4", "-m", "median", "--lossless", "--side-by-side")
    left, right = np.hsplit(shown(tmp_path / "both.mp4"), 2)
    assert np.array_equal(left, shown(source))
    assert not np.array_equal(right, left)


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    """A Matroska and an MP4 file with all that they can hold."""
    folder = tmp_path_factory.mktemp("rich")
    plain = make_clip(folder / "plain.mkv", sound="ac3", seconds=0.8)
    (folder / "s.srt").write_text("1\n00:00:00,100 --> 00:00:00,700\nHello\n")
    (folder / "m.txt").write_text(
        ";FFMETADATA1\ntitle=Holiday\ncreation_time=2020-05-06T07:08:09Z\n"
        "[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=400\ntitle=One\n"
        "[CHAPTER]\nTIMEBASE=1/1000\nSTART=400\nEND=800\ntitle=Two\n"
    )
    (folder / "font.ttf").write_bytes(b"a font")
    Image.new("RGB", (16, 16), "red").save(folder / "cover.png")
    inputs = ("-i", plain, "-i", folder / "s.srt", "-i", folder / "m.txt")
    tracks = (
        "-map 0:a -map 0:v -map 0:a -map 1 -map_metadata 2 -c copy -disposition:s forced"
        " -metadata:s:a:1 language=deu -metadata:s:v:0 language=fra"
    )
    ffmpeg(
        *(*inputs, tracks, "-metadata camera=Super8 -metadata:s:v title=Main"),
        *("-attach", folder / "font.ttf", "-metadata:s:4 mimetype=font/ttf"),
        *("-attach", folder / "cover.png", "-metadata:s:5 mimetype=image/png", folder / "rich.mkv"),
    )
    cover = "-map 3 -disposition:v:1 attached_pic -c:s mov_text"
    ffmpeg(*inputs, "-i", folder / "cover.png", tracks, cover, folder / "rich.mp4")
    return folder


def surroundings(path):
    def own(tags):
        made = ("encoder", "duration", "major_brand", "minor_version", "compatible_brands")
        return {key.lower(): value for key, value in tags.items() if key.lower() not in made}

    with av.open(str(path)) as file:
        chapters = [(c["start"] * c["time_base"], c["metadata"]) for c in file.chapters()]
        # Chapter and time code tracks are made anew, under the muxer's own names.
        tracks = [
            (s.type, s.type == "data" or (s.disposition, own(s.metadata))) for s in file.streams
        ]
        return own(file.metadata), chapters, tracks


@pytest.mark.parametrize("name", ["rich.mkv", "rich.mp4"])
def test_tracks_covers_chapters_and_tags_carry_over(cli, tmp_path, rich, name):
    assert copy(cli, rich / name, tmp_path) == []
    assert_same(rich / name, tmp_path / name)
    tags, chapters, tracks = surroundings(tmp_path / name)
    assert (tags, chapters, tracks) == surroundings(rich / name)
    assert (tags["title"], len(chapters), len(tracks)) == ("Holiday", 2, 6)
    assert (rich / "cover.png").read_bytes() in (tmp_path / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "output", "codecs", "words"),
    [
        (
            "rich.mkv",
            "o.mp4",
            {"ac3", "mov_text", "png"},
            ["became mov_text", "attachment", "CAMERA"],
        ),
        ("rich.mp4", "o.mkv", {"ac3", "srt", "png"}, ["became srt"]),
        ("rich.mkv", "o.webm", {"opus", "webvtt"}, ["became opus", "cover"]),
        ("rich.mkv", "o.avi", {"ac3"}, ["subtitle track 3", "the chapters"]),
        ("rich.mkv", "o.y4m", set(), ["audio track 0", "the chapters"]),
    ],
)
def test_what_a_container_cannot_hold_is_converted_or_named(
    cli, tmp_path, rich, name, output, codecs, words
):
    warnings = " ".join(copy(cli, rich / name, tmp_path / output, *UNCHANGED))
    assert [word for word in words if word not in warnings] == []
    seen = see(tmp_path / output)
    assert codecs <= {codec for _, codec in seen.tracks}
    assert len(seen.times) == 20


def test_a_phones_own_tags_and_the_time_code_survive(cli, tmp_path):
    tags = (
        "-movflags use_metadata_tags -metadata com.apple.quicktime.make=Apple -timecode 01:02:03:04"
    )
    source = make_clip(tmp_path / "phone.mov", tags)
    assert copy(cli, source, tmp_path / "out.mov") == []
    assert surroundings(tmp_path / "out.mov") == surroundings(source)


def test_a_second_video_track_is_copied_and_named(cli, tmp_path):
    source = make_clip(tmp_path / "two.mkv", "-map 0 -map 0")
    assert "video track 1" in copy(cli, source, tmp_path / "out.mkv")[0]
    assert see(tmp_path / "out.mkv").tracks == [("video", "ffv1"), ("video", "h264")]


def test_a_window_cuts_frames_sound_and_chapters_alike(cli, tmp_path, rich):
    output = tmp_path / "part.mkv"
    copy(cli, rich / "rich.mkv", output, *EXACT, "--start", "0.48", "--duration", "0:00.2")
    whole, part = see(rich / "rich.mkv"), see(output)
    assert part.pixels == whole.pixels[12:17]
    sound = [(time, data) for track, time, data in part.packets if track == 0]
    was = [(time, data) for track, time, data in whole.packets if track == 0]
    shift = whole.times[12] - part.times[0]
    assert len(sound) in (6, 7)
    assert {(time + shift, data) for time, data in sound} <= set(was)
    assert part.times[0] < 0.01
    assert [tags["title"] for _, tags in surroundings(output)[1]] == ["Two"]


@pytest.mark.parametrize(
    ("name", "making", "floor"),
    [
        ("a.mp4", {"options": "-profile:v baseline"}, 42),
        ("hevc.mp4", {"options": "-c:v libx265 -x265-params log-level=error"}, 42),
        ("a.webm", {"options": "-deadline realtime", "sound": "libopus"}, 42),
        ("vp8.webm", {"options": "-c:v libvpx"}, 42),
        ("av1.mkv", {"options": "-c:v libaom-av1 -usage realtime"}, 42),
        ("a.avi", {"options": "-c:v mpeg4 -tag:v XVID", "sound": "mp2"}, 40),
        ("camera.avi", {"options": "-c:v mjpeg", "pixels": "yuvj422p"}, 40),
        ("raw.avi", {"options": "-c:v rawvideo"}, 60),
        ("a.mpg", {"options": "-c:v mpeg2video", "sound": "mp2", "rate": "60000/1001"}, 40),
        ("a.m2v", {}, 40),
        ("a.mts", {"options": "-c:v libx264", "sound": "ac3"}, 42),
        ("a.mxf", {"options": "-c:v mpeg2video", "sound": "pcm_s16le"}, 40),
        ("a.flv", {"options": "-c:v libx264", "sound": "aac"}, 42),
        ("a.wmv", {"options": "-c:v wmv2", "sound": "wmav2"}, 40),
        ("a.ogv", {"options": "-c:v libtheora", "sound": "libvorbis"}, 40),
        ("a.3gp", {"options": "-c:v mpeg4"}, 40),
        ("a.dv", {"size": "720x576", "seconds": 0.12, "sound": "pcm_s16le -ac 2"}, 40),
        ("prores.mov", {"options": "-c:v prores_ks -profile:v 2", "pixels": "yuv422p10le"}, None),
        (
            "dnx.mov",
            {"options": "-c:v dnxhd -profile:v dnxhr_sq", "pixels": "yuv422p", "size": "256x128"},
            42,
        ),
    ],
)
def test_the_default_keeps_the_codec_and_looks_the_same(cli, tmp_path, name, making, floor):
    source, output = make_clip(tmp_path / name, **making), tmp_path / "out" / name
    assert copy(cli, source, output, *UNCHANGED) == []
    before, after = see(source), see(output)
    assert after.tracks == before.tracks
    assert after.tags["format"] == before.tags["format"]
    assert np.allclose(*(np.diff(np.array(s.times, float)) for s in (before, after)), atol=0.001)
    assert b"".join(p[2] for p in after.packets) == b"".join(p[2] for p in before.packets)
    if floor:
        assert psnr(luma(source), luma(output)) > floor


def test_prores_4444_stays_prores_and_names_its_lost_bits(cli, tmp_path):
    source = make_clip(tmp_path / "a.mov", "-c:v prores_ks -profile:v 4", pixels="yuva444p10le")
    assert "became 10-bit 4:4:4 with alpha" in copy(cli, source, tmp_path / "b.mov", *UNCHANGED)[0]
    assert see(tmp_path / "b.mov").tags == see(source).tags


def test_odd_sizes_get_a_codec_that_takes_them(cli, tmp_path):
    source = make_clip(tmp_path / "odd.y4m", size="35x27")
    assert copy(cli, source, tmp_path / "own.mp4", *UNCHANGED) == []
    assert see(tmp_path / "own.mp4").codec == "vp9"
    warnings = copy(cli, source, tmp_path / "asked.mp4", *UNCHANGED, "--codec", "h264")
    assert "became 8-bit 4:4:4" in warnings[0]
    assert psnr(luma(source), luma(tmp_path / "asked.mp4")) > 38


def test_a_variable_rate_is_named_where_it_cannot_be_kept(cli, tmp_path):
    source = make_clip(tmp_path / "variable.mkv", VARIABLE)
    assert "frame rate varies" in copy(cli, source, tmp_path / "out.y4m")[0]
    assert see(tmp_path / "out.y4m").pixels == see(source).pixels
