"""The `fuzzydn` command, and `python -m fuzzydn`."""

import gc
import os
import sys
import threading

from fuzzydn.cli.status import ExitStatus


def _open_closed_streams() -> None:
    # After `2>&-`, the next file to be opened would take the stream's place.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115


def main() -> None:
    # NumPy's BLAS would start a thread for each core, which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # Imports make objects by the million, and next to no garbage.
    sys.setswitchinterval(5e-4)  # A thread back from a kernel should not wait long for the GIL.
    _open_closed_streams()
    try:
        from fuzzydn.cli.app import run
        from fuzzydn.cli.console import flush

        status = run(sys.argv[1:])
        flush()
    except KeyboardInterrupt:
        status = ExitStatus.INTERRUPTED
    if status == ExitStatus.INTERRUPTED and threading.active_count() > 1:
        from fuzzydn.batch.control import cancel

        cancel()  # Ends child processes.
        # Python would wait for threads that are inside a kernel, a codec or the compiler.
        os._exit(status)
    gc.freeze()  # Spares the collections at exit, which would walk all of numba.
    sys.exit(status)


if __name__ == "__main__":
    main()
