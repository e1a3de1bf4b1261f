"""Finds the markets that a record is for. What is for another partition is forwarded there."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from matchstream.schemas import Event, Refusal, decode_record
from matchstream.worker.cluster import Provenance, own_headers, provenance_header, provenance_of
from matchstream.worker.intake import MAX_SKEW_MS, market_of, too_far_ahead, unreadable_key
from matchstream.worker.markets import COMMANDS

from .._context import Context
from .._reading.batches import Record
from .._reading.inputs import Source
from .._state.held import Backlog
from .dead_letters import DeadLetters
from .forwarding import Homes, size_of_headers
from .transactions import Outbox


class Delivery(NamedTuple):
    """It brings a record to one of this partition's markets."""

    market: str
    ts: int
    events: list[Event] | None
    """The market's share. None if it gets the whole record, which has not been decoded."""
    forwarded: Provenance | None


class Router:
    """Lives for one cycle."""

    def __init__(self, context: Context, partition: int, homes: Homes, by_key: bool = False) -> None:
        self._context = context
        self._partition = partition
        self._homes = homes
        self.by_field = context.settings.market_from == "field" and not by_key
        self.outbox = Outbox(context.layout.max_record_bytes)
        self.letters = DeadLetters(context, partition)
        self.forwarded = self.forwarded_bytes = 0

    def route(self, topic: str, record: Record, transactional: bool, now: float) -> list[Delivery]:
        forwarded = provenance_of(record, topic, self._partition) if transactional else None
        ts = forwarded.timestamp if forwarded else record.timestamp or 0
        if ts <= 0:
            ts = int(now)
        if ts >= now + MAX_SKEW_MS:
            self.letters.add(
                topic, record, too_far_ahead("the record's timestamp", ts, "the worker's clock", now)
            )
            return []
        by_field = forwarded.by_field if forwarded else self.by_field and record.value not in COMMANDS
        if record.key and not by_field:
            is_here = self._route_by_key(topic, record, record.key, ts)
            return [Delivery(record.key.decode(), ts, None, forwarded)] if is_here else []
        events = decode_record(record.value, self._context.warnings.unknown_field, record.headers)
        return self.route_by_field(topic, record, ts, events, forwarded)

    def copy_to(
        self, backlog: Backlog, source: Source, records: Iterable[Record], transactional: bool, now: float
    ) -> None:
        """Copy its market's records. They were routed before, so discard this router's output."""
        key = backlog.market.encode(errors="replace")
        for record in records:
            if record.key == key or not record.key or record.headers or self.by_field:
                for delivery in self.route(source.topic, record, transactional, now):
                    if delivery.market == backlog.market:
                        self.hold(backlog, source, record, delivery)

    def hold(self, backlog: Backlog, source: Source, record: Record, delivery: Delivery) -> None:
        """A share of a record is held as it would be forwarded, so that it comes back as the same share."""
        provenance = delivery.forwarded
        if provenance is None and delivery.events is not None:
            here = self._partition
            provenance = Provenance(
                source.topic, here, record.offset, delivery.ts, here, by_field=bool(record.key)
            )
        headers = [*own_headers(record), provenance_header(provenance)] if provenance else own_headers(record)
        backlog.add(source.rank, record, delivery.ts, headers)

    def _route_by_key(self, topic: str, record: Record, key: bytes, ts: int) -> bool:
        """True if its market is here."""
        try:
            home = self._home(key)
        except UnicodeDecodeError:
            self.letters.add(topic, record, unreadable_key(key))
            return False
        if home != self._partition:
            self._forward(topic, record, ts, home, by_field=False)
        return home == self._partition

    def route_by_field(
        self,
        topic: str,
        record: Record,
        ts: int,
        events: Iterable[Event | Refusal],
        forwarded: Provenance | None,
    ) -> list[Delivery]:
        """Each home gets the whole record, and takes its own events from it."""
        shares, elsewhere, was_forwarded = defaultdict(list), set(), forwarded is not None
        for event in events:
            market = event if isinstance(event, Refusal) else market_of(event, record.key, by_field=True)
            if isinstance(market, Refusal):
                if not was_forwarded:
                    self.letters.add(topic, record, market)
                continue
            assert not isinstance(event, Refusal)
            if (home := self._home(market.encode(errors="replace"))) == self._partition:
                shares[market].append(event)
            elif not was_forwarded:
                elsewhere.add(home)
        for home in elsewhere:
            self._forward(topic, record, ts, home, by_field=bool(record.key))
        return [Delivery(market, ts, share, forwarded) for market, share in shares.items()]

    def _home(self, key: bytes) -> int:
        if len(key) > 4 * self._context.settings.engine.max_id_length:
            key.decode()
            return self._partition  # Not worth hashing: the engine will refuse the name.
        return self._homes.of(key)

    def _forward(self, topic: str, record: Record, ts: int, home: int, by_field: bool) -> None:
        headers = own_headers(record)
        size = len(record.key or b"") + len(record.value or b"") + size_of_headers(headers)
        if size > self._context.layout.max_record_bytes:
            reason = (
                f"the record belongs on partition {home}, and at {size} bytes it is too large to forward; "
                "key it by its market and partition it with murmur2, or send smaller records"
            )
            self.letters.add(topic, record, Refusal("limit", reason))
            return
        header = provenance_header(Provenance(topic, self._partition, record.offset, ts, home, by_field))
        self.outbox.add(topic, home, record.key, record.value, [*headers, header])
        self.forwarded += 1
        self.forwarded_bytes += size
        self._context.warnings.forwarded(topic)
