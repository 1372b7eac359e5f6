"""How much of the light of faint data and of stars is there after `auto`."""

import numpy as np
from numpy.random import Generator
from scipy.special import erf

import fuzzydn
from benchmarks.bench import Bench
from benchmarks.pictures import Image, grey, picture_set
from benchmarks.section import Section, Target, table

PHOTONS = (0.05, 0.3, 2, 20)
SKY, SKY_NOISE, HOT_SHARE = 1000, 10, 0.001
SPACING, APERTURE = 32, 4
WIDTHS, HEIGHTS = (1.3, 2, 4), (5, 20, 200)
"""Of stars: pixels at half their height, and their peaks in deviations of the sky."""
FWHM_PER_SIGMA = 2.355


def _flux(bench: Bench, rng: Generator) -> tuple[str, Target]:
    scenes = [grey(image) / grey(image).mean() for image in picture_set(bench, "kodak")[:4]]
    rows, errors = [], []
    for mean in PHOTONS:
        counts = [rng.poisson(mean * scene).astype(np.uint16) for scene in scenes]
        results = [fuzzydn.denoise(frame) for frame in counts]
        kept = [
            100 * after.sum() / before.sum() for before, after in zip(counts, results, strict=False)
        ]
        before, after = (
            np.std(np.array(part) - mean * np.array(scenes)) for part in (counts, results)
        )
        rows.append(
            [f"{mean:g}", f"{min(kept):.1f} to {max(kept):.1f}%", float(before), float(after)]
        )
        errors += [abs(share - 100) for share in kept]
    headings = ["photons a pixel", "light kept", "error before, photons", "error after"]
    target = Target("light lost or gained", max(errors), "at most", 5, "%", listed=False)
    return table(headings, rows), target


def _stars(rng: Generator, count: int, width: float) -> Image:
    """`count` by `count` cells, each with a star of height 1 near its middle."""
    edges = np.arange(SPACING + 1) - SPACING / 2 - rng.random((2, count, count, 1))
    down, across = np.diff(erf(edges / (width / FWHM_PER_SIGMA * 2**0.5)))
    cells = down[..., :, None] * across[..., None, :]
    return np.asarray(cells / cells.max(axis=(2, 3)).mean())


def _apertures(frame: Image) -> Image:
    count, inner = (
        len(frame) // SPACING,
        np.s_[SPACING // 2 - APERTURE : SPACING // 2 + APERTURE + 1],
    )
    cells = (frame - float(np.median(frame))).reshape(count, SPACING, count, SPACING)
    return cells[:, inner, :, inner].sum(axis=(1, 3))


def _photometry(bench: Bench, rng: Generator) -> tuple[str, Target]:
    rows, count, bright = [], bench.size(16, 4), []
    for width in WIDTHS:
        heights = np.resize(HEIGHTS, (count, count))
        cells = _stars(rng, count, width) * (SKY_NOISE * heights)[..., None, None]
        light = cells.swapaxes(1, 2).reshape(count * SPACING, -1)
        frame = np.rint(rng.normal(SKY + light, np.sqrt(SKY_NOISE**2 + light))).astype(np.uint16)
        spoilt = np.where((rng.random(frame.shape) < HOT_SHARE) & (light < 1), 30000, frame)
        result = fuzzydn.denoise(spoilt)
        before, after = (100 * _apertures(part) / _apertures(light) for part in (frame, result))
        for height in HEIGHTS:
            figures = (part[heights == height] for part in (before, after))
            rows.append(
                [f"{width:g}", height, *(f"{f.mean():.0f} ± {f.std():.0f}%" for f in figures)]
            )
        bright.append(abs(after[heights == max(HEIGHTS)].mean() - 100))
    headings = ["star's width, pixels", "peak over the sky's noise", "before", "after"]
    target = Target("bright stars' light lost", max(bright), "at most", 3, "%", listed=False)
    return table(headings, rows), target


def run(bench: Bench) -> Section:
    rng = np.random.default_rng(0)
    (flux, flux_target), (stars, stars_target) = _flux(bench, rng), _photometry(bench, rng)
    side = 2 * APERTURE + 1
    blocks = [
        "Photon counts of four `kodak/` scenes, as 16-bit frames through the default. The error is"
        " the deviation from the true rate.",
        flux,
        f"Drawn stars in a 16-bit frame with read and photon noise: their light in {side} x {side}"
        " pixels, as a share of the truth, with its scatter. The width is at half the height. The"
        f" default also had to remove {HOT_SHARE:.1%} hot pixels, which the first figure is"
        " without.",
        stars,
    ]
    return Section("Light and photometry", blocks, [flux_target, stars_target])
