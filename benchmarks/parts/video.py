"""Quality on clips, beside ffmpeg's filters tuned for each case."""

from benchmarks import video_peers
from benchmarks.bench import Bench
from benchmarks.clips import denoised_luma, filtered_by_ffmpeg, luma, mean_ptsdnr
from benchmarks.parts.quality import EFFORTS
from benchmarks.pictures import centre, mean_psnr, with_noise
from benchmarks.section import Section, Target, table

CLIPS = (
    # File, frames, scaling, and the goal in dB at each sigma.
    ("street.mkv", 60, "null", {10: 38.2, 20: 34.1}),
    ("carphone.mp4", 120, "null", {10: 36.8, 20: 33.3}),
    ("bikes.mp4", 60, "scale=320:136", {10: 40.0, 20: 36.2}),
)
OWN = (*EFFORTS, "frstf")


def run(bench: Bench) -> Section:
    section = Section("Quality on video")
    rows, settings, wins = [], [], []
    for file, frames, scaling, goals in bench.size(CLIPS, CLIPS[:1]):
        clip = file.partition(".")[0]
        clean = luma(bench.data / "video" / file, bench.size(frames, 8), scaling)
        clean = [centre(plane, 64) for plane in clean] if bench.quick else clean
        for sigma, goal in goals.items():
            case = f"{clip}, sigma {sigma}"
            noisy = with_noise(clean, f"gaussian:{sigma}")
            filters = {n: video_peers.tuned(n, clean, noisy, sigma) for n in video_peers.NAMES}
            results = {e: denoised_luma(noisy, "auto", {"effort": e}) for e in EFFORTS}
            results["frstf"] = denoised_luma(noisy, "frstf")
            results |= {name: filtered_by_ffmpeg(noisy, text) for name, text in filters.items()}
            psnr = {name: mean_psnr(clean, result) for name, result in results.items()}
            steady = {name: mean_ptsdnr(clean, result) for name, result in results.items()}
            rows.append([case, *(f"{psnr[name]:.2f} / {steady[name]:.2f}" for name in results)])
            settings.append([case, *(f"`{text.partition('=')[2]}`" for text in filters.values())])
            for metric, values in (("PSNR", psnr), ("PTSDNR", steady)):
                ahead = [name for name in filters if values[name] > values["balanced"]]
                wins += [f"`{name}` in {metric} on {case}" for name in ahead]
            peer = max(filters, key=psnr.__getitem__)
            basis = f"{psnr['balanced'] - psnr[peer]:+.2f} dB against `{peer}`, the best peer"
            section.targets.append(
                Target(case, psnr["balanced"], "at least", goal, "dB", basis, listed=False)
            )
        harm = mean_psnr(clean, denoised_luma(clean, "auto"))
        section.targets.append(Target(f"clean {clip}, from its input", harm, "at least", 45, "dB"))
    section.blocks += [
        "Luma PSNR / PTSDNR in dB, as means over frames, with Gaussian noise. PTSDNR measures how"
        " truly the picture changes from frame to frame, so flicker lowers it. The clips are street"
        " (60 frames), carphone (120) and bikes (60, at 320 x 136). The first three columns are"
        " `auto` at each `--effort`; it and `frstf` are told nothing.",
        table(["clip", *OWN, *video_peers.NAMES], rows),
        f"Ahead of the default: {'; '.join(wins) or 'no peer, in either metric'}.",
        "ffmpeg's strengths are searched for the highest PSNR in each case, with the clean clip at"
        f" hand (`fftdnoiz` and `nlmeans` on {video_peers.SLOW_FILTER_FRAMES} frames of it):",
        table(["clip", *video_peers.NAMES], settings),
    ]
    return section
