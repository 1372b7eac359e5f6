"""The options and the tables that the measuring commands share."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fuzzydn.cli.console import counted, emit, printable, say
from fuzzydn.errors import UsageError
from fuzzydn.metrics.names import METRICS, parse_metrics
from fuzzydn.noise.kinds import KINDS
from fuzzydn.reports import summary
from fuzzydn.reports.cells import heading
from fuzzydn.reports.table import table_lines

if TYPE_CHECKING:
    from fuzzydn.batch.records import Record


def complete_noise() -> list[str]:
    return [f"{kind}:" for kind in KINDS]


def complete_metric() -> list[str]:
    return [*METRICS, "all"]


Metrics = Annotated[
    list[str] | None,
    Option(
        "--metric",
        metavar="NAME",
        help=f"One of {', '.join(METRICS)}; or all. May be repeated. Default: the first four.",
        autocompletion=complete_metric,
    ),
]


def metrics_for_pictures(texts: list[str] | None) -> tuple[str, ...]:
    """For the commands that score a filtered picture against its original."""
    metrics = parse_metrics(texts)
    for name, needs in (("accuracy", "two masks"), ("ptsdnr", "two clips")):
        if name in metrics:
            raise UsageError(f"The metric {name} needs {needs}. Use `fuzzydn evaluate` on them.")
    return metrics


def print_table(
    rows: Sequence[summary.Row], names: Sequence[str], write: Callable[[str], object] = emit
) -> None:
    if rows:
        write("\n".join(table_lines(rows, names, printable)))


def show_scores(records: Sequence["Record"], write: Callable[[str], object] = emit) -> None:
    """A line for each scored file, and one for their mean."""
    rows = [record.as_dict() for record in records]
    names = summary.score_names(rows)
    rows = [row for row in rows if any(name in row for name in names)]
    means = summary.means(rows, names)
    print_table([*rows, {"input": "mean", **means}] if rows else [], ["input", *names], write)
    for name in names:
        if 0 < (infinite := summary.infinite_count(rows, name)) < len(rows):
            left_out = counted(infinite, "file")
            say(f"The mean {heading(name, unit=False)} leaves out {left_out} where it is infinite.")


def score_table(
    reference: str | None, paths: Sequence[str]
) -> Callable[[Sequence["Record"]], None] | None:
    """Shows what `--reference` found; on stderr if stdout carries the result."""
    if reference is None:
        return None
    return partial(show_scores, write=say if paths[-1] == "-" else emit)
