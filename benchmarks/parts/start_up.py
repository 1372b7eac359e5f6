"""What a user waits for before any work is done."""

import sys
from pathlib import Path

from benchmarks.bench import ROOT, Bench
from benchmarks.pictures import GRAIN, IMPULSES, picture_set, with_noise, write
from benchmarks.section import Section, Target, duration, no_longer
from benchmarks.timing import FUZZYDN, run_command, says_compiling

FIRST_RUNS = (("inrc", IMPULSES, 20), ("auto", f"{GRAIN}+{IMPULSES}", 40))


def _warm_up_seconds(bench: Bench, checkout: Path, name: str) -> float:
    cache = bench.scratch / name
    methods = ["median"] if bench.quick else []
    # A new checkout has no bytecode.
    run_command(sys.executable, "-m", "compileall", "-q", "fuzzydn", checkout=checkout)
    environment = {"FUZZYDN_CACHE_DIR": str(cache), "PYTHONPATH": str(checkout)}
    done = run_command(*FUZZYDN, "warm-up", *methods, environment=environment, checkout=checkout)
    return done.seconds


def run(bench: Bench) -> Section:
    repeats = bench.size(5, 1)
    numba = run_command(sys.executable, "-c", "import numba", repeats=repeats).seconds
    usage = run_command(*FUZZYDN, "--help", repeats=repeats).seconds
    text = (
        f"Whole commands, the shortest of {repeats}. A first run is timed once, from an empty"
        " kernel cache, on one 500 x 500 picture; `auto` gets mixed noise, so that it needs both"
        " stages."
    )
    section = Section("Start-up", [text])
    section.targets.append(no_longer("`--help`, against `import numba`", usage, numba, 1))
    for method, noise, goal in bench.size(FIRST_RUNS, FIRST_RUNS[:1]):
        (noisy,) = with_noise(picture_set(bench, "kodak")[:1], noise)
        source = write(bench.scratch / "in.png", noisy)
        command = (*FUZZYDN, "denoise", "-m", method, source, bench.scratch / "out.png")
        cache = {"FUZZYDN_CACHE_DIR": str(bench.scratch / method)}
        first = run_command(*command, environment=cache)
        later = run_command(*command, environment=cache, repeats=repeats).seconds
        told = "it says that it compiles" if says_compiling(first) else "it compiles in silence"
        section.targets += [
            Target(f"the first run of `{method}`", first.seconds, "at most", goal, "s", told),
            no_longer(f"one picture with `{method}`, against `import numba`", later, numba, 4),
        ]
    own = _warm_up_seconds(bench, ROOT, "own")
    if bench.release:
        name = "`warm-up` from an empty cache, against the last release's"
        before = _warm_up_seconds(bench, bench.release, "release")
        section.targets.append(no_longer(name, own, before, 0.5))
    else:
        section.blocks.append(
            f"`warm-up` from an empty cache took {duration(own)}. Without `--release`, it was not"
            " compared with the last release's."
        )
    return section
