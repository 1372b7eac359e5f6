"""`fuzzydn denoise`."""

from typing import Annotated

from typer import Option

from fuzzydn.cli import options
from fuzzydn.cli.measuring import Metrics, metrics_for_pictures, score_table
from fuzzydn.errors import UsageError

Masks = Annotated[
    str | None,
    Option("--masks", metavar="DIR", help="Also write where, and how much, each picture changed."),
]


def command(
    paths: options.Paths,
    method: options.Method = None,
    preset: options.Preset = None,
    settings: options.Settings = None,
    effort: options.Effort = None,
    strength: options.Strength = None,
    bayer: options.Bayer = None,
    format: options.Format = None,
    quality: options.Quality = None,
    skip_existing: options.SkipExisting = False,
    in_place: options.InPlace = False,
    backup: options.Backup = None,
    keep_dates: options.KeepDates = False,
    dry_run: options.DryRun = False,
    jobs: options.Jobs = None,
    reference: options.Reference = None,
    metrics: Metrics = None,
    report: options.Report = None,
    json: options.Json = False,
    masks: Masks = None,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = None,
    debug: options.Debug = False,
) -> None:
    """Remove the noise from pictures.

    Folders are read recursively, and their tree is mirrored in DEST. A picture that needs nothing
    is copied as it is.

    \b
    Examples:
      fuzzydn denoise photos/ cleaned/
      fuzzydn denoise --effort best --preset scan page.tif clean.tif
      fuzzydn denoise -m inrc -s steps=2 --format png --masks masks/ in/ out/
      fuzzydn denoise --reference clean/ --report scores.html noisy/ out/
      cat noisy.png | fuzzydn denoise - - > clean.png
    """
    from fuzzydn.batch.plan.planner import plan_outputs
    from fuzzydn.batch.plan.sources import PICTURES

    plan = plan_outputs(
        paths, PICTURES, in_place, format, masks, reference, backup=backup, keep_dates=keep_dates
    )
    recipe = options.chosen_recipe(method, preset, settings, effort, strength)

    if metrics and reference is None:
        raise UsageError("--metric needs --reference CLEAN to score against.")

    from fuzzydn.batch.tasks.denoise import DenoiseTask
    from fuzzydn.cli.running import RunOptions, run_batch
    from fuzzydn.methods.mosaic import checked_pattern
    from fuzzydn.reports.write import is_html

    measuring = None
    if reference is not None or is_html(report):
        from fuzzydn.batch.scoring.measuring import Measuring
        from fuzzydn.reports.previews import previews_for

        previews = previews_for(report, len(plan.jobs))
        measuring = Measuring(metrics_for_pictures(metrics), previews, max_pixels)
    run = RunOptions(jobs, json, report, shard, scheduler, skip_existing, dry_run, debug)
    task = DenoiseTask(recipe, format, quality, max_pixels, measuring, checked_pattern(bayer))
    run_batch("denoise", task, plan, run, score_table(reference, paths))
