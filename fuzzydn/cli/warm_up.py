"""`fuzzydn warm-up`."""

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


def _prepared_cache() -> str:
    import tempfile

    from fuzzydn.kernels.cache import cache_folder, prune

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
    return str(folder)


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
    from concurrent.futures import ThreadPoolExecutor

    from fuzzydn.batch.tasks.warm_up import steps
    from fuzzydn.cli.progress import show_progress

    work = list(steps([name for text in methods or () for name in text.split(",")]))
    folder = _prepared_cache()
    # The compiler cannot be interrupted, so this thread only waits, and is free to take Ctrl-C.
    worker = ThreadPoolExecutor(1)
    with show_progress(len(work), "step") as progress:
        for number, (name, step) in enumerate(work, 1):
            say(f"[{number}/{len(work)}] {name}")
            worker.submit(step).result()
            progress.advance()
    worker.shutdown()
    say(f"Ready: {counted(progress.compiled, 'new kernel')} in {printable(folder)}.")
