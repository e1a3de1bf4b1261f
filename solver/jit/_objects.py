"""Reads a kernel's arguments straight from Python's objects.

Numba calls into Python for each argument. With cold caches, those calls take longer than a small repair.
The offsets here are part of the binary interfaces of CPython and NumPy.
"""

from typing import Annotated, Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import NativeValue, lower_cast, models, register_model, unbox
from numba.np.numpy_support import as_dtype

from ._machine import with_fields

# In words from the end of an object's header.
_TYPE, _FIRST_SLOT = -1, 0
_DATA, _NDIM, _SHAPE, _DTYPE, _FLAGS = 0, 1, 2, 5, 6
_CONTIGUOUS_AND_ALIGNED = 0x101
_WORD = np.dtype(np.intp).itemsize

# Cached machine code can name these, but not hold their addresses.
binding.add_symbol("matchstream_ndarray", id(np.ndarray))
binding.add_symbol("matchstream_int64", id(np.dtype(np.int64)))
binding.add_symbol("matchstream_float64", id(np.dtype(np.float64)))


def _field(builder: Any, pointer: Any, word: int, kind: Any = cgutils.voidptr_t) -> Any:
    offset = object.__basicsize__ + word * _WORD
    return builder.load(cgutils.pointer_add(builder, pointer, offset, kind.as_pointer()))


def _points_to(builder: Any, pointer: Any, name: str) -> Any:
    symbol = f"matchstream_{name}"
    known = builder.module.globals.get(symbol) or ir.GlobalVariable(builder.module, cgutils.int8_t, symbol)
    return builder.icmp_unsigned("==", pointer, known)


def data_in_first_slot(builder: Any, owner: Any) -> Any:
    """Of the array that is in the first of an object's `__slots__`."""
    return _field(builder, _field(builder, owner, _FIRST_SLOT), _DATA)


class MaybeArray(types.Array):  # type: ignore[misc]
    """Any object. It arrives empty unless it is a contiguous `ndarray` of this type with one dimension."""

    def __init__(
        self, dtype: Any, ndim: int = 1, layout: str = "C", readonly: bool = False, aligned: bool = True
    ) -> None:
        super().__init__(dtype, ndim, layout, readonly, f"maybe({dtype}, {ndim}, {layout})", aligned)

    def unboxed(self, value: Any) -> Any:
        """What a kernel gets, for one that runs as plain Python."""
        dtype = as_dtype(self.dtype)
        is_row = type(value) is np.ndarray and value.dtype is dtype and value.ndim == 1
        return value if is_row and value.flags.c_contiguous and value.flags.aligned else np.empty(0, dtype)


register_model(MaybeArray)(models.ArrayModel)
MaybeIntegers = Annotated[Any, MaybeArray(types.int64)]
MaybeFloats = Annotated[Any, MaybeArray(types.float64)]


@lower_cast(MaybeArray, types.Array)  # type: ignore[untyped-decorator]
def _as_array(context: Any, builder: Any, source: MaybeArray, target: Any, array: Any) -> Any:
    return array


def _is_row_of(builder: Any, array: Any, dtype: Any) -> Any:
    number = cgutils.int32_t
    wanted = number(_CONTIGUOUS_AND_ALIGNED)
    is_plain = builder.icmp_signed("==", builder.and_(_field(builder, array, _FLAGS, number), wanted), wanted)
    is_flat = builder.icmp_signed("==", _field(builder, array, _NDIM, number), number(1))
    has_dtype = _points_to(builder, _field(builder, array, _DTYPE), str(dtype))
    return builder.and_(builder.and_(is_plain, is_flat), has_dtype)


@unbox(MaybeArray)  # type: ignore[untyped-decorator]
def _unbox(kind: MaybeArray, value: Any, call: Any) -> Any:
    context, builder, item = call.context, call.builder, call.context.get_data_type(kind.dtype)
    result = cgutils.alloca_once_value(builder, context.get_constant_null(kind))
    with (
        builder.if_then(_points_to(builder, _field(builder, value, _TYPE), "ndarray"), likely=True),
        builder.if_then(_is_row_of(builder, value, kind.dtype)),
    ):
        length = builder.load(_field(builder, value, _SHAPE, cgutils.intp_t.as_pointer()))
        size = cgutils.intp_t(context.get_abi_sizeof(item))
        fields = {
            "data": _field(builder, value, _DATA, item.as_pointer()),
            "nitems": length,
            "itemsize": size,
            "shape": cgutils.pack_array(builder, [length]),
            "strides": cgutils.pack_array(builder, [size]),
        }
        builder.store(with_fields(context, builder, kind, builder.load(result), **fields), result)
    return NativeValue(builder.load(result))
