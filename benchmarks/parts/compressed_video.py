"""Quality on noisy clips that went through a codec, beside ffmpeg's filters tuned for each."""

from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from benchmarks import video_peers
from benchmarks.bench import Bench
from benchmarks.clips import after_codec, denoised_luma, filtered_by_ffmpeg, luma
from benchmarks.pictures import EFFORTS, Image, centre, mean_psnr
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
LARGE_CLIP, LARGE_FRAMES, TUNING_SIDE = "bigbuckbunny.mp4", 24, 384
"""At its own size, 720p, where the default spends less on each pixel."""
LEAD = 0.5
COLUMNS = ["clip", "codec, CRF", "sigma", "input", *EFFORTS, "ffmpeg", "which", "lead"]


class Row(NamedTuple):
    """The default's `lead` over ffmpeg and its `gain` over the input."""

    cells: list[object]
    lead: float
    gain: float


def _encoding(codec: str, crf: int) -> tuple[object, ...]:
    """On one thread, so that the clip is the same on every machine."""
    alone = ("-x265-params", "log-level=none:pools=none:frame-threads=1") * (codec == "x265")
    return ("-c:v", f"lib{codec}", "-crf", crf, "-threads", 1, *alone)


def _noisy(bench: Bench, source: tuple[Path, int, str], case: tuple[str, int, int]) -> list[Image]:
    codec, crf, sigma = case
    return after_codec(*source, sigma, _encoding(codec, crf), bench.scratch / "clip.mp4")


def _row(bench: Bench, source: tuple[Path, int, str], case: tuple[str, int, int]) -> Row:
    clean, noisy = luma(*source), _noisy(bench, source, case)
    before = mean_psnr(clean, noisy)
    own = {e: mean_psnr(clean, denoised_luma(noisy, "auto", {"effort": e})) for e in EFFORTS}
    crops = [[centre(plane, TUNING_SIDE) for plane in planes] for planes in (clean, noisy)]
    # Most of a codec's error is lost detail, so the search starts below it.
    start = 0.5 * 255 / 10 ** (before / 20)
    filters = [video_peers.tuned(name, crops[0], crops[1], start) for name in video_peers.NAMES]
    best, peer = max((mean_psnr(clean, filtered_by_ffmpeg(noisy, f)), f) for f in filters)
    lead, (codec, crf, sigma) = own["balanced"] - best, case
    names = [source[0].stem, f"{codec} {crf}", sigma]
    cells = [*names, before, *own.values(), best, f"`{peer.partition('=')[0]}`", f"{lead:+.2f}"]
    return Row(cells, lead, own["balanced"] - before)


def _lead(name: str, rows: list[Row]) -> Target:
    leads = [row.lead for row in rows]
    return Target(
        name, fmean(leads), "at least", LEAD, "dB", f"the median is {median(leads):.2f} dB"
    )


def run(bench: Bench) -> Section:
    frames, cases, folder = (
        bench.size(FRAMES, 8),
        bench.size(CASES, CASES[:1]),
        bench.data / "video",
    )
    clips = bench.size(CLIPS, {"street.mkv": "crop=64:64"})
    sources = [(folder / file, frames, scaling) for file, scaling in clips.items()]
    small = [_row(bench, source, case) for source in sources for case in cases]
    whole = bench.size((folder / LARGE_CLIP, LARGE_FRAMES, "null"), sources[0])
    large = [_row(bench, whole, case) for case in cases]
    clean_cases = bench.size(CLEAN_CASES, CLEAN_CASES[:1])
    clean = [_noisy(bench, source, case) for source in sources for case in clean_cases]
    untouched = sum(np.array_equal(clip, denoised_luma(clip, "auto")) for clip in clean)
    blocks = [
        f"Luma PSNR in dB, as means over {frames} frames. Gaussian noise is added to every plane,"
        " and the clip is then encoded at the codec's default preset. Bikes and Big Buck Bunny are"
        " scaled to a width of 320. `auto` is told nothing, and its networks saw none of these"
        " clips. The last columns are the best of ffmpeg's `hqdn3d`, `atadenoise`, `fftdnoiz` and"
        " `nlmeans`, each tuned for that row with the clean clip at hand, and the default's lead.",
        table(COLUMNS, (row.cells for row in small)),
        "On [larger frames](auto-video.md#what-happens-to-a-frame) the default does less. These"
        f" are {whole[1]} frames at 1280 x 720, with ffmpeg's filters tuned on the centre:",
        table(COLUMNS, (row.cells for row in large)),
    ]
    targets = [
        _lead("the default's mean lead over ffmpeg, on small frames", small),
        _lead("the same at 720p", large),
        Target(
            "its least gain over the input", min(r.gain for r in small + large), "at least", 0, "dB"
        ),
        Target(
            "clean clips at CRF 23 that come back bit for bit",
            untouched,
            "at least",
            len(clean),
            f"of {len(clean)}",
            "each small clip through each codec",
        ),
    ]
    return Section("Quality on compressed video", blocks, targets)
