"""Decides how a call from Python runs: as machine code if there is any, and at first as plain Python if not.

Compiling takes many seconds, in which plain Python would have solved a small problem many times over. So a
process has an allowance of steps. The call that exhausts it is undone, and all that was called is compiled.
"""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from ._cache import CacheFile, folder_for
from ._entry_points import Job, finish_all, target
from ._mode import CHECKED
from ._pipeline import Function, translating
from ._python import Run

_FIRST_STEPS = 500_000
"""They take a second or two."""

Types = tuple[Any, ...]

_steps_left: float = 0 if CHECKED else _FIRST_STEPS
_uncompiled: dict[tuple["Kernel", Types], None] = {}
"""What has been called and has no machine code, in the order of the calls."""
_thread = threading.local()


class Kernel(Function):
    def __init__(self, function: Callable[..., Any]) -> None:
        if function.__closure__:
            raise TypeError(f"{function.__name__} cannot be a closure, since the cache knows it by its name")
        super().__init__(function, forceinline=False)
        self.entry_points: dict[Types, Callable[..., Any]] = {}
        self._folder = folder_for(function)

    def runner(self, types: Types) -> Callable[..., Any]:
        """Runs one call with arguments of those types."""
        with global_compiler_lock:
            if types in self.entry_points or self._load_cached(types):
                return self.entry_points[types]
            _uncompiled[self, types] = None
        return lambda *arguments: self._run_uncompiled(types, arguments)

    def _compile_for_args(self, *arguments: Any) -> Callable[..., Any]:
        """Numba calls this when no entry point fits, and then calls the result."""
        if getattr(_thread, "interprets", False):
            return self.py_func  # type: ignore[no-any-return]
        return self.runner(tuple(map(self.typeof_pyval, arguments)))

    def _run_uncompiled(self, types: Types, arguments: tuple[Any, ...]) -> Any:
        global _steps_left
        if (allowed := _steps_left) > 0:
            run, _thread.interprets = Run(allowed), True
            try:
                # Python also raises where machine code does not, as in a division by zero.
                with contextlib.suppress(Exception):
                    return run.call_or_undo(self.py_func, arguments)
            finally:
                _thread.interprets = False
                _steps_left -= allowed - run.steps_left
        with global_compiler_lock:
            _uncompiled[self, types] = None  # Another thread may have failed to compile it.
            _compile_what_was_called()
        return self.entry_points[types](*arguments)

    def _file(self, types: Types) -> CacheFile:
        key = self.__module__, types, sys.implementation.cache_tag, llvm.get_process_triple(), target()
        return CacheFile(self._folder, self.__name__, repr(key))

    def _load_cached(self, types: Types) -> bool:
        if code := self._file(types).read():
            self._add(types, code.load(self.py_func))
        return code is not None

    def _add(self, types: Types, entry_point: Callable[..., Any]) -> None:
        self.entry_points[types] = entry_point
        self._insert([kind._code for kind in types], entry_point, False)

    def _translate(self, types: Types) -> Job:
        self.compile(types)
        return Job(self.overloads[types], self._file(types))


@global_compiler_lock  # type: ignore[untyped-decorator]
def _compile_what_was_called() -> None:
    called = list(_uncompiled)
    _uncompiled.clear()
    # Another thread or process may have been quicker.
    missing = [(k, types) for k, types in called if types not in k.entry_points and not k._load_cached(types)]
    jobs = (kernel._translate(types) for kernel, types in missing)
    with translating():
        finished = finish_all(jobs, len(missing))
    for (kernel, types), job in zip(missing, finished, strict=True):
        kernel._add(types, job.code.load(kernel.py_func))


def always_compile() -> None:
    """From now on, no kernel runs as plain Python."""
    global _steps_left
    _steps_left = 0


@contextlib.contextmanager
def compiling_ahead() -> Iterator[None]:
    """Compile the kernels that are called inside, all together at the end. Nothing is plain Python after."""
    global _steps_left
    _steps_left = 10 * _FIRST_STEPS
    try:
        yield
    finally:
        always_compile()
    _compile_what_was_called()
