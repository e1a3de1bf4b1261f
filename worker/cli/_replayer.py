"""Drives an engine from a file. The clock is the greatest `ts` so far."""

import math
import sys
from collections.abc import Iterable
from pathlib import Path

from numba.core import event as numba_events

from matchstream.schemas import Event, Flush, Refusal, encode_diff
from matchstream.worker.engine import Engine, EngineSettings, warm_up
from matchstream.worker.errors import UserError
from matchstream.worker.files import Report, write_margins
from matchstream.worker.markets import DEFAULT_MARKET

_IDLE_SLICES = 100  # between two cycles; a count rather than a time, so that runs can be repeated


class _CompileNotice(numba_events.Listener):  # type: ignore[misc]
    shown = False

    def on_start(self, event: object) -> None:
        if not self.shown:
            self.shown = True
            print("Compiling the solver. This can take a minute, on the first run only.", file=sys.stderr)

    def on_end(self, event: object) -> None:
        pass


class Replayer:
    def __init__(self, settings: EngineSettings, cycle_ms: float | None, report: Report) -> None:
        """Without `cycle_ms`, only a flush and the end of the file end a cycle."""
        with numba_events.install_listener("numba:compile", _CompileNotice()):
            warm_up()
        try:
            self._engine = Engine[int](settings)
        except ValueError as error:
            raise UserError(str(error)) from None
        self._uses_idle_time = settings.background_intervals
        self._cycle_ms = math.inf if cycle_ms is None else cycle_ms
        self._report = report

    def play(self, events: Iterable[tuple[int, Event | Refusal]]) -> None:
        submit = self._engine.submit
        clock = 0.0
        closes_at: float | None = None  # None while no cycle is open
        for line, event in events:
            if isinstance(event, Refusal):
                self._report.refuse(line, event)
                continue
            ts = clock if event.ts is None else event.ts
            if ts > clock:
                if closes_at is not None and ts >= closes_at:
                    self._cycle(clock)
                    closes_at = None
                clock = ts
            if isinstance(event, Flush):
                self._cycle(clock)
                closes_at = None
                continue
            if closes_at is None:
                self._use_idle_time()
                closes_at = clock + self._cycle_ms
            submit(event, DEFAULT_MARKET if event.market is None else str(event.market), ts, 0, line)
        if closes_at is not None:
            self._cycle(clock)
        for warning in self._engine.waiting_arcs():
            self._report.warn(warning)

    def _cycle(self, clock: float) -> None:
        cycle = self._engine.cycle(clock, clock)
        for line, refusal in sorted(cycle.refused, key=lambda refused: refused[0]):
            self._report.refuse(line, refusal)
        for warning in cycle.warnings:
            self._report.warn(warning)
        for diff in cycle.diffs:
            sys.stdout.write(encode_diff(diff, "json", max_bytes=None)[0].decode() + "\n")
        if cycle.diffs:
            sys.stdout.flush()

    def _use_idle_time(self) -> None:
        for _ in range(_IDLE_SLICES if self._uses_idle_time else 0):
            if not self._engine.idle():
                break

    def write_margins(self, path: Path) -> None:
        markets = sorted(summary.market for summary in self._engine.markets())
        write_margins(
            path, ((market, margin) for market in markets for margin in self._engine.margins(market))
        )
