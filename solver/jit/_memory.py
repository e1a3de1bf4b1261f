"""Allocates the arrays that live as long as a graph."""

import contextlib
import math
import mmap
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]

_CACHE_LINE = 64
_OWN_MAPPING = 1 << 20
_HUGE_PAGE = 2 << 20


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def zeros(shape: tuple[int, ...], dtype: np.dtype[Any], fills_up: bool = True) -> Array:
    """Starts on a cache line. A large array takes memory only where it is written, and gives it all back.

    Taken from the heap instead, the pools that churn keeps replacing would leave ever more holes in it.
    One that `fills_up` gets huge pages, which are quicker to fill, as far as it covers half of each.
    """
    size = math.prod(shape) * dtype.itemsize
    if size < _OWN_MAPPING:
        raw = np.zeros(size + _CACHE_LINE, np.uint8)
        return np.ndarray(shape, dtype, raw, -raw.ctypes.data % _CACHE_LINE)
    in_huge_pages = (size + _HUGE_PAGE // 2) // _HUGE_PAGE * _HUGE_PAGE if fills_up else 0
    mapping = mmap.mmap(-1, max(size, in_huge_pages) + _HUGE_PAGE, access=mmap.ACCESS_COPY)
    start = -np.frombuffer(mapping, np.uint8).ctypes.data % _HUGE_PAGE
    with contextlib.suppress(AttributeError, OSError):
        mapping.madvise(mmap.MADV_HUGEPAGE, start, in_huge_pages)
    return np.ndarray(shape, dtype, mapping, start)


def scratch(length: int, dtype: DTypeLike) -> Array:
    """Working space, of which usually only the start is used."""
    return zeros((length,), np.dtype(dtype), fills_up=False)


def resized(array: Array, length: int, used: int | None = None) -> Array:
    """A copy of the first `used` items, followed by zeros."""
    longer = zeros((length, *array.shape[1:]), array.dtype)
    kept = array[:used].reshape(-1).view(np.uint8)  # NumPy copies records field by field, and bytes in one go
    longer.reshape(-1).view(np.uint8)[: len(kept)] = kept
    return longer


def padded(array: Array, length: int, value: int) -> Array:
    return np.concatenate((array, np.full(length - len(array), value, array.dtype)))


def as_kernel_array(array: Array, dtype: type) -> Array:
    """Any other layout would work too, but only after compiling the kernel again."""
    return array if array.dtype == dtype and array.flags.carray else array.astype(dtype)
