"""Takes one cycle's records: each event goes to the engine, to another partition, or to the dead letters."""

import math
from collections.abc import Iterable

from aiokafka.record.default_records import DefaultRecord

from matchstream.schemas import Event, Flush, Refusal, decode_record
from matchstream.worker.cluster import home_partition
from matchstream.worker.engine import Engine

from ._batches import Batch, Record
from ._inputs import Inputs, Source, now_ms
from ._letters import Letters, Origin
from ._site import Site
from ._strays import Provenance, provenance_header, provenance_of
from ._transactions import Outbox

DEFAULT_MARKET = "default"
_MAX_AHEAD_MS = 600_000
_MAX_SKEW_MS = 86_400_000
_MAX_CYCLE_BYTES = 16 << 20
_MAX_CACHED_KEYS = 200_000
_MAX_CACHED_KEY_BYTES = 256


class Homes:
    """Remembers each key's home partition, because murmur2 is slow in Python."""

    def __init__(self, partition: int, partitions: int) -> None:
        self._partition = partition
        self._partitions = partitions
        self._homes: dict[bytes, int] = {}
        self.local_markets: dict[bytes | None, str] = {}

    def of(self, key: bytes) -> int:
        """Raises UnicodeDecodeError for a key that names no market."""
        if (home := self._homes.get(key)) is not None:
            return home
        market, home = key.decode(), home_partition(key, self._partitions)
        if len(key) <= _MAX_CACHED_KEY_BYTES:
            if len(self._homes) >= _MAX_CACHED_KEYS:
                self._homes.clear()
                self.local_markets.clear()
            self._homes[key] = home
            if home == self._partition:
                self.local_markets[key] = market
        return home


