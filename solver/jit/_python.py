"""Runs kernels as plain Python.

Compiled code reads a record's fields as attributes, and computes in 64 bits whatever their width. NumPy does
neither, so arrays are wrapped on the way in, and give out Python's own numbers.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import fields
from types import SimpleNamespace
from typing import Any

import numpy as np

from ._bundle import Bundle


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        return function(*map(_wrap, arguments))

    return run


def _wrap(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _Array(value)
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Bundle):
        members = fields(value)  # type: ignore[arg-type]
        return SimpleNamespace(**{member.name: _wrap(getattr(value, member.name)) for member in members})
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_wrap, value))
    return value


def _as_stored(value: Any, dtype: np.dtype[Any]) -> Any:
    """Integers wrap round. Branch-free code may store a sum that overflowed, and then not use it."""
    return np.uint64(value % 2**64).astype(dtype) if type(value) is int and dtype.kind in "iu" else value


class _Record:
    def __init__(self, item: np.void) -> None:
        vars(self)["_raw"] = item

    def __getattr__(self, name: str) -> Any:
        if name not in self._raw.dtype.fields:
            raise AttributeError(name)
        return _wrap(self._raw[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._raw[name] = _as_stored(value, self._raw.dtype[name])

    def __repr__(self) -> str:
        return repr(dict(zip(self._raw.dtype.names, self._raw.tolist(), strict=True)))


class _Array:
    def __init__(self, array: np.ndarray[Any, Any]) -> None:
        self._raw, self.shape, self.size, self.dtype = array, array.shape, array.size, array.dtype

    def __len__(self) -> int:
        return len(self._raw)

    def __iter__(self) -> Iterator[Any]:
        return map(_wrap, self._raw)

    def __getitem__(self, index: Any) -> Any:
        return _wrap(self._raw[_unwrapped(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._raw[_unwrapped(index)] = _as_stored(getattr(value, "_raw", value), self.dtype)

    def __repr__(self) -> str:
        return repr(self._raw)


def _unwrapped(index: Any) -> Any:
    """The index, unless NumPy would wrap it round."""
    for part in index if isinstance(index, tuple) else (index,):
        if not isinstance(part, slice) and part < 0:
            raise IndexError(f"the index {part} is out of bounds")
    return index
