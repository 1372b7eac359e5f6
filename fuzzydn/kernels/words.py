"""Vector operations on planes of 16-bit words, which take half the memory traffic of floats."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numpy.typing import NDArray

from fuzzydn.kernels.compiler import lanes_codegen as codegen
from fuzzydn.kernels.lanes import LANES, Lanes

Words = NDArray[np.uint16]

WINDOW = 16
"""The side of the squares that `squared_distance` compares."""
DROPPED_BITS = 4
"""What keeps the sum of a window's squares within 32 bits."""

_INT = ir.IntType(32)


def _constant(kind: Any, values: list[float]) -> Any:
    return ir.Constant(ir.VectorType(kind, len(values)), values)


def _row(context: Any, builder: Any, kind: Any, words: Any, place: list[Any], count: int) -> Any:
    array = context.make_array(kind)(context, builder, words)
    if context.enable_boundscheck:
        height, width = cgutils.unpack_tuple(builder, array.shape)
        last = builder.add(place[1], place[1].type(count - 1))
        for position, size in ((place[0], height), (place[1], width), (last, width)):
            cgutils.do_boundscheck(context, builder, position, size)
    first = cgutils.get_item_pointer(context, builder, kind, array, place)
    return builder.bitcast(first, ir.VectorType(ir.IntType(16), count).as_pointer())


def _store_words(_: Any, kind: Any, *index: Any) -> codegen.Typed:
    def emit(context: Any, builder: Any, value: Any, words: Any, *place: Any) -> None:
        place_ = [
            context.cast(builder, *pair, types.intp) for pair in zip(place, index, strict=True)
        ]
        rounded = builder.fadd(value, _constant(ir.FloatType(), [0.5] * LANES))
        whole = builder.fptosi(rounded, ir.VectorType(_INT, LANES))
        for sign, limit in ((">", 0), ("<", 65535)):
            bound = _constant(_INT, [limit] * LANES)
            whole = builder.select(builder.icmp_signed(sign, whole, bound), whole, bound)
        narrow = builder.trunc(whole, ir.VectorType(ir.IntType(16), LANES))
        builder.store(narrow, _row(context, builder, kind, words, place_, LANES), align=1)

    return types.none, emit


def _squared_distance(*kinds: Any) -> codegen.Typed:
    def emit(context: Any, builder: Any, *values: Any) -> Any:
        def read(first: int, row: int) -> Any:
            y, x = (
                context.cast(builder, values[k], kinds[k], types.intp)
                for k in (first + 1, first + 2)
            )
            place = [builder.add(y, y.type(row)), x]
            address = _row(context, builder, kinds[first], values[first], place, WINDOW)
            shift = _constant(ir.IntType(16), [DROPPED_BITS] * WINDOW)
            return builder.lshr(builder.load(address, align=1), shift)

        sums = _constant(_INT, [0] * LANES)
        for row in range(WINDOW):
            wide = builder.sext(
                builder.sub(read(0, row), read(3, row)), ir.VectorType(_INT, WINDOW)
            )
            squares = builder.mul(wide, wide)
            # Adding neighbours in this form becomes one multiply-and-add instruction.
            even, odd = (
                builder.shuffle_vector(squares, squares, _constant(_INT, [*range(k, WINDOW, 2)]))
                for k in (0, 1)
            )
            sums = builder.add(sums, builder.add(even, odd))
        for step in (4, 2, 1):
            partners = _constant(_INT, [lane ^ step for lane in range(LANES)])
            sums = builder.add(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.uitofp(builder.extract_element(sums, _INT(0)), ir.DoubleType())

    return types.float64, emit


@codegen.builtin(_store_words)
def store_words(value: Lanes, words: Words, y: int, x: int) -> None:
    """Write eight neighbours of a row, rounded and clipped."""


@codegen.builtin(_squared_distance)
def squared_distance(first: Words, y: int, x: int, second: Words, row: int, column: int) -> float:
    """The sum of squared differences between two windows, given by their top left corners."""
    raise NotImplementedError
