"""Many markets, advanced a cycle at a time by whoever owns the clock.

One call at a time, from any thread. Times in its interface are epoch milliseconds.
"""

import time
from collections.abc import Iterator, Sequence
from operator import add, sub
from typing import Generic

from matchstream.schemas import Arcs, Event, Refusal, Stats
from matchstream.solver.core import KeptMargins, Scale, Store
from matchstream.solver.jit import Array

from . import _format, _loading, _saving
from ._builder import BatchBuilder
from ._columns import microseconds
from ._diffs import NO_PLAN, make_diff
from ._heap import trim_heap
from ._kernels.batch import NEVER
from ._market import Market, Times
from ._markets import Markets
from ._reasons import refusals
from ._refusals import Refused, check_length
from ._results import Cycle, Origin, Sizes
from ._settings import EngineSettings
from ._timers import MarketTimers
from ._views import Views
from ._warnings import Warnings

_LONGEST_RUN = 4 * 512
_LONGEST_WAIT = 60_000_000
_MAX_HORIZON_MS = 1e14
_LOADING = 10_000
"""A cycle that adds this many agents, tasks and arcs needs working memory that ordinary cycles do not."""


class Engine(Views, Generic[Origin]):
    def __init__(self, settings: EngineSettings, journal: bool = False) -> None:
        if not 0.001 <= settings.horizon_ms <= _MAX_HORIZON_MS:
            raise ValueError(
                f"the horizon must be above 0 and at most 1e14 ms, not {settings.horizon_ms:g} ms"
            )
        scale = Scale(settings.resolution, settings.maximize)
        Store(scale, settings.switch_cost, settings.reach, settings.speed)  # which checks these three
        self._settings, self._journal = settings, journal
        self._limits = min(settings.max_arcs, NEVER), min(settings.max_ids, NEVER)
        self._markets = Markets(settings, scale)
        self._builders: dict[str, BatchBuilder[Origin]] = {}
        self._refused: list[tuple[Origin, Refusal]] = []
        self._timers, self._warnings = MarketTimers(), Warnings()
        self._idle_work: dict[str, KeptMargins] = {}
        self._totals = [0] * 5
        self._clock = 0
        self.pending = 0
        """Events, arcs and locations queued for the next cycle, roughly."""

    def submit(self, event: Event, market: str, ts: float, source: int, origin: Origin) -> None:
        """Queue a valid event from the topic of rank `source`. A refusal comes with `origin`, next cycle."""
        try:
            builder = self._builders.get(market) or self._new_builder(market)
        except Refused as refused:
            self.pending += 1
            self._refused.append((origin, refused.refusal))
            return
        if type(event) is builder.run_type:
            self.pending += 2
            run = builder.run
            run += event, ts, source, origin
            if len(run) >= _LONGEST_RUN:
                builder.pack_run()
        else:
            self.pending += 1 + len(event.costs) if type(event) is Arcs else 1
            builder.add(event, ts, source, origin)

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
            builder = self._builders.get(market) or self._new_builder(market)
        except Refused as refused:
            self._refused += [(origin, refused.refusal) for origin in origins]
        else:
            builder.add_arcs(agents, tasks, costs, ts, source, origins)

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
        times = Times(self._clock, newest + horizon, newest + min(_LONGEST_WAIT, horizon // 2))
        for name in self._timers.take_due(self._clock):
            if name not in self._builders:
                self._builders[name] = BatchBuilder(self._markets.new_columns(name), self._refused)
        cycle, live = Cycle(refused=self._refused), self._markets.live
        builders, self._builders, self._refused, self.pending = self._builders, {}, [], 0
        size = sum(self._totals[:3])
        count = len(live)  # a market that empties now makes room from the next cycle on
        for name, builder in builders.items():
            if builder.run:
                builder.pack_run()
            if market := live.get(name):
                self._run(market, builder, times, cycle)
            elif refusal := self._markets.refusal(name, count):
                cycle.refused += [(origin, refusal) for origin in (*builder.origins, *builder.requests)]
            else:
                self._run(self._markets.add(name, builder.columns), builder, times, cycle)
                count += name in live
        if sum(self._totals[:3]) - size >= _LOADING:
            trim_heap()
        return cycle

    def next_timer(self) -> float | None:
        """The earliest clock at which a cycle may have work without any event."""
        earliest = self._timers.earliest()
        return None if earliest == NEVER else earliest / 1000

    def idle(self) -> bool:
        """Spend about a millisecond on stability intervals. False if none is left to compute."""
        if self._idle_work:
            name = next(iter(self._idle_work))
            work = self._idle_work.pop(name)
            if work.advance():
                self._idle_work[name] = work
        return bool(self._idle_work)

    def snapshot(self) -> Iterator[bytes]:
        """Entries that replace all earlier ones. Nothing may be queued, or submitted while they are read."""
        yield _format.encode(_format.Head(self._clock, self._markets.emptied))
        for market in self._markets.live.values():
            yield from _saving.snapshot_entries(market)

    def load(self, entry: bytes) -> None:
        """On a new engine: a snapshot, its journal, then `finish_restore`. Raises `CorruptState`."""
        stored, markets = _loading.decode(entry), self._markets
        if isinstance(stored, _format.Head):
            self._clock, markets.emptied = stored.clock, stored.emptied
        elif isinstance(stored, _format.Nodes):
            if stored.market in markets.live:
                raise _format.CorruptState(f"market {stored.market!r}: its snapshot comes twice")
            markets.emptied[stored.market] = _format.Emptied(stored.seq, stored.settings)
            _loading.load_nodes(markets.add(stored.market), stored)
        elif isinstance(stored, _format.Rows):
            _loading.load_rows(markets.live.get(stored.market) or markets.add(stored.market), stored)
        else:
            self._clock = max(self._clock, stored.times[0])
            market = markets.live.get(stored.market) or markets.add(stored.market)
            _loading.load_step(market, stored)
            self._drop_if_empty(market)

    def finish_restore(self) -> None:
        for market in list(self._markets.live.values()):
            _loading.finish(market)
            self._totals = list(map(add, self._totals, market.counts))
            # Other settings than before can make another plan the best, which the next cycle publishes.
            self._timers.set(market.name, self._clock if market.store.tally["visited"] else market.wake_at)
            self._drop_if_empty(market)

    def sizes(self) -> Sizes:
        return Sizes(len(self._markets.live), *self._totals)

    def _new_builder(self, name: str) -> BatchBuilder[Origin]:
        if name not in self._markets.live:
            check_length("the market", name, self._settings.max_id_length)
        builder = self._builders[name] = BatchBuilder(self._markets.new_columns(name), self._refused)
        return builder

    def _drop_if_empty(self, market: Market) -> None:
        if not market.ids:
            self._markets.drop(market)
            self._idle_work.pop(market.name, None)
            self._timers.set(market.name, NEVER)

    def _run(self, market: Market, builder: BatchBuilder[Origin], times: Times, cycle: Cycle[Origin]) -> None:
        """One market's cycle: apply the batch, repair, meet deadlines and publish, and then report."""
        settings, before = self._settings, market.counts
        (batch, vanished), skills = builder.finish(settings.max_id_length), market.skills.take_queued()
        has_locations = builder.columns.has_locations
        started = time.perf_counter_ns()
        market.reserve(has_locations, skills)
        market.open(batch.new_slots, batch.new_are_tasks, times, from_journal=False)
        market.apply(batch, *self._limits)
        repaired = market.repair()
        outcome = market.close(builder.wants_full)
        events = len(builder.origins) + len(builder.requests)
        stats = Stats(events, *outcome.work, (time.perf_counter_ns() - started) // 1000)

        cycle.work.add(stats)
        if outcome.refused:
            found = refusals(market, batch, builder.columns.values, settings)
            cycle.refused += [(builder.origins[index], refusal) for index, refusal in found]
        plan = NO_PLAN
        if publishes := bool(builder.requests or len(outcome.changes)):
            market.seq += 1
            diff, plan = make_diff(market, outcome.changes, times.clock, stats, builder.wants_full)
            cycle.diffs.append(diff)
        if self._journal and (publishes or outcome.timers_acted or len(builder.origins) > outcome.refused):
            cycle.journal.append(_saving.journal_entry(market, times, batch, skills, has_locations, plan))
        cycle.warnings += self._warnings.after_cycle(market, outcome, vanished, has_locations, times.clock)

        market.ids.release(outcome.forgotten)
        if settings.background_intervals:
            if repaired:
                self._idle_work[market.name] = KeptMargins(market.store)
            elif market.name in self._idle_work:
                self._idle_work[market.name].costs_changed()
        if market.counts != before:
            self._totals = list(map(add, self._totals, map(sub, market.counts, before)))
        self._timers.set(market.name, market.wake_at)
        self._drop_if_empty(market)
