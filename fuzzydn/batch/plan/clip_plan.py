"""Plans for clips, where a SOURCE or DEST may also be a pattern of numbered frames."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.plan.clashes import refuse_overwritten_inputs, refuse_shared_outputs
from fuzzydn.batch.plan.planner import Plan, plan_outputs
from fuzzydn.batch.plan.sources import CLIPS, as_path, require_existing
from fuzzydn.errors import UsageError, unknown_name
from fuzzydn.media.formats import CLIP_SUFFIXES, kind_of
from fuzzydn.media.video.pattern import FRAME_SUFFIXES, Pattern


def is_pattern(text: str | Path | None) -> bool:
    return text is not None and Pattern.of(as_path(text)) is not None


def _files(path: Path | None) -> Iterator[Path]:
    """The files that exist under a name or a pattern."""
    if path and (pattern := Pattern.of(path)):
        yield from map(pattern.path, pattern.numbers())
    elif path:
        yield path


def has_numbered_output(job: Job, whole: bool = True) -> bool:
    """Whether `job` has written its numbered frames. Their first is the last to appear."""
    try:
        if not (job.output and (written := Pattern.of(job.output))):
            return False
        read = Pattern.of(job.source)
        if read and not whole:
            return bool(written.numbers())
        numbers = read.numbers() if read else []
        return written.path(numbers[0] if numbers else 1).exists()
    except OSError:
        return False


def one_clip(text: str | Path) -> Path:
    """The path of one clip, which exists: a file, numbered frames or standard input."""
    path = as_path(text)
    if pattern := Pattern.of(path):
        if not pattern.numbers():
            raise UsageError(f"{path}: no file matches, such as {pattern.path(1)}. Check it.")
    elif path != STREAM:
        require_existing(path)
        if path.is_dir():
            raise UsageError(f"{path} is a folder. With numbered frames, give one clip at a time.")
    return path


def _output_for(source: Path, text: str, format: str | None) -> Path:
    destination = as_path(text)
    suffix = None if format is None else "." + format.lower().removeprefix(".")
    known = (*sorted(CLIP_SUFFIXES), *FRAME_SUFFIXES)
    if suffix and suffix not in known:
        raise unknown_name("format", suffix[1:], (name[1:] for name in known))
    if destination == STREAM:
        return destination
    named = Pattern.of(destination) or kind_of(destination) == "clip"
    if named and not text.endswith("/"):
        if suffix not in (None, destination.suffix.lower()):
            raise UsageError(f"--format {format} contradicts the name {destination}. Drop one.")
        return destination
    if destination.is_file() or (kind_of(destination) != "other" and not text.endswith("/")):
        raise UsageError(
            f"{destination} would be one file. Give a folder, a clip such as out.mkv, or a pattern"
            " such as out/%05d.png."
        )
    pattern = Pattern.of(source)
    if pattern and suffix in CLIP_SUFFIXES:
        stem = pattern.before.rstrip("-_. ") or pattern.folder.resolve().name
        return destination / f"{stem}{suffix}"
    return destination / source.with_suffix(suffix or source.suffix).name


def _numbered_job(paths: Sequence[str], in_place: bool, format: str | None) -> Job:
    if len(paths) != (1 if in_place else 2) or (in_place and format):
        raise UsageError(
            "With numbered frames, give one SOURCE and a DEST; or one SOURCE and --in-place,"
            " without --format."
        )
    source = one_clip(paths[0])
    return Job(source, source if in_place else _output_for(source, paths[1], format), source.name)


def _only_job(plan: Plan, what: str) -> Job:
    if len(plan.jobs) != 1:
        raise UsageError(f"{what} is for one clip, but there are {len(plan.jobs):,}.")
    return next(iter(plan.jobs))


def _refuse_clashes(job: Job, in_place: bool) -> None:
    reads = [path for given in (job.source, job.reference) for path in _files(given)]
    outputs = [] if in_place else list(_files(job.output))
    refuse_overwritten_inputs(
        [Job(path) for path in reads] + [Job(STREAM, p) for p in (*outputs, *_files(job.mask))]
    )
    if job.mask and job.output and job.mask.resolve() == job.output.resolve():
        raise UsageError(f"{job.mask} would be both the result and its mask. Rename one.")
    refuse_shared_outputs([job])


def plan_numbered(
    paths: Sequence[str], in_place: bool, format: str | None, masks: str | None
) -> Plan:
    """`SOURCE DEST`, of which one is a pattern. The masks are named after the source."""
    job = _numbered_job(paths, in_place, format)
    if masks is not None:
        source = Path("stdin") if job.source == STREAM else job.source
        name = source.with_suffix(".png" if is_pattern(source) else ".mkv").name
        job = replace(job, mask=as_path(masks) / name)
    _refuse_clashes(job, in_place)
    return Plan([job])


def plan_clips(
    paths: Sequence[str],
    in_place: bool = False,
    format: str | None = None,
    reference: str | None = None,
    motion_mask: str | None = None,
) -> Plan:
    """`SOURCE... DEST` for a command that writes clips."""
    numbered = any(map(is_pattern, paths))
    if numbered:
        plan = Plan([_numbered_job(paths, in_place, format)])
    else:
        plan = plan_outputs(
            paths, CLIPS, in_place, format, references=None if is_pattern(reference) else reference
        )
    if not (numbered or motion_mask is not None or is_pattern(reference)):
        return plan
    job = _only_job(plan, "--motion-mask" if motion_mask else "A --reference of numbered frames")
    if reference is not None and job.reference is None:
        job = replace(job, reference=one_clip(reference))
    if motion_mask is not None:
        job = replace(job, mask=as_path(motion_mask))
        if not is_pattern(motion_mask) and kind_of(Path(motion_mask)) != "clip":
            raise UsageError("--motion-mask takes a clip such as motion.mkv, or a pattern.")
    _refuse_clashes(job, in_place)
    return Plan([job], plan.left_out)
