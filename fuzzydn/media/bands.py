"""Works through a page in runs of rows, so that the temporaries of a huge one stay small."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from fuzzydn.kernels.threads import jobs, parallel_map
from fuzzydn.media.picture import Page, row_bands

Item = TypeVar("Item")
Result = TypeVar("Result")


def by_bands(page: Page, convert: Callable[[Page], Any], dtype: DTypeLike | None = None) -> Page:
    """`convert(page)`, for a conversion that treats each row by itself."""
    first = np.asarray(convert(page[:1]), dtype)
    result = np.empty((len(page), *first.shape[1:]), first.dtype)
    for band in row_bands(page):
        result[band] = convert(page[band])
    return result


def streamed_map(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Like `parallel_map`, but only a few results are alive at a time."""
    count = 8 * jobs()
    for start in range(0, len(items), count):
        yield from parallel_map(work, items[start : start + count])
