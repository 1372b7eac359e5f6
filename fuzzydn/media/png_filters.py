"""PNG's row filters (section 9 of its specification), compiled.

Indices are unsigned, which spares every access the test for a negative one.
"""

import numpy as np
from numpy import int16, uint8, uint64
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel

Bytes = NDArray[np.uint8]
_NONE, _SUB, _UP, _AVERAGE, _PAETH = range(5)


@inline
def _paeth(left: uint8, above: uint8, corner: uint8) -> int16:
    """Whichever of the three is nearest to `left + above - corner`."""
    low, high = int16(min(left, above)), int16(max(left, above))
    turn = int16(3 * int16(corner) - low - high)
    # Masks, not branches: in a photograph the choice is a coin toss.
    not_low, not_high = int16(int16(turn - high) >> 15), int16(int16(low - turn) >> 15)
    choice = int16(low + (int16(int16(corner) - low) & not_low))
    return int16(high + (int16(choice - high) & not_high))


@kernel
def filter_rows(rows: Bytes, first_above: Bytes, step: int, lines: Bytes) -> None:
    """`lines` gets each of `rows` after the Paeth filter, led by the byte that names the filter."""
    back, width, one = uint64(step), uint64(rows.shape[1]), uint64(1)
    for y in range(len(rows)):
        row, line = rows[y], lines[y]
        above = rows[y - 1] if y else first_above
        line[0] = _PAETH
        for x in range(back):
            line[x + one] = row[x] - above[x]
        for x in range(width - back):
            line[x + back + one] = row[x + back] - _paeth(row[x], above[x + back], above[x])


@kernel
def unfilter_rows(data: Bytes, height: int, step: int, zeros: Bytes) -> bool:
    """Undo the filters in place, leaving the rows packed at the start of `data`.

    `zeros` is as long as a row. False means that a row names an unknown filter.
    """
    size = len(zeros)
    back, width = uint64(step), uint64(size)
    for y in range(height):
        kind = data[y * (size + 1)]
        line, row = data[y * (size + 1) + 1 :], data[y * size :]
        above = data[(y - 1) * size :] if y and kind >= _UP else zeros
        if kind > _PAETH:
            return False
        for x in range(width if kind in (_NONE, _UP) else back):
            row[x] = line[x] + (above[x] >> 1 if kind == _AVERAGE else above[x])
        if kind == _SUB:
            for x in range(width - back):
                row[x + back] = line[x + back] + row[x]
        elif kind == _AVERAGE:
            for x in range(width - back):
                row[x + back] = line[x + back] + ((row[x] + above[x + back]) >> 1)
        elif kind == _PAETH:
            for x in range(width - back):
                row[x + back] = line[x + back] + _paeth(row[x], above[x + back], above[x])
    return True