class Intake:
    def __init__(self, site: Site, partition: int, engine: Engine[Origin], homes: Homes) -> None:
        self._site = site
        self._partition = partition
        self._engine = engine
        self._homes = homes
        self._warn = site.notices.unknown_field
        self._sources: list[Source] = []
        self._bytes = 0
        self._flushed_at: int | None = None
        self.outbox = Outbox(site.layout.max_record_bytes)
        self.letters = Letters(site, partition)
        self.records = self.forwarded = 0
        self.oldest_ts, self.newest_ts = math.inf, -math.inf

    @property
    def closed(self) -> bool:
        """The cycle takes no more, because of a `flush` or a limit."""
        return self._flushed_at is not None or self._full

    @property
    def _full(self) -> bool:
        size = max(self.records, self._engine.pending + self.letters.counts.total())
        return size >= self._site.settings.batch_limit or self._bytes >= _MAX_CYCLE_BYTES

    def take(self, inputs: Inputs) -> None:
        """Take fetched batches until the cycle is closed."""
        self._sources = inputs.sources
        for source in inputs.in_time_order():
            self._take_batch(source)
            if self._flushed_at is not None:
                self._take_up_to_flush(self._flushed_at, (s for s in inputs.sources if s is not source))
            if self.closed:
                return

    def _take_up_to_flush(self, ts: int, others: Iterable[Source]) -> None:
        """What was sent to the other topics before a `flush` belongs to the cycle that it ends."""
        for source in others:
            self._flushed_at = None
            while _has_records_by(ts, source) and not self.closed:
                self._take_batch(source)
        self._flushed_at = ts

    def _take_batch(self, source: Source) -> None:
        batch = source.batches.popleft()
        records, now = self._unpack(source, batch), now_ms()
        latest, local_markets, submit = now + _MAX_SKEW_MS, self._homes.local_markets, self._submit
        warn, transactional = self._warn, batch.transactional
        taken = size = 0
        for record in records:
            taken += 1
            market, ts, value = local_markets.get(record.key), record.timestamp or 0, record.value
            if market is not None and 0 < ts < latest and not (transactional and record.headers):
                submit(decode_record(value, warn), market, ts, source, record)
            else:
                self._route(source, record, transactional, now)
            size += len(value or b"")
            if self._flushed_at is not None or size > _MAX_CYCLE_BYTES:
                if taken < len(records):
                    rest = records[taken]
                    source.batches.appendleft(batch._replace(start=rest.offset, first_ts=rest.timestamp or 0))
                break
        self.records += taken
        self._bytes += max(size, len(batch.data))
        self.oldest_ts = min(self.oldest_ts, batch.first_ts if batch.first_ts > 0 else now)
        self.newest_ts = max(self.newest_ts, min(batch.last_ts, now))

    def _unpack(self, source: Source, batch: Batch) -> list[Record]:
        try:
            return batch.records()
        except ValueError as error:
            whole = DefaultRecord(batch.start, batch.first_ts, 0, None, bytes(batch.data), [])
            self.letters.add((source.topic, whole), Refusal("undecodable", str(error)))
            return []

    def _submit(
        self, events: Iterable[Event | Refusal], market: str, ts: int, source: Source, record: Record
    ) -> None:
        origin = (source.topic, record)
        for event in events:
            if type(event) is Refusal:
                self.letters.add(origin, event)
            elif type(event) is Flush:
                self._flush(ts, source)
            elif (stated := event.ts) is None:  # type: ignore[union-attr]
                self._engine.submit(event, market, ts, source.rank, origin)  # type: ignore[arg-type]
            elif stated <= ts + _MAX_AHEAD_MS:
                self._engine.submit(event, market, stated, source.rank, origin)  # type: ignore[arg-type]
            else:
                self.letters.add(origin, _too_far_ahead("ts", stated, "the record's timestamp", ts))

    def _flush(self, ts: int, source: Source) -> None:
        """With nothing before it there is no cycle to end, and a run of flushes costs one transaction."""
        if self._engine.pending or any(_has_records_by(ts, s) for s in self._sources if s is not source):
            self._flushed_at = ts

    def _route(self, source: Source, record: Record, transactional: bool, now: float) -> None:
        """Everything but a record with a known local key and an ordinary timestamp."""
        origin = (source.topic, record)
        forwarded = provenance_of(record, source.topic, self._partition) if transactional else None
        ts = forwarded.timestamp if forwarded else record.timestamp or 0
        if ts <= 0:
            ts = int(now)
        if ts >= now + _MAX_SKEW_MS:
            self.letters.add(origin, _too_far_ahead("the record's timestamp", ts, "the worker's clock", now))
        elif record.key:
            self._route_by_key(source, record, record.key, ts)
        else:
            self._route_by_field(source, record, ts, was_forwarded=forwarded is not None)

    def _route_by_key(self, source: Source, record: Record, key: bytes, ts: int) -> None:
        try:
            home = self._home(key)
        except UnicodeDecodeError:
            reason = f"the key {key[:40]!r} is not UTF-8 text; key each record by the name of its market"
            self.letters.add((source.topic, record), Refusal("invalid", reason))
            return
        if home == self._partition:
            self._submit(decode_record(record.value, self._warn), key.decode(), ts, source, record)
        else:
            self._forward(source, record, ts, home)

    def _route_by_field(self, source: Source, record: Record, ts: int, was_forwarded: bool) -> None:
        """Each home gets the whole record, and takes its own events from it."""
        elsewhere = set()
        for event in decode_record(record.value, self._warn):
            if isinstance(event, Refusal):
                if not was_forwarded:
                    self.letters.add((source.topic, record), event)
                continue
            market = DEFAULT_MARKET if event.market is None else str(event.market)
            if (home := self._home(market.encode(errors="replace"))) == self._partition:
                self._submit((event,), market, ts, source, record)
            elif not was_forwarded:
                elsewhere.add(home)
        for home in elsewhere:
            self._forward(source, record, ts, home)

    def _home(self, key: bytes) -> int:
        if len(key) > 4 * self._site.settings.engine.max_id_length:
            key.decode()
            return self._partition  # Not worth hashing: the engine will refuse the name.
        return self._homes.of(key)

    def _forward(self, source: Source, record: Record, ts: int, home: int) -> None:
        size = len(record.key or b"") + len(record.value or b"")
        if size > self._site.layout.max_record_bytes:
            reason = (
                f"the record belongs on partition {home}, and at {size} bytes it is too large to forward; "
                "key it by its market and partition it with murmur2, or send smaller records"
            )
            self.letters.add((source.topic, record), Refusal("limit", reason))
            return
        header = provenance_header(Provenance(source.topic, self._partition, record.offset, ts, home))
        self.outbox.add(source.topic, home, record.key, record.value, [header])
        self.forwarded += 1
        self._bytes += size
        self._site.notices.forwarded(source.topic)


def _has_records_by(ts: int, source: Source) -> bool:
    return bool(source.batches) and source.batches[0].first_ts <= ts


def _too_far_ahead(what: str, ts: float, reference: str, reference_ts: float) -> Refusal:
    return Refusal(
        "invalid",
        f"{what} {ts:.0f} is {(ts - reference_ts) / 60_000:.0f} minutes ahead of {reference}, and would "
        "overrule every event until then; check the producer's clock and time zone",
    )
