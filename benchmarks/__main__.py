"""`python -m benchmarks DATA`: runs the parts, prints their tables and rewrites their sections."""

import argparse
import compileall
import sys
import tempfile
import time
import traceback
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from benchmarks.bench import ROOT, Bench
from benchmarks.pages import PARTS, provenance, save


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure fuzzydn beside its peers. Run it on an otherwise idle Linux machine.",
        epilog="Exit status: 0 every target met, 1 a target missed or a part failed.",
    )
    parser.add_argument("data", type=Path, help="holds the folders that docs/benchmarks.md lists")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument("--rows", nargs="+", default=[], help="print only these paper_rows files")
    parser.add_argument("--quick", action="store_true", help="tiny inputs, to see that it runs")
    parser.add_argument("--dry-run", action="store_true", help="print, but leave the pages alone")
    parser.add_argument("--docs", type=Path, help="write the pages here, even with --quick")
    parser.add_argument("--release", type=Path, help="a checkout of the last release, for warm-up")
    options = parser.parse_args()
    if options.release and not (options.release / "fuzzydn" / "__main__.py").is_file():
        parser.error(f"{options.release} is no checkout of fuzzydn; make one with `git worktree`")
    for folder in ("classic", "kodak", "camera/clean", "camera/noisy", "video"):
        if not (options.data / folder).is_dir():
            parser.error(f"{options.data} has no {folder}/; see docs/benchmarks.md")
    return options


def _check_bytecode() -> None:
    """An ordinary install has bytecode. Without it, every command starts seconds later."""
    compileall.compile_dir(ROOT / "fuzzydn", quiet=2)
    numba = find_spec("numba")
    if numba and numba.cached and not Path(numba.cached).exists():
        advice = f"{sys.executable} -m compileall -q {Path(sys.prefix, 'lib')}"
        print(f"The libraries have no bytecode, which skews times. Run: {advice}", file=sys.stderr)


def main() -> int:
    options = _options()
    _check_bytecode()
    docs = options.docs or (None if options.quick else ROOT / "docs")
    status = 0
    for name in options.only:
        started = time.perf_counter()
        with tempfile.TemporaryDirectory(prefix="fuzzydn-bench-") as scratch:
            data, release = options.data.resolve(), options.release and options.release.resolve()
            bench = Bench(data, Path(scratch), options.quick, options.rows, release)
            try:
                section = import_module(f"benchmarks.parts.{name.replace('-', '_')}").run(bench)
            except Exception:
                # The other parts are still worth their minutes.
                traceback.print_exc()
                status = 1
                continue
        print(section.markdown(), flush=True)
        if docs and not options.dry_run and not options.rows:
            save(docs, name, section, provenance(name, options.quick))
        status |= not all(target.met for target in section.targets)
        print(f"{name} took {time.perf_counter() - started:.0f} s\n", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
