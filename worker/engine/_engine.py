"""Many markets, advanced a cycle at a time by whoever owns the clock.

One call at a time, from any thread. Times in its interface are epoch milliseconds.
"""

from collections.abc import Iterator, Sequence
from operator import add, sub
from typing import Generic

from matchstream.schemas import Arcs, Event, Locations, Refusal, Traffic
from matchstream.schemas.entries import count_of
from matchstream.solver.core import KeptMargins, Scale, Store
from matchstream.solver.jit import Array

from . import _format, _loading, _saving
from ._account import no_memory
from ._builder import BatchBuilder
from ._columns import microseconds
from ._dropping import last_diff
from ._heap import trim_heap
from ._kernels.batch import AS_READ, NEVER
from ._ledger import Ledger
from ._market import Market, Times
from ._markets import Markets
from ._memory import Memory
from ._networks import require_networks
from ._refusals import Refused, check_length
from ._results import Cycle, Origin, Sizes
from ._run import Run, Shared
from ._settings import EngineSettings
from ._timers import MarketTimers
from ._views import Views
from ._warnings import Warnings

_LONGEST_RUN = 4 * 512
_LONG_ROW = 100
"""A longer one is packed at once, since as objects it takes ten times the memory."""
_LONGEST_WAIT = 60_000_000
_MAX_HORIZON_MS = 1e14
_LOADING = 10_000
"""A cycle that adds this many agents, tasks and arcs needs working memory that ordinary cycles do not."""
Counts = tuple[int, ...]
"""They are those of `Sizes`, without the markets."""
_NO_COUNTS: Counts = (0,) * 7


