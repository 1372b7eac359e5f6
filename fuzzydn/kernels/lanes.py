"""Eight float32 values that kernels treat as one number.

Code written on `Lanes` is vectorised by construction, on any CPU: LLVM maps the type to AVX, SSE
or NEON. Plain numbers mix freely with lanes. A comparison gives lanes of 1.0 and 0.0, so "and" is
a product, "or" a maximum, and `where` chooses without a branch. Everything here exists only inside
compiled code; `lanes_codegen` holds the machine side.
"""

from __future__ import annotations

from typing import Any, Protocol

from numpy.typing import NDArray

from fuzzydn.kernels.compiler import lanes_codegen as codegen

LANES = codegen.LANES


class Lanes(Protocol):
    """For type checkers: the operators that lanes have."""

    def __add__(self, other: Lanes | float) -> Lanes: ...
    def __radd__(self, other: float) -> Lanes: ...
    def __sub__(self, other: Lanes | float) -> Lanes: ...
    def __rsub__(self, other: float) -> Lanes: ...
    def __mul__(self, other: Lanes | float) -> Lanes: ...
    def __rmul__(self, other: float) -> Lanes: ...
    def __truediv__(self, other: Lanes | float) -> Lanes: ...
    def __rtruediv__(self, other: float) -> Lanes: ...
    def __neg__(self) -> Lanes: ...
    def __abs__(self) -> Lanes: ...
    def __lt__(self, other: Lanes | float) -> Lanes: ...
    def __le__(self, other: Lanes | float) -> Lanes: ...
    def __gt__(self, other: Lanes | float) -> Lanes: ...
    def __ge__(self, other: Lanes | float) -> Lanes: ...
    def __getitem__(self, lane: int) -> float: ...


class Stack(Protocol):
    """For type checkers: a short row of lanes that lives in registers or on the call stack."""

    def __getitem__(self, index: int) -> Lanes: ...
    def __setitem__(self, index: int, value: Lanes | float) -> None: ...


@codegen.builtin(codegen.load)
def load(array: NDArray[Any], *index: int) -> Lanes:
    """Eight neighbours along the last axis, starting at `index`, converted to float32."""
    raise NotImplementedError


@codegen.builtin(codegen.store)
def store(value: Lanes | float, array: NDArray[Any], *index: int) -> None:
    """Write eight float32 neighbours along the last axis, starting at `index`."""


@codegen.builtin(codegen.prefetch)
def prefetch(array: NDArray[Any], *index: int) -> None:
    """A hint that this place will soon be used. It may lie outside the array."""


@codegen.builtin(codegen.stack)
def stack(size: int) -> Stack:
    """Room for `size` lanes, not initialised. The size is a constant; never return the stack."""
    raise NotImplementedError


@codegen.builtin(codegen.block_in)
def block_in(blocks: Stack, number: int) -> Stack:
    """Eight entries of a longer stack, as a stack of their own."""
    raise NotImplementedError


@codegen.builtin(codegen.splat)
def splat(value: Lanes | float) -> Lanes:
    """One number in every lane. A variable that will hold lanes must start as lanes."""
    raise NotImplementedError


@codegen.builtin(codegen.minimum)
def minimum(a: Lanes | float, b: Lanes | float) -> Lanes:
    raise NotImplementedError


@codegen.builtin(codegen.maximum)
def maximum(a: Lanes | float, b: Lanes | float) -> Lanes:
    raise NotImplementedError


@codegen.builtin(codegen.equal)
def equal(a: Lanes | float, b: Lanes | float) -> Lanes:
    raise NotImplementedError


@codegen.builtin(codegen.where)
def where(condition: Lanes, yes: Lanes | float, no: Lanes | float) -> Lanes:
    """`yes` in the lanes where `condition` is not zero. A NaN in the other choice does no harm."""
    raise NotImplementedError


@codegen.builtin(codegen.sqrt)
def sqrt(value: Lanes) -> Lanes:
    raise NotImplementedError


@codegen.builtin(codegen.floor)
def floor(value: Lanes) -> Lanes:
    raise NotImplementedError


@codegen.builtin(codegen.from_bits)
def from_bits(value: Lanes) -> Lanes:
    """The floats whose bit patterns are these whole numbers: the core of a fast exponential."""
    raise NotImplementedError


@codegen.builtin(codegen.previous_lane)
def previous_lane(value: Lanes) -> Lanes:
    """In each lane, the value of the lane before it; the first takes the second's."""
    raise NotImplementedError


@codegen.builtin(codegen.next_lane)
def next_lane(value: Lanes) -> Lanes:
    """In each lane, the value of the lane after it; the last takes the one before it."""
    raise NotImplementedError


@codegen.builtin(codegen.any_lane)
def any_lane(condition: Lanes) -> bool:
    """Whether any lane is not zero; it lets a kernel skip work that no lane needs."""
    raise NotImplementedError


@codegen.builtin(codegen.total)
def total(value: Lanes) -> float:
    """The sum of the eight lanes."""
    raise NotImplementedError


@codegen.builtin(codegen.transpose)
def transpose(block: Stack, first: int) -> None:
    """Transpose in place the 8 x 8 block whose rows are `block[first]` to `block[first + 7]`."""
