"""Drives an engine from files. The clock is the greatest `ts` so far."""

import gc
import math
import sys
from collections.abc import Iterable

import numpy as np
from numba.core import event as numba_events

from matchstream.schemas import Agent, Event, Flush, Refusal, Task, encode_diff
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.errors import UserError
from matchstream.worker.files import ArcColumns, Item, Report
from matchstream.worker.intake import market_of, take_in
from matchstream.worker.markets import DEFAULT_MARKET
from matchstream.worker.terminal import printable_json

_IDLE_SLICES = 100  # between two cycles; a count rather than a time, so that runs can be repeated
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # more than a block of rows, which would be searched again and again
_DAY_MS = 86_400_000
_FAR_AHEAD_DAYS = 30


class _CompileNotice(numba_events.Listener):  # type: ignore[misc]
    shown = False

    def on_start(self, event: object) -> None:
        if not self.shown:
            self.shown = True
            print(
                "Compiling the solver. This can take half a minute, and is kept for later.", file=sys.stderr
            )

    def on_end(self, event: object) -> None:
        pass


def _depends_on_time(event: Agent | Task) -> bool:
    if isinstance(event, Task):
        has_limit = (event.arrive_by, event.deliver_by) != (None, None)
        return bool(event.delay_cost or event.just_in_time or has_limit)
    return (event.finish_by, event.capacity) != (None, None)


class Replayer:
    def __init__(self, settings: EngineSettings, cycle_ms: float | None, prints_diffs: bool) -> None:
        """Without `cycle_ms`, only a flush and the end of a file end a cycle."""
        try:
            self.engine = Engine[int](settings)
        except ValueError as error:
            raise UserError(str(error)) from None
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        self._notice = _CompileNotice()
        self._settings = settings
        self._cycle_ms = math.inf if cycle_ms is None else cycle_ms
        self._prints_diffs = prints_diffs
        self._clock = 0.0
        self._closes_at: float | None = None  # None while no cycle is open
        self._clock_line: int | None = None  # of this file, until it has been warned about
        self._takes_steps = False
        self.markets_with_routes: set[str] = set()

    def play(self, items: Iterable[Item], report: Report) -> None:
        """Run one file to the end of its last cycle."""
        self._clock_line = None
        with numba_events.install_listener("numba:compile", self._notice):
            self._play(items, report)

    def _play(self, items: Iterable[Item], report: Report) -> None:
        for item in items:
            if isinstance(item, ArcColumns):
                for line, event in item.others:
                    self._take(line, event, report)
                self._take_arcs(item)
            else:
                self._take(item[0], item[1], report)
        if self._closes_at is not None:
            self._cycle(report)

    def _take(self, line: int, event: Event | Refusal, report: Report) -> None:
        if isinstance(event, Refusal):
            report.refuse(line, event)
            return
        ts = self._clock if event.ts is None else event.ts
        if ts > self._clock:
            if self._closes_at is not None and ts >= self._closes_at:
                self._cycle(report)
            if self._takes_steps and self._closes_at is None:
                self._run_timers(ts, report)
            self._clock, self._clock_line = ts, line
        elif ts < self._clock - _FAR_AHEAD_DAYS * _DAY_MS and self._clock_line is not None:
            report.warn(
                f"the ts of line {self._clock_line} is {(self._clock - ts) / _DAY_MS:,.0f} days after that "
                f"of line {line}, so it overrules later events about the same thing, and earlier deadlines "
                "pass at once; correct it, or sort the file by ts"
            )
            self._clock_line = None
        if isinstance(event, Flush):
            self._cycle(report)
            return
        if self._closes_at is None:
            self._open_cycle()
        market = market_of(event, None, by_field=True)
        assert isinstance(market, str)  # Only a key can be unreadable.
        if type(event) is Agent or type(event) is Task:
            self._takes_steps = self._takes_steps or (self._cycle_ms < math.inf and _depends_on_time(event))
            if type(event) is Agent and event.capacity:
                self.markets_with_routes.add(market)
        if refusal := take_in(self.engine, event, market, self._clock, line):
            report.refuse(line, refusal)

    def _run_timers(self, until: float, report: Report) -> None:
        """Run them as a worker would between events. A gap of over a day is probably a wrong `ts`."""
        while until - self._clock <= _DAY_MS:
            if (timer := self.engine.next_timer()) is None or math.ceil(timer) >= until:
                break
            self._clock = max(self._clock, math.ceil(timer))
            self._cycle(report)

    def _take_arcs(self, arcs: ArcColumns) -> None:
        if not arcs.lines:
            return
        if self._closes_at is None:
            self._open_cycle()
        costs = np.array(arcs.costs, np.float64)  # None becomes NaN, which no cell can give
        costs[np.isnan(costs)] = -math.inf if self._settings.maximize else math.inf
        market = arcs.market or DEFAULT_MARKET
        self.engine.submit_arcs(arcs.agents, arcs.tasks, costs, market, self._clock, 0, arcs.lines)

    def _open_cycle(self) -> None:
        for _ in range(_IDLE_SLICES if self._settings.background_intervals else 0):
            if not self.engine.idle():
                break
        self._closes_at = self._clock + self._cycle_ms

    def _cycle(self, report: Report) -> None:
        self._closes_at = None
        cycle = self.engine.cycle(self._clock, self._clock)
        for line, refusal in sorted(cycle.refused, key=lambda refused: refused[0]):
            report.refuse(line, refusal)
        for warning in cycle.warnings:
            report.warn(warning)
        if self._prints_diffs and cycle.diffs:
            for diff in cycle.diffs:
                [encoded] = encode_diff(diff, "json", max_bytes=None)
                sys.stdout.write(printable_json(encoded).decode() + "\n")
            sys.stdout.flush()
