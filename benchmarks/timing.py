"""Times calls in this process, and times and weighs whole commands."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from benchmarks.bench import ROOT

Result = TypeVar("Result")

FUZZYDN = (sys.executable, "-m", "fuzzydn")
SCRIPTS = (sys.executable, "-m", "benchmarks.scripts")

# A child's peak memory starts at its parent's, so the parent has to be a small, new process.
_LAUNCHER = """
import os, resource, subprocess, sys, time
cores, *command = sys.argv[1:]
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores) or None])
started = time.perf_counter()
status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


def best_time(work: Callable[[], object], budget: float = 1.0) -> float:
    """The shortest of up to 15 calls, repeated until they have taken `budget` seconds."""
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < 15):
        times.append(timed(work)[1])
    return min(times)


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mib: float
    stderr: str


def run_command(
    *command: object,
    cores: int = 0,
    repeats: int = 1,
    environment: Mapping[str, str] | None = None,
    checkout: Path = ROOT,
) -> Run:
    """The fastest of `repeats` runs, with stdout discarded. `cores` = 0 allows every core.

    It runs in `checkout`, whose package `python -m` therefore takes.
    """
    words = [str(word) for word in command]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, str(cores), *words],
            cwd=checkout,
            env={**os.environ, **(environment or {})},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(words)} failed:\n{done.stderr}")
        seconds, peak_kib = map(float, done.stdout.split())
        runs.append(Run(seconds, peak_kib / 1024, done.stderr))
    return min(runs, key=lambda run: run.seconds)


def run_fuzzydn(*arguments: object, cores: int = 0, repeats: int = 1) -> Run:
    """As `run_command`, but run again if it had to compile: only the start-up part counts that."""
    run = run_command(*FUZZYDN, *arguments, cores=cores, repeats=repeats)
    return run_command(*FUZZYDN, *arguments, cores=cores) if says_compiling(run) else run


def says_compiling(run: Run) -> bool:
    return "compil" in run.stderr.lower()