class Engine(Views, Generic[Origin]):
    def __init__(self, settings: EngineSettings, journal: bool = False) -> None:
        """With `journal`, the origin of a commit that can wait must be bytes, since it is stored."""
        if not 0.001 <= settings.horizon_ms <= _MAX_HORIZON_MS:
            raise ValueError(
                f"the horizon must be above 0 and at most 1e14 ms, not {settings.horizon_ms:g} ms"
            )
        scale = Scale(settings.resolution, settings.maximize)
        Store(scale, settings.switch_cost, settings.reach, settings.speed)  # This checks the three settings.
        self._settings, self._journal = settings, journal
        self._markets = Markets(settings, scale)
        self._builders: dict[str, BatchBuilder[Origin]] = {}
        self._refused: list[tuple[Origin, Refusal]] = []
        self._refused_in: dict[str, list[tuple[Origin, Refusal]]] = {}
        self._timers, self._warnings = MarketTimers(), Warnings()
        self._idle_work: dict[str, KeptMargins] = {}
        self._unsolved: set[str] = set()
        self._counts: dict[str, Counts] = {}
        self._totals = list(_NO_COUNTS)
        self._clock = 0
        self._memory = Memory()
        self.commit_wait_ms: float | None = None
        """A commit may wait this long for events that it has overtaken. With None, as for a file, none can
        overtake another, and decisions act in the order read."""
        self._pending = 0

    def draw_on(self, ledger: Ledger) -> None:
        """From now on, its markets grow only as far as the ledger allows, and shrink when that helps."""
        self._memory.draw_on(ledger, self._markets.live.values())

    @property
    def pending(self) -> int:
        """It roughly counts the queued events, arcs and locations, and is huge if no more fit."""
        return NEVER if self._memory.is_full(self._pending, len(self._builders)) else self._pending

    def submit(
        self, event: Event, market: str, ts: float, source: int, origin: Origin, partition: int = 0
    ) -> None:
        """Queue a valid event that was sent to the topic of rank `source`. A refusal comes with `origin`."""
        try:
            builder = self._builders.get(market) or self._new_builder(market)
        except Refused as refused:
            self._pending += 1
            self._refused.append((origin, refused.refusal))
            return
        if type(event) is builder.run_type:
            weight = 1 + len(event.costs) if type(event) is Arcs else builder.run_weight
            self._pending += weight
            run = builder.run
            run += event, ts, source, origin
            if len(run) >= _LONGEST_RUN or weight > _LONG_ROW:
                builder.pack_run()
        else:
            self._pending += 1 + len(event.costs) if type(event) is Arcs else 1
            if type(event) is Traffic:
                self._pending += len(event.edges or ())
            elif type(event) is Locations:
                self._pending += 2 * count_of(event) - 1
            builder.columns.partition = partition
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
        self._pending += 2 * len(costs)
        try:
            builder = self._builders.get(market) or self._new_builder(market)
        except Refused as refused:
            self._refused += [(origin, refused.refusal) for origin in origins]
        else:
            builder.add_arcs(agents, tasks, costs, ts, source, origins)

    def cycle(self, clock: float, read_up_to: float | None = None, read_at: float = 0) -> Cycle[Origin]:
        """Run every market that has events or a due timer.

        `clock` must not be ahead of any unread event. The horizon counts from `read_up_to`, the time of this
        cycle's newest record, so that a topic that runs ahead is not forgotten before the others catch up.
        A commit's wait counts from `read_at` if that is later, as the true time is while a backlog is read.
        """
        cycle = Cycle[Origin]()
        for run in self.runs(cycle, clock, read_up_to, read_at):
            run.solve()
            self.finish(run, cycle)
        return cycle

    def runs(
        self, cycle: Cycle[Origin], clock: float, read_up_to: float | None, read_at: float = 0
    ) -> Iterator[Run[Origin]]:
        """Run a cycle in steps. Solve and `finish` each run, or `split` its market off, before the next."""
        self._clock = max(self._clock, microseconds(clock))
        newest, horizon = (
            max(self._clock, microseconds(read_up_to, 0)),
            microseconds(self._settings.horizon_ms),
        )
        wait_ms, waits_from = self.commit_wait_ms, max(newest, microseconds(read_at))
        refuse_at = AS_READ if wait_ms is None else waits_from + microseconds(wait_ms)
        times = Times(self._clock, newest + horizon, newest + min(_LONGEST_WAIT, horizon // 2), refuse_at)
        shared = Shared(self._settings, times, self._journal, self._warnings)
        for name in self._timers.take_due(self._clock):
            if name not in self._builders:
                self._new_builder(name)
        builders, refused_in, markets = self._builders, self._refused_in, self._markets
        cycle.refused += self._refused
        self._builders, self._refused_in, self._refused, self._pending = {}, {}, [], 0
        self._memory.start_cycle()
        size = sum(self._totals[:3])
        count = markets.count  # A market that empties now makes room from the next cycle on.
        for name, builder in builders.items():
            if builder.run:
                builder.pack_run()
            is_new = name not in markets.live
            if is_new and (refused := self._refuse_market(name, builder, count)) is not None:
                cycle.refused += refused_in[name] + refused
                continue
            market = markets.add(name, builder.columns) if is_new else markets.live[name]
            account, restored = self._memory.account(name), name in self._unsolved
            yield Run(market, builder, refused_in[name], shared, account, restored)
            count += is_new and (name in markets.live or name in markets.elsewhere)
        if sum(self._totals[:3]) - size >= _LOADING:
            trim_heap()

    def finish(self, run: Run[Origin], cycle: Cycle[Origin]) -> None:
        """Add what a solved run has put out to the cycle."""
        market, name = run.market, run.market.name
        run.report_to(cycle)
        self._clock = max(self._clock, run.clock)  # A split may have put the clock back.
        if self._settings.background_intervals:
            if run.repaired:
                self._idle_work[name] = KeptMargins(market.store)
            elif name in self._idle_work:
                self._idle_work[name].costs_changed()
        self._unsolved.discard(name)
        self._count(name, market.counts + market.traffic_counts)
        self._timers.set(name, market.wake_at)
        self._drop_if_empty(market)

    @property
    def clock(self) -> float:
        return self._clock / 1000

    def has_room_for(self, market: str) -> bool:
        return market in self._markets.live or not self._markets.refusal(market, self._markets.count)

    def split(self, market: str, clock: float | None = None) -> "Engine[Origin]":
        """Move a market, for which nothing is queued, to an engine of its own. Its run may be under way.

        `clock` is for a market that has yet to read input from before this engine's.
        """
        other = Engine[Origin](self._settings, self._journal)
        other._clock = self._clock if clock is None else microseconds(clock)
        other._warnings, other.commit_wait_ms = self._warnings, self.commit_wait_ms
        self._memory.split(other._memory)
        self._move(market, other)
        self._markets.elsewhere.add(market)
        return other

    def merge(self, market: str, other: "Engine[Origin]") -> None:
        """Undo `split`, between the cycles of both."""
        other._move(market, self)
        self._markets.elsewhere.remove(market)

    def drop(self, name: str, clock: float) -> Cycle[Origin]:
        """Forget all of a market but its `seq`, without solving it. The diff removes its pairs."""
        self._clock = max(self._clock, microseconds(clock))
        diff = last_diff(self._markets.find(name), self._clock)
        past = {name: _format.Emptied(diff.seq)}
        self._move(name, Engine(self._settings))
        self._markets.emptied |= past
        return Cycle(diffs=[diff], journal=[_format.encode(_format.Head(self._clock, past))])

    def next_timer(self) -> float | None:
        """Returns the earliest clock at which a cycle may have work without any event."""
        earliest = self._timers.earliest()
        return None if earliest == NEVER else earliest / 1000

    def idle(self) -> bool:
        """Spend about a millisecond on stability intervals. Returns False if none is left to compute."""
        if self._idle_work:
            name = next(iter(self._idle_work))
            work = self._idle_work.pop(name)
            if work.advance():
                self._idle_work[name] = work
        return bool(self._idle_work)

    def snapshot(self) -> Iterator[bytes]:
        """Yields entries that replace all earlier ones. Nothing may be queued until all are read."""
        yield _format.encode(_format.Head(self._clock, self._markets.emptied))
        for market in self._markets.live.values():
            yield from _saving.snapshot_entries(market)

    def load(self, entry: bytes) -> None:
        """Give a new engine a snapshot, then its journal. Raises `CorruptState` or `NewerState`."""
        stored, markets = _loading.decode(entry), self._markets
        if isinstance(stored, _format.Head):
            # Each engine that was split off has a head of its own, and `drop` journals one.
            self._clock = max(self._clock, stored.clock)
            markets.emptied |= stored.emptied
            for name in stored.emptied.keys() & markets.live.keys():
                del markets.live[name]
                self._memory.forget(name)
        elif isinstance(stored, _format.Nodes | _format.Rows):
            markets.load(stored)
            self._memory.note_restored(markets.live[stored.market])
        else:
            self._clock = max(self._clock, stored.times[0])
            market = markets.live.get(stored.market) or markets.add(stored.market)
            _loading.load_step(market, stored)
            self._memory.note_restored(market)
            self._drop_if_empty(market)

    def finish_restore(self, solve: bool = True) -> None:
        """Without `solve`, the next cycle solves each market, and nothing may be asked of one until then."""
        require_networks(self._markets.emptied, self._settings)
        for market in list(self._markets.live.values()):
            _loading.finish(market)
            if solve:
                market.settle()
            else:
                self._unsolved.add(market.name)
            self._count(market.name, market.counts + market.traffic_counts)
            # Other settings than before can make another plan the best, which the next cycle publishes.
            is_due = not solve or market.store.tally["visited"]
            self._timers.set(market.name, self._clock if is_due else market.wake_at)
            self._drop_if_empty(market)

    def sizes(self) -> Sizes:
        return Sizes(len(self._markets.live), *self._totals)

    def _refuse_market(
        self, name: str, builder: BatchBuilder[Origin], count: int
    ) -> list[tuple[Origin, Refusal]] | None:
        """Refuse all its events if it cannot be added. An emptied one may still sync or change settings."""
        if refusal := self._markets.refusal(name, count):
            return [(origin, refusal) for origin in builder.origins_of_events()]
        if name in self._markets.emptied or self._memory.has_room_for_market():
            return None
        return list(no_memory(name, builder.origins_of_events()))

    def _new_builder(self, name: str) -> BatchBuilder[Origin]:
        if name not in self._markets.live:
            check_length("the market", name, self._settings.max_id_length)
        refused = self._refused_in[name] = []
        builder = self._builders[name] = BatchBuilder(self._markets.new_columns(name), refused)
        return builder

    def _count(self, name: str, counts: Counts) -> Counts:
        """Returns the counts that the totals had for this market."""
        if counts != (before := self._counts.pop(name, _NO_COUNTS)):
            self._totals = list(map(add, self._totals, map(sub, counts, before)))
        if counts != _NO_COUNTS:
            self._counts[name] = counts
        return before

    def _move(self, name: str, other: "Engine[Origin]") -> None:
        """It reads nothing of the market itself."""
        self._markets.move(name, other._markets)
        other._count(name, self._count(name, _NO_COUNTS))
        other._timers.set(name, self._timers.pop(name))
        if work := self._idle_work.pop(name, None):
            other._idle_work[name] = work
        self._memory.move(name, other._memory)
        if name in self._unsolved:
            self._unsolved.remove(name)
            other._unsolved.add(name)
            other._timers.set(name, other._clock)

    def _drop_if_empty(self, market: Market) -> None:
        if not (market.ids or market.traffic):
            self._markets.drop(market)
            self._idle_work.pop(market.name, None)
            self._memory.forget(market.name)
            self._unsolved.discard(market.name)
            self._timers.pop(market.name)
