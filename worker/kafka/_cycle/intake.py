"""Takes one cycle's records. Each event goes to the engine, or is held, forwarded or refused."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import Any, Protocol

from aiokafka.record.default_records import DefaultRecord

from matchstream.schemas import Commit, Event, Flush, PickedUp, Refusal, Release, Task, decode_record
from matchstream.worker.engine import Engine
from matchstream.worker.intake import LAST_IN_SECONDS, MAX_AHEAD_MS, MAX_SKEW_MS, take_in
from matchstream.worker.markets import COMMANDS

from .._context import Context
from .._reading.batches import Batch, Record
from .._reading.inputs import Source, Streams, now_ms
from .._state.held import Backlog, Hold
from .dead_letters import Origin, kept_whole, origin_base
from .forwarding import Homes
from .routing import Delivery, Router
from .transactions import Outbox

_NEED_A_LOOK = frozenset((Refusal, Flush, Task, Commit, Release, PickedUp))
_MAX_CYCLE_BYTES = 16 << 20
_NOT_SET_ASIDE = Refusal("conflict", "only a market that is set aside can be resumed or dropped")


class Holding(Protocol):
    """What keeps a partition's held markets."""

    @property
    def markets(self) -> Container[str]: ...

    @property
    def takes_all(self) -> bool: ...

    def taking(self, market: str) -> Backlog | None: ...


