"""Whole commands on 1080p video, y4m to y4m."""

from pathlib import Path

from benchmarks import video_peers
from benchmarks.bench import Bench
from benchmarks.clips import FFMPEG, HD_NOISE, NoisyFilm, filtered_by_ffmpeg, luma
from benchmarks.pictures import centre, mean_psnr
from benchmarks.section import Section, Target, faster, no_longer, table
from benchmarks.timing import Run, run_command, run_fuzzydn

NLMEANS_FRAMES = 8
TUNING_SIDE = 384
TURNS = 3
"""The speed of a shared machine drifts by a third within a minute."""


def _run_ffmpeg(clip: Path, filters: str) -> Run:
    return run_command(*FFMPEG, "-i", clip, "-vf", filters, "-f", "yuv4mpegpipe", "-")


def run(bench: Bench) -> Section:
    film = NoisyFilm(bench)
    frames = 10 * film.frames
    short, long = film.y4m(film.frames), film.y4m(frames)
    clean, noisy = film.clean_luma, film.noisy_luma
    clean_crops, crops = ([centre(p, TUNING_SIDE) for p in planes] for planes in (clean, noisy))
    hqdn3d, nlmeans = (video_peers.tuned(n, clean_crops, crops, 10) for n in ("hqdn3d", "nlmeans"))

    psnr = {hqdn3d: mean_psnr(clean, filtered_by_ffmpeg(noisy, hqdn3d))}
    for effort in ("balanced", "fast"):
        result = bench.scratch / f"{effort}.y4m"
        run_fuzzydn("video", "--effort", effort, short, result)
        psnr[effort] = mean_psnr(clean, luma(result, film.frames))
    turns = [
        (
            run_fuzzydn("video", short, "-"),
            run_fuzzydn("video", long, "-"),
            run_fuzzydn("video", "--effort", "fast", long, "-"),
            _run_ffmpeg(long, hqdn3d),
        )
        for _ in range(TURNS)
    ]
    brief, default, fast, peer = (
        min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)
    )
    slow = _run_ffmpeg(film.y4m(NLMEANS_FRAMES), nlmeans)
    seconds = {
        "balanced": default.seconds,
        "fast": fast.seconds,
        hqdn3d: peer.seconds,
        nlmeans: slow.seconds * frames / NLMEANS_FRAMES,
    }
    rows = [
        [f"ffmpeg `{name}`" if "=" in name else f"`--effort {name}`", frames / time, psnr.get(name)]
        for name, time in seconds.items()
    ]
    winner = "`hqdn3d`" if seconds[hqdn3d] < seconds["fast"] else "`--effort fast`"
    blocks = [
        f"Whole commands on {frames} frames of 4:2:0 with {HD_NOISE}, from a y4m file to stdout;"
        f" they take {TURNS} turns, and the shortest run of each counts."
        f" `nlmeans` is timed on {NLMEANS_FRAMES} frames and scaled. PSNR is that of luma on the"
        f" first {film.frames} frames; ffmpeg's strengths are tuned on a crop of them.",
        table(["filter", "frames a second", "dB"], rows),
        f"The fastest is {winner}.",
    ]
    growth = default.peak_mib / brief.peak_mib
    peaks = f"{default.peak_mib:.0f} MiB against {brief.peak_mib:.0f} MiB"
    targets = [
        faster("the default, against `nlmeans`", seconds["balanced"], seconds[nlmeans], 10),
        faster("`--effort fast`, against `hqdn3d`", seconds["fast"], seconds[hqdn3d], 0.7),
        faster("the default, against `hqdn3d`", seconds["balanced"], seconds[hqdn3d], 0.16),
        Target(
            "`--effort fast`, PSNR against `hqdn3d`",
            psnr["fast"],
            "at least",
            psnr[hqdn3d],
            "dB",
            listed=False,
        ),
        no_longer("ten times the frames", default.seconds, brief.seconds, 11),
        Target("peak memory at 1080p", default.peak_mib, "at most", 600, "MiB"),
        Target(
            "peak memory at ten times the frames", growth, "at most", 1.1, "times as much", peaks
        ),
    ]
    return Section("Speed on video", blocks, targets)
