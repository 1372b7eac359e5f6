"""`fuzzydn warm-up`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument

from fuzzydn.cli import options
from fuzzydn.cli.completion import complete_method
from fuzzydn.cli.console import counted, printable, say
from fuzzydn.errors import FuzzydnError

Methods = Annotated[
    list[str] | None,
    Argument(
        metavar="[METHOD]...",
        help="Only these methods. Default: every method, and the metrics.",
        autocompletion=complete_method,
    ),
]


def _prepared_cache() -> Path:
    import tempfile

    from fuzzydn.kernels.compiler.cache import cache_folder, prune

    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise FuzzydnError(
            f"Cannot keep compiled kernels in {folder}: {error.strerror}. Set FUZZYDN_CACHE_DIR to"
            " a folder that can be written."
        ) from error
    if pruned := prune(folder, at_once=True):
        say(f"Removed {counted(pruned, 'kernel')} that other versions left.")
    return folder


def command(methods: Methods = None, debug: options.Debug = False) -> None:
    """Compile ahead, so that no later run has to.

    It covers every sample type, preset and effort, for pictures and video. The result is kept in
    FUZZYDN_CACHE_DIR, or else in your cache folder, and that folder may then be made read-only.
    What other versions of fuzzydn left there is deleted.

    \b
    Examples:
      fuzzydn warm-up
      fuzzydn warm-up auto inrc
      FUZZYDN_CACHE_DIR=/opt/fuzzydn-kernels fuzzydn warm-up
    """
    from fuzzydn.batch.tasks.warm_up import on_every_core, steps
    from fuzzydn.cli.progress import show_progress

    work = list(steps([name for text in methods or () for name in text.split(",")]))
    folder = _prepared_cache()
    before = set(folder.glob("*.kernel"))
    with show_progress(len(work), "step") as progress, closing(on_every_core(work)) as names:
        say("Compiling the filters for this machine. They are kept for later runs.")
        for number, name in enumerate(names, 1):
            say(f"[{number}/{len(work)}] {name}")
            progress.advance()
    made = len(set(folder.glob("*.kernel")) - before)
    say(f"Ready: {counted(made, 'new kernel')} in {printable(str(folder))}.")
