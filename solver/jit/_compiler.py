"""The decorators that make a function a kernel.

This package uses Numba's internals, which is why Numba's minor version is pinned.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import types

from ._kernel import Kernel
from ._mode import CHECKED, PLAIN_PYTHON
from ._pipeline import Helper
from ._python import interpreted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """An entry point, which Python may call. Cached on disk, with the helpers that it uses."""
    return cast(Function, interpreted(function) if PLAIN_PYTHON else Kernel(function))


def unchecked(entry_point: Function) -> Function:
    """The kernel without Numba's look at its arguments' types, which is much of what a small call costs.

    Every call must pass the types of the first, and arrays must be contiguous and have one dimension.
    In the checked modes, a call that does not raises `TypeError`.
    """
    first_kinds: list[Any] = []

    def checked_call(*arguments: Any) -> Any:
        first_kinds[:] = first_kinds or map(_type_of, arguments)
        for number, (kind, argument) in enumerate(zip(first_kinds, arguments, strict=True), 1):
            if numba.typeof(argument) != kind:
                found = numba.typeof(argument)
                raise TypeError(f"argument {number} of {entry_point.__name__} must be {kind}, not {found}")
        return entry_point(*arguments)

    def first_call(*arguments: Any) -> Any:
        kinds, called = tuple(map(_type_of, arguments)), cast(Kernel, entry_point)
        result = called.runner(kinds)(*arguments)
        if compiled := called.entry_points.get(kinds):
            # A partial can change its function, and adds no Python frame.
            call.__setstate__((compiled, (), None, None))
        return result

    call: Any = functools.partial(checked_call if CHECKED else first_call)
    return cast(Function, call)


def _type_of(argument: Any) -> Any:
    kind = numba.typeof(argument)
    return kind.dtype[::1] if isinstance(kind, types.Array) else kind


def helper(function: Function) -> Function:
    """A function that only other kernels call."""
    # Left unsaid, `forceinline` would be inherited from whichever caller is compiled first.
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """A helper so hot or so small that the call would cost more than the body."""
    return _helper(function, forceinline=not CHECKED)


def view(function: Function) -> Function:
    """A helper that returns a slice. Without reference counting, that works only if Numba pastes it in."""
    return _helper(function, inline="always")


def _helper(function: Function, **options: bool | str) -> Function:
    return function if PLAIN_PYTHON else cast(Function, Helper(function, **options))
