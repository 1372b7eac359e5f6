"""How whole commands scale with cores and with the amount of work."""

import shutil

from benchmarks.bench import Bench
from benchmarks.clips import NoisyFilm
from benchmarks.pictures import GRAIN, folder_of, photograph, write
from benchmarks.section import Section, Target, faster, no_longer
from benchmarks.timing import Run, run_fuzzydn
from fuzzydn.batch.io.pictures import COPIES_AT_PEAK
from fuzzydn.kernels.threads import usable_cores

MEGAPIXELS, FILES, FRAMES = 100, 100, 120


def _peaks(long: Run, short: Run) -> str:
    return f"{long.peak_mib:.0f} MiB against {short.peak_mib:.0f} MiB"


def run(bench: Bench) -> Section:
    scratch, megapixels = bench.scratch, bench.size(MEGAPIXELS, 0.2)
    small = write(scratch / "small.tif", photograph(bench, megapixels / 10, GRAIN))
    large = write(scratch / "large.tif", photograph(bench, megapixels, GRAIN))
    file = write(scratch / "file.jpg", photograph(bench, bench.size(1.5, 0.01), GRAIN))
    few, many = (folder_of([file], count, scratch / str(count)) for count in (FILES // 10, FILES))
    clip = NoisyFilm(bench).y4m(bench.size(FRAMES, 6))
    results = scratch / "results"

    def fresh(command: tuple[object, ...], cores: int) -> Run:
        """Results of the run before would be compared with the new ones, and then deleted."""
        shutil.rmtree(results, ignore_errors=True)
        return run_fuzzydn(*command, cores=cores)

    commands = {
        "one picture": ("denoise", large, results / "picture.tif"),
        "a folder": ("denoise", many, results),
        "a clip": ("video", clip, "-"),
    }
    short_picture = fresh(("denoise", small, results / "picture.tif"), 2)
    short_folder = fresh(("denoise", few, results), 2)
    # In turns, since a shared machine's speed drifts.
    turns = [(name, cores) for name in commands for cores in (2, 1) * 3]
    runs = [(turn, fresh(commands[turn[0]], turn[1])) for turn in turns]
    best = dict(sorted(runs, key=lambda entry: -entry[1].seconds))
    two = {name: best[name, 2] for name in commands}
    section = Section("Scaling")
    section.blocks.append(
        "Whole commands with the default method on grain, including the start-up that no core can"
        f" share: a {MEGAPIXELS}"
        f"-megapixel uncompressed TIFF, {FILES} JPEG files of 1.5 megapixels, and {FRAMES} frames"
        " of 1080p y4m. Cores are limited by CPU affinity; the shortest of three runs counts."
        " Ten times the frames is under"
        " [Speed on video](#speed-on-video)."
    )
    if usable_cores() < 2:
        section.blocks.append("This machine has one core, so two were not measured.")
    else:
        for name in commands:
            own, one = two[name].seconds, best[name, 1].seconds
            section.targets.append(faster(f"two cores against one, {name}", own, one, 1.7))
    picture, folder = two["one picture"], two["a folder"]
    added_mib = 0.9 * 3e6 * megapixels / 2**20
    section.targets += [
        no_longer("ten times the pixels", picture.seconds, short_picture.seconds, 11),
        no_longer("ten times the files", folder.seconds, short_folder.seconds, 11),
        Target(
            "peak memory at ten times the pixels",
            (picture.peak_mib - short_picture.peak_mib) / added_mib,
            "at most",
            COPIES_AT_PEAK,
            "more bytes for each decoded byte",
            _peaks(picture, short_picture),
        ),
        Target(
            "peak memory at ten times the files",
            folder.peak_mib / short_folder.peak_mib,
            "at most",
            1.1,
            "times as much",
            _peaks(folder, short_folder),
        ),
    ]
    return section
