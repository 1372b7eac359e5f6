"""`fuzzydn inspect`."""

from typing import TYPE_CHECKING

from fuzzydn.cli import options
from fuzzydn.cli.measuring import print_table

if TYPE_CHECKING:
    from fuzzydn.batch.records import Record

_COLUMNS = ("input", "noise", "impulse_density", "sigma", "plan")


def _show(records: list["Record"]) -> None:
    print_table([record.as_dict() for record in records if record.status == "done"], _COLUMNS)


def command(
    sources: options.Sources,
    bayer: options.Bayer = None,
    jobs: options.Jobs = None,
    report: options.Report = None,
    json: options.Json = False,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = None,
    debug: options.Debug = False,
) -> None:
    """Tell which noise pictures and clips have.

    For each file: the kind of noise, the share of samples hit by impulses, the grain's sigma on the
    0-255 scale, and what `auto` would do. Nothing is changed.

    \b
    Examples:
      fuzzydn inspect scan.tif old.mp4
      fuzzydn inspect --report noise.csv photos/
      fuzzydn inspect --json photos/ | jq -r 'select(.sigma > 5) | .input'
    """
    from fuzzydn.batch.plan.planner import plan_inputs
    from fuzzydn.batch.plan.sources import CLIPS, PICTURES

    plan = plan_inputs(sources, PICTURES + CLIPS)

    from fuzzydn.batch.tasks.inspect import InspectTask
    from fuzzydn.cli.running import RunOptions, run_batch
    from fuzzydn.methods.mosaic import checked_pattern
    from fuzzydn.reports.previews import previews_for

    task = InspectTask(max_pixels, previews_for(report, len(plan.jobs)), checked_pattern(bayer))
    run = RunOptions(jobs, json, report, shard, scheduler, debug=debug)
    run_batch("inspect", task, plan, run, _show)
