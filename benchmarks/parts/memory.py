"""Peak memory on single large pictures."""

from benchmarks.bench import Bench
from benchmarks.pictures import GRAIN, IMPULSES, photograph, write
from benchmarks.section import Section, Target, duration
from benchmarks.timing import run_fuzzydn

BASE_MIB, COPIES = 400, 6
CASES = ((30, f"{GRAIN}+{IMPULSES}", "png"), (30, GRAIN, "jpg"), (300, GRAIN, "tif"))


def run(bench: Bench) -> Section:
    text = (
        "The peak resident memory of `fuzzydn denoise`, with the default method, on one RGB"
        " picture."
    )
    section = Section("Memory", [text])
    for megapixels, noise, suffix in CASES:
        size = megapixels / bench.size(1, 1000)
        source = write(bench.scratch / f"in.{suffix}", photograph(bench, size, noise))
        done = run_fuzzydn("denoise", source, bench.scratch / f"out.{suffix}")
        decoded = 3e6 * size / 2**20
        name = f"{size:g} megapixels, {noise}, .{suffix}"
        basis = f"{decoded:.0f} MiB decoded; took {duration(done.seconds)}"
        goal = int(BASE_MIB + COPIES * decoded)
        section.targets.append(Target(name, round(done.peak_mib), "at most", goal, "MiB", basis))
    return section
