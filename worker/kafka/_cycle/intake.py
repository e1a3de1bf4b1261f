"""Takes one cycle's records: each event goes to the engine, to another partition, or to the dead letters."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from aiokafka.record.default_records import DefaultRecord

from matchstream.schemas import Commit, Event, Flush, Refusal, Task, decode_record
from matchstream.worker.cluster import (
    LAST_IN_SECONDS,
    MAX_AHEAD_MS,
    MAX_SKEW_MS,
    Provenance,
    market_of,
    own_headers,
    provenance_header,
    provenance_of,
    refuse_time,
    too_far_ahead,
    unreadable_key,
)
from matchstream.worker.engine import Engine

from .._common.context import Context
from .._reading.batches import Batch, Record
from .._reading.inputs import Inputs, Source, now_ms
from .dead_letters import DeadLetters, Origin, origin_base
from .forwarding import Homes, size_of_headers
from .transactions import Outbox

_NEED_A_LOOK = frozenset((Refusal, Flush, Task, Commit))
_MAX_CYCLE_BYTES = 16 << 20


class Intake:
    def __init__(self, context: Context, partition: int, engine: Engine[Origin], homes: Homes) -> None:
        self._context = context
        self._partition = partition
        self._engine = engine
        self._homes = homes
        self._warn = context.warnings.unknown_field
        self._by_field = context.settings.market_from == "field"
        self._sources: list[Source] = []
        self._bytes = 0
        self._flushed_at: int | None = None
        self.outbox = Outbox(context.layout.max_record_bytes)
        self.letters = DeadLetters(context, partition)
        self.records = self.forwarded = 0
        self.awaits_other_topics = False
        """It holds something that cannot be taken back, and whose agent or arcs may still be on their way."""
        self.oldest_ts, self.newest_ts = math.inf, -math.inf

    @property
    def closed(self) -> bool:
        """The cycle takes no more, because of a `flush` or a limit."""
        return self._flushed_at is not None or self._full

    @property
    def _full(self) -> bool:
        size = max(self.records, self._engine.pending + self.letters.counts.total())
        return size >= self._context.settings.batch_limit or self._bytes >= _MAX_CYCLE_BYTES

    def take(self, inputs: Inputs) -> None:
        """Take fetched batches until the cycle is closed."""
        self._sources = inputs.sources
        for source in inputs.in_time_order():
            self._take_slice(source)
            if self._flushed_at is not None:
                self._take_up_to_flush(self._flushed_at, (s for s in inputs.sources if s is not source))
            if self.closed:
                return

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
        self.newest_ts = max(self.newest_ts, min(batch.last_ts, now))
        records = self._unpack(source, batch)
        unread = iter(records)
        self._take_records(source, unread, batch.transactional, now)
        batch.put_back(rest := list(unread))
        self.records += len(records) - len(rest)
        if batch.start >= batch.end:
            source.batches.popleft().release()

    def _unpack(self, source: Source, batch: Batch) -> list[Record]:
        self.letters.remember(source.rank, batch)
        counted = batch.unpacked_bytes
        try:
            records = batch.take()
        except ValueError as error:
            whole = DefaultRecord(batch.start, batch.first_ts, 0, None, bytes(batch.data), [])
            self.letters.add(source.topic, whole, Refusal("undecodable", str(error)))
            records, batch.start = [], batch.end
            self._bytes += len(batch.data)
        self._bytes += batch.unpacked_bytes - counted
        return records

    def _take_records(
        self, source: Source, records: Iterator[Record], transactional: bool, now: float
    ) -> None:
        """Stops after a `flush`. This is the hot path: it handles the usual case itself, and calls little."""
        local_market = ({} if self._by_field else self._homes.local_markets).get
        warn, submit = self._warn, self._engine.submit
        rank, base, latest = source.rank, origin_base(source.rank), int(now) + MAX_SKEW_MS
        for record in records:
            market, ts = local_market(record.key), record.timestamp or 0
            if market is None or not LAST_IN_SECONDS < ts < latest or (transactional and record.headers):
                self._route(source, record, transactional, now)
            else:
                event: Any
                for event in decode_record(record.value, warn):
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

    def _submit(
        self, events: Iterable[Event | Refusal], market: str, ts: int, source: Source, record: Record
    ) -> None:
        origin = origin_base(source.rank) + record.offset
        for event in events:
            if isinstance(event, Refusal):
                self.letters.add(source.topic, record, event)
                continue
            if event.market is not None and str(event.market) != market:
                self._context.warnings.key_overrules_field(source.topic, market, str(event.market))
            if isinstance(event, Flush):
                self._flush(ts, source)
            elif refusal := refuse_time(event, ts):
                self.letters.add(source.topic, record, refusal)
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

    def _route(self, source: Source, record: Record, transactional: bool, now: float) -> None:
        """Everything but a record with a known local key and an ordinary timestamp."""
        forwarded = provenance_of(record, source.topic, self._partition) if transactional else None
        ts = forwarded.timestamp if forwarded else record.timestamp or 0
        if ts <= 0:
            ts = int(now)
        if ts >= now + MAX_SKEW_MS:
            self.letters.add(
                source.topic, record, too_far_ahead("the record's timestamp", ts, "the worker's clock", now)
            )
        elif record.key and not (forwarded.by_field if forwarded else self._by_field):
            self._route_by_key(source, record, record.key, ts)
        else:
            self._route_by_field(source, record, ts, was_forwarded=forwarded is not None)

    def _route_by_key(self, source: Source, record: Record, key: bytes, ts: int) -> None:
        try:
            home = self._home(key)
        except UnicodeDecodeError:
            self.letters.add(source.topic, record, unreadable_key(key))
            return
        if home == self._partition:
            self._submit(decode_record(record.value, self._warn), key.decode(), ts, source, record)
        else:
            self._forward(source, record, ts, home, by_field=False)

    def _route_by_field(self, source: Source, record: Record, ts: int, was_forwarded: bool) -> None:
        """Each home gets the whole record, and takes its own events from it."""
        elsewhere = set()
        for event in decode_record(record.value, self._warn):
            market = event if isinstance(event, Refusal) else market_of(event, record.key, by_field=True)
            if isinstance(market, Refusal):
                if not was_forwarded:
                    self.letters.add(source.topic, record, market)
                continue
            if record.key and not isinstance(event, Refusal) and event.market is None:
                self._context.warnings.field_is_missing(source.topic, market)
            if (home := self._home(market.encode(errors="replace"))) == self._partition:
                self._submit((event,), market, ts, source, record)
            elif not was_forwarded:
                elsewhere.add(home)
        for home in elsewhere:
            self._forward(source, record, ts, home, by_field=bool(record.key))

    def _home(self, key: bytes) -> int:
        if len(key) > 4 * self._context.settings.engine.max_id_length:
            key.decode()
            return self._partition  # Not worth hashing: the engine will refuse the name.
        return self._homes.of(key)

    def _forward(self, source: Source, record: Record, ts: int, home: int, by_field: bool) -> None:
        headers = own_headers(record)
        size = len(record.key or b"") + len(record.value or b"") + size_of_headers(headers)
        if size > self._context.layout.max_record_bytes:
            reason = (
                f"the record belongs on partition {home}, and at {size} bytes it is too large to forward; "
                "key it by its market and partition it with murmur2, or send smaller records"
            )
            self.letters.add(source.topic, record, Refusal("limit", reason))
            return
        header = provenance_header(
            Provenance(source.topic, self._partition, record.offset, ts, home, by_field)
        )
        self.outbox.add(source.topic, home, record.key, record.value, [*headers, header])
        self.forwarded += 1
        self._bytes += size
        if not by_field:  # Or else it is what the operator asked for.
            self._context.warnings.forwarded(source.topic)


def _has_records_by(ts: int, source: Source) -> bool:
    return bool(source.batches) and source.batches[0].first_ts <= ts
