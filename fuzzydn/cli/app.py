"""Puts the commands together, and turns whatever they raise into a message and an exit status."""

import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from fuzzydn import __version__
from fuzzydn.cli.console import emit, say
from fuzzydn.cli.help import Command
from fuzzydn.cli.status import ExitStatus
from fuzzydn.errors import UsageError

COMMANDS = ("denoise", "video", "inspect", "add-noise", "evaluate", "compare", "methods", "warm-up")


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"fuzzydn {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the noise in pictures and video, and remove only that.

    \b
    Examples:
      fuzzydn denoise photos/ cleaned/
      fuzzydn video old.mp4 restored.mp4
      fuzzydn inspect scan.tif
      fuzzydn denoise --help
    """


def make_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    # Plain help: loading rich to draw it would take longer than all the rest.
    app = typer.Typer(
        callback=_overview,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    for name in names:
        module = f"fuzzydn.cli.{name.replace('-', '_')}"
        app.command(name, cls=Command)(import_module(module).command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    try:
        app = make_app(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
        typer.main.get_command(app).main(list(arguments), prog_name="fuzzydn")
    except SystemExit as end:
        return int(end.code or 0)
    except KeyboardInterrupt:
        return ExitStatus.INTERRUPTED
    except Exception as error:
        from fuzzydn.batch.job import explain

        if "--debug" in arguments:
            say(traceback.format_exc().rstrip())
        where = f"{error.filename}: " if isinstance(error, OSError) and error.filename else ""
        say(f"Error: {where}{explain(error)}")
        return ExitStatus.USAGE if isinstance(error, UsageError) else ExitStatus.FAILED
    return ExitStatus.DONE
