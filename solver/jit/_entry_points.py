"""Makes the machine code that Python calls, on two cores where there are several kernels, and loads it."""

import contextlib
import functools
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import llvmlite.binding as llvm
from numba import _dynfunc
from numba.core import config
from numba.core.registry import cpu_target

from . import _backend
from ._backend import Target
from ._cache import CacheFile
from ._pipeline import with_wrapper

Backend = Callable[[Target, list[str]], bytes]


@dataclass(frozen=True)
class MachineCode:
    object_file: bytes
    symbol: str
    environment: Any
    """What Numba's wrapper needs of Python to hand back a result."""

    def load(self, function: Callable[..., Any]) -> Callable[..., Any]:
        codegen = cpu_target.target_context.codegen()
        engine = codegen._engine._ee
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.object_file))
        engine.finalize_object()
        codegen.set_env(self.environment.env_name, self.environment)
        module, address = sys.modules[function.__module__], engine.get_function_address(self.symbol)
        loaded: Callable[..., Any]
        loaded = _dynfunc.make_function(module, function.__name__, "", address, self.environment, ())
        return loaded


class Job:
    """One kernel that Numba has translated, and LLVM has yet to."""

    code: MachineCode

    def __init__(self, translated: Any, file: CacheFile) -> None:
        self._translated, self._file, self._modules = translated, file, with_wrapper(translated)

    def finish(self, backend: Backend = _backend.machine_code) -> Self:
        symbol, environment = self._translated.fndesc.llvm_cpython_wrapper_name, self._translated.environment
        self.code = MachineCode(backend(target(), self._modules), symbol, environment)
        self._file.write(self.code)
        return self


@functools.cache
def target() -> Target:
    options = {"opt": int(config.OPT)}
    cpu_target.target_context.codegen()._customize_tm_options(options)
    return tuple(options.items())


def finish_all(jobs: Iterable[Job], count: int) -> list[Job]:
    """While this process makes the next jobs, a child finishes the earlier ones. They share what is left.

    A thread would not do, since llvmlite takes one call at a time. No work is done twice, so a single core
    loses nothing. If the child cannot start, or dies, this process does it all.
    """
    if count < 2:
        return [job.finish() for job in jobs]
    queued: list[tuple[Job, Future[Job] | None]] = []
    with ThreadPoolExecutor(1) as pool, _child() as backend:
        for job in jobs:
            try:
                queued.append((job, pool.submit(job.finish, backend)))
            except RuntimeError:  # No thread can start, as when the main thread has ended.
                queued.append((job, None))
        for job, future in reversed(queued):
            if future is None or future.cancel() or future.exception():
                job.finish()
    return [job for job, _ in queued]


@contextlib.contextmanager
def _child() -> Iterator[Backend]:
    # It gets this process's llvmlite, and runs no start-up code, which could write among its answers.
    command, pipe = [sys.executable or "", "-P", "-S", _backend.__file__], subprocess.PIPE
    variables = os.environ | {"PYTHONPATH": str(Path(llvm.__file__).parents[2])}
    try:
        child: Any = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=variables
        )
    except OSError:
        yield _backend.machine_code
        return

    def ask(*request: Any) -> bytes:
        try:
            pickle.dump(request, child.stdin)
            child.stdin.flush()
            return bytes(pickle.load(child.stdout))
        except BaseException:
            child.stdout.close()  # Or a late answer could be taken for the next job's.
            raise

    try:
        yield ask
    finally:
        child.kill()
        child.wait()
        child.stdout.close()
        with contextlib.suppress(OSError):  # It tries to write what the child never read.
            child.stdin.close()
