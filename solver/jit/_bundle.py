"""A frozen dataclass of arrays that kernels receive as one pointer.

Numba passes a tuple of a dozen arrays as about a hundred machine words, which slows both calls and compiling.
A bundle instead keeps its arrays' addresses and shapes in a small table, from which a kernel reads only the
arrays that it names.
"""

from itertools import accumulate
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.numpy_support import as_dtype

from ._machine import PlainArray, with_fields
from ._memory import Array, resized

_WORDS = 3  # an address and at most two dimensions


class Bundle:
    """Fields are contiguous arrays, bundles or tuples of either, of the same types in every instance."""

    __slots__ = ("_address", "_row", "_table")
    _table: Array
    _address: int
    _row: tuple[int, int, int]
    """What its owner's table holds."""
    _numba_type_: ClassVar[Any] = None

    def __post_init__(self) -> None:
        fields, kind = vars(self), type(self)
        if kind._numba_type_ is None:
            members = {name: _type_of(value) for name, value in fields.items()}
            # Numba takes types of one name for the same.
            kind._numba_type_ = _BundleType(f"{kind.__module__}.{kind.__qualname__}", members)
        parts = [part for value in fields.values() for part in (value if type(value) is tuple else (value,))]
        table = np.array([_row_of(part) for part in parts], np.intp)
        row = _row_of(table)
        for name, value in (("_table", table), ("_row", row), ("_address", row[0])):
            object.__setattr__(self, name, value)

    def put(self, name: str, value: Any) -> None:
        """Replace one field in place, which is much quicker than making this bundle and its owners again."""
        self._table[self._numba_type_.rows[name]] = _row_of(value)
        vars(self)[name] = value

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), *(getattr(self, name) for name in self._numba_type_.members))


def _rebuild(kind: type[Bundle], *fields: Any) -> Bundle:
    """A copy needs a table of its own, and arrays of its own: joblib, for one, hands over read-only ones."""
    return kind(*map(_own_copy, fields))


def _own_copy(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_own_copy, value))
    return value if isinstance(value, Bundle) else resized(np.ascontiguousarray(value), len(value))


def _row_of(part: Any) -> tuple[int, int, int]:
    return part._row if isinstance(part, Bundle) else (part.ctypes.data, len(part), part.shape[-1])


def _type_of(value: Any) -> Any:
    if type(value) is tuple:
        return types.UniTuple(_type_of(value[0]), len(value))
    found = numba.typeof(value)
    return PlainArray(found.dtype) if isinstance(value, np.ndarray) and value.ndim == 1 else found


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        lengths = (len(kind) if isinstance(kind, types.BaseTuple) else 1 for kind in members.values())
        self.rows = dict(zip(members, accumulate(lengths, initial=0), strict=False))
        """Each member's first row in the table."""
        super().__init__(name)


register_model(_BundleType)(models.OpaqueModel)


@unbox(_BundleType)  # type: ignore[untyped-decorator]
def _unbox(kind: _BundleType, bundle: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(bundle, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:
        return kind.members.get(name)


@lower_getattr_generic(_BundleType)  # type: ignore[untyped-decorator]
def _read_member(context: Any, builder: Any, kind: _BundleType, pointer: Any, name: str) -> Any:
    table, member, row = (
        builder.bitcast(pointer, cgutils.intp_t.as_pointer()),
        kind.members[name],
        kind.rows[name],
    )
    if not isinstance(member, types.BaseTuple):
        return _read_part(context, builder, member, table, row)
    arrays = [_read_part(context, builder, part, table, row + index) for index, part in enumerate(member)]
    return context.make_tuple(builder, member, arrays)


def _item_size(kind: Any) -> int:
    return int(kind.size if isinstance(kind, types.Record) else as_dtype(kind).itemsize)


def _read_part(context: Any, builder: Any, array_type: Any, table: Any, row: int) -> Any:
    words = []
    for column in range(1 + getattr(array_type, "ndim", 0)):
        words.append(builder.load(builder.gep(table, [cgutils.intp_t(row * _WORDS + column)])))
        # The table never changes during a call, so a loop need not read it again after each write.
        words[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    address, *shape = words
    if isinstance(array_type, _BundleType):
        return builder.inttoptr(address, cgutils.voidptr_t)
    size = cgutils.intp_t(_item_size(array_type.dtype))
    is_flat, array = array_type.ndim == 1, context.get_constant_null(array_type)
    return with_fields(
        context,
        builder,
        array_type,
        array,
        data=builder.inttoptr(address, context.get_data_type(array_type.dtype).as_pointer()),
        nitems=shape[0] if is_flat else builder.mul(*shape),
        itemsize=size,
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, [size] if is_flat else [builder.mul(size, shape[1]), size]),
    )
