"""Many markets, advanced a cycle at a time by whoever owns the clock.

One call at a time, from any thread. Times in its interface are epoch milliseconds.
"""

import time
from collections.abc import Iterator, Sequence
from typing import Generic, Literal

from matchstream.schemas import Arc, Arcs, Event, Refusal, Stats
from matchstream.solver import Explanation
from matchstream.solver.core import AGENT, SIDE_NAMES, TASK, Scale
from matchstream.solver.jit import Array

from . import _entries, _lists, _loading, _saving, _views
from ._alarms import Alarms
from ._background import Agenda
from ._diffs import make_diff
from ._inbox import Inbox, microseconds
from ._kernels.layout import NEVER
from ._market import Market, Outcome, Times
from ._names import Refused, check_length
from ._results import (
    AgentView,
    Cycle,
    MapPoints,
    Margin,
    MarketMap,
    MarketSettings,
    MarketSummary,
    Origin,
    Page,
    PlanPage,
    Sizes,
    State,
    TaskView,
)
from ._settings import EngineSettings

_LOOSE_ITEMS = 4 * 512
_PATIENCE = 60_000_000
_BETWEEN_WARNINGS = 600_000_000
_REMEMBERED_PER_MARKET = 10
_MAX_HORIZON_MS = 1e14


class Engine(Generic[Origin]):
    def __init__(self, settings: EngineSettings, journal: bool = False) -> None:
        if not 0.001 <= settings.horizon_ms <= _MAX_HORIZON_MS:
            raise ValueError(
                f"the horizon must be above 0 and at most 1e14 ms, not {settings.horizon_ms:g} ms"
            )
        self._settings, self._journal = settings, journal
        self._scale = Scale(settings.resolution, settings.maximize)
        self._scale.switch_ticks(settings.switch_cost)
        self._markets: dict[str, Market] = {}
        self._emptied: dict[str, int] = {}
        self._inboxes: dict[str, Inbox[Origin]] = {}
        self._refused: list[tuple[Origin, Refusal]] = []
        self._alarms = Alarms()
        self._agendas: dict[str, Agenda] = {}
        self._totals = [0] * 5
        self._clock = 0
        self._warned_of_rounding = False
        self._quiet_until: dict[str, int] = {}
        self.pending = 0
        """Events plus arcs queued for the next cycle."""

    def submit(self, event: Event, market: str, ts: float, source: int, origin: Origin) -> None:
        """Queue an event from the topic of rank `source`. A refusal comes with `origin`, next cycle."""
        try:
            inbox = self._inboxes.get(market) or self._open_inbox(market)
        except Refused as refused:
            self.pending += 1
            self._refused.append((origin, refused.refusal))
            return
        if type(event) is Arc:
            self.pending += 2
            loose = inbox.loose_arcs
            loose += event, ts, source, origin
            if len(loose) >= _LOOSE_ITEMS:
                inbox.pack_loose_arcs()
        else:
            self.pending += 1 + len(event.costs) if type(event) is Arcs else 1
            inbox.add(event, ts, source, origin)

    def submit_arcs(
        self,
        agents: Sequence[str | int],
        tasks: Sequence[str | int],
        costs: Array,
        market: str,
        ts: float | Array,
        source: int,
        origins: Sequence[Origin],
    ) -> None:
        """Queue one `Arc` for each index of these columns. The worst infinity stands for a null cost."""
        if not len(agents) == len(tasks) == len(costs) == len(origins):
            raise ValueError("the columns of agents, tasks, costs and origins differ in length")
        self.pending += 2 * len(costs)
        try:
            inbox = self._inboxes.get(market) or self._open_inbox(market)
        except Refused as refused:
            self._refused += [(origin, refused.refusal) for origin in origins]
        else:
            inbox.add_arcs(agents, tasks, costs, ts, source, origins)

    def cycle(self, clock: float, read_up_to: float | None = None) -> Cycle[Origin]:
        """Run every market that has events or a due timer.

        `clock` must not be ahead of any unread event. The horizon counts from `read_up_to`, the time of this
        cycle's newest record, so that a topic that runs ahead is not forgotten before the others catch up.
        """
        self._clock = max(self._clock, microseconds(clock))
        newest, horizon = (
            max(self._clock, microseconds(read_up_to, 0)),
            microseconds(self._settings.horizon_ms),
        )
        times = Times(self._clock, newest + horizon, newest + min(_PATIENCE, horizon // 2))
        for name in self._alarms.take_due(self._clock):
            if name not in self._inboxes:
                self._open_inbox(name)
        cycle = Cycle(refused=self._refused)
        inboxes, self._inboxes, self._refused, self.pending = self._inboxes, {}, [], 0
        for name, inbox in inboxes.items():
            self._run(self._markets[name], inbox, times, cycle)
        return cycle

    def next_timer(self) -> float | None:
        """The earliest clock at which a cycle may have work without any event."""
        earliest = self._alarms.earliest()
        return None if earliest == NEVER else earliest / 1000

    def idle(self) -> bool:
        """Spend about a millisecond on stability intervals. False if none is left to compute."""
        if self._agendas:
            name = next(iter(self._agendas))
            agenda = self._agendas.pop(name)
            if agenda.advance():
                self._agendas[name] = agenda
        return bool(self._agendas)

    def snapshot(self) -> Iterator[bytes]:
        """Entries that replace all earlier ones. Nothing may be queued, or submitted while they are read."""
        yield _entries.encode(_entries.Head(self._clock, self._emptied))
        for market in self._markets.values():
            yield from _saving.snapshot_entries(market)

    def load(self, entry: bytes) -> None:
        """On a new engine: a snapshot, its journal, then `finish_restore`. Raises `CorruptState`."""
        stored = _entries.decode(entry)
        if isinstance(stored, _entries.Head):
            self._clock, self._emptied = stored.clock, stored.emptied
            return
        market = self._markets.get(stored.market) or self._create(stored.market)
        if isinstance(stored, _entries.Nodes):
            _loading.load_nodes(market, stored)
        elif isinstance(stored, _entries.Rows):
            _loading.load_rows(market, stored)
        else:
            self._clock = max(self._clock, stored.times[0])
            _loading.load_step(market, stored)
            self._drop_if_empty(market)

    def finish_restore(self) -> None:
        for market in list(self._markets.values()):
            _loading.finish(market)
            self._count(market, 1)
            # Another switch cost than before can make another plan the best, which the next cycle publishes.
            self._alarms.set(market.name, self._clock if market.store.tally["visited"] else market.wake_at)
            self._drop_if_empty(market)

    def sizes(self) -> Sizes:
        return Sizes(len(self._markets), *self._totals)

    def markets(self) -> list[MarketSummary]:
        return [MarketSummary(name, m.seq, *m.counts(), m.total_cost) for name, m in self._markets.items()]

    def plan(self, market: str, cursor: int = 0, limit: int = 1000) -> PlanPage:
        if market in self._emptied:
            return PlanPage(self._emptied[market], [], None)
        return _views.plan_page(self._markets[market], cursor, limit)

    def agents(
        self, market: str, state: State | None = None, cursor: int = 0, limit: int = 1000
    ) -> Page[AgentView]:
        """Those present at the last cycle. An unknown market is a `KeyError`, as in every view."""
        return _lists.page(self._viewed(market), AGENT, _lists.agent_view, state, cursor, limit)

    def tasks(
        self, market: str, state: State | None = None, cursor: int = 0, limit: int = 1000
    ) -> Page[TaskView]:
        return _lists.page(self._viewed(market), TASK, _lists.task_view, state, cursor, limit)

    def settings(self, market: str) -> MarketSettings:
        self._viewed(market)
        return MarketSettings(self._settings.reach, self._settings.speed, self._settings.switch_cost)

    def map(self, market: str) -> MarketMap:
        nobody = MapPoints([], [], [], [])
        return MarketMap(self._viewed(market).seq, None, nobody, nobody, [])

    def margins(self, market: str) -> Iterator[Margin]:
        return _views.margins(self._markets[market])

    def explain(
        self, market: str, side: Literal["agent", "task"], id: str, limit: int = 5
    ) -> Explanation[str]:
        return _views.explain(self._markets[market], SIDE_NAMES.index(side), id, limit)

    def waiting_arcs(self) -> list[str]:
        """For the end of a file: a warning for each market with arcs that still wait for an end."""
        waiting = ((market, _views.awaited(market)) for market in self._markets.values())
        return [_views.waiting_warning(market, slots) for market, slots in waiting if slots]

    def _viewed(self, name: str) -> Market:
        if name not in self._emptied:
            return self._markets[name]
        market = Market(name, self._settings, self._scale)
        market.seq = self._emptied[name]
        return market

    def _open_inbox(self, name: str) -> Inbox[Origin]:
        market = self._markets.get(name)
        if market is None:
            self._check_room_for(name)
            market = self._create(name)
        inbox = self._inboxes[name] = Inbox(market.names, self._scale, self._refused)
        return inbox

    def _check_room_for(self, name: str) -> None:
        check_length("the market", name, self._settings)
        most, remembered = self._settings.max_markets, len(self._markets) + len(self._emptied)
        if len(self._markets) >= most:
            limit = f"{most} markets (--max-markets)"
        elif remembered >= _REMEMBERED_PER_MARKET * most and name not in self._emptied:
            limit = (
                f"{remembered} markets, emptied ones included ({_REMEMBERED_PER_MARKET} times --max-markets)"
            )
        else:
            return
        raise Refused(Refusal("limit", f"no room for market {name!r}: the limit of {limit} is reached"))

    def _create(self, name: str) -> Market:
        market = self._markets[name] = Market(name, self._settings, self._scale)
        market.seq = self._emptied.pop(name, 0)
        return market

    def _drop_if_empty(self, market: Market) -> None:
        if not market.names:
            for table in (self._markets, self._agendas, self._quiet_until):
                table.pop(market.name, None)
            self._alarms.set(market.name, NEVER)
            if market.seq:
                self._emptied[market.name] = market.seq

    def _count(self, market: Market, sign: int) -> None:
        self._totals = [
            total + sign * count for total, count in zip(self._totals, market.counts(), strict=True)
        ]

    def _run(self, market: Market, inbox: Inbox[Origin], times: Times, cycle: Cycle[Origin]) -> None:
        self._count(market, -1)
        batch, full = inbox.batch(), inbox.resyncs > 0
        started = time.perf_counter_ns()
        market.open(batch, times)
        market.apply(batch, self._settings.max_arcs)
        repaired = market.repair()
        outcome = market.close(full)
        stats = Stats(
            len(batch.ops) + inbox.resyncs, *outcome.work, (time.perf_counter_ns() - started) // 1000
        )

        inbox.report_conflicts(batch, self._settings.max_arcs)
        cycle.work.add(stats)
        if publishes := full or len(outcome.changes) > 0:
            market.seq += 1
            cycle.diffs.append(make_diff(market, outcome.changes, times.clock, stats, full))
        if self._journal and (publishes or outcome.timers_acted or len(batch.ops) or len(batch.new_slots)):
            cycle.journal.append(_saving.journal_entry(market, times, batch, outcome.changes))
        self._warn(market, inbox, outcome, cycle)
        if self._settings.background_intervals:
            if repaired:
                self._agendas[market.name] = Agenda(market)
            elif market.name in self._agendas:
                self._agendas[market.name].costs_changed()
        self._count(market, 1)
        self._alarms.set(market.name, market.wake_at)
        self._drop_if_empty(market)

    def _warn(self, market: Market, inbox: Inbox[Origin], outcome: Outcome, cycle: Cycle[Origin]) -> None:
        if inbox.vanished is not None and not self._warned_of_rounding:
            self._warned_of_rounding = True
            cycle.warnings.append(
                f"a cost or penalty of size {inbox.vanished:g} rounds to zero; "
                f"use a --resolution finer than {self._scale.resolution:g}"
            )
        if outcome.awaited and self._clock >= self._quiet_until.get(market.name, 0):
            self._quiet_until[market.name] = self._clock + _BETWEEN_WARNINGS
            cycle.warnings.append(_views.waiting_warning(market, outcome.awaited))
