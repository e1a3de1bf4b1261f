"""Vectors for kernels, since LLVM does not vectorise a minimum or a search by itself.

`load` makes a vector, and `+`, `-`, `*`, `<` and `<=` work lane by lane as they do in NumPy. LLVM splits a
vector over as many registers as the processor needs. In plain Python a vector is a NumPy array.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from ._compiler import inline
from ._machine import operation, window
from ._mode import CHECKED

Lanes = Any


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int, element: Any = None) -> None:
        self.vector = ir.VectorType(element or ir.DoubleType(), width)
        super().__init__(str(self.vector))


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


_operation = functools.partial(operation, prefer_literal=True)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Any) -> Any:
    """A number fills every lane."""
    if isinstance(kind, _LanesType):
        return value
    is_float = isinstance(vector.element, ir.DoubleType)
    number = context.cast(builder, value, kind, types.float64 if is_float else types.int64)
    first = builder.insert_element(vector(None), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, vector.count)(None))


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any, count: int) -> Any:
    if CHECKED:
        signature = types.intp(array_type, types.intp, types.intp)
        arguments = array, start, cgutils.intp_t(count)
        context.compile_internal(builder, lambda a, s, n: len(window(a, s, n)), signature, arguments)
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [start], inbounds=True)


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, start: Any, vector: Any) -> Any:
    address = _address(context, builder, array_type, array, start, vector.count)
    return builder.bitcast(address, vector.as_pointer())


@_operation(lambda array, start, width: np.array(list(window(array, start, width))))
def load(typing_context: Any, array: Any, start: Any, width: Any) -> Any:
    """`array[start : start + width]`, where `width` is a constant. A vector of int64 has only `+` and `<`."""
    result = _LanesType(width.literal_value, ir.IntType(64) if array.dtype == types.int64 else None)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args[0], args[1], result.vector), align=8)

    return result(array, types.intp, width), generate


@_operation(lambda array, start, lanes: window(array, start, len(lanes)).__setitem__(slice(None), lanes))
def store(typing_context: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, array, args[0], args[1], lanes.vector), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, lanes), generate


@_operation(
    lambda array, indices, start, width: np.array([array[at] for at in window(indices, start, width)])
)
def gather(typing_context: Any, array: Any, indices: Any, start: Any, width: Any) -> Any:
    """`array[indices[start : start + width]]`."""
    result = _LanesType(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = result.vector(None)
        for index in range(width.literal_value):
            place = builder.add(args[2], cgutils.intp_t(index))
            at = builder.load(_address(context, builder, indices, args[1], place, 1))
            value = builder.load(_address(context, builder, array, args[0], builder.sext(at, place.type), 1))
            lanes = builder.insert_element(lanes, value, cgutils.int32_t(index))
        return lanes

    return result(array, indices, types.intp, width), generate


@_operation(lambda value, width: np.full(width, value))
def full(typing_context: Any, value: Any, width: Any) -> Any:
    result = _LanesType(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[0], value, result.vector)

    return result(value, width), generate


@_operation(lambda lanes, index: float(lanes[index]))
def lane(typing_context: Any, lanes: Any, index: Any) -> Any:
    return types.float64(lanes, types.intp), lambda _, builder, __, args: builder.extract_element(*args)


@_operation(np.where)
def where(typing_context: Any, mask: Any, chosen: Any, other: Any) -> Any:
    result = _LanesType(mask.vector.count)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = zip(args[1:], (chosen, other), strict=True)
        return builder.select(args[0], *(_as_vector(context, builder, *one, result.vector) for one in pair))

    return result(mask, chosen, other), generate


@_operation(lambda mask: sum(1 << int(lane) for lane in np.flatnonzero(mask)))
def bits(typing_context: Any, mask: Any) -> Any:
    """A comparison's result as a number, with the first lane as its lowest bit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(mask.vector.count)), cgutils.intp_t)

    return types.intp(mask), generate


@_operation(lambda number: (number & -number).bit_length() - 1)
def first_bit(typing_context: Any, number: Any) -> Any:
    """The place of the lowest bit that is set. For 0 it is some number."""
    return types.intp(types.intp), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


@_operation(int.bit_count)
def count_bits(typing_context: Any, number: Any) -> Any:
    return types.intp(types.intp), lambda _, builder, __, args: builder.ctpop(args[0])


@_operation(lambda lanes: float(lanes.min()))
def least(typing_context: Any, lanes: Any) -> Any:
    """No lane may be NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        declared = ir.FunctionType(ir.DoubleType(), [lanes.vector])
        name = f"llvm.vector.reduce.fmin.v{lanes.vector.count}f64"
        function = cgutils.get_or_insert_function(builder.module, declared, name)
        return builder.call(function, args, fastmath=("nnan", "nsz"))

    return types.float64(lanes), generate


@inline
def lesser(new: Lanes, old: Lanes) -> Lanes:
    """Lane by lane. A NaN in `new` is passed over."""
    return where(new < old, new, old)


@inline
def greater(new: Lanes, old: Lanes) -> Lanes:
    return where(old < new, new, old)


def _define(function: Any, build: Callable[[Any, Any, Any], Any], element: Any = None) -> None:
    """An operator whose left side is a vector."""

    def result(left: Any, right: Any) -> Any:
        return (
            _LanesType(left.vector.count, element or left.vector.element)
            if isinstance(left, _LanesType)
            else None
        )

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return build(builder, args[0], _as_vector(context, builder, args[1], signature.args[1], args[0].type))

    type_callable(function)(lambda _: result)
    lower_builtin(function, _LanesType, types.Any)(generate)


def _is_whole(lanes: Any) -> bool:
    return isinstance(lanes.type.element, ir.IntType)


def _less(builder: Any, left: Any, right: Any) -> Any:
    return (builder.icmp_signed if _is_whole(left) else builder.fcmp_ordered)("<", left, right)


_define(operator.add, lambda builder, *sides: (builder.add if _is_whole(sides[0]) else builder.fadd)(*sides))
_define(operator.sub, lambda builder, *sides: builder.fsub(*sides))
_define(operator.mul, lambda builder, *sides: builder.fmul(*sides))
_define(operator.lt, _less, ir.IntType(1))
_define(operator.le, lambda builder, *sides: builder.fcmp_ordered("<=", *sides), ir.IntType(1))
