"""The frames of an animated PNG (section 4.9 of the PNG specification)."""

import struct
from fractions import Fraction

import numpy as np

from fuzzydn.media.picture import Page
from fuzzydn.media.png.chunks import Header

_CONTROL = struct.Struct(">IIIIIHHBB")
_CLEAR, _RESTORE = 1, 2


class Frame:
    """A frame control chunk: where the frame is drawn, for how long, and what happens next."""

    def __init__(self, control: bytes, canvas: Header) -> None:
        _, width, height, left, top, ticks, rate, self.disposal, self.blends = _CONTROL.unpack(
            control
        )
        if not (0 < width <= canvas.width - left and 0 < height <= canvas.height - top):
            raise ValueError("a frame lies outside the picture")
        self.header = canvas._replace(width=width, height=height)
        self.place = (slice(top, top + height), slice(left, left + width))
        self.seconds = Fraction(ticks, rate or 100)

    def draw(self, patch: Page, canvas: Page, alpha: bool) -> Page:
        """What a viewer shows. `canvas` is left as the next frame finds it."""
        shown = canvas.copy()
        shown[self.place] = _over(patch, canvas[self.place]) if self.blends and alpha else patch
        if self.disposal != _RESTORE:
            canvas[self.place] = 0 if self.disposal == _CLEAR else shown[self.place]
        return shown


def _over(top: Page, bottom: Page) -> Page:
    peak = np.iinfo(top.dtype).max
    result = np.where(top[..., -1:] == 0, bottom, top)
    mixed = (top[..., -1] > 0) & (top[..., -1] < peak)
    upper, lower = top[mixed].astype(np.float64), bottom[mixed].astype(np.float64)
    near, far = upper[:, -1:], lower[:, -1:] * (1 - upper[:, -1:] / peak)
    colour = (upper[:, :-1] * near + lower[:, :-1] * far) / (near + far)
    result[mixed] = np.rint(np.hstack([colour, near + far]))
    return result


def whole_frame_control(number: int, header: Header, seconds: Fraction) -> bytes:
    """The control chunk of a frame that replaces the whole canvas."""
    seconds = min(seconds, Fraction(0xFFFF))
    if max(seconds.numerator, seconds.denominator) > 0xFFFF:
        seconds = seconds.limit_denominator(max(1, int(0xFFFF / (seconds + 1))))
    size, delay = (header.width, header.height), (seconds.numerator, seconds.denominator)
    return _CONTROL.pack(number, *size, 0, 0, *delay, 0, 0)
