"""What a filter of frames must do, and the parts of a frame that it is given."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fuzzydn.layout import Frame, FrameLayout

DEEPEST_GRADED = 1023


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


def may_stretch(layout: FrameLayout, plane: int) -> bool:
    """Whether a plane that fills little of its range is stretched, as a picture would be.

    Chroma is narrow by nature, and so are the dark scenes of YUV video graded in up to 10 bits.
    """
    return layout.kind != "yuv" or (plane == 0 and layout.peak > DEEPEST_GRADED)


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
