"""Runs a cycle's markets in turn. Kernels cannot be interrupted, so a slow one is left with the thread."""

import threading
import time
from typing import NamedTuple

from matchstream.worker.engine import Cycle, Engine, Run

from .._reading.inputs import now_ms
from .dead_letters import Origin


class Running(NamedTuple):
    run: Run[Origin]
    started: float


class Runs:
    def __init__(self, engine: Engine[Origin], clock: float, read_up_to: float | None) -> None:
        self._engine, self._cycle = engine, Cycle[Origin]()
        self._runs = engine.runs(self._cycle, clock, read_up_to, now_ms())
        self._running: Running | None = None
        self._lock = threading.Lock()

    def go_on(self) -> Cycle[Origin] | None:
        """None if the cycle has gone on without this thread."""
        for run in self._runs:
            running = self._running = Running(run, time.monotonic())
            run.solve()
            with self._lock:
                if self._running is not running:
                    return None
                self._running = None
            self._engine.finish(run, self._cycle)
        return self._cycle

    def leave(self, least_seconds: float) -> Running | None:
        """From another thread: give up on the run under way, if it has lasted that long."""
        with self._lock:
            running = self._running
            if running is None or time.monotonic() - running.started < least_seconds:
                return None
            self._running = None
            return running
