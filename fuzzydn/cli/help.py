"""How a command's `--help` is laid out."""

from typing import Any

from typer.core import TyperCommand

_MOST_USED = "--effort --strength --preset --in-place --skip-existing"
_GROUPS = {
    "Most used": _MOST_USED,
    "Filter": "--method --set --bayer",
    "Trying settings": "--start --duration --side-by-side",
    "Output": "--format --quality --codec --crf --lossless --fps --backup --keep-dates --dry-run",
    "Scores and reports": "--reference --metric --report --json --masks --motion-mask",
    "Large jobs": "--jobs --shard --scheduler --max-pixels",
}
_COLUMN = 30
"""The widest name that has its text beside it, in characters."""


def _grouped(rows: dict[str, tuple[str, str]]) -> dict[str, list[tuple[str, str]]]:
    """`rows` go by flag. Only the commands that filter have so many that groups help."""
    if not rows.keys() >= set(_MOST_USED.split()):
        return {"Options": list(rows.values())}
    rest = dict(rows)
    groups = {
        title: [rest.pop(flag) for flag in flags.split() if flag in rest]
        for title, flags in _GROUPS.items()
    }
    return groups | {"Other": list(rest.values())}


class Command(TyperCommand):
    """Shows arguments as they are declared, where typer would add braces and Python types."""

    def _arguments(self) -> list[Any]:
        return [param for param in self.params if param.param_type_name == "argument"]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(param.metavar or param.name.upper() for param in self._arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        names = self.collect_usage_pieces(ctx)[1:]
        arguments = self._arguments()
        options = {
            max(param.opts, key=len): row
            for param in self.get_params(ctx)
            if param not in arguments and (row := param.get_help_record(ctx))
        }
        sections = {
            "Arguments": [(n, param.help or "") for n, param in zip(names, arguments, strict=True)],
            **_grouped(options),
        }
        # One column for all sections.
        width = min(_COLUMN, max(len(name) for rows in sections.values() for name, _ in rows))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl([(name.ljust(width), text) for name, text in rows], _COLUMN)
