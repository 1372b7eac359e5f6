"""How whole commands scale with cores and with the amount of work."""

from benchmarks.bench import Bench
from benchmarks.clips import NoisyFilm
from benchmarks.pictures import GRAIN, folder_of, photograph, write
from benchmarks.section import Section, faster, no_longer
from benchmarks.timing import run_fuzzydn
from fuzzydn.kernels.threads import usable_cores

MEGAPIXELS, FILES, FRAMES = 100, 100, 120


def run(bench: Bench) -> Section:
    scratch, megapixels = bench.scratch, bench.size(MEGAPIXELS, 0.2)
    small = write(scratch / "small.tif", photograph(bench, megapixels / 10, GRAIN))
    large = write(scratch / "large.tif", photograph(bench, megapixels, GRAIN))
    file = write(scratch / "file.jpg", photograph(bench, bench.size(1.5, 0.01), GRAIN))
    few, many = (folder_of([file], count, scratch / str(count)) for count in (FILES // 10, FILES))
    clip = NoisyFilm(bench).y4m(bench.size(FRAMES, 6))
    commands = {
        "one picture": ("denoise", large, scratch / "result.tif"),
        "a folder": ("denoise", many, scratch / "results"),
        "a clip": ("video", clip, "-"),
    }
    short_picture = run_fuzzydn("denoise", small, scratch / "result.tif", cores=2).seconds
    short_folder = run_fuzzydn("denoise", few, scratch / "results", cores=2).seconds
    # In turns, since a shared machine's speed drifts.
    turns = [(name, cores) for name in commands for cores in (2, 1, 2, 1)]
    times = [(turn, run_fuzzydn(*commands[turn[0]], cores=turn[1]).seconds) for turn in turns]
    best = dict(sorted(times, key=lambda entry: -entry[1]))
    two = {name: best[name, 2] for name in commands}
    section = Section("Scaling")
    section.blocks.append(
        "Whole commands with the default method on grain, including the start-up that no core can"
        f" share: a {MEGAPIXELS}"
        f"-megapixel uncompressed TIFF, {FILES} JPEG files of 1.5 megapixels, and {FRAMES} frames"
        " of 1080p y4m. Cores are limited by CPU affinity; the shorter of two runs counts."
        " Ten times the frames is under"
        " [Speed on video](#speed-on-video)."
    )
    if usable_cores() < 2:
        section.blocks.append("This machine has one core, so two were not measured.")
    else:
        for name in commands:
            one = best[name, 1]
            section.targets.append(faster(f"two cores against one, {name}", two[name], one, 1.7))
    section.targets += [
        no_longer("ten times the pixels", two["one picture"], short_picture, 11),
        no_longer("ten times the files", two["a folder"], short_folder, 11),
    ]
    return section
