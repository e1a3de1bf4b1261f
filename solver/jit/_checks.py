"""Compiles a check before every index. Numba's `boundscheck` would let a negative one wrap."""

from pathlib import Path
from typing import Any

from numba.core import cgutils, lowering, types


def require_below(context: Any, builder: Any, index: Any, limit: Any, message: str) -> None:
    """Unsigned, so that a negative index fails too."""
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, limit)):
        context.call_conv.return_user_exc(builder, IndexError, (message,))


class CheckingLower(lowering.Lower):  # type: ignore[misc]
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        self._check(value, index)
        return super().lower_getitem(resty, expr, value, index, signature)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        self._check(target_var, index_var)
        return super().lower_setitem(target_var, index_var, value_var, signature)

    def _check(self, array: Any, index: Any) -> None:
        context, builder = self.context, self.builder
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        if not isinstance(array_type, types.Array):
            return
        shape = context.data_model_manager[array_type].get(builder, self.loadvar(array.name), "shape")
        kinds, parts = [index_type], [self.loadvar(index.name)]
        if isinstance(index_type, types.BaseTuple):
            kinds, parts = list(index_type), cgutils.unpack_tuple(builder, parts[0])
        message = f"an index is out of bounds at {Path(self.loc.filename).name}:{self.loc.line}"
        for kind, part, length in zip(kinds, parts, cgutils.unpack_tuple(builder, shape), strict=False):
            if isinstance(kind, types.Integer):
                require_below(
                    context, builder, context.cast(builder, part, kind, types.intp), length, message
                )
