"""The one form in which `auto` holds a plane: 16-bit words inside a mirrored rim."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.threads import jobs
from fuzzydn.kernels.tiles import mirrored
from fuzzydn.kernels.words import Words
from fuzzydn.layout import Plane

Table = NDArray[np.float32]

RIM = 16
WHITE = 65535
FLOAT_UNIT = 128
"""Float samples get half the words' range, so that they may overshoot on either side."""


class Coding(NamedTuple):
    """A word is `zero + gain * sample`, and `unit` words make one level of 0-255."""

    gain: float
    zero: float
    unit: float
    largest: float

    @staticmethod
    def of(dtype: np.dtype[Any], peak: float) -> "Coding":
        if dtype.kind == "f":
            return Coding(FLOAT_UNIT * 255 / peak, 128.0 * FLOAT_UNIT, float(FLOAT_UNIT), np.inf)
        gain = float(WHITE // peak)
        return Coding(gain, 0.0, gain * peak / 255, float(peak))

    @property
    def step(self) -> float:
        """The words between two values that a sample can take."""
        return 1.0 if self.zero else self.gain

    def with_overshoot(self, result: Plane, source: Plane) -> Plane:
        """`result`, with the source's own floats wherever words could not hold them."""
        if self.zero:
            words = source * self.gain + self.zero
            np.copyto(result, source, where=(words < 0) | (words > WHITE))
        return result


def blank_canvas(height: int, width: int) -> Words:
    return np.zeros((height + 2 * RIM, width + 2 * RIM), np.uint16)


def bands(height: int, per_job: int = 4) -> list[tuple[int, int]]:
    """Spans of rows for the threads to share, each starting at a multiple of 8."""
    step = max(-(-height // (8 * per_job * jobs())) * 8, 48) if jobs() > 1 else height
    return [(top, min(top + step, height)) for top in range(0, height, step)]


@inline
def size_of(canvas: Words) -> tuple[int, int]:
    return canvas.shape[0] - 2 * RIM, canvas.shape[1] - 2 * RIM


@inline
def within(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


@inline
def sample_place(canvas: Words, n: int, count: int, turn: int) -> tuple[int, int]:
    """A corner for an 8 x 8 block: evenly spread, new in each turn, and off any codec's grid."""
    height, width = size_of(canvas)
    y = int((n + turn * 0.7548777 % 1) / count * max(height - 7, 1))
    across = n * 0.618034 + turn * 0.5698403
    return y, int((across - int(across)) * max(width - 7, 1))


@kernel
def mirror_rim(canvas: Words) -> None:
    height, width = size_of(canvas)
    for y in range(RIM, RIM + height):
        row = canvas[y]
        if width > RIM:
            left, right = row[: 2 * RIM + 1], row[width - 1 :]
            for x in range(RIM):
                left[x], right[RIM + 1 + x] = left[2 * RIM - x], right[RIM - 1 - x]
        else:
            for x in range(width + 2 * RIM):
                row[x] = row[RIM + mirrored(x - RIM, width)]
    for edge in range(2 * RIM):
        y = edge if edge < RIM else edge + height
        row, source = canvas[y], canvas[RIM + mirrored(y - RIM, height)]
        for x in range(len(row)):
            row[x] = source[x]


@kernel
def encode(plane: Plane, coding: Coding, canvas: Words) -> None:
    gain, zero = np.float32(coding.gain), np.float32(coding.zero + 0.5)
    for y in range(plane.shape[0]):
        source, row = plane[y], canvas[RIM + y, RIM:]
        for x in range(len(source)):
            word = np.float32(source[x]) * gain + zero
            word = word if word > np.float32(0) else np.float32(0)
            row[x] = np.int32(word if word < np.float32(WHITE) else np.float32(WHITE))


@kernel
def decode(canvas: Words, top: int, bottom: int, coding: Coding, plane: Plane) -> None:
    gain, largest = np.float32(1 / coding.gain), np.float32(coding.largest)
    offset = np.float32((0.5 if coding.zero == 0 else 0) - coding.zero / coding.gain)
    for y in range(top, bottom):
        source, row = canvas[RIM + y, RIM:], plane[y]
        for x in range(len(row)):
            sample = np.float32(source[x]) * gain + offset
            row[x] = sample if sample < largest else largest


@kernel
def halve(canvas: Words, half: Words) -> None:
    height, width = size_of(half)
    for y in range(height):
        upper, lower = canvas[RIM + 2 * y, RIM:], canvas[RIM + 2 * y + 1, RIM:]
        row = half[RIM + y, RIM:]
        for x in range(width):
            left = np.uint32(upper[2 * x]) + np.uint32(lower[2 * x])
            right = np.uint32(upper[2 * x + 1]) + np.uint32(lower[2 * x + 1])
            row[x] = np.uint32(left + right) >> np.uint32(2)
