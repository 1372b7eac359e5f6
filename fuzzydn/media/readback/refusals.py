"""What the owner of a file is told when a check fails."""

from fuzzydn.errors import FuzzydnError


def readers_disagree(how: str) -> FuzzydnError:
    return FuzzydnError(
        f"A second reader sees it differently ({how}), so it may be damaged or unusual; the"
        " original was kept. Give a DEST instead of --in-place, and look at the result."
    )


def not_as_written(how: str) -> FuzzydnError:
    return FuzzydnError(
        f"Its replacement did not read back as written ({how}); the original was kept. Check the"
        " disk, or give a DEST with another --format."
    )
