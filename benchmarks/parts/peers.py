"""Quality against time on pictures: fuzzydn beside other programs, each tuned for the case."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.bench import Bench
from benchmarks.parts.quality import EFFORTS
from benchmarks.picture_peers import CBM3D, FOR_GRAIN, FOR_IMPULSES, Peer, versions
from benchmarks.pictures import Image, centre, denoised, mean_psnr, picture_set, with_noise
from benchmarks.plot import Entry, plot
from benchmarks.section import Section, duration, table
from benchmarks.timing import best_time, timed
from benchmarks.tuning import Knob, Values, tune

TUNING_SIDE, TUNING_PICTURES = 128, 12
REAL_NOISE = {
    # The folder, the sigma at which the search for a peer's strength starts, and the peers.
    "High-ISO shots": ("camera", 14, (*FOR_GRAIN, CBM3D)),
    "JPEGs as cameras save them": ("camera-jpeg", 12, FOR_GRAIN),
    "Phones": ("phone", 40, FOR_GRAIN),
    "Microscopes": ("microscope", 20, FOR_GRAIN),
}
FOR_SIGMA_25 = (*FOR_GRAIN, replace(CBM3D, knobs=(Knob(1, limit=25, least=25),)))
BRIEF_SECONDS = 3
"""A shorter run is repeated, and the shortest counts."""
PLOT = "quality-against-time.png"
DEFAULT = "auto balanced"


def _own(name: str, clean: list[Image], noisy: list[Image]) -> Entry:
    method, _, effort = name.partition(" ")
    work = partial(denoised, noisy, method, {"effort": effort} if effort else None)
    denoised(noisy[:1], method, {"effort": effort} if effort else None)  # loads the kernels
    results, seconds = timed(work)
    seconds = min(seconds, best_time(work, 0.5)) if seconds < BRIEF_SECONDS else seconds
    return Entry(name, "nothing told", mean_psnr(clean, results), seconds, own=True)


def _tuned(peer: Peer, clean: list[Image], noisy: list[Image], sigma: float) -> Entry:
    some = np.unique(np.linspace(0, len(clean) - 1, TUNING_PICTURES, dtype=int))
    clean_crops, crops = ([centre(set_[n], TUNING_SIDE) for n in some] for set_ in (clean, noisy))

    def score(values: Values) -> float:
        return mean_psnr(clean_crops, peer.run(crops, values)[0])

    values = tune(score, peer.knobs, sigma)
    results, seconds = peer.run(noisy, values)
    if seconds < BRIEF_SECONDS:
        seconds = min(seconds, *(peer.run(noisy, values)[1] for _ in range(2)))
    settings = f"`{peer.settings.format(*values)}`"
    return Entry(peer.name, settings, mean_psnr(clean, results), seconds, own=False)


def _verdict(entries: Sequence[Entry]) -> str:
    default = next(entry for entry in entries if entry.name == DEFAULT)
    peers = [entry for entry in entries if not entry.own]
    cleaner = [
        f"{p.name} ({p.psnr - default.psnr:+.2f} dB)" for p in peers if p.psnr > default.psnr
    ]
    quicker = [
        f"{peer.name} ({default.seconds / peer.seconds:.1f} times)"
        for peer in peers
        if peer.seconds < default.seconds
    ]
    return (
        f"Cleaner than the default: {', '.join(cleaner) or 'no peer'}."
        f" Faster than it: {', '.join(quicker) or 'no peer'}."
    )


def run(bench: Bench) -> Section:
    kodak = picture_set(bench, "kodak")
    real = {
        title: (picture_set(bench, f"{folder}/clean"), picture_set(bench, f"{folder}/noisy"))
        for title, (folder, *_) in REAL_NOISE.items()
    }
    impulses, grain = ((kodak, with_noise(kodak, noise)) for noise in ("random:10%", "gaussian:25"))
    cases = (
        *(
            (title, real[title], sigma, peers, ())
            for title, (_, sigma, peers) in REAL_NOISE.items()
        ),
        ("10% random impulses", impulses, 10, FOR_IMPULSES, ("inrc", "fastamf", "median")),
        ("Gaussian grain, sigma 25", grain, 25, FOR_SIGMA_25, ("fuzzyshrink", "fcg")),
    )
    absent = ", ".join(peer.name for peer in FOR_IMPULSES + FOR_SIGMA_25 if not peer.installed)
    section = Section("Quality against time")
    section.blocks += [
        f"![PSNR against time for fuzzydn and its peers](images/{PLOT})",
        "Mean PSNR over each set of real noise and over `kodak/` with noise added, and the time for"
        " the whole set on every core. Each peer's strength is searched for the highest PSNR on"
        f" {TUNING_SIDE}-pixel crops of up to {TUNING_PICTURES} pictures, with the clean ones at"
        " hand; one strength serves a whole set. CBM3D takes minutes for a set, so it runs on two,"
        " and is told the true sigma of the Gaussian grain. ImageMagick, G'MIC and"
        " ffmpeg run once per set on Netpbm files, so their times include starting, reading and"
        " writing; the others work in memory."
        f" {versions()}." + f" Not installed, so not measured: {absent}." * bool(absent),
    ]
    panels = {}
    for title, (clean, noisy), sigma, peers, methods in cases:
        names = [*(f"auto {effort}" for effort in EFFORTS), *methods]
        entries = [_own(name, clean, noisy) for name in names]
        entries += [_tuned(peer, clean, noisy, sigma) for peer in peers if peer.installed]
        panels[title] = entries
        rows = [
            [f"fuzzydn `{e.name}`" if e.own else e.name, e.settings, e.psnr, duration(e.seconds)]
            for e in sorted(entries, key=lambda entry: -entry.psnr)
        ]
        section.blocks += [f"### {title}", table(["filter", "settings", "dB", "time"], rows)]
        section.blocks.append(_verdict(entries))
    section.images[PLOT] = plot(panels)
    return section
