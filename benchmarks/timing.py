"""Summaries of repeated timings."""

import gc
import resource
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypedDict, TypeVar

import numpy as np

Result = TypeVar("Result")


class Clock(NamedTuple):
    now: Callable[[], float]
    timer: int
    alarm: signal.Signals


WALL = Clock(time.perf_counter, signal.ITIMER_REAL, signal.SIGALRM)
CPU = Clock(time.thread_time, signal.ITIMER_PROF, signal.SIGPROF)
clock = WALL
"""The command line may choose `CPU`, for tuning on a busy machine. It counts only the calling thread."""


class Timing(TypedDict):
    """In seconds. `error` is the standard error of the mean."""

    mean: float
    median: float
    p99: float
    error: float
    count: int


def summarise(seconds: Sequence[float]) -> Timing:
    return Timing(
        mean=float(np.mean(seconds)),
        median=float(np.median(seconds)),
        p99=float(np.percentile(seconds, 99)),
        error=float(np.std(seconds) / np.sqrt(max(1, len(seconds) - 1))),
        count=len(seconds),
    )


def timed(action: Callable[..., Result], *arguments: object) -> tuple[float, Result]:
    start = clock.now()
    result = action(*arguments)
    return clock.now() - start, result


def timed_process(command: list[str], environment: Mapping[str, str] | None = None) -> tuple[float, str]:
    """The time that a command takes, and its output."""

    def now() -> float:
        return time.perf_counter() if clock == WALL else sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = now()
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if ended.returncode:
        raise ChildProcessError(
            f"a command failed with exit status {ended.returncode}:\n{ended.stderr[-2000:]}"
        )
    return now() - start, ended.stdout


@contextmanager
def settled_heap() -> Iterator[None]:
    """Keep the collector from walking the prepared workload during a timing. It still sees new objects."""
    gc.collect()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
