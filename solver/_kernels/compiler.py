"""How kernels are compiled and cached.

Numba's own cache watches only the file that defines a function, and must be writable. This one is keyed by
the content of every file that a kernel can call into, so it is never stale, and it may be read-only.
"""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
from numba.core import caching, types

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting, handing arrays to a helper costs no atomic operations.
_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """An entry point, which Python may call. Cached on disk, with the helpers that it uses."""
    dispatcher = _compile(function)
    dispatcher._cache = _ContentCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A function that only other kernels call."""
    return cast(Function, _compile(function, no_cpython_wrapper=True))


def inline(function: Function) -> Function:
    """A helper so hot or so small that the call would cost more than the body."""
    return cast(Function, _compile(function, no_cpython_wrapper=True, forceinline=True))


def view(function: Function) -> Function:
    """A helper that returns a slice. Without reference counting, that works only if Numba pastes it in."""
    return cast(Function, _compile(function, inline="always"))


def _compile(function: Callable[..., Any], **options: bool | str) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if hasattr(dispatcher, "get_call_template"):  # not under NUMBA_DISABLE_JIT
        # Otherwise each mix of int32, int64 and literal arguments is compiled separately.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(_widen, args)), keywords)
    return dispatcher


def _widen(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


@functools.cache
def source_digest(folder: Path) -> str:
    """Identifies the kernels in `folder` together with the solver's, which they may call."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in (*sorted(Path(__file__).parent.glob("*.py")), *sorted(folder.glob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


def _cache_root() -> Path:
    if chosen := os.environ.get("MATCHSTREAM_KERNEL_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser(), "matchstream", "kernels")


class _ContentLocator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, py_file: str) -> None:
        self._py_file = py_file

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_file)

    def get_source_stamp(self) -> str:
        return source_digest(Path(self._py_file).parent)

    def get_cache_path(self) -> str:
        return str(_cache_root() / self.get_source_stamp())

    def get_disambiguator(self) -> str:
        return "0"


class _ContentCacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_ContentLocator,)


class _ContentCache(caching.Cache):  # type: ignore[misc]
    _impl_class = _ContentCacheImpl

    def _guard_against_spurious_io_errors(self) -> contextlib.suppress:
        """A cache that cannot be read or written costs time, never an answer."""
        return contextlib.suppress(OSError)
