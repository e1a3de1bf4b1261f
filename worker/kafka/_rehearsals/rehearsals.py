"""The worker's side of rehearsals. A market is blamed only for what it does again and again on its own.

Cases first pass through one process in quick succession. One that fails there, or is slow, gets processes to
itself on a second thread, so that it holds up no quick one.
"""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import closing, suppress
from multiprocessing import Pipe
from queue import Empty, SimpleQueue
from signal import strsignal
from typing import NamedTuple

import structlog

from .._common.errors import WorkerUnfit
from .messages import Answer, Case, Setup

_PROGRAM = "matchstream.worker.kafka._cycle.rehearsal_process"
_QUICK_SECONDS = 2
_START_SECONDS = 600  # It may have to compile the kernels, or to prepare a network.
_IDLE_SECONDS = 1
_POLL_SECONDS = 0.2
_SECONDS_BETWEEN_FAILED_STARTS = 60
_TRIES = 2
"""A process can also die of something that is no fault of what it was doing."""

log = structlog.get_logger(__name__)


class Rehearsal:
    def __init__(self, market: str, case: Case, entries: Callable[[], Iterable[bytes]]) -> None:
        """The market must not change until there is a verdict."""
        self.market, self.case, self.entries = market, case, entries
        self.verdict: Future[str | None] = Future()
        """What the market does to its worker, or None if nothing. Raises `WorkerUnfit`."""
        self.is_wanted = True


class _Failure(NamedTuple):
    what: str
    is_timeout: bool = False


class _CannotStart(Exception):
    pass


class Rehearsals:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._timeout = setup, setup.settings.market_timeout_ms / 1000
        self._quick: SimpleQueue[Rehearsal] = SimpleQueue()
        self._alone: SimpleQueue[Rehearsal] = SimpleQueue()
        self._shared: _Process | None = None
        self._cannot_start_until = 0.0
        for work in (self._serve_quick, self._serve_alone):
            threading.Thread(target=work, name="rehearsals", daemon=True).start()

    def submit(self, rehearsal: Rehearsal) -> None:
        self._quick.put(rehearsal)

    def _serve_quick(self) -> None:
        while True:
            try:
                rehearsal = self._quick.get(timeout=_IDLE_SECONDS if self._shared else None)
            except Empty:
                self._end_shared()
            else:
                self._conduct(self._try_quickly, rehearsal)

    def _serve_alone(self) -> None:
        while True:
            self._conduct(self._try_alone, self._alone.get())

    def _conduct(self, step: Callable[[Rehearsal], None], rehearsal: Rehearsal) -> None:
        try:
            if rehearsal.is_wanted:
                step(rehearsal)
        except _CannotStart:
            rehearsal.verdict.set_result(None)
        except Exception as error:
            rehearsal.verdict.set_exception(error)

    def _try_quickly(self, rehearsal: Rehearsal) -> None:
        self._shared, heard = self._shared or self._start(rehearsal), None
        try:
            heard = self._shared.run(rehearsal, min(_QUICK_SECONDS, self._timeout))
        finally:
            if heard is not Answer.PASSED:
                self._end_shared()
        if heard is Answer.PASSED:
            rehearsal.verdict.set_result(None)
        else:
            self._alone.put(rehearsal)

    def _try_alone(self, rehearsal: Rehearsal) -> None:
        for _ in range(_TRIES):
            with closing(self._start(rehearsal)) as process:
                heard = process.run(rehearsal, self._timeout)
            if not isinstance(heard, _Failure) or heard.is_timeout:
                break
        if heard is Answer.TOO_LARGE:
            log.warning("market goes on without a rehearsal, for lack of memory", market=rehearsal.market)
        rehearsal.verdict.set_result(heard.what if isinstance(heard, _Failure) else None)

    def _end_shared(self) -> None:
        if self._shared is not None:
            self._shared.close()
        self._shared = None

    def _start(self, rehearsal: Rehearsal) -> "_Process":
        """One that has solved a trivial market."""
        if time.monotonic() < self._cannot_start_until:
            raise _CannotStart
        for _ in range(_TRIES):
            try:
                process = _Process(self._setup)
            except OSError as error:
                failure, is_ready = _Failure(str(error)), False
                continue
            heard = process.hear(rehearsal, _START_SECONDS)
            if is_ready := heard is Answer.READY:
                heard = process.hear(rehearsal, self._timeout)
            if not isinstance(heard, _Failure):
                return process
            process.close()
            failure = heard
        if not rehearsal.is_wanted:
            raise _CannotStart
        if is_ready:
            raise WorkerUnfit(
                f"This worker fails even on a trivial market: {failure.what}. No market is to blame, so "
                "replace the worker, or its version."
            )
        log.error("markets go on without a rehearsal, since its process cannot start", cause=failure.what)
        self._cannot_start_until = time.monotonic() + _SECONDS_BETWEEN_FAILED_STARTS
        raise _CannotStart


class _Process:
    def __init__(self, setup: Setup) -> None:
        self._pipe, its_pipe = Pipe()
        with its_pipe:
            # It ends when its input closes, so it never outlives the worker, and needs no signal.
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", _PROGRAM, str(its_pipe.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[its_pipe.fileno()],
                start_new_session=True,
            )
        self._pipe.send(setup)

    def run(self, rehearsal: Rehearsal, seconds: float) -> Answer | _Failure:
        """Each of the market's cycles may take that long."""
        with suppress(OSError):  # How it ended is heard next.
            self._pipe.send(rehearsal.case)
            for entry in rehearsal.entries():
                self._pipe.send(entry)
            self._pipe.send(None)
        while (heard := self.hear(rehearsal, seconds)) is Answer.CYCLE:
            pass
        return heard

    def hear(self, rehearsal: Rehearsal, seconds: float) -> Answer | _Failure:
        """Polls are counted rather than the time, so that a frozen worker blames nobody for the pause."""
        try:
            for _ in range(round(seconds / _POLL_SECONDS)):
                if self._pipe.poll(_POLL_SECONDS):
                    answer = self._pipe.recv()
                    return answer if isinstance(answer, Answer) else _Failure(f"it raises {answer}")
                if not rehearsal.is_wanted:
                    break
        except (EOFError, OSError):
            status = self._child.wait()
            return _Failure(f"its process ends ({strsignal(-status) if status < 0 else f'status {status}'})")
        return _Failure(f"one of its cycles takes over {seconds:g} s (--market-timeout-ms)", is_timeout=True)

    def close(self) -> None:
        self._child.kill()
        self._child.communicate()
        self._pipe.close()
