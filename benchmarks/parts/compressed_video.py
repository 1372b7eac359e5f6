"""Quality on noisy clips that went through a codec, beside ffmpeg's filters tuned for each."""

from statistics import fmean

import numpy as np

from benchmarks import video_peers
from benchmarks.bench import Bench
from benchmarks.clips import after_codec, denoised_luma, filtered_by_ffmpeg, luma
from benchmarks.pictures import EFFORTS, mean_psnr
from benchmarks.section import Section, Target, table

FRAMES = 40
CLIPS = {
    "street.mkv": "null",
    "carphone.mp4": "null",
    "bikes.mp4": "scale=320:136",
    "bigbuckbunny.mp4": "scale=320:180",
}
CASES = (("x264", 23, 3), ("x264", 18, 5), ("x264", 28, 10), ("x265", 23, 5), ("x265", 28, 8))
"""The codec, its CRF, and the sigma of the noise before it."""
CLEAN_CASES = (("x264", 23, 0), ("x265", 23, 0))
LEAD = 0.5


def _encoding(codec: str, crf: int) -> tuple[object, ...]:
    """On one thread, so that the clip is the same on every machine."""
    alone = ("-x265-params", "log-level=none:pools=none:frame-threads=1") * (codec == "x265")
    return ("-c:v", f"lib{codec}", "-crf", crf, "-threads", 1, *alone)


def run(bench: Bench) -> Section:
    section, frames = Section("Quality on compressed video"), bench.size(FRAMES, 8)
    rows, leads, gains, untouched = [], [], [], []
    for file, scaling in bench.size(CLIPS, {"street.mkv": "crop=64:64"}).items():
        source = (bench.data / "video" / file, frames, scaling)
        clean = luma(*source)
        for codec, crf, sigma in bench.size(CASES + CLEAN_CASES, (CASES[0], CLEAN_CASES[0])):
            noisy = after_codec(*source, sigma, _encoding(codec, crf), bench.scratch / "clip.mp4")
            if not sigma:
                untouched.append(np.array_equal(noisy, denoised_luma(noisy, "auto")))
                continue
            before = mean_psnr(clean, noisy)
            own = {
                e: mean_psnr(clean, denoised_luma(noisy, "auto", {"effort": e})) for e in EFFORTS
            }
            # Most of a codec's error is lost detail, so the search starts below it.
            start = 0.5 * 255 / 10 ** (before / 20)
            filters = [video_peers.tuned(name, clean, noisy, start) for name in video_peers.NAMES]
            best, peer = max((mean_psnr(clean, filtered_by_ffmpeg(noisy, f)), f) for f in filters)
            leads.append(own["balanced"] - best)
            gains.append(own["balanced"] - before)
            case = (file.partition(".")[0], f"{codec} {crf}", sigma)
            name = f"`{peer.partition('=')[0]}`"
            rows.append([*case, before, *own.values(), best, name, f"{leads[-1]:+.2f}"])
    section.blocks += [
        f"Luma PSNR in dB, as means over {frames} frames. Gaussian noise is added to every plane,"
        " and the clip is then encoded at the codec's default preset. Bikes and Big Buck Bunny are"
        " scaled to a width of 320. `auto` is told nothing, and its networks saw none of these"
        " clips. The last columns are the best of ffmpeg's `hqdn3d`, `atadenoise`, `fftdnoiz` and"
        " `nlmeans`, each tuned for that row with the clean clip at hand, and the default's lead.",
        table(["clip", "codec, CRF", "sigma", "input", *EFFORTS, "ffmpeg", "which", "lead"], rows),
    ]
    median, count = f"the median is {np.median(leads):.2f} dB", len(untouched)
    section.targets += [
        Target("the default's mean lead over ffmpeg", fmean(leads), "at least", LEAD, "dB", median),
        Target("its least gain over the input", min(gains), "at least", 0, "dB"),
        Target(
            "clean clips at CRF 23 that come back bit for bit",
            sum(untouched),
            "at least",
            count,
            f"of {count}",
            "each clip through each codec",
        ),
    ]
    return section
