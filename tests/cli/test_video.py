"""`fuzzydn video`, and the other commands on clips."""

import json
import shutil
import threading
import time
from fractions import Fraction

import numpy as np
import pytest

from fuzzydn.cli.video import parse_rate, parse_time
from fuzzydn.media.video.overlap import ahead
from tests.cli.pictures import contents, load, save, scene
from tests.measures import psnr
from tests.media.video.making import EXACT, UNCHANGED, ffmpeg, luma, make_clip, see

MEDIAN = ("-m", "median")


@pytest.fixture(scope="module")
def clips(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    clean = make_clip(folder / "clean.mkv", "-vf gblur=sigma=2 -c:v ffv1", sound="flac")
    run = cli("add-noise", "-n", "gaussian:10", "--seed", 1, clean, folder / "noisy.mkv")
    assert run.status == 0, run.stderr
    return clean, folder / "noisy.mkv"


def mean_psnr(first, second):
    return np.mean([psnr(a, b) for a, b in zip(first, second, strict=True)])


def test_noise_is_seeded_new_in_each_frame_and_all_that_changes(cli, tmp_path, clips):
    clean, noisy = clips
    noise = luma(noisy).astype(float) - luma(clean)
    assert noise.std() == pytest.approx(10, rel=0.03)
    assert abs(np.corrcoef(noise[0].flat, noise[1].flat)[0, 1]) < 0.06
    assert (see(noisy).packets, see(noisy).times) == (see(clean).packets, see(clean).times)
    for seed in (1, 2):
        cli("add-noise", "-n", "gaussian:10", "--seed", seed, clean, tmp_path / "again.mkv")
        assert ((tmp_path / "again.mkv").read_bytes() == noisy.read_bytes()) == (seed == 1)


def test_add_noise_writes_a_clip_of_the_pixels_hit(cli, tmp_path):
    clean = make_clip(tmp_path / "clean.y4m", "-vf eq=contrast=0.3:saturation=0.3")
    noise = ("add-noise", "-n", "sp:5%", "--masks", tmp_path / "hit")
    assert cli(*noise, clean, tmp_path / "noisy.y4m").status == 0
    mask = tmp_path / "hit/clean.mkv"
    noisy = see(tmp_path / "noisy.y4m")
    assert see(mask).times == noisy.times
    for marks, planes in zip(luma(mask), noisy.pixels, strict=True):
        y, u, v = (np.isin(np.frombuffer(plane, np.uint8), (0, 255)) for plane in planes)
        chroma = (u | v).reshape(24, 32).repeat(2, axis=0).repeat(2, axis=1)
        assert y.any() and chroma.any()
        np.testing.assert_array_equal(marks, 255 * (y.reshape(48, 64) | chroma))
    assert cli(*noise, "-", "-", stdin=clean.read_bytes()).status == 0
    assert len(luma(tmp_path / "hit/stdin.mkv")) == len(noisy.times)


def test_masks_of_numbered_frames_have_their_numbers(cli, tmp_path):
    for number in (7, 8):
        save(tmp_path / f"in/{number:02}.tif", scene())
    noise, paths = ("add-noise", "-n", "sp:5%"), (tmp_path / "in/%02d.tif", tmp_path / "out")
    run = cli(*noise, "--masks", tmp_path / "hit", *paths)
    assert run.status == 0, run.stderr
    for name in ("07", "08"):
        hit = (load(tmp_path / f"out/{name}.tif") != scene()).any(axis=2)
        np.testing.assert_array_equal(load(tmp_path / f"hit/{name}.png"), 255 * hit)
    cli("video", "-m", "frstf", "--motion-mask", tmp_path / "moved/%02d.png", *paths)
    assert list(contents(tmp_path / "moved")) == ["07.png", "08.png"]


@pytest.mark.parametrize("command", [("add-noise", "-n", "sp:5%"), ("video", *MEDIAN)])
def test_written_numbered_frames_are_skipped_also_in_a_dry_run(cli, tmp_path, command):
    save(tmp_path / "in/7.png")
    arguments = (*command, "--json", "--skip-existing", tmp_path / "in/%d.png", tmp_path / "out")
    for planned, status in ((True, "done"), (False, "skipped")):
        assert cli(*arguments, "--dry-run").records[0]["planned"] is planned
        assert cli(*arguments).records[0]["status"] == status


def test_scores_are_shown_and_keep_out_of_a_piped_result(cli, tmp_path, clips):
    clean, noisy = clips
    save(tmp_path / "a.png")
    for command, reference, source, output in (
        ("video", clean, noisy, "out.y4m"),
        ("denoise", tmp_path / "a.png", tmp_path / "a.png", "out.png"),
    ):
        arguments = (command, *MEDIAN, "--reference", reference, source)
        filed, piped = cli(*arguments, tmp_path / output), cli(*arguments, "-")
        assert "PSNR before" in filed.stdout and filed.stdout in piped.stderr
        assert piped.stdout_bytes == (tmp_path / output).read_bytes()


def test_advice_on_a_wrong_suffix_does_not_go_in_a_circle(cli, tmp_path, clips):
    clip = shutil.copy(clips[0], tmp_path / "clip.png")
    picture = save(tmp_path / "picture.mp4", format="PNG")
    for command, source in (("denoise", clip), ("video", picture)):
        assert "first rename" in cli(command, *MEDIAN, source, tmp_path / "out").stderr


def test_shards_of_clips_are_disjoint_and_complete(cli, tmp_path, clips):
    source = shutil.copytree(clips[0].parent, tmp_path / "in")
    assert cli("video", *MEDIAN, source, tmp_path / "whole").status == 0
    shards = [
        cli("video", *MEDIAN, "--json", "--shard", f"{part}/3", source, tmp_path / "parts")
        for part in (1, 2, 3)
    ]
    assert [(run.status, len(run.records)) for run in shards] == [(0, 1), (0, 1), (0, 0)]
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")


def test_evaluate_scores_luma_and_ptsdnr_at_any_depth(cli, tmp_path, clips):
    clean, noisy = clips
    errors = luma(noisy).astype(float) - luma(clean)
    (record,) = cli("evaluate", "--json", clean, noisy).records
    assert record["psnr"] == pytest.approx(mean_psnr(luma(clean), luma(noisy)), abs=0.01)
    assert record["ptsdnr"] == pytest.approx(mean_psnr(errors[1:], errors[:-1]), abs=0.01)
    ffmpeg("-i", noisy, "-pix_fmt yuv420p10le -strict -1", tmp_path / "deep.y4m")
    (deep,) = cli("evaluate", "--json", clean, tmp_path / "deep.y4m").records
    assert deep["psnr"] == pytest.approx(record["psnr"], abs=0.05)


@pytest.mark.parametrize(
    ("making", "words"),
    [({"seconds": 0.2}, "longer"), ({"seconds": 0.6}, "shorter"), ({"size": "32x32"}, "sizes")],
)
def test_evaluate_refuses_clips_that_do_not_match(cli, tmp_path, clips, making, words):
    run = cli("evaluate", clips[0], make_clip(tmp_path / "other.y4m", **making))
    assert (run.status, words in run.stderr) == (1, True)


def test_inspect_finds_the_noise(cli, clips):
    (record,) = cli("inspect", "--json", clips[1]).records
    assert np.ravel(record["sigma"])[0] == pytest.approx(10, rel=0.2)
    assert (record["width"], record["height"]) == (64, 48)


def test_reference_and_report_give_each_frames_figures(cli, tmp_path, clips):
    clean, noisy = clips
    output, options = tmp_path / "out.y4m", (*MEDIAN, "--json", "--reference", clean, "--report")
    (record,) = cli("video", *options, tmp_path / "r.json", noisy, output).records
    assert (record["frames"], record["method"]) == (10, "median")
    assert record["psnr"] == pytest.approx(mean_psnr(luma(clean), luma(output)), abs=0.01)
    assert record["psnr"] > record["psnr_before"] + 4
    assert record["ptsdnr"] > record["ptsdnr_before"] + 4
    report = json.loads((tmp_path / "r.json").read_text())
    figures = (report["records"] if isinstance(report, dict) else report)[0]["per_frame"]
    assert figures["psnr"][3] == pytest.approx(psnr(luma(clean)[3], luma(output)[3]), abs=0.01)
    assert len(figures["change"]) == 10
    assert cli("video", *options, tmp_path / "r.html", noisy, output).status == 0
    assert "<svg" in (tmp_path / "r.html").read_text()


def test_the_reference_follows_the_window(cli, tmp_path, clips):
    clean, noisy = clips
    window = ("--start", "0.2", "--duration", "0.12")
    run = cli("video", *EXACT, *window, "--json", "--reference", clean, noisy, tmp_path / "a.mkv")
    expected = mean_psnr(luma(clean)[5:8], luma(noisy)[5:8])
    assert run.records[0]["psnr"] == pytest.approx(expected, abs=0.01)


def test_a_pipe_gives_what_a_file_does(cli, tmp_path):
    source = make_clip(tmp_path / "a.y4m", size="35x27")
    run = cli("video", *MEDIAN, "-", "-", stdin=source.read_bytes())
    assert cli("video", *MEDIAN, source, tmp_path / "b.y4m").status == 0
    assert run.stdout_bytes == (tmp_path / "b.y4m").read_bytes() != source.read_bytes()


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_the_number_of_jobs_changes_no_byte(cli, tmp_path, clips, name):
    for jobs in (1, 3):
        assert cli("video", "-j", jobs, clips[1], tmp_path / str(jobs) / name).status == 0
    assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "3" / name).read_bytes()
    assert mean_psnr(luma(clips[0]), luma(tmp_path / "1" / name)) > 34


