"""Reads the arrays, lists and single values that the sender's bulk calls take."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def as_ids(name: str, ids: ArrayLike) -> NDArray[Any]:
    array = np.asarray(ids)
    if array.dtype.kind in "iuUT" or not array.size:
        return array
    if array.dtype.kind == "O" and all(isinstance(each, str | int | np.integer) for each in array.flat):
        return array.astype(str)  # So that 7 and "7" share a row.
    raise TypeError(f"{name} must be integers or text, not {array.dtype}.")


def as_numbers(name: str, numbers: ArrayLike, instead_of_nan: str) -> NDArray[Any]:
    """Floats, with None for what is None or masked."""
    given = np.asarray(numbers)
    if given is numbers and given.dtype == np.float64 and not np.count_nonzero(np.isnan(given)):
        return given
    missing = np.equal(given, None) if given.dtype.kind == "O" else np.False_  # type: ignore[call-overload]
    missing = missing | np.ma.getmask(numbers)
    values = given.astype(np.float64)
    if (np.isnan(values) & ~missing).any():
        raise ValueError(f"{name} holds NaN. {instead_of_nan}")
    return np.where(missing, None, values) if missing.any() else values  # type: ignore[call-overload]
