"""`fuzzydn add-noise`."""

from typing import Annotated

from typer import Option

from fuzzydn.cli import options
from fuzzydn.cli.measuring import complete_noise
from fuzzydn.noise.kinds import parse_noises

Noises = Annotated[
    list[str],
    Option(
        "--noise",
        "-n",
        metavar="KIND:LEVEL",
        help="A noise from the list above. Several apply in order.",
        autocompletion=complete_noise,
    ),
]
Seed = Annotated[
    int | None,
    Option("--seed", metavar="N", min=0, help="The same noise every time. Default: a new seed."),
]
Masks = Annotated[
    str | None, Option("--masks", metavar="DIR", help="Also write which pixels were hit.")
]


def command(
    paths: options.Paths,
    noise: Noises,
    seed: Seed = None,
    masks: Masks = None,
    format: options.Format = None,
    quality: options.Quality = None,
    skip_existing: options.SkipExisting = False,
    in_place: options.InPlace = False,
    backup: options.Backup = None,
    keep_dates: options.KeepDates = False,
    dry_run: options.DryRun = False,
    jobs: options.Jobs = None,
    report: options.Report = None,
    json: options.Json = False,
    shard: options.Shard = None,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = None,
    debug: options.Debug = False,
) -> None:
    """Add noise to pictures and clips, to try a filter on.

    \b
    Impulses, with a density such as 0.1 or 10%:
      salt-pepper:10%          each sample turns black or white
      salt-pepper-partial:10%  so does one channel of a pixel, or all (type-i)
      fixed:10%:0,128,255      each sample takes one of these values
      random:10%               each sample takes a random value (type-iii)
      random-pixel:10%         so do all channels of a pixel (ctri, type-ii)
      random-partial:10%       so does one channel of a pixel, or all (cpri)
      random-independent:10%   so does any set of a pixel's channels (ciri)
      random-correlated:10%    a hit spreads to the other channels (ccri)

    \b
    In every sample:
      gaussian:10              the standard deviation, on the 0-255 scale
      poisson:1                photons per level; fewer is harsher
      speckle:20%              the standard deviation, relative to the sample
      alpha-stable:0.7         alpha, up to 2; lower is harsher (type-iv)

    \b
    Examples:
      fuzzydn add-noise -n salt-pepper:10% clean.png noisy.png
      fuzzydn add-noise -n gaussian:10 -n random:5% --seed 1 --masks hit/ clean/ noisy/
      fuzzydn add-noise -n gaussian:20 clip.mp4 noisy.mkv
    """
    import secrets

    from fuzzydn.batch.plan.planner import plan_outputs
    from fuzzydn.batch.plan.sources import CLIPS, PICTURES

    noises = parse_noises(*noise)
    plan = plan_outputs(
        paths, PICTURES + CLIPS, in_place, format, masks, backup=backup, keep_dates=keep_dates
    )

    from fuzzydn.batch.tasks.add_noise import AddNoiseTask
    from fuzzydn.cli.running import RunOptions, run_batch

    seed = secrets.randbits(32) if seed is None else seed
    run = RunOptions(jobs, json, report, shard, scheduler, skip_existing, dry_run, debug)
    run_batch("add-noise", AddNoiseTask(noises, seed, format, quality, max_pixels), plan, run)