def test_a_folder_with_awkward_names_and_one_bad_clip(cli, tmp_path, clips, monkeypatch):
    names = ["-y.mkv", "pipe:1.mkv", "sub/100%d 'a';\n[b].mkv", "é.MKV"]
    (tmp_path / "sub").mkdir()
    for name in names:
        shutil.copy(clips[0], tmp_path / name)
    (tmp_path / "bad.mkv").write_bytes(b"nothing")
    monkeypatch.chdir(tmp_path)
    run = cli("video", *EXACT, "--json", ".", "out")
    assert run.status == 1
    assert [r["input"] for r in run.records if r["status"] != "done"] == ["bad.mkv"]
    for name in names:
        assert see(tmp_path / "out" / name).pixels == see(clips[0]).pixels
    again = cli("video", *EXACT, "--json", "--skip-existing", ".", "out")
    assert sum(record["status"] == "skipped" for record in again.records) == len(names)


def test_in_place(cli, tmp_path, clips):
    path = shutil.copy(clips[1], tmp_path / "a.mkv")
    assert cli("video", *MEDIAN, "--in-place", path).status == 0
    assert list(tmp_path.iterdir()) == [path]
    assert psnr(luma(clips[0]), luma(path)) > psnr(luma(clips[0]), luma(clips[1])) + 4
    assert see(path).packets == see(clips[1]).packets


