"""`channel_axis` and `jobs`, which mean the same to every function."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuzzydn.errors import FuzzydnWarning, UsageError
from fuzzydn.kernels.threads import OwnThreads
from fuzzydn.layout import Layout
from fuzzydn.methods.channels import checked_image

Item = TypeVar("Item")

MOST_COLOUR_CHANNELS = 4
LEAST_WIDTH = 16
"""A last axis this long, after a first that could be colour, is more likely a picture's width."""


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_channel_axis(channel_axis: int | None) -> None:
    if channel_axis is not None and not (_is_whole(channel_axis) and -3 <= channel_axis < 3):
        raise UsageError(
            "channel_axis must be one of a picture's three axes, from -3 to 2, or None for a stack"
            f" of grey planes, not {channel_axis!r}."
        )


def warn_if_channels_first(array: NDArray[Any], channel_axis: int | None, stacklevel: int) -> None:
    shape = array.shape
    is_flat = len(shape) == 3 and 0 < shape[0] <= MOST_COLOUR_CHANNELS
    if channel_axis == -1 and is_flat and min(shape[1:]) >= LEAST_WIDTH:
        warnings.warn(
            f"An array of shape {shape} is read as {shape[2]} channels. Pass channel_axis=0 if the"
            " channels come first, None for a stack of grey planes, or 2 if this is right.",
            FuzzydnWarning,
            stacklevel=stacklevel + 1,
        )


class GivenPicture:
    """A caller's array, with its channels (or the planes of a stack) moved to the last axis."""

    def __init__(self, image: ArrayLike, channel_axis: int | None, *, warn: bool = True) -> None:
        check_channel_axis(channel_axis)
        array = np.asarray(image)
        checked_image(array)
        if warn:
            warn_if_channels_first(array, channel_axis, stacklevel=3)
        self._is_stack = channel_axis is None and array.ndim == 3
        self._axis = -1 if array.ndim == 2 else channel_axis or 0
        self.array: NDArray[Any] = np.moveaxis(array, self._axis, -1)
        self.layout = Layout(False, False) if self._is_stack else Layout.usual(self.array)

    @property
    def pages(self) -> list[NDArray[Any]]:
        """As a file would hold it: one page, or one for each plane of a stack."""
        return list(np.moveaxis(self.array, -1, 0)) if self._is_stack else [self.array]

    def as_given(self, result: NDArray[Any]) -> NDArray[Any]:
        """`result`, which is shaped like `array`, with the caller's order of axes."""
        return np.ascontiguousarray(np.moveaxis(result, -1, self._axis))

    def from_pages(self, pages: list[NDArray[Any]]) -> NDArray[Any]:
        return np.stack(pages) if self._is_stack else self.as_given(pages[0])


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not (_is_whole(jobs) and jobs >= 1):
        raise UsageError(
            f"jobs must be a whole number from 1 up, or None for every core, not {jobs!r}."
        )


@contextmanager
def on_threads(jobs: int | None) -> Iterator[None]:
    check_jobs(jobs)
    if jobs is None:
        yield
        return
    threads = OwnThreads(int(jobs))
    with threads.pool, threads.in_use():
        yield


def each_on_threads(items: Iterator[Item], jobs: int | None) -> Iterator[Item]:
    """As `on_threads`, but only while an item is being made: in between, the caller's code runs."""
    if jobs is None:
        yield from items
        return
    threads = OwnThreads(int(jobs))
    with threads.pool:
        while True:
            with threads.in_use():
                item = next(items, None)
            if item is None:
                return
            yield item
