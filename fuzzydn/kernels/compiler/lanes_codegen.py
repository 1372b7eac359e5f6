"""Teaches numba the types and operations of `lanes`, by emitting LLVM vector instructions.

An operation is a function from argument types to its result type and an emitter, or to None if it
does not apply to those types.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, registry, types
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

LANES = 8
_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZERO = ir.Constant(_VECTOR, [0.0] * LANES)
_ONE = ir.Constant(_VECTOR, [1.0] * LANES)
_FLAGS = ("contract", "nsz")

Function = TypeVar("Function", bound=Callable[..., Any])
Typed = tuple[Any, Callable[..., Any]] | None
Operation = Callable[..., Typed]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


class _StackType(types.Type):
    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(f"Stack{size}")


_lanes = _LanesType()
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _VECTOR))
register_model(_StackType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _VECTOR.as_pointer()))


def _register(name: Any, operation: Operation, *patterns: tuple[Any, ...]) -> None:
    class Template(templates.AbstractTemplate):
        key = name

        def generic(self, kinds: Any, _: Any) -> Any:
            typed = operation(*kinds)
            return typed and templates.signature(typed[0], *kinds)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = operation(*signature.args)
        assert typed is not None
        result = typed[1](context, builder, *values)
        return context.get_dummy_value() if result is None else result

    templates.infer_global(name, types.Function(Template))
    for pattern in patterns:
        lower_builtin(name, *pattern)(lower)


def builtin(operation: Operation) -> Callable[[Function], Function]:
    """Make calls to the decorated function, in compiled code, emit `operation`."""

    def decorate(function: Function) -> Function:
        _register(function, operation, (types.VarArg(types.Any),))
        return function

    return decorate


def _indices(values: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INT, LANES), values)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_ZERO, number, _INT(0))
    return builder.shuffle_vector(first, first, _indices([0] * LANES))


def _elementwise(emit: Callable[..., Any], result: Any = _lanes) -> Operation:
    def operation(*kinds: Any) -> Typed:
        if not all(isinstance(kind, _LanesType | types.Number | types.Boolean) for kind in kinds):
            return None

        def spread_and_emit(context: Any, builder: Any, *values: Any) -> Any:
            pairs = zip(values, kinds, strict=True)
            return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

        return result, spread_and_emit

    return operation


def _intrinsic(name: str) -> Operation:
    def emit(builder: Any, value: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, [value])

    return _elementwise(emit)


def _arithmetic(name: str) -> Operation:
    return _elementwise(lambda builder, a, b: getattr(builder, name)(a, b, flags=_FLAGS))


def _comparison(sign: str) -> Operation:
    return _elementwise(lambda b, x, y: b.select(b.fcmp_ordered(sign, x, y), _ONE, _ZERO))


@cache
def _has_avx() -> bool:
    features = registry.cpu_target.target_context.codegen().magic_tuple()[2]
    return "+avx" in features.split(",")


def _extreme(name: str, sign: str) -> Operation:
    """The first value if `sign` holds, else the second: a NaN gives the second either way."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        if not _has_avx():
            return builder.select(builder.fcmp_ordered(sign, x, y), x, y)
        # Where a selection updates memory, LLVM 22 makes a masked store, which is slow on AMD.
        shape, symbol = ir.FunctionType(_VECTOR, [_VECTOR] * 2), f"llvm.x86.avx.{name}.ps.256"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), [x, y])

    return _elementwise(emit)


def _is_set(builder: Any, value: Any) -> Any:
    return builder.fcmp_unordered("!=", value, _ZERO)


def _emit_any(builder: Any, value: Any) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(_is_set(builder, value), bits), bits(0))


def _emit_total(builder: Any, value: Any) -> Any:
    for step in (4, 2, 1):
        partners = _indices([lane ^ step for lane in range(LANES)])
        value = builder.fadd(value, builder.shuffle_vector(value, value, partners))
    return builder.extract_element(value, _INT(0))


def _shuffle(sources: list[int]) -> Operation:
    return _elementwise(lambda b, value: b.shuffle_vector(value, value, _indices(sources)))


splat = _elementwise(lambda _, value: value)
minimum = _extreme("min", "<")
maximum = _extreme("max", ">")
equal = _comparison("==")
where = _elementwise(lambda b, condition, yes, no: b.select(_is_set(b, condition), yes, no))
sqrt = _intrinsic("sqrt")
floor = _intrinsic("floor")
from_bits = _elementwise(lambda b, x: b.bitcast(b.fptosi(x, ir.VectorType(_INT, LANES)), _VECTOR))
previous_lane = _shuffle([abs(lane - 1) for lane in range(LANES)])
next_lane = _shuffle([*range(1, LANES), LANES - 2])
any_lane = _elementwise(_emit_any, types.boolean)
total = _elementwise(_emit_total, types.float32)


def _is_place(array: Any, index: tuple[Any, ...]) -> bool:
    whole = all(isinstance(kind, types.Integer) for kind in index)
    shaped = isinstance(array, types.Array) and array.layout == "C" and array.ndim == len(index)
    return whole and shaped


