"""Corrects the restorer's draft pixel by pixel, with a small convolutional network.

The restorer weighs frequencies, and knows nothing of shapes. This network mends what that leaves:
ringing beside edges, and steps between a codec's blocks. Nothing of it enters the past.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.convolution import Maps
from fuzzydn.kernels.dct import SIDE
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import stack
from fuzzydn.kernels.words import Words, store_words
from fuzzydn.methods.auto.learned.weights import Layers
from fuzzydn.methods.auto.video.blocks import Source, fetch
from fuzzydn.methods.auto.video.canvas import RIM, WHITE, Table, size_of
from fuzzydn.methods.auto.video.motion import Grid, Vectors, source_of

VIEWS = 4
"""Of the scene: the frame, those before and after it, and the last draft."""
INPUTS = VIEWS + 2
BLOCKS = 3
REACH = 2 * BLOCKS
"""Pixels that the network sees to each side. Being even, it keeps rounding alike in any strip."""
STRIP = 96
"""Rows that are refined at a time, which bounds the memory."""
OUTPUT_GAIN = 0.25


@kernel
def _move(
    canvas: Words, vectors: Vectors, exposure: Table, grid: Grid, rows: tuple[int, int], out: Words
) -> None:
    block = stack(SIDE)
    for y in range(rows[0], rows[1], SIDE):
        for x in range(0, size_of(canvas)[1], SIDE):
            at_y, at_x = source_of(canvas, vectors, grid, y, x)
            fetch(canvas, RIM + at_y, RIM + at_x, block)
            for k in range(SIDE):
                store_words(block[k] * exposure[0] + exposure[1], out, RIM + y + k, RIM + x)


def move_into_line(
    sources: Sequence[Source], grid: Grid, rows: tuple[int, int], moved: Sequence[Words]
) -> None:
    for (canvas, vectors, exposure), out in zip(sources, moved, strict=True):
        _move(canvas, vectors, np.array(exposure, np.float32), grid, rows, out)


def inputs_of(planes: Words, error: float) -> Maps:
    """From the draft and the views, each with a spare row and column: how the views differ from
    the draft, and its slopes. In units of `error` words, and with large values held back."""
    draft, inputs = planes[0], np.empty((INPUTS, *np.subtract(planes.shape[1:], 1)), np.float32)
    inputs[:VIEWS], inputs[VIEWS:] = planes[1:, :-1, :-1], (draft[1:, :-1], draft[:-1, 1:])
    inputs -= draft[:-1, :-1].astype(np.float32)
    softening = np.abs(inputs)
    softening *= np.float32(error)
    softening += np.float32(error**2)
    inputs /= np.sqrt(softening, out=softening)
    return inputs.transpose(1, 2, 0)


def correction(layers: Layers, inputs: Maps, figures: Table) -> Table:
    """In the units of the inputs."""
    maps = layers["read"].shifted(layers.weights["figures.weight"] @ figures)(inputs)
    for block in range(BLOCKS):
        layers.add_residual(f"blocks.{block}", maps)
    return OUTPUT_GAIN * layers["direct"](maps)[..., 0]


class Refiner(NamedTuple):
    """The work on one plane. `planes` are the draft and the views; `error` is the deviation of
    what is wrong in the frame, in words. `amount` of the correction is added to `out`."""

    layers: Layers
    planes: Sequence[Words]
    figures: Table
    error: float
    amount: float
    out: Words

    def band(self, rows: tuple[int, int]) -> None:
        height, width = (side - 2 * RIM for side in self.out.shape)
        for top in range(*rows, STRIP):
            bottom = min(top + STRIP, rows[1])
            first, last = max(top - REACH, 0), min(bottom + REACH, height)
            seen = np.s_[RIM + first : RIM + last + 1, RIM : RIM + width + 1]
            inputs = inputs_of(np.array([plane[seen] for plane in self.planes]), self.error)
            added = correction(self.layers, inputs, self.figures)[top - first : bottom - first]
            out = self.out[RIM + top : RIM + bottom, RIM : RIM + width]
            out[:] = np.clip(added * (self.amount * self.error) + 0.5 + out, 0, WHITE)
