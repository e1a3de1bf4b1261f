"""Two things that kernels need and Numba lacks: arrays whose indices are never negative, and prefetching."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.extending import _Intrinsic
from numba.core.imputils import lower_builtin
from numba.extending import models, register_model
from numba.np.arrayobj import load_item, store_item

from ._checks import require_below
from ._mode import CHECKED, PLAIN_PYTHON


class PlainArray(types.Array):  # type: ignore[misc]
    """One-dimensional and contiguous. Indexing it skips Python's rule for negative indices."""

    def __init__(
        self, dtype: Any, ndim: int = 1, layout: str = "C", readonly: bool = False, aligned: bool = True
    ) -> None:
        super().__init__(dtype, ndim, layout, readonly, f"plain({dtype}, {ndim}, {layout})", aligned)


register_model(PlainArray)(models.ArrayModel)


# Numba's own helpers copy an array's descriptor to the stack, which is far more code to compile.
def _field(context: Any, builder: Any, array_type: Any, array: Any, name: str) -> Any:
    return context.data_model_manager[array_type].get(builder, array, name)


def with_fields(context: Any, builder: Any, array_type: Any, array: Any, **fields: Any) -> Any:
    for name, value in fields.items():
        array = context.data_model_manager[array_type].set(builder, array, value, name)
    return array


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = _field(context, builder, signature.args[0], args[0], "data")
    return builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.intp)], inbounds=True)


@lower_builtin(len, PlainArray)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _field(context, builder, signature.args[0], args[0], "nitems")


@lower_builtin(operator.setitem, PlainArray, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = context.cast(builder, args[2], signature.args[2], signature.args[0].dtype)
    store_item(context, builder, signature.args[0], value, _address(context, builder, signature, args))
    return context.get_dummy_value()


@lower_builtin(operator.getitem, PlainArray, types.Integer)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return load_item(context, builder, signature.args[0], _address(context, builder, signature, args))


class _Operation(_Intrinsic):  # type: ignore[misc]
    plain: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        return self.plain(*arguments)


def operation(plain: Callable[..., Any], prefer_literal: bool = False) -> Callable[[Any], Any]:
    """As Numba's `intrinsic`. The decorated function generates what `plain` computes in plain Python."""

    def define(typed: Any) -> Any:
        defined = _Operation(typed.__name__, typed, prefer_literal)
        defined.plain = plain
        defined._register()
        return defined

    return lambda typed: plain if PLAIN_PYTHON else define(typed)


def _window(typing_context: Any, array: Any, start: Any, length: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if CHECKED:
            limit = builder.add(_field(context, builder, array, args[0], "nitems"), cgutils.intp_t(1))
            for end in (args[1], args[2], builder.add(args[1], args[2])):
                require_below(context, builder, end, limit, "a window is out of bounds")
        data, shape = _address(context, builder, signature, args), cgutils.pack_array(builder, [args[2]])
        return with_fields(context, builder, array, args[0], data=data, nitems=args[2], shape=shape)

    return array(array, types.intp, types.intp), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, pointer = cgutils.int32_t, cgutils.voidptr_t
        declared = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        address = builder.bitcast(_address(context, builder, signature, args), pointer)
        builder.call(function, [address, word(0), word(3), word(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


def _python_window(array: Any, start: int, length: int) -> Any:
    if not 0 <= start <= start + length <= len(array):
        raise IndexError("a window is out of bounds")
    return array[start : start + length]


window: Callable[[Any, int, int], Any] = operation(_python_window)(_window)
"""`array[start : start + length]`, which must be in range."""
prefetch: Callable[[Any, int], None] = operation(lambda *_: None)(_prefetch)
"""Start loading `array[index]` into the cache. Any index will do."""
