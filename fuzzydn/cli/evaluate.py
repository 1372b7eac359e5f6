"""`fuzzydn evaluate`."""

from typing import Annotated

from typer import Argument, Option

from fuzzydn.cli import options
from fuzzydn.cli.measuring import Metrics, show_scores
from fuzzydn.metrics.gates import parse_gates
from fuzzydn.metrics.names import FIELDS, parse_metrics

Clean = Annotated[str, Argument(metavar="CLEAN", help="The original: a file or a folder.")]
Test = Annotated[str, Argument(metavar="TEST", help="What to score: a file, a folder, or -.")]
FailBelow = Annotated[
    list[str] | None,
    Option("--fail-below", metavar="METRIC=LIMIT", help="Fail each file that scores less."),
]
FailAbove = Annotated[
    list[str] | None,
    Option("--fail-above", metavar="METRIC=LIMIT", help="Fail each file that scores more."),
]


def command(
    clean: Clean,
    test: Test,
    metric: Metrics = None,
    fail_below: FailBelow = None,
    fail_above: FailAbove = None,
    jobs: options.Jobs = None,
    report: options.Report = None,
    json: options.Json = False,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = None,
    debug: options.Debug = False,
) -> None:
    """Score pictures or clips against their originals.

    Two folders are paired by the path below them; the extension may differ. The exit status is 1
    if a file has no partner, cannot be scored, or breaks a limit.

    \b
    Examples:
      fuzzydn evaluate original.png cleaned.png
      fuzzydn evaluate --metric psnr,fsimc --report scores.html clean/ out/
      fuzzydn evaluate --fail-below psnr=30 --fail-above mae=4 clean/ out/
      fuzzydn evaluate --metric accuracy hit/ changed/
    """
    metrics = parse_metrics(metric) if metric else None
    gates = parse_gates("below", fail_below) + parse_gates("above", fail_above)

    from fuzzydn.batch.scoring.measuring import Measuring
    from fuzzydn.batch.tasks.evaluate import EvaluateTask, plan_pairs
    from fuzzydn.cli.running import RunOptions, run_batch
    from fuzzydn.reports.previews import previews_for

    plan = plan_pairs(clean, test, gated=bool(gates))
    previews = previews_for(report, len(plan.jobs))
    gated = tuple(FIELDS[gate.field].metric for gate in gates)
    task = EvaluateTask(
        Measuring(metrics, previews, max_pixels, per_frame=True, gated=gated), gates
    )
    run = RunOptions(jobs, json, report, shard, scheduler, debug=debug)
    run_batch("evaluate", task, plan, run, show_scores)
