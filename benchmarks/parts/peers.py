"""Quality against time on pictures: fuzzydn beside other programs, each tuned for the case."""

from collections.abc import Sequence
from functools import partial

from benchmarks.bench import Bench
from benchmarks.parts.quality import EFFORTS
from benchmarks.picture_peers import FOR_GRAIN, FOR_IMPULSES, Peer, versions
from benchmarks.pictures import Image, centre, denoised, mean_psnr, picture_set, with_noise
from benchmarks.plot import Entry, plot
from benchmarks.section import Section, duration, table
from benchmarks.timing import best_time
from benchmarks.tuning import Values, tune

TUNING_SIDE = 128
PLOT = "quality-against-time.png"
DEFAULT = "auto balanced"


def _own(name: str, clean: list[Image], noisy: list[Image]) -> Entry:
    method, _, effort = name.partition(" ")
    work = partial(denoised, noisy, method, {"effort": effort} if effort else None)
    psnr = mean_psnr(clean, work())
    return Entry(name, "nothing told", psnr, best_time(work, 0.5), own=True)


def _tuned(peer: Peer, clean: list[Image], noisy: list[Image], sigma: float) -> Entry:
    clean_crops, crops = ([centre(i, TUNING_SIDE) for i in images] for images in (clean, noisy))

    def score(values: Values) -> float:
        return mean_psnr(clean_crops, peer.run(crops, values)[0])

    values = tune(score, peer.knobs, sigma)
    results, seconds = peer.run(noisy, values)
    if seconds < 0.5:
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
    camera = picture_set(bench, "camera/clean"), picture_set(bench, "camera/noisy")
    impulses, grain = (
        (kodak, with_noise(kodak, "random:10%")),
        (kodak, with_noise(kodak, "gaussian:25")),
    )
    cases = (
        ("10% random impulses", impulses, 10, FOR_IMPULSES, ("inrc", "fastamf", "median")),
        ("Gaussian grain, sigma 25", grain, 25, FOR_GRAIN, ("fuzzyshrink", "fcg")),
        ("Real camera noise", camera, 12, FOR_GRAIN, ("fuzzyshrink",)),
    )
    absent = ", ".join(peer.name for peer in FOR_IMPULSES + FOR_GRAIN if not peer.installed)
    section = Section("Quality against time")
    section.blocks += [
        f"![PSNR against time for fuzzydn and its peers](images/{PLOT})",
        "Mean PSNR over `kodak/` or `camera/`, and the time for the whole set on every core. Each"
        f" peer's strength is searched for the highest PSNR on {TUNING_SIDE}-pixel crops, with the"
        " clean pictures at hand. ImageMagick, G'MIC and ffmpeg run once per set on PPM files, so"
        " their times include starting, reading and writing; the others work in memory."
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
