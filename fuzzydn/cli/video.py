"""`fuzzydn video`."""

import re
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fuzzydn.cli import options
from fuzzydn.cli.measuring import score_table
from fuzzydn.errors import UsageError
from fuzzydn.media.video.codecs import CODECS, USUAL_ENCODING, Encoding

if TYPE_CHECKING:
    from fuzzydn.batch.plan.jobs import Plan

Codec = Annotated[
    str | None,
    Option(
        "--codec",
        metavar="NAME",
        help="h264, hevc, vp9, av1, prores, ffv1 and others. Default: the source's.",
        autocompletion=lambda: list(CODECS),
    ),
]
Crf = Annotated[
    float | None,
    Option("--crf", metavar="N", help="Lower is finer and larger. Default: visually lossless."),
]
Lossless = Annotated[bool, Option("--lossless", help="Store the filtered frames exactly.")]
Start = Annotated[
    str | None, Option("--start", metavar="TIME", help="Begin here: seconds, or [HH:]MM:SS.")
]
Duration = Annotated[
    str | None, Option("--duration", metavar="TIME", help="Do only this much of the clip.")
]
SideBySide = Annotated[
    bool, Option("--side-by-side", help="Show before on the left and after on the right.")
]
MotionMask = Annotated[
    str | None,
    Option("--motion-mask", metavar="FILE", help="Also write a clip that is white where it moves."),
]
Fps = Annotated[
    str | None,
    Option("--fps", metavar="RATE", help="The frame rate of numbered frames. Default: 25."),
]

_TIME = re.compile(r"(?:(?:([0-9]{1,5}):)?([0-9]{1,7}):)?([0-9]{1,9}\.?[0-9]{0,9}|\.[0-9]{1,9})s?")
_RATE = re.compile(r"[0-9]{1,6}(?:\.[0-9]{1,9}|/[1-9][0-9]{0,5})?")
_NTSC_RATES = {"23.976": 24, "23.98": 24, "29.97": 30, "59.94": 60}


def parse_time(option: str, text: str) -> Fraction:
    if not (found := _TIME.fullmatch(text.strip())):
        raise UsageError(f"{option} takes seconds or [HH:]MM:SS, as in 2.5 or 1:30, not {text!r}.")
    return int(found[1] or 0) * 3600 + int(found[2] or 0) * 60 + Fraction(found[3])


def parse_rate(text: str) -> Fraction:
    if text in _NTSC_RATES:
        return Fraction(_NTSC_RATES[text] * 1000, 1001)
    if not _RATE.fullmatch(text) or not Fraction(1, 100) <= Fraction(text) <= 1000:
        raise UsageError(f"--fps takes 0.01 to 1000, as in 24 or 30000/1001, not {text!r}.")
    return Fraction(text).limit_denominator(1001)


def _check_outputs(plan: "Plan", format: str | None, encoding: Encoding, has_rate: bool) -> None:
    """Refuse options that the outputs would ignore."""
    from fuzzydn.batch.job import STREAM
    from fuzzydn.batch.plan.sources import is_pattern

    job = next(iter(plan.jobs))
    if has_rate and not is_pattern(job.source):
        raise UsageError("--fps is for numbered frames; a clip keeps its own times. Leave it out.")
    if job.output == STREAM and (format or "y4m").lower().removeprefix(".") != "y4m":
        raise UsageError(f"Standard output carries y4m, not {format}. Give a file as DEST.")
    outputs = (job.output for job in plan.jobs if job.output)
    raw = all(
        path == STREAM or path.suffix.lower() == ".y4m" or is_pattern(path) for path in outputs
    )
    if raw and encoding not in (USUAL_ENCODING, Encoding(lossless=True)):
        raise UsageError("y4m and numbered frames have no --codec or --crf. Try --format mkv.")


def command(
    paths: options.Paths,
    method: options.Method = None,
    preset: options.Preset = None,
    settings: options.Settings = None,
    effort: options.Effort = None,
    strength: options.Strength = None,
    format: options.Format = None,
    codec: Codec = None,
    crf: Crf = None,
    lossless: Lossless = False,
    start: Start = None,
    duration: Duration = None,
    side_by_side: SideBySide = False,
    motion_mask: MotionMask = None,
    fps: Fps = None,
    skip_existing: options.SkipExisting = False,
    in_place: options.InPlace = False,
    backup: options.Backup = None,
    keep_dates: options.KeepDates = False,
    dry_run: options.DryRun = False,
    jobs: options.Jobs = None,
    reference: options.Reference = None,
    report: options.Report = None,
    json: options.Json = False,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = None,
    debug: options.Debug = False,
) -> None:
    """Remove the noise from video.

    A SOURCE is a clip, a folder of clips or of frames, a pattern such as scan/%05d.png, or - for
    y4m. Frame times, sound, subtitles, chapters and tags carry over. A long clip is written in
    parts, from which --skip-existing goes on after an interruption.

    \b
    Examples:
      fuzzydn video old.mp4 restored.mp4
      fuzzydn video --start 1:30 --duration 5 --side-by-side old.mp4 trial.mp4
      fuzzydn video --lossless --format mkv tapes/ restored/
      fuzzydn video scan/%05d.tif clean/%05d.tif
      ffmpeg -i old.avi -f yuv4mpegpipe - | fuzzydn video - - | x264 --demuxer y4m -o new.mkv -
    """
    from fuzzydn.batch.plan.planner import plan_outputs
    from fuzzydn.batch.plan.sources import CLIPS
    from fuzzydn.media.video.clip import WHOLE, Window

    encoding = Encoding(codec, crf, lossless)
    window = Window(
        parse_time("--start", "0" if start is None else start),
        None if duration is None else parse_time("--duration", duration),
    )
    if window.duration == 0:
        raise UsageError("--duration must be above 0.")
    if in_place and (window != WHOLE or side_by_side):
        raise UsageError("--in-place would replace a clip with a trial of it. Give a DEST instead.")
    rate = None if fps is None else parse_rate(fps)
    plan = plan_outputs(
        paths,
        CLIPS,
        in_place,
        format,
        references=reference,
        motion_mask=motion_mask,
        backup=backup,
        keep_dates=keep_dates,
    )
    _check_outputs(plan, format, encoding, rate is not None)
    recipe = options.chosen_recipe(method, preset, settings, effort, strength)

    from fuzzydn.batch.tasks.video import VideoTask
    from fuzzydn.cli.running import RunOptions, run_batch

    measuring = None
    if reference is not None or report:
        from fuzzydn.batch.scoring.measuring import Measuring
        from fuzzydn.reports.previews import previews_for

        previews = previews_for(report, len(plan.jobs))
        measuring = Measuring(None, previews, max_pixels, per_frame=report is not None)
    task = VideoTask(
        recipe,
        encoding,
        window,
        before_and_after=side_by_side,
        rate=rate,
        max_pixels=max_pixels,
        measuring=measuring,
    )
    run = RunOptions(jobs, json, report, shard, scheduler, skip_existing, dry_run, debug)
    run_batch("video", task, plan, run, score_table(reference, paths))
