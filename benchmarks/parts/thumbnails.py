"""The cost per file, on many tiny ones."""

from benchmarks.bench import Bench
from benchmarks.pictures import IMPULSES, centre, folder_of, picture_set, with_noise, write
from benchmarks.section import Section, Target, no_longer
from benchmarks.timing import SCRIPTS, run_command, run_fuzzydn

FILES, SIDE = 10_000, 96


def run(bench: Bench) -> Section:
    scratch, count = bench.scratch, bench.size(FILES, 20)
    images = with_noise([centre(image, SIDE) for image in picture_set(bench, "kodak")], IMPULSES)
    files = [
        write(scratch / f"{number}.{suffix}", image)
        for number, image in enumerate(images)
        for suffix in ("png", "jpg")
    ]
    few, many = (folder_of(files, size, scratch / str(size)) for size in (count // 10, count))
    brief = run_fuzzydn("denoise", "-m", "inrc", few, scratch / "few")
    own = run_fuzzydn("denoise", "-m", "inrc", many, scratch / "many")
    alone = run_fuzzydn("denoise", "-m", "inrc", many, scratch / "alone", cores=1)
    loop = run_command(*SCRIPTS, "loop", many, scratch / "loop")
    text = (
        f"`fuzzydn denoise -m inrc` on {count:,} pictures of {SIDE} x {SIDE}, half PNG and half"
        f" JPEG: {count / own.seconds:,.0f} files a second. The bare loop reads, filters and writes"
        " one file after another with the same codecs and filter, and does nothing else."
    )
    growth = own.peak_mib / brief.peak_mib
    peaks = f"{own.peak_mib:.0f} MiB against {brief.peak_mib:.0f} MiB"
    targets = [
        no_longer("thumbnails, against a bare loop", own.seconds, loop.seconds, 1.5),
        no_longer("thumbnails on one core, against a bare loop", alone.seconds, loop.seconds, 1.5),
        Target(
            "peak memory at ten times the files", growth, "at most", 1.1, "times as much", peaks
        ),
    ]
    return Section("Thumbnails", [text], targets)
