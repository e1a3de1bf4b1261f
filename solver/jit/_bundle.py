"""A frozen dataclass of arrays that kernels receive as one pointer.

Numba passes a tuple of a dozen arrays as about a hundred machine words, which slows both calls and compiling.
A bundle instead keeps its arrays' addresses and shapes in a small table, from which a kernel reads only the
arrays that it names.
"""

from functools import cached_property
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
_ALIGNMENT = 8


class Bundle:
    """Fields are contiguous arrays, bundles or tuples of either, of the same types in every instance."""

    __slots__ = ("_address", "_block", "_table")
    _table: Array
    _address: int
    _block: bytearray | None
    """It holds the arrays that have been packed."""
    _numba_type_: ClassVar[Any] = None

    def __post_init__(self) -> None:
        fields, kind = vars(self), type(self)
        if kind._numba_type_ is None:
            members = {name: _type_of(value) for name, value in fields.items()}
            # Numba takes types of one name for the same.
            kind._numba_type_ = _BundleType(f"{kind.__module__}.{kind.__qualname__}", members)
        table = np.array([_row_of(part) for value in fields.values() for part in _parts_of(value)], np.intp)
        for name, value in (("_table", table), ("_address", table.ctypes.data), ("_block", None)):
            object.__setattr__(self, name, value)

    def put(self, name: str, value: Any) -> None:
        """Replace one field in place, which is much quicker than making this bundle and its owners again."""
        self._table[self._numba_type_.rows[name]] = _row_of(value)
        vars(self)[name] = value

    def pack(self, *kept: str) -> None:
        """Move its arrays into one block, but for those `kept`. Nothing else may go on using the old ones.

        NumPy's object for an array takes more memory than a tiny array's items. So a packed array has none
        until Python asks for it. Only a bundle's first call does anything.
        """
        if self._block is not None:
            return
        left, block, offsets = {}, b"", {}
        for name, value in vars(self).items():
            parts = _parts_of(value)
            if name in kept or isinstance(parts[0], Bundle) or not any(map(len, parts)):
                left[name] = value
                continue
            if name not in vars(type(self)):
                _unpack_on_demand(type(self), name, value)
            for row, part in enumerate(parts, self._numba_type_.rows[name]):
                offsets[row] = len(block)
                block += part.tobytes() + bytes(-part.nbytes % _ALIGNMENT)
        object.__setattr__(self, "_block", bytearray(block))
        object.__setattr__(self, "__dict__", left)
        self._table[list(offsets), 0] = np.add(list(offsets.values()), _address_of(self._block))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), *(getattr(self, name) for name in self._numba_type_.members))


def _address_of(block: Any) -> int:
    return int(np.frombuffer(block, np.uint8).ctypes.data)


def _unpack_on_demand(kind: type[Bundle], name: str, example: Any) -> None:
    """Give the class a property for this field, which is read only where an instance lacks the field."""
    first, parts, is_tuple = kind._numba_type_.rows[name], _parts_of(example), type(example) is tuple
    end, dtype, dimensions = first + len(parts), parts[0].dtype, parts[0].ndim

    def unpack(bundle: Bundle) -> Any:
        rows, start = bundle._table[first:end].tolist(), _address_of(bundle._block)
        views = [np.ndarray(shape[:dimensions], dtype, bundle._block, at - start) for at, *shape in rows]
        return tuple(views) if is_tuple else views[0]

    field = cached_property(unpack)
    field.__set_name__(kind, name)
    setattr(kind, name, field)


def _rebuild(kind: type[Bundle], *fields: Any) -> Bundle:
    """A copy needs a table of its own, and arrays of its own: joblib, for one, hands over read-only ones."""
    return kind(*map(_own_copy, fields))


def _own_copy(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_own_copy, value))
    return value if isinstance(value, Bundle) else resized(np.ascontiguousarray(value), len(value))


def _parts_of(value: Any) -> tuple[Any, ...]:
    return value if type(value) is tuple else (value,)


def _row_of(part: Any) -> tuple[int, int, int]:
    return (
        (part._address, 0, 0) if isinstance(part, Bundle) else (part.ctypes.data, len(part), part.shape[-1])
    )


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
