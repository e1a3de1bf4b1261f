"""Checks what callers pass to `Solver`, so that kernels see only well-formed arrays."""

import math
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .jit import Array, as_kernel_array

_MAX_ID = 2**63 - 1
_INT64, _FLOAT64 = np.dtype(np.int64), np.dtype(np.float64)


def _is_missing(value: object) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"  # pandas.NA


def _from_objects(array: Array, name: str, what: str) -> tuple[Array, Array | None]:
    """Whole numbers stay exact if all are whole. Also returns where values are missing, if any are."""
    items = array.ravel().tolist()
    missing = np.array([_is_missing(item) for item in items], bool)
    values = [0 if absent else item for item, absent in zip(items, missing.tolist(), strict=True)]
    for value in values:
        if not isinstance(value, Real | Decimal | np.bool_) or (
            what == "integers" and isinstance(value, bool)
        ):
            raise TypeError(f"{name} must be {what}, not {type(value).__name__} such as {value!r}")
    is_whole = all(
        value == value
        and abs(value) <= (2**53 if isinstance(value, float) else _MAX_ID)
        and value == int(value)
        for value in values
    )
    numbers = [int(value) if is_whole else _as_float(value) for value in values]
    converted = np.array(numbers, np.int64 if is_whole else np.float64).reshape(array.shape)
    return converted, missing.reshape(array.shape) if missing.any() else None


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:  # too large is not the same as forbidden
        return math.nextafter(math.inf if value > 0 else -math.inf, 0)


def _as_array(values: ArrayLike, name: str, what: str) -> tuple[Array, Array | None]:
    masked = None
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        masked, values = np.ma.getmaskarray(values), values.filled(0)
    array = np.asarray(values)
    if array.dtype.kind != "O":
        return array, masked
    array, missing = _from_objects(array, name, what)
    return array, masked if missing is None else missing if masked is None else masked | missing


def as_id_array(values: ArrayLike, name: str) -> Array:
    """Of any shape. Negative ids are left to the caller, since a look-up finds them anyway."""
    if type(values) is np.ndarray and values.dtype == _INT64:
        return values
    array, missing = _as_array(values, name, "integers")
    if missing is not None:
        raise ValueError(f"{name} has None or masked entries; leave them out or fill them in")
    if array.size and array.dtype.kind == "u" and array.max() > _MAX_ID:
        raise ValueError(f"{name} must be at most 2**63 - 1, not {array.max()}")
    if array.size and array.dtype.kind not in "iu":
        wrong = array.ravel()
        if array.dtype.kind == "f":
            # Beyond this, a float may have been rounded from another id.
            exact = 2.0 ** (min(np.finfo(array.dtype).nmant, 52) + 1)
            wrong = wrong[~((np.abs(wrong) < exact) & (wrong == np.rint(wrong)))]
        if wrong.size:
            raise TypeError(
                f"{name} must be integers from 0 to 2**63 - 1, not {array.dtype} such as {wrong[0]!r}"
            )
    return array.astype(np.int64, copy=False)


def as_row(array: Array, name: str) -> Array:
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    return array if array.ndim else array.reshape(1)


def as_ids(values: ArrayLike, name: str) -> Array:
    if type(values) is np.ndarray and values.dtype == _INT64 and values.ndim == 1 and values.flags.carray:
        return values
    return as_kernel_array(as_row(as_id_array(values, name), name), np.int64)


def as_new_ids(values: ArrayLike, name: str) -> Array:
    ids = as_ids(values, name)
    if ids.size and ids.min() < 0:
        raise ValueError(f"{name} must not be negative, as {ids.min()} is")
    return ids


def as_numbers(values: ArrayLike, name: str) -> tuple[Array, Array | None]:
    """Integers or floats of any shape, and where they are None or masked, if anywhere. There they are 0."""
    if type(values) is np.ndarray and (values.dtype == _FLOAT64 or values.dtype == _INT64):
        return values, None
    array, missing = _as_array(values, name, "real numbers")
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    is_signable = array.dtype.kind in "ub" and array.max(initial=0) <= _MAX_ID
    return array.astype(np.int64) if is_signable else array, missing


def as_floats(values: ArrayLike, name: str, length: int) -> Array:
    """One for each of `length` ids, or one for all."""
    if type(values) is np.ndarray and values.dtype == _FLOAT64 and values.ndim == 1 and values.flags.carray:
        array = values
    else:
        array, missing = as_numbers(values, name)
        if missing is not None:
            raise ValueError(
                f"{name} has None or masked entries; locate those ends apart, without coordinates"
            )
        array = as_kernel_array(as_row(array, name), np.float64)
    if len(array) not in (1, length):
        raise ValueError(f"lengths differ: {length} ids, {len(array)} {name}")
    return array


def are_plain_columns(agents: Any, tasks: Any, costs: Any) -> bool:
    """Whether a kernel can take them as they are."""
    return (
        type(agents) is type(tasks) is type(costs) is np.ndarray
        and agents.dtype is tasks.dtype is _INT64
        and costs.dtype is _FLOAT64
        and agents.ndim == tasks.ndim == costs.ndim == 1
        and agents.flags.carray
        and tasks.flags.carray
        and costs.flags.carray
    )


def as_max_tasks(values: ArrayLike) -> Array:
    numbers, missing = as_numbers(values, "max_tasks")
    numbers = as_row(numbers, "max_tasks")
    wrong = numbers[~((numbers >= 0) & (numbers == np.rint(numbers)) & (numbers != np.inf))]
    if wrong.size or missing is not None:
        raise ValueError(
            f"max_tasks must be whole numbers, 0 or more, not {wrong[0] if wrong.size else None}"
        )
    # No market has more tasks than this.
    return np.minimum(numbers.astype(np.float64), 2**31 - 1).astype(np.int64)


def broadcast(**arrays: Array) -> list[Array]:
    """The arrays broadcast together, each as one row."""
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) == 1:
        return [array.ravel() for array in arrays.values()]
    try:
        shaped = np.broadcast_arrays(*arrays.values())
    except ValueError:
        if all(array.ndim < 2 for array in arrays.values()):
            found = ", ".join(f"{array.size} {name}" for name, array in arrays.items())
            raise ValueError(f"lengths differ: {found}") from None
        found = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"shapes do not broadcast: {found}; for a matrix, pass agents[:, None]") from None
    return [
        given.ravel() if given.shape == whole.shape else whole.flatten()
        for given, whole in zip(arrays.values(), shaped, strict=True)
    ]
