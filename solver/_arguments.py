"""Checks what callers pass to `Solver`, so that kernels see only well-formed arrays."""

import numpy as np
from numpy.typing import ArrayLike

from matchstream.solver.jit import Array, as_kernel_array

_MAX_ID = 2**63 - 1


def _as_row(values: ArrayLike, name: str) -> Array:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; leave them out or fill them in")
    array = np.asarray(values)
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    return array if array.ndim else array.reshape(1)


def as_ids(values: ArrayLike, name: str) -> Array:
    """Negative ids are left to the caller, since a look-up finds them anyway."""
    array = _as_row(values, name)
    if array.size and array.dtype.kind != "i":
        if array.dtype.kind != "u":
            raise TypeError(
                f"{name} must be integers from 0 to 2**63 - 1, not {array.dtype} such as {array[0]!r}"
            )
        if array.max() > _MAX_ID:
            raise ValueError(f"{name} must be at most 2**63 - 1, not {array.max()}")
    return as_kernel_array(array, np.int64)


def as_new_ids(values: ArrayLike, name: str) -> Array:
    ids = as_ids(values, name)
    if ids.size and ids.min() < 0:
        raise ValueError(f"{name} must not be negative, as {ids.min()} is")
    return ids


def as_numbers(values: ArrayLike, name: str) -> Array:
    array = _as_row(values, name)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    is_signable = array.dtype.kind == "u" and array.max(initial=0) <= _MAX_ID
    return array.astype(np.int64) if is_signable else array


def aligned(**arrays: Array) -> list[Array]:
    """The arrays at one length. An array of one value is repeated."""
    lengths = {len(array) for array in arrays.values()}
    if len(lengths) == 1:
        return list(arrays.values())
    lengths.discard(1)
    if len(lengths) > 1:
        found = ", ".join(f"{len(array)} {name}" for name, array in arrays.items())
        raise ValueError(f"lengths differ: {found}")
    length = lengths.pop()
    return [np.repeat(array, length) if len(array) == 1 else array for array in arrays.values()]
