"""Runs kernels as plain Python.

Compiled code reads a record's fields as attributes, and computes in 64 bits whatever their width. NumPy does
neither, so arrays are wrapped on the way in, and give out Python's own numbers.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import fields
from types import SimpleNamespace
from typing import Any

import numpy as np

from ._bundle import Bundle


class OutOfStepsError(Exception):
    pass


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        return function(*map(Run(math.inf).wrap, arguments))

    return run


class Run:
    """One call of a kernel. Each read or write of an array is a step."""

    def __init__(self, steps: float) -> None:
        self.steps_left = steps
        self._overwritten: list[tuple[Any, Any, Any]] | None = None

    def call_or_undo(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Whatever it raises, even an interrupt, it leaves the arrays as it found them."""
        overwritten = self._overwritten = []
        try:
            with np.errstate(all="ignore"):
                return self.wrap(function(*map(self.wrap, arguments)))
        except BaseException:
            for raw, key, value in reversed(overwritten):
                raw[key] = value
            raise
        finally:
            self._overwritten = None

    def wrap(self, value: Any) -> Any:
        self._step()
        if isinstance(value, np.ndarray):
            return _Array(value, self)
        if isinstance(value, np.void):
            return _Record(value, self)
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Bundle):
            names = (member.name for member in fields(value))  # type: ignore[arg-type]
            return SimpleNamespace(**{name: self.wrap(getattr(value, name)) for name in names})
        if isinstance(value, tuple):
            return getattr(type(value), "_make", tuple)(map(self.wrap, value))
        return value

    def write(self, raw: Any, key: Any, value: Any, dtype: np.dtype[Any]) -> None:
        """Integers wrap round. Branch-free code may store a sum that overflowed, and then not use it."""
        self._step()
        if self._overwritten is not None:
            self._overwritten.append((raw, key, raw[key].copy()))
        is_whole = type(value) is int and dtype.kind in "iu"
        raw[key] = np.uint64(value % 2**64).astype(dtype) if is_whole else getattr(value, "_raw", value)

    def _step(self) -> None:
        self.steps_left -= 1
        if self.steps_left < 0:
            raise OutOfStepsError


class _Record:
    def __init__(self, item: np.void, run: Run) -> None:
        vars(self).update(_raw=item, _run=run)

    def __getattr__(self, name: str) -> Any:
        if name not in self._raw.dtype.fields:
            raise AttributeError(name)
        return self._run.wrap(self._raw[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._run.write(self._raw, name, value, self._raw.dtype[name])

    def __repr__(self) -> str:
        return repr(dict(zip(self._raw.dtype.names, self._raw.tolist(), strict=True)))


class _Array:
    def __init__(self, array: np.ndarray[Any, Any], run: Run) -> None:
        self._raw, self._run = array, run
        self.shape, self.size, self.dtype = array.shape, array.size, array.dtype

    def __len__(self) -> int:
        return len(self._raw)

    def __iter__(self) -> Iterator[Any]:
        return map(self._run.wrap, self._raw)

    def __getitem__(self, index: Any) -> Any:
        return self._run.wrap(self._raw[_unwrapped(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._run.write(self._raw, _unwrapped(index), value, self.dtype)

    def __repr__(self) -> str:
        return repr(self._raw)


def _unwrapped(index: Any) -> Any:
    """The index, unless NumPy would wrap it round."""
    for part in index if isinstance(index, tuple) else (index,):
        if not isinstance(part, slice) and part < 0:
            raise IndexError(f"the index {part} is out of bounds")
    return index
