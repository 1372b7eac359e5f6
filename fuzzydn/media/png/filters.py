"""PNG's row filters (section 9 of its specification), compiled.

Indices are unsigned, which spares every access the test for a negative one.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy import int16, uint8, uint64
from numpy.typing import NDArray

from fuzzydn.kernels.jit import inline, kernel

Bytes = NDArray[np.uint8]
_NONE, _SUB, _UP, _AVERAGE, _PAETH = range(5)
_LANES = 8
"""The bytes of the largest pixel."""
MARGIN = 128
"""Keeps what is written clear of what is still to be read, even by the widest vector loop."""


@inline
def _paeth(left: uint8, above: uint8, corner: uint8) -> int16:
    """Whichever of the three is nearest to `left + above - corner`."""
    low, high = int16(min(left, above)), int16(max(left, above))
    turn = int16(3 * int16(corner) - low - high)
    return high if turn <= low else low if high <= turn else int16(corner)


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


@intrinsic
def _undo_paeth(context: Any, line: Any, above: Any, row: Any, size: Any, step: Any) -> Any:
    """Each pixel waits for its left neighbour, so the lanes of a vector are one pixel's bytes.

    It reads and writes up to `_LANES` bytes beyond `size`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        line, above, row = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        narrow, wide = (ir.VectorType(ir.IntType(bits), _LANES) for bits in (8, 16))
        lefts, corners = (cgutils.alloca_once_value(builder, wide(None)) for _ in range(2))
        size, step = arguments[3:]
        with cgutils.for_range_slice(builder, size.type(0), size, step) as (x, _):
            source, up, target = (
                builder.bitcast(builder.gep(array, [x]), narrow.as_pointer())
                for array in (line, above, row)
            )
            left, corner = builder.load(lefts), builder.load(corners)
            top = builder.zext(builder.load(up, align=1), wide)
            ascending = builder.icmp_signed("<", left, top)
            low, high = builder.select(ascending, left, top), builder.select(ascending, top, left)
            turn = builder.sub(builder.sub(builder.mul(corner, wide([3] * _LANES)), top), left)
            guess = builder.select(builder.icmp_signed(">", high, turn), corner, low)
            guess = builder.select(builder.icmp_signed(">", turn, low), guess, high)
            pixel = builder.add(guess, builder.zext(builder.load(source, align=1), wide))
            pixel = builder.and_(pixel, wide([255] * _LANES))
            builder.store(builder.trunc(pixel, narrow), target, align=1)
            builder.store(pixel, lefts)
            builder.store(top, corners)

    return types.none(line, above, row, types.intp, types.intp), generate


@kernel
def unfilter_rows(data: Bytes, height: int, size: int, step: int, zeros: Bytes) -> bool:
    """Undo the filters in place, leaving rows of `size` bytes packed at the start of `data`.

    The lines have `MARGIN` spare bytes before and after them, and so has the row of `zeros` after
    it. False means that a line names an unknown filter.
    """
    back, width = uint64(step), uint64(size)
    for y in range(height):
        start = MARGIN + y * (size + 1)
        kind, line, row = data[start], data[start + 1 :], data[y * size :]
        above = data[(y - 1) * size :] if y and kind >= _UP else zeros
        if kind > _PAETH:
            return False
        if kind == _PAETH:
            _undo_paeth(line, above, row, size, step)
            continue
        for x in range(width if kind in (_NONE, _UP) else back):
            row[x] = line[x] + (above[x] >> 1 if kind == _AVERAGE else above[x])
        if kind == _SUB:
            for x in range(width - back):
                row[x + back] = line[x + back] + row[x]
        elif kind == _AVERAGE:
            for x in range(width - back):
                row[x + back] = line[x + back] + ((row[x] + above[x + back]) >> 1)
    return True
