"""Works through a page in runs of rows, so that the temporaries of a huge one stay small."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from fuzzydn.kernels.threads import jobs, parallel_map
from fuzzydn.media.picture import Page, row_bands

Item = TypeVar("Item")
Result = TypeVar("Result")

_ITEMS_PER_THREAD = 8
"""In one round. The threads wait for each other at its end."""


def by_bands(page: Page, convert: Callable[[Page], Any], dtype: DTypeLike | None = None) -> Page:
    """`convert(page)`, for a conversion that treats each row by itself."""
    first = np.asarray(convert(page[:1]), dtype)
    result = np.empty((len(page), *first.shape[1:]), first.dtype)

    def put(band: slice) -> None:
        result[band] = convert(page[band])

    parallel_map(put, row_bands(page))
    return result


def streamed_map(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Like `parallel_map`, but only a few results are alive at a time."""
    count = _ITEMS_PER_THREAD * jobs()
    for start in range(0, len(items), count):
        yield from parallel_map(work, items[start : start + count])


def streamed_into(
    take: Callable[[Result], object], work: Callable[[Item], Result], items: Sequence[Item]
) -> None:
    """`take` gets the results in order, on any one thread, while the others make the next ones."""

    def take_all(results: list[Result]) -> None:
        for result in results:
            take(result)

    count = _ITEMS_PER_THREAD * jobs()
    made: list[Result] = []
    for start in range(0, len(items), count):
        steps: list[Callable[[], Any]] = [partial(work, i) for i in items[start : start + count]]
        before: list[Callable[[], Any]] = [partial(take_all, made)] if made else []
        made = parallel_map(operator.call, before + steps)[len(before) :]
    take_all(made)
