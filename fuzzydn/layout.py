"""What the channels of a picture and the planes of a frame mean: shared by files and filters."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

Plane = NDArray[Any]
Frame = tuple[Plane, ...]
"""2-D planes of uint8, uint16 or float32, each at its stored size. Filters never modify them."""


@dataclass(frozen=True)
class Layout:
    """What the channels mean.

    With `colour`, the first three are filtered together; every other one is filtered alone, except
    the last if it is `alpha`. Samples equal to `no_data` stay as they are. `bayer` is "RGGB",
    "BGGR", "GRBG" or "GBRG" for an undebayered mosaic, as it lies at the array's top left.
    """

    colour: bool
    alpha: bool
    no_data: float | None = None
    bayer: str | None = None

    @staticmethod
    def usual(image: NDArray[Any]) -> "Layout":
        """Grey, grey and alpha, RGB or RGBA, by the number of channels."""
        channels = image.shape[2] if image.ndim == 3 else 1
        return Layout(colour=channels in (3, 4), alpha=channels in (2, 4))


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
