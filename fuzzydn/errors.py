"""The errors and the warning that fuzzydn raises on purpose, and how misspelt names are met."""

import difflib
import re
from collections.abc import Iterable


class FuzzydnError(Exception):
    """Something could not be done. The message gives the cause and what to try."""


class UsageError(FuzzydnError, ValueError):
    """An argument, option or preset is wrong, so no work was started."""


class FuzzydnWarning(UserWarning):
    """The work was done, but something deserves a look."""


def name_key(name: str) -> str:
    """What is compared of a name: letter case, hyphens, underscores and spaces are no mistake."""
    return re.sub(r"[-_\s]", "", name.lower())


def unknown_name(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """The error for a misspelt name: it offers the nearest valid one and lists them all."""
    choices = list(known)
    nearest = difflib.get_close_matches(name.lower(), choices, n=1, cutoff=0.4)
    guess = f" Did you mean '{nearest[0]}'?" if nearest else ""
    listing = f" Choose from: {', '.join(choices)}." if choices else " There are none."
    return UsageError(f"Unknown {kind} '{name}'.{guess}{listing}")
