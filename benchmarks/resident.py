"""The resident memory of a fresh process."""

import ctypes
import gc
import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from .rows import Figures, SkippedError


def _status(field: str) -> int:
    [line] = (line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return 1024 * int(line.split()[1])


class Growth:
    """Bytes gained since this was made."""

    def __init__(self) -> None:
        # Free memory goes back to the system first, or the market could grow into it unseen. Never later.
        gc.collect()
        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)
        self._before = _status("VmRSS")

    def now(self) -> int:
        return _status("VmRSS") - self._before

    def peak(self) -> int:
        return _status("VmHWM") - self._before


def thirds(used: list[int]) -> Figures:
    """The most in each third of a long run."""
    third = len(used) // 3
    return {
        "first": max(used[:third]),
        "middle": max(used[third : 2 * third]),
        "last": max(used[2 * third :]),
    }


def in_fresh_process(
    warm_up: Callable[[], None], measure: Callable[..., Figures], *arguments: object
) -> Figures:
    """`warm_up` runs here first, so that the fresh process loads its kernels and does not compile them."""
    if sys.platform != "linux":
        raise SkippedError("reads /proc, so needs Linux")
    warm_up()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=warm_up) as pool:
        return pool.submit(measure, *arguments).result()
