"""Whole commands on a folder of large photographs."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.pictures import GRAIN, IMPULSES, JPEG_QUALITY, folder_of, photograph, write
from benchmarks.section import Section, faster, no_longer, table
from benchmarks.timing import SCRIPTS, run_command, run_fuzzydn, timed

FILES, MEGAPIXELS = 20, 12


def _folders(bench: Bench, noise: str, name: str) -> tuple[Path, Path]:
    """The whole folder, and a sample of it with one file of each format."""
    image = photograph(bench, bench.size(MEGAPIXELS, 0.05), noise)
    files = [write(bench.scratch / f"{name}-sample" / f"a.{end}", image) for end in ("png", "jpg")]
    return folder_of(files, FILES, bench.scratch / name), files[0].parent


def _mogrify_seconds(sample: Path, out: Path) -> float:
    """A process per file, side by side, since its codecs use only one core each."""

    def mogrify(file: Path) -> None:
        run_command("mogrify", "-path", out, "-median", 3, file)

    with ThreadPoolExecutor() as pool:
        return timed(lambda: list(pool.map(mogrify, sample.iterdir())))[1]


def run(bench: Bench) -> Section:
    out, scaling = bench.scratch / "out", FILES / 2
    specked, specked_sample = _folders(bench, IMPULSES, "specked")
    grainy, grainy_sample = _folders(bench, GRAIN, "grainy")
    run_fuzzydn("denoise", "-m", "inrc", specked_sample, bench.scratch / "warm")
    run_fuzzydn("denoise", grainy_sample / "a.jpg", bench.scratch / "warm.jpg")

    def emptied() -> Path:
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()
        return out

    copy = run_command(*SCRIPTS, "copy", specked, emptied()).seconds
    inrc = run_fuzzydn("denoise", "-m", "inrc", specked, emptied()).seconds
    auto = run_fuzzydn("denoise", grainy, emptied()).seconds
    means = run_command(*SCRIPTS, "means", grainy_sample, emptied()).seconds * scaling
    section = Section("A folder of photographs")
    rates = [("`-m inrc`", IMPULSES, inrc), ("the default", GRAIN, auto)]
    section.blocks += [
        f"Whole commands on {FILES} pictures of {MEGAPIXELS} megapixels, half PNG and half JPEG at"
        f" quality {JPEG_QUALITY}. Reading and writing alone uses fuzzydn's codecs on every core."
        " `mogrify -median 3` (a process per file, side by side) and the script around OpenCV's"
        " non-local means (windows 7 and 21) are timed on one file of each format, and scaled.",
        table(
            ["method", "noise", "megapixels a second", "pictures an hour"],
            (
                [*names, FILES * MEGAPIXELS / time, round(3600 * FILES / time)]
                for *names, time in rates
            ),
        ),
    ]
    section.targets += [
        no_longer("`-m inrc`, against only reading and writing", inrc, copy, 2),
        faster("the default on grain, against OpenCV's non-local means", auto, means, 10),
    ]
    if shutil.which("mogrify"):
        mogrify = _mogrify_seconds(specked_sample, emptied()) * scaling
        section.targets.append(faster("`-m inrc`, against `mogrify -median 3`", inrc, mogrify, 3))
    else:
        section.blocks.append("ImageMagick is not installed, so it was not measured.")
    return section