def test_side_by_side_at_an_odd_width(cli, tmp_path):
    source, both = make_clip(tmp_path / "a.y4m", size="35x27"), tmp_path / "both.y4m"
    assert cli("video", *MEDIAN, "--side-by-side", source, both).status == 0
    assert cli("video", *MEDIAN, source, tmp_path / "b.y4m").status == 0
    assert np.array_equal(luma(both)[:, :, :35], luma(source))
    assert np.array_equal(luma(both)[:, :, 36:71], luma(tmp_path / "b.y4m"))


@pytest.mark.parametrize("name", ["motion.mkv", "motion.y4m"])
def test_the_motion_mask_is_white_where_things_move(cli, tmp_path, name):
    frames = np.random.default_rng(1).normal(100, 3, (8, 48, 64)).astype(np.uint8)
    for number, frame in enumerate(frames):
        frame[4:16, 6 * number : 6 * number + 12] = 220
    data = b"YUV4MPEG2 W64 H48 Cmono\n" + b"".join(b"FRAME\n" + f.tobytes() for f in frames)
    run = cli("video", "-m", "frstf", "--motion-mask", tmp_path / name, "-", "-", stdin=data)
    assert run.status == 0, run.stderr
    mask = luma(tmp_path / name)
    assert mask.shape == frames.shape
    assert mask[5, 6:14, 37:41].min() == 255
    assert mask[5, 24:].mean() < 25


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--crf 18 --lossless IN o.mkv", "exclude each other"),
        ("--codec prores --lossless IN o.mov", "cannot be lossless"),
        ("--codec h264 --crf 60 IN o.mkv", "from 0 to 51"),
        ("--crf 18 IN o.y4m", "no --codec or --crf"),
        ("--format mp4 IN -", "carries y4m"),
        ("--start soon IN o.mkv", "--start takes"),
        ("--duration 0 IN o.mkv", "above 0"),
        ("--fps 24 IN o.mkv", "numbered frames"),
        ("--in-place --duration 1 IN", "trial"),
        ("--motion-mask o.mkv IN o.mkv", "both the result"),
        ("--motion-mask IN IN o.mkv", "would overwrite"),
        ("IN IN", "would overwrite"),
    ],
)
def test_wrong_usage(cli, tmp_path, clips, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    run = cli("video", *(clips[0] if word == "IN" else word for word in options.split()))
    assert (run.status, words in run.stderr) == (2, True), run.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [("--start 9", "no frames there"), ("--codec h264", "cannot hold h264")],
)
def test_what_cannot_be_done_to_this_clip(cli, tmp_path, clips, options, words):
    run = cli("video", *UNCHANGED, *options.split(), clips[0], tmp_path / "o.webm")
    assert (run.status, words in run.stderr) == (1, True), run.stderr
    assert list(tmp_path.iterdir()) == []


def test_times_and_rates():
    assert [parse_time("", text) for text in ("2.5", "1:30", "1:00:00.5")] == [2.5, 90, 3600.5]
    assert parse_rate("29.97") == parse_rate("30000/1001") == Fraction(30000, 1001)


def test_a_stage_runs_ahead_but_only_so_far():
    made, third = [], threading.Event()

    def endless():
        while True:
            made.append(len(made))
            if len(made) == 3:
                third.set()
            yield made[-1]

    with ahead(endless(), depth=2) as items:
        assert third.wait(30)
        time.sleep(0.05)
        assert (len(made), next(items)) == (3, 0)