class Intake:
    """It serves a partition with its `holds`, or else the `only` market whose backlog it reads."""

    def __init__(
        self,
        context: Context,
        partition: int,
        engine: Engine[Origin],
        homes: Homes,
        holds: Holding | None = None,
        only: str | None = None,
    ) -> None:
        self._context = context
        self._partition = partition
        self._engine = engine
        self._homes, self._holds, self._only = homes, holds, only
        self._warn = context.warnings.unknown_field
        self._sources: list[Source] = []
        self._taken: dict[Batch, tuple[Source, range, float]] = {}
        """Each batch has the offsets that were taken, and the time by which their timestamps were judged."""
        self._refused: dict[str, list[tuple[str, Record, Refusal]]] = defaultdict(list)
        """They are kept by market, since a slow market's are published only when it has ended its cycle."""
        self._bytes = self._refusals = 0
        self._flushed_at: int | None = None
        self.router = Router(context, partition, homes, by_key=only is not None)
        self.commands: dict[str, bytes] = {}
        """An operator has sent these to markets that are set aside."""
        self._last_kept: tuple[Record, bytes] | None = None
        self.records = 0
        self.awaits_other_topics = False
        """It holds a task that is nearly due, and whose agent or arcs may still be on their way."""
        self.oldest_ts, self._newest_ts = math.inf, -math.inf

    @property
    def read_up_to(self) -> float | None:
        return self._newest_ts if self.records else None

    @property
    def closed(self) -> bool:
        """The cycle takes no more, because of a `flush` or a limit."""
        return self._flushed_at is not None or self._full

    @property
    def _full(self) -> bool:
        size = max(self.records, self._engine.pending + self._refusals + self.router.letters.counts.total())
        size_bytes = self._bytes + self.router.forwarded_bytes
        return size >= self._context.settings.batch_limit or size_bytes >= _MAX_CYCLE_BYTES

    def take(self, inputs: Streams) -> None:
        """Take fetched batches until the cycle is closed."""
        self._sources = inputs.sources
        for source in inputs.in_time_order():
            self._take_slice(source)
            if self._flushed_at is not None:
                self._take_up_to_flush(self._flushed_at, (s for s in inputs.sources if s is not source))
            if self.closed:
                return

    def hold_again(self, backlog: Backlog) -> None:
        """Copy the records that went to the engine for a market which has since proved slow."""
        router = Router(self._context, self._partition, self._homes)
        for batch, (source, offsets, now) in self._taken.items():
            router.copy_to(backlog, source, batch.again(offsets), batch.transactional, now)

    def answer_for(self, market: str, other: "Intake", held: Streams) -> None:
        """Take on the dead letters of that market's records, which the other has taken and `held` holds."""
        self._refused[market], self.oldest_ts = other._refused.pop(market, []), other.oldest_ts
        for source in held.sources:
            for batch in source.batches:
                self.router.letters.remember(source.rank, batch)

    def add_letters(self, outbox: Outbox, from_engine: list[tuple[Origin, Refusal]]) -> Counter[str]:
        """Returns how many there are of each code."""
        letters = self.router.letters
        for refusals in self._refused.values():
            for refusal in refusals:
                letters.add(*refusal)
        letters.add_from_engine(from_engine)
        letters.add_to(outbox)
        return letters.counts

    def _take_up_to_flush(self, ts: int, others: Iterable[Source]) -> None:
        """What was sent to the other topics before a `flush` belongs to the cycle that it ends."""
        for source in others:
            self._flushed_at = None
            while _has_records_by(ts, source) and not self.closed:
                self._take_slice(source)
        self._flushed_at = ts

    def _take_slice(self, source: Source) -> None:
        batch, now = source.batches[0], now_ms()
        self.oldest_ts = min(self.oldest_ts, batch.first_ts if batch.first_ts > 0 else now)
        self._newest_ts = max(self._newest_ts, min(batch.last_ts, now))
        _, earlier, now = self._taken.get(batch, (source, range(batch.start, 0), now))
        records = self._unpack(source, batch)
        unread = iter(records)
        self._take_records(source, unread, batch.transactional, now)
        batch.put_back(rest := list(unread))
        if count := len(records) - len(rest):
            self._taken[batch] = source, range(earlier.start, records[count - 1].offset + 1), now
        self.records += count
        if batch.start >= batch.end:
            source.batches.popleft().release()

    def _unpack(self, source: Source, batch: Batch) -> list[Record]:
        self.router.letters.remember(source.rank, batch)
        counted = batch.unpacked_bytes
        try:
            records = batch.take()
        except ValueError as error:
            whole = DefaultRecord(batch.start, batch.first_ts, 0, None, bytes(batch.data), [])
            self.router.letters.add(source.topic, whole, Refusal("undecodable", str(error)))
            records, batch.start = [], batch.end
            self._bytes += len(batch.data)
        self._bytes += batch.unpacked_bytes - counted
        return records

    def _take_records(
        self, source: Source, records: Iterator[Record], transactional: bool, now: float
    ) -> None:
        """Stops after a `flush`. This is the hot path, so it does what `take_in` would in the usual case."""
        held, takes_all = (self._holds.markets, self._holds.takes_all) if self._holds else ((), False)
        local_market = ({} if takes_all else self._homes.local_markets).get
        warn, submit, router, here = self._warn, self._engine.submit, self.router, self._partition
        rank, base, latest = source.rank, origin_base(source.rank), int(now) + MAX_SKEW_MS
        for_others: list[Event | Refusal] = []
        for record in records:
            market, ts = local_market(record.key), record.timestamp or 0
            if (
                market is None
                or market in held
                or not LAST_IN_SECONDS < ts < latest
                or (transactional and record.headers)
            ):
                for delivery in router.route(source.topic, record, transactional, now):
                    self._deliver(delivery, source, record)
            else:
                event: Any
                for event in decode_record(record.value, warn, record.headers):
                    if type(event) in _NEED_A_LOOK or (event.market is not None and event.market != market):
                        if router.by_field and _is_not_for(market, event, record):
                            for_others.append(event)
                        else:
                            self._submit((event,), market, ts, source, record, here)
                    elif event.ts is None:
                        submit(event, market, ts, rank, base + record.offset)
                    elif event.ts <= ts + MAX_AHEAD_MS:
                        submit(event, market, event.ts, rank, base + record.offset)
                    else:
                        self._submit((event,), market, ts, source, record, here)
                if for_others:
                    for delivery in router.route_by_field(source.topic, record, ts, for_others, None):
                        self._deliver(delivery, source, record)
                    for_others = []
            if self._flushed_at is not None:
                return

    def _deliver(self, delivery: Delivery, source: Source, record: Record) -> None:
        market, ts, events, forwarded = delivery
        if self._holds is None or (backlog := self._holds.taking(market)) is None:
            if self._only in (None, market):
                whole = events or decode_record(record.value, self._warn, record.headers)
                self._submit(
                    whole, market, ts, source, record, forwarded.partition if forwarded else self._partition
                )
        elif record.value not in COMMANDS:
            if backlog.gap is None:
                self.router.hold(backlog, source, record, delivery)
        elif backlog.state is Hold.SET_ASIDE:
            self.commands[market], self._flushed_at = record.value, ts
        else:
            self._refuse(market, source, record, _NOT_SET_ASIDE)

    def _refuse(self, market: str, source: Source, record: Record, refusal: Refusal) -> None:
        self._refused[market].append((source.topic, record, refusal))
        self._refusals += 1

    def _submit(
        self,
        events: Iterable[Event | Refusal],
        market: str,
        ts: int,
        source: Source,
        record: Record,
        partition: int,
    ) -> None:
        """`partition` is the one that the record was sent to."""
        place = origin_base(source.rank) + record.offset
        for event in events:
            origin = self._kept(source, record) if isinstance(event, Commit | PickedUp) else place
            if refusal := take_in(self._engine, event, market, ts, origin, source.rank, partition):
                self._refuse(market, source, record, _NOT_SET_ASIDE if record.value in COMMANDS else refusal)
            elif isinstance(event, Flush):
                self._flush(ts, source)
            elif isinstance(event, Task):
                self.awaits_other_topics |= self._is_nearly_due(event)
            if not isinstance(event, Refusal) and _names_another(market, event):
                self._context.warnings.key_overrules_field(source.topic, market, str(event.market))

    def _kept(self, source: Source, record: Record) -> bytes:
        """A record is packed once for all its commits."""
        if self._last_kept is None or self._last_kept[0] is not record:
            self._last_kept = record, kept_whole(source.rank, record)
        return self._last_kept[1]

    def _is_nearly_due(self, event: Task) -> bool:
        """It could be decided in this cycle or the next, if they were to last as long as they may."""
        soon = 2 * self._context.settings.cycle_ms
        return bool(event.just_in_time) or (
            event.decide_by is not None and event.decide_by <= now_ms() + soon
        )

    def _flush(self, ts: int, source: Source) -> None:
        """With nothing before it there is no cycle to end, and a run of flushes costs one transaction."""
        if self._engine.pending or any(_has_records_by(ts, s) for s in self._sources if s is not source):
            self._flushed_at = ts


def _is_not_for(market: str, event: Event | Refusal, record: Record) -> bool:
    """This holds when the field wins. A bad event is for no market, but a command is for the key's."""
    return record.value not in COMMANDS if isinstance(event, Refusal) else _names_another(market, event)


def _names_another(market: str, event: Event) -> bool:
    return event.market is not None and str(event.market) != market


def _has_records_by(ts: int, source: Source) -> bool:
    return bool(source.batches) and source.batches[0].first_ts <= ts