def _address(context: Any, builder: Any, kinds: tuple[Any, ...], values: tuple[Any, ...]) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    pairs = zip(values[1:], kinds[1:], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
    if context.enable_boundscheck:
        sizes = cgutils.unpack_tuple(builder, array.shape)
        last = builder.add(index[-1], index[-1].type(LANES - 1))
        for position, size in zip([*index, last], [*sizes, sizes[-1]], strict=True):
            cgutils.do_boundscheck(context, builder, position, size)
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    element = context.get_data_type(kinds[0].dtype)
    return builder.bitcast(first, ir.VectorType(element, LANES).as_pointer())


def load(array: Any, *index: Any) -> Typed:
    if not _is_place(array, index):
        return None

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        loaded = builder.load(_address(context, builder, (array, *index), values), align=1)
        if array.dtype == types.float32:
            return loaded
        if array.dtype == types.float64:
            return builder.fptrunc(loaded, _VECTOR)
        signed = getattr(array.dtype, "signed", False)
        return (builder.sitofp if signed else builder.uitofp)(loaded, _VECTOR)

    return _lanes, emit


def store(value_kind: Any, array: Any, *index: Any) -> Typed:
    if not _is_place(array, index) or array.dtype != types.float32:
        return None

    def emit(context: Any, builder: Any, value: Any, *values: Any) -> None:
        address = _address(context, builder, (array, *index), values)
        builder.store(_spread(context, builder, value, value_kind), address, align=1)

    return types.none, emit


def prefetch(array: Any, *index: Any) -> Typed:
    def emit(context: Any, builder: Any, *values: Any) -> None:
        given = context.make_array(array)(context, builder, values[0])
        pairs = zip(values[1:], index, strict=True)
        place = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
        address = cgutils.get_item_pointer(context, builder, array, given, place)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        # For reading, into every level of the cache, as data.
        builder.call(function, [builder.bitcast(address, shape.args[0]), _INT(0), _INT(3), _INT(1)])

    return types.none, emit


def stack(size: Any) -> Typed:
    if not isinstance(size, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, _: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(_VECTOR, size.literal_value))
        return builder.bitcast(room, _VECTOR.as_pointer())

    return _StackType(size.literal_value), emit


def _slot(context: Any, builder: Any, kind: _StackType, base: Any, index: Any) -> Any:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, index.type(kind.size))
    return builder.gep(base, [index], inbounds=True)


def block_in(holder: Any, index: Any) -> Typed:
    def emit(context: Any, builder: Any, base: Any, number: Any) -> Any:
        number = context.cast(builder, number, index, types.intp)
        first = builder.mul(number, number.type(LANES))
        _slot(context, builder, holder, base, builder.add(first, first.type(LANES - 1)))
        return _slot(context, builder, holder, base, first)

    return _StackType(LANES), emit


def _get_item(holder: Any, index: Any) -> Typed:
    if not isinstance(index, types.Integer):
        return None
    if holder == _lanes:
        return types.float32, lambda _, builder, value, lane: builder.extract_element(value, lane)
    if not isinstance(holder, _StackType):
        return None

    def emit(context: Any, builder: Any, base: Any, at: Any) -> Any:
        at = context.cast(builder, at, index, types.intp)
        return builder.load(_slot(context, builder, holder, base, at))

    return _lanes, emit


def _set_item(holder: Any, index: Any, value_kind: Any) -> Typed:
    if not isinstance(holder, _StackType) or not isinstance(index, types.Integer):
        return None

    def emit(context: Any, builder: Any, base: Any, at: Any, value: Any) -> None:
        slot = _slot(context, builder, holder, base, context.cast(builder, at, index, types.intp))
        builder.store(_spread(context, builder, value, value_kind), slot)

    return types.none, emit


def transpose(holder: Any, _: Any) -> Typed:
    def emit(context: Any, builder: Any, base: Any, first: Any) -> None:
        places = [builder.add(first, first.type(row)) for row in range(LANES)]
        slots = [_slot(context, builder, holder, base, place) for place in places]
        rows = [builder.load(slot) for slot in slots]
        # Swap the off-diagonal blocks of size 1, then 2, then 4.
        for step in (1, 2, 4):
            upper = _indices([LANES + k - step if k & step else k for k in range(LANES)])
            lower = _indices([LANES + k if k & step else k + step for k in range(LANES)])
            rows = [
                builder.shuffle_vector(
                    rows[k & ~step], rows[k | step], lower if k & step else upper
                )
                for k in range(LANES)
            ]
        for row, slot in zip(rows, slots, strict=True):
            builder.store(row, slot)

    return types.none, emit


def _register_operator(name: Any, operation: Operation, *patterns: tuple[Any, ...]) -> None:
    _register(name, lambda *kinds: operation(*kinds) if _lanes in kinds else None, *patterns)


_SCALARS = (types.Number, types.Boolean)
_PAIRS = [(_LanesType, other) for other in (_LanesType, *_SCALARS)]
_PAIRS += [(other, _LanesType) for other in _SCALARS]
for _names, _operation in [
    ((operator.add, operator.iadd), _arithmetic("fadd")),
    ((operator.sub, operator.isub), _arithmetic("fsub")),
    ((operator.mul, operator.imul), _arithmetic("fmul")),
    ((operator.truediv, operator.itruediv), _arithmetic("fdiv")),
    ((operator.lt,), _comparison("<")),
    ((operator.le,), _comparison("<=")),
    ((operator.gt,), _comparison(">")),
    ((operator.ge,), _comparison(">=")),
]:
    for _name in _names:
        _register_operator(_name, _operation, *_PAIRS)
_register_operator(operator.neg, _elementwise(lambda b, x: b.fneg(x)), (_LanesType,))
_register_operator(abs, _intrinsic("fabs"), (_LanesType,))
_register(operator.getitem, _get_item, (_LanesType, types.Integer), (_StackType, types.Integer))
_register(operator.setitem, _set_item, (_StackType, types.Integer, types.Any))
