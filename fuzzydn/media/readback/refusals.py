"""What the owner of a file is told when a check fails."""

from fuzzydn.errors import FuzzydnError


class Refused(FuzzydnError):
    """A check before a replacement failed."""


def readers_disagree(how: str) -> Refused:
    return Refused(
        f"A second reader sees it differently ({how}), so it may be damaged or unusual; the"
        " original was kept. Give a DEST instead of --in-place, and look at the result."
    )


def not_as_written(how: str) -> Refused:
    return Refused(
        f"Its replacement did not read back as written ({how}); the original was kept. Check the"
        " disk, or give a DEST with another --format."
    )
