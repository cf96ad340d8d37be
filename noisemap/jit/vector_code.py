"""The LLVM instructions behind `vectors`, which says what each does."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

LANES = 8

_INT, _FLOAT = ir.IntType(32), ir.FloatType()
_FLOATS, _INTS, _FLAGS = (ir.VectorType(kind, LANES) for kind in (_FLOAT, _INT, ir.IntType(1)))
_PLACES = b"".join(bytes(n for n in range(LANES) if mask >> n & 1).ljust(LANES, b"\0") for mask in range(2**LANES))
_FAST = ("contract", "nsz")


class _VectorType(types.Type):
    def can_convert_from(self, _: Any, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, (types.Integer, types.Float)) else None


class _MaskType(types.Type):
    pass


_VECTOR, _MASK = _VectorType("vector"), _MaskType("mask")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def _shuffle(builder: ir.IRBuilder, value: ir.Value, order: Any) -> ir.Value:
    return builder.shuffle_vector(value, value, ir.Constant(_INTS, list(order)))


def _everywhere(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(number.type, LANES), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, number, _INT(0)), [0] * LANES)


@lower_cast(types.Number, _VECTOR)
def _from_number(context: Any, builder: ir.IRBuilder, given: types.Type, _: types.Type, value: ir.Value) -> ir.Value:
    return _everywhere(builder, context.cast(builder, value, given, types.float32))


def _operator(symbol: Callable, operand: types.Type, result: types.Type, build: Callable) -> None:
    class Template(AbstractTemplate):
        def generic(self, arguments: tuple, _: dict) -> Any:
            return result(operand, operand) if operand in arguments else None

    infer_global(symbol)(Template)
    lower_builtin(symbol, operand, operand)(lambda _, builder, __, values: build(builder, *values))


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _operator(_symbol, _VECTOR, _VECTOR, lambda b, x, y, code=_code: getattr(b, code)(x, y, flags=_FAST))
for _symbol, _code in {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">="}.items():
    _operator(_symbol, _VECTOR, _MASK, lambda b, x, y, code=_code: b.fcmp_ordered(code, x, y))
_operator(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_operator(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)


def each_lane(name: str) -> Any:
    def build(_: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), values)

    return intrinsic(lambda _, value: (_VECTOR(_VECTOR), build))


def choice(test: str) -> Any:
    def build(_: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        return builder.select(builder.fcmp_ordered(test, *values), *values)

    return intrinsic(lambda _, a, b: (_VECTOR(_VECTOR, _VECTOR), build))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    return _VECTOR(_VECTOR), lambda _, __, ___, values: values[0]


@intrinsic
def counting(_: Any) -> Any:
    return _VECTOR(), lambda *_: ir.Constant(_FLOATS, [float(lane) for lane in range(LANES)])


@intrinsic
def where(_: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    return _VECTOR(_MASK, _VECTOR, _VECTOR), lambda _, builder, __, values: builder.select(*values)


@intrinsic
def following(_: Any, vector: Any) -> Any:
    order = [*range(1, LANES), LANES - 1]
    return _VECTOR(_VECTOR), lambda _, builder, __, values: _shuffle(builder, values[0], order)


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    return types.float32(_VECTOR, types.int32), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def total(_: Any, vector: Any) -> Any:
    def build(_: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        sums = values[0]
        for apart in (4, 2, 1):
            sums = builder.fadd(sums, _shuffle(builder, sums, (lane ^ apart for lane in range(LANES))))
        return builder.extract_element(sums, _INT(0))

    return types.float32(_VECTOR), build


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    def build(_: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_MASK), build


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], cgutils.true_bit)


def _element(context: Any, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, index: ir.Value) -> ir.Value:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _run(context: Any, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, index: ir.Value) -> ir.Value:
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.bitcast(_element(context, builder, kind, array, index), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    def build(context: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        loaded = builder.load(_run(context, builder, array, *values), align=4)
        return loaded if array.dtype == types.float32 else builder.sitofp(loaded, _FLOATS)

    return (_VECTOR(array, types.int64), build) if array.dtype in (types.float32, types.uint32) else None


@intrinsic
def load_from(_: Any, array: Any, first: Any, origin: Any) -> Any:
    def build(context: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        loaded = builder.load(_run(context, builder, array, *values[:2]), align=8)
        return builder.fptrunc(builder.fsub(loaded, _everywhere(builder, values[2])), _FLOATS)

    return (_VECTOR(array, types.int64, types.float64), build) if array.dtype == types.float64 else None


@intrinsic
def store(_: Any, array: Any, first: Any, vector: Any) -> Any:
    def build(context: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> None:
        builder.store(values[2], _run(context, builder, array, *values[:2]), align=4)

    return (types.void(array, types.int64, _VECTOR), build) if array.dtype == types.float32 else None


@intrinsic
def list_lanes(_: Any, array: Any, first: Any, base: Any, wanted: Any) -> Any:
    def build(context: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        small = ir.VectorType(ir.IntType(8), LANES)
        table = builder.bitcast(context.insert_const_bytes(builder.module, _PLACES, "places"), small.as_pointer())
        places = builder.zext(builder.load(builder.gep(table, [values[3]]), align=1), _INTS)
        listed = builder.add(places, _everywhere(builder, builder.trunc(values[2], _INT)))
        builder.store(listed, _run(context, builder, array, *values[:2]), align=4)
        return builder.ctpop(values[3])

    return (types.int64(array, types.int64, types.int64, types.int64), build) if array.dtype == types.uint32 else None


@intrinsic
def pick(_: Any, array: Any, first: Any, places: Any) -> Any:
    def build(context: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> ir.Value:
        start, whole = _element(context, builder, array, *values[:2]), builder.fptosi(values[2], _INTS)
        found = ir.Constant(ir.VectorType(context.get_data_type(array.dtype), LANES), ir.Undefined)
        for index in map(_INT, range(LANES)):
            place = builder.zext(builder.extract_element(whole, index), ir.IntType(64))
            found = builder.insert_element(found, builder.load(builder.gep(start, [place])), index)
        return found if array.dtype == types.float32 else builder.uitofp(found, _FLOATS)

    return (_VECTOR(array, types.int64, _VECTOR), build) if array.dtype in (types.float32, types.uint16) else None


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: ir.IRBuilder, __: Any, values: tuple) -> None:
        address = builder.bitcast(_element(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # to be read, into all caches, as data

    return types.void(array, types.int64), build
