"""Takes one cycle's records. Each event goes to the engine, or is held, forwarded or refused."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from aiokafka.record.default_records import DefaultRecord

from matchstream.schemas import Commit, Event, Flush, Refusal, Task, decode_record
from matchstream.worker.cluster import LAST_IN_SECONDS, MAX_AHEAD_MS, MAX_SKEW_MS, refuse_time
from matchstream.worker.engine import Engine
from matchstream.worker.markets import COMMANDS

from .._common.context import Context
from .._reading.batches import Batch, Record
from .._reading.inputs import Inputs, Source, now_ms
from .._state.held import Backlog
from .dead_letters import Origin, origin_base
from .forwarding import Homes
from .routing import Delivery, Router
from .transactions import Outbox

if TYPE_CHECKING:
    from .holds import Holds

_NEED_A_LOOK = frozenset((Refusal, Flush, Task, Commit))
_MAX_CYCLE_BYTES = 16 << 20
_NOT_SET_ASIDE = Refusal("conflict", "only a market that is set aside can be resumed or dropped")
_NO_ROOM_TO_HOLD = Refusal(
    "limit", "the market is set aside, and no more of its input can be kept; resume or drop it"
)


class Intake:
    """For a partition with its `holds`, or else for the `only` market whose backlog it reads."""

    def __init__(
        self,
        context: Context,
        partition: int,
        engine: Engine[Origin],
        homes: Homes,
        holds: "Holds | None" = None,
        only: str | None = None,
    ) -> None:
        self._context = context
        self._partition = partition
        self._engine = engine
        self._homes, self._holds, self._only = homes, holds, only
        self._warn = context.warnings.unknown_field
        self._sources: list[Source] = []
        self._taken: dict[Batch, tuple[Source, range, float]] = {}
        """With the offsets, and the time by which their timestamps were judged."""
        self._refused: dict[str, list[tuple[str, Record, Refusal]]] = defaultdict(list)
        """By market, since those of a slow one are published only when it has ended its cycle."""
        self._bytes = self._refusals = 0
        self._flushed_at: int | None = None
        self.router = Router(
            context, partition, homes, context.settings.market_from == "field" and only is None
        )
        self.records = 0
        self.awaits_other_topics = False
        """It holds something that cannot be taken back, and whose agent or arcs may still be on their way."""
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

    def take(self, inputs: Inputs) -> None:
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
        router = Router(self._context, self._partition, self._homes, self.router.by_field)
        key = backlog.market.encode(errors="replace")
        for batch, (source, offsets, now) in self._taken.items():
            for record in batch.again(offsets):
                if record.key == key or not record.key or record.headers or router.by_field:
                    for delivery in router.route(source.topic, record, batch.transactional, now):
                        if delivery.market == backlog.market:
                            headers = router.headers_to_hold(source.topic, record, delivery)
                            backlog.add(source.rank, record, delivery.ts, headers)

    def answer_for(self, market: str, other: "Intake", held: Inputs) -> None:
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
        """Stops after a `flush`. This is the hot path: it handles the usual case itself, and calls little."""
        held, takes_all = (self._holds.markets, self._holds.takes_all) if self._holds else ({}, False)
        local_market = ({} if self.router.by_field or takes_all else self._homes.local_markets).get
        warn, submit = self._warn, self._engine.submit
        rank, base, latest = source.rank, origin_base(source.rank), int(now) + MAX_SKEW_MS
        for record in records:
            market, ts = local_market(record.key), record.timestamp or 0
            if (
                market is None
                or market in held
                or not LAST_IN_SECONDS < ts < latest
                or (transactional and record.headers)
            ):
                for delivery in self.router.route(source.topic, record, transactional, now):
                    self._deliver(delivery, source, record)
            else:
                event: Any
                for event in decode_record(record.value, warn, record.headers):
                    if type(event) in _NEED_A_LOOK or (event.market is not None and event.market != market):
                        self._submit((event,), market, ts, source, record)
                    elif event.ts is None:
                        submit(event, market, ts, rank, base + record.offset)
                    elif event.ts <= ts + MAX_AHEAD_MS:
                        submit(event, market, event.ts, rank, base + record.offset)
                    else:
                        self._submit((event,), market, ts, source, record)
            if self._flushed_at is not None:
                return

    def _deliver(self, delivery: Delivery, source: Source, record: Record) -> None:
        market, ts, events, _ = delivery
        if self._holds is None or (held := self._holds.taking(market)) is None:
            if self._only in (None, market):
                whole = events or decode_record(record.value, self._warn, record.headers)
                self._submit(whole, market, ts, source, record)
        elif held.backlog.set_aside and record.value in COMMANDS:
            held.command, self._flushed_at = record.value, ts
        elif held.backlog.set_aside and held.backlog.size_bytes > self._holds.max_backlog_bytes:
            self._refuse(market, source, record, _NO_ROOM_TO_HOLD)
        else:
            held.backlog.add(
                source.rank, record, ts, self.router.headers_to_hold(source.topic, record, delivery)
            )

    def _refuse(self, market: str, source: Source, record: Record, refusal: Refusal) -> None:
        self._refused[market].append((source.topic, record, refusal))
        self._refusals += 1

    def _submit(
        self, events: Iterable[Event | Refusal], market: str, ts: int, source: Source, record: Record
    ) -> None:
        origin = origin_base(source.rank) + record.offset
        for event in events:
            if isinstance(event, Refusal):
                self._refuse(market, source, record, _NOT_SET_ASIDE if record.value in COMMANDS else event)
                continue
            if event.market is not None and str(event.market) != market:
                self._context.warnings.key_overrules_field(source.topic, market, str(event.market))
            if isinstance(event, Flush):
                self._flush(ts, source)
            elif refusal := refuse_time(event, ts):
                self._refuse(market, source, record, refusal)
            else:
                self.awaits_other_topics |= isinstance(event, Commit) or self._is_nearly_due(event)
                self._engine.submit(event, market, ts if event.ts is None else event.ts, source.rank, origin)

    def _is_nearly_due(self, event: Event) -> bool:
        """Within this cycle or the next, if they were to last as long as they may."""
        if not isinstance(event, Task):
            return False
        soon = 2 * self._context.settings.cycle_ms
        return bool(event.just_in_time) or (
            event.decide_by is not None and event.decide_by <= now_ms() + soon
        )

    def _flush(self, ts: int, source: Source) -> None:
        """With nothing before it there is no cycle to end, and a run of flushes costs one transaction."""
        if self._engine.pending or any(_has_records_by(ts, s) for s in self._sources if s is not source):
            self._flushed_at = ts


def _has_records_by(ts: int, source: Source) -> bool:
    return bool(source.batches) and source.batches[0].first_ts <= ts
