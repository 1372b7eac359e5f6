"""The mean of one metric over files or frames."""

import math
from collections.abc import Iterable


def mean_score(values: Iterable[float | None]) -> float | None:
    """The mean of the finite values, so that one equal pair does not hide the others.

    It is infinite only if all are, and None if there are no values.
    """
    known = [value for value in values if value is not None and not math.isnan(value)]
    finite = [value for value in known if math.isfinite(value)]
    if finite:
        return math.fsum(finite) / len(finite)
    return known[0] if known else None
