"""What a frame is, and what a filter of frames must do."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[Any]
Frame = tuple[Plane, ...]
"""2-D planes of uint8, uint16 or float32, each at its stored size. Filters never modify them."""


@dataclass(frozen=True)
class FrameLayout:
    """What the planes of a clip's frames mean.

    They are Y, U, V for "yuv", R, G, B for "rgb", and unrelated planes (usually one) for "grey";
    with `alpha`, one more follows. A sample equal to `peak` is level 255. Limited-range video
    stays in its range.
    """

    kind: Literal["yuv", "rgb", "grey"]
    peak: float = 255
    alpha: bool = False
    interlaced: bool = False


@dataclass(frozen=True)
class FilteredFrame:
    """`motion`, if it was asked for, is uint8 at the first plane's size: 255 where things move."""

    planes: Frame
    motion: NDArray[np.uint8] | None = None


class FrameFilter(Protocol):
    """One method on progressive frames without alpha. It may hold a few frames back."""

    def push(self, frame: Frame) -> list[Frame]:
        """Take the next frame, and give those that are now finished."""

    def flush(self) -> list[Frame]:
        """Give the frames that were held back."""

    def estimates(self) -> dict[str, Any]:
        """What was measured so far, for the record."""


def fields_of(frame: Frame, layout: FrameLayout) -> list[Frame]:
    """The parts of a frame that are filtered apart: contiguous, and without alpha."""
    planes = frame[:-1] if layout.alpha else frame
    count = 2 if layout.interlaced and min(map(len, planes)) > 1 else 1
    return [
        tuple(np.require(plane[first::count], requirements=("C", "A", "W")) for plane in planes)
        for first in range(count)
    ]


def at_size(plane: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """The samples of `plane` that lie where those of a plane of `shape` do."""
    rows, columns = (
        np.arange(size) * own // size for size, own in zip(shape, plane.shape, strict=True)
    )
    return plane[rows][:, columns]
