"""`fuzzydn compare`."""

from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fuzzydn.cli import options
from fuzzydn.cli.completion import complete_method
from fuzzydn.cli.measuring import Metrics, complete_noise, metrics_for_pictures, print_table
from fuzzydn.noise.kinds import parse_noises
from fuzzydn.reports.summary import method_means

if TYPE_CHECKING:
    from fuzzydn.batch.records import Record
    from fuzzydn.methods.recipe import Recipe

Clean = Annotated[
    list[str], Argument(metavar="CLEAN...", help="Pictures without noise: files or folders.")
]
Noises = Annotated[
    list[str],
    Option(
        "--noise",
        "-n",
        metavar="KIND:LEVEL",
        help="A noise from `fuzzydn add-noise --help`, or a mix a+b. Each is tried on its own.",
        autocompletion=complete_noise,
    ),
]
Methods = Annotated[
    list[str] | None,
    Option(
        "--method",
        "-m",
        metavar="NAME",
        help="A method, or a chain a,b. Each is tried on its own. Default: auto.",
        autocompletion=complete_method,
    ),
]
Seed = Annotated[int, Option("--seed", metavar="N", min=0, help="The first seed.")]
Seeds = Annotated[
    int, Option("--seeds", metavar="COUNT", min=1, max=10_000, help="How many seeds to average.")
]


def _apart(joint: "Recipe", methods: list[str] | None) -> tuple["Recipe", ...]:
    """Cut the chain of all methods back into the methods as they were named, each once."""
    from fuzzydn.methods.recipe import Recipe

    stages = iter(joint.stages)
    recipes = [Recipe(tuple(islice(stages, text.count(",") + 1))) for text in methods or ()]
    return tuple({recipe.name: recipe for recipe in recipes or [joint]}.values())


def _show_means(records: Sequence["Record"]) -> None:
    means = method_means([record.as_dict() for record in records])
    print_table(means, list(means[0]) if means else [])


def command(
    clean: Clean,
    noise: Noises,
    method: Methods = None,
    preset: options.Preset = None,
    settings: options.Settings = None,
    effort: options.Effort = None,
    strength: options.Strength = None,
    metric: Metrics = None,
    seed: Seed = 0,
    seeds: Seeds = 1,
    jobs: options.Jobs = None,
    report: options.Report = None,
    json: options.Json = False,
    max_pixels: options.MaxPixels = None,
    debug: options.Debug = False,
) -> None:
    """Try methods side by side.

    Each picture gets each noise, and each method filters it. The table gives the mean quality and
    time; the row "noisy" is the input. A preset or a parameter goes to every method that has it.

    \b
    Examples:
      fuzzydn compare clean/ -n random:10% -n random:30% -m auto -m inrc -m median
      fuzzydn compare photo.png -n gaussian:10+random:5% -m auto -m inrc,fuzzyshrink --seeds 5
      fuzzydn compare clean/ -n gaussian:10 -n gaussian:20 -m auto -m fcg --report methods.html
    """
    from fuzzydn.batch.plan.planner import plan_inputs
    from fuzzydn.batch.plan.sources import PICTURES

    noises = tuple(dict.fromkeys(map(parse_noises, noise)))
    metrics = metrics_for_pictures(metric)
    plan = plan_inputs(clean, PICTURES)
    # As one chain, each setting finds the methods that have it, and one that none has is refused.
    chain = ",".join(method) if method else None
    recipes = _apart(options.chosen_recipe(chain, preset, settings, effort, strength), method)

    from fuzzydn.batch.tasks.compare import CompareTask
    from fuzzydn.cli.running import RunOptions, run_batch
    from fuzzydn.reports.previews import previews_for

    previews = previews_for(report, len(plan.jobs) * len(noises) * (1 + len(recipes)))
    task = CompareTask(noises, recipes, range(seed, seed + seeds), metrics, previews, max_pixels)
    run_batch("compare", task, plan, RunOptions(jobs, json, report, debug=debug), _show_means)
