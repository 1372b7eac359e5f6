"""Dust: what `dust=on` gains under the outlines of real dust, what it harms, and what it costs."""

from itertools import product

import cv2
import imageio.v3 as iio
import numpy as np

from benchmarks.bench import Bench
from benchmarks.parts.memory import BASE_MIB, COPIES
from benchmarks.pictures import Image, denoised, mean_psnr, photograph, picture_set, scores, write
from benchmarks.section import Section, Target, no_longer, table
from benchmarks.timing import run_fuzzydn

FOCUS, GRAIN, OPACITY = 0.6, 3, 0.85
"""The scanner's blur in pixels, and the film's grain in levels."""
DUST_LEVELS = {"white, as on negatives": 245, "dark, as on slides": 15}
REDUCTIONS = (3, 2)
MEDIAN_SIDES, MEDIAN_THRESHOLDS = (5, 7, 9, 11, 15), (20, 30, 45, 60, 80)
MEGAPIXELS = 24
UNCHANGED = 60
"""The dB that a scan counts for at most, since an untouched one has no finite score."""


def _outlines(bench: Bench) -> list[Image]:
    paths = sorted((bench.data / "dust").glob("outlines-*.png"))
    if not paths:
        raise FileNotFoundError(f"no outlines-*.png in {bench.data / 'dust'}")
    return [iio.imread(path, mode="L") for path in paths]


def _scanned(picture: Image, outline: Image, level: int, rng: np.random.Generator) -> list[Image]:
    """Without the dust, and with it."""
    height, width, _ = picture.shape
    cover = cv2.resize(outline / np.float32(255), (width, height), interpolation=cv2.INTER_AREA)
    cover = OPACITY * cv2.GaussianBlur(cover, (0, 0), FOCUS)[..., None]
    film = cv2.GaussianBlur(picture.astype(np.float32), (0, 0), FOCUS)
    film += rng.normal(0, GRAIN, (height, width, 1))
    return [
        scan.round().clip(0, 255).astype(np.uint8) for scan in (film, film + cover * (level - film))
    ]


def _small_scans(bench: Bench) -> list[list[Image]]:
    rng, outlines, scans = np.random.default_rng(0), _outlines(bench), []
    for number, picture in enumerate(picture_set(bench, "kodak")):
        outline, span = outlines[number % len(outlines)], REDUCTIONS[number // 2 % 2] * len(picture)
        # The dustiest of a few, since a crop without any would have no finite score.
        corners = rng.integers(np.subtract(outline.shape, span), size=(3, 2))
        crop = max((outline[y : y + span, x : x + span] for y, x in corners), key=np.count_nonzero)
        level = list(DUST_LEVELS.values())[number % 2]
        scans.append(_scanned(picture, crop, level, rng))
    return scans


def _tuned_median(clean: list[Image], dusty: list[Image]) -> list[Image]:
    """A photo editor's dust and scratches filter, at the one setting that is best for the set."""

    def filtered(scan: Image, side: int, threshold: int) -> Image:
        median = cv2.medianBlur(scan, side)
        return np.where(
            cv2.absdiff(scan, median).max(axis=2, keepdims=True) > threshold, median, scan
        )

    settings = product(MEDIAN_SIDES, MEDIAN_THRESHOLDS)
    results = ([filtered(scan, *setting) for scan in dusty] for setting in settings)
    return max(results, key=lambda result: mean_psnr(clean, result))


def _quality(bench: Bench, section: Section) -> None:
    clean, dusty = map(list, zip(*_small_scans(bench), strict=True))
    settings = {"dust": True, "grain": False}
    median, own = _tuned_median(clean, dusty), denoised(dusty, "auto", settings)
    parts = {name: np.s_[first::2] for first, name in enumerate(DUST_LEVELS)} | {"all": np.s_[:]}
    rows = [
        [name, *(mean_psnr(clean[part], result[part]) for result in (dusty, median, own))]
        for name, part in parts.items()
    ]
    section.blocks.append(table(["dust", "as scanned", "tuned median", "`dust=on`"], rows))
    lead = mean_psnr(clean, own) - mean_psnr(clean, median)
    kept = np.fmin(scores(clean, denoised(clean, "auto", settings)), UNCHANGED)
    basis = f"each counted as {UNCHANGED} dB at most; the worst has {kept.min():.1f} dB"
    section.targets += [
        Target("lead over the tuned median", lead, "at least", 4.5, "dB"),
        Target("the same scans without dust", float(kept.mean()), "at least", 46, "dB", basis),
    ]


def _cost(bench: Bench, section: Section) -> None:
    size = MEGAPIXELS / bench.size(1, 1000)
    picture, rng = photograph(bench, size), np.random.default_rng(0)
    _, scan = _scanned(picture, _outlines(bench)[0], max(DUST_LEVELS.values()), rng)
    files = write(bench.scratch / "in.tif", scan), bench.scratch / "out.tif"
    # The grain stage runs in both, whatever is made of so faint a grain.
    without, with_dust = (
        run_fuzzydn("denoise", "-s", "grain=on", "-s", f"dust={dust}", *files, repeats=2)
        for dust in ("off", "on")
    )
    name, limit = f"{size:g} megapixels", int(BASE_MIB + COPIES * scan.nbytes / 2**20)
    basis = f"{without.peak_mib:.0f} MiB without"
    section.targets += [
        no_longer(f"{name}, against `dust=off`", with_dust.seconds, without.seconds, 3),
        Target(f"{name}, peak memory", round(with_dust.peak_mib), "at most", limit, "MiB", basis),
    ]


def run(bench: Bench) -> Section:
    text = (
        "Mean PSNR in dB of `--set dust=on --set grain=off`. The Kodak pictures are softened, given"
        f" grain of sigma {GRAIN}, and covered to {OPACITY:.0%} by the outlines of real dust, hairs"
        " and scratches, at a third and a half of their size. Ivanova et al. (Eurographics 2023)"
        " traced those on 35 mm scans; no training saw them. The median replaces a pixel that"
        " differs from it by over a threshold, with the size and threshold that are best for the"
        " set. Time and memory are those of the whole command on one TIFF, with `grain=on`."
    )
    section = Section("Dust", [text])
    _quality(bench, section)
    _cost(bench, section)
    return section
