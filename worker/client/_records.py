"""Stamps and encodes events, and packs them into records that Kafka and the worker accept."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from matchstream.schemas import MAX_EVENTS_PER_RECORD, Arcs, Event, Traffic

RECORD_OVERHEAD = 128  # Kafka's batch and record headers, and the array's.


def _plain(value: Any) -> Any:
    if hasattr(value, "dtype") and value.dtype.kind in "biufU":
        return value.item()
    raise TypeError(f"An event cannot hold {value!r}. Use text or integer ids, and numbers for the rest.")


encode = msgspec.msgpack.Encoder(enc_hook=_plain).encode


class Stamps:
    """The clock in milliseconds, but a microsecond later on each call even if it is set back."""

    def __init__(self, nanoseconds: Callable[[], int] | None = None) -> None:
        self._nanoseconds = nanoseconds or time.time_ns
        self._microseconds = 0

    def next(self) -> float:
        self._microseconds = max(self._nanoseconds() // 1000, self._microseconds + 1)
        return self._microseconds / 1000


def fit(event: Event, stamps: Stamps, max_bytes: int) -> list[tuple[Event, bytes]]:
    """The event with a `ts` and its encoding, as several if it is a row that exceeds `max_bytes`."""
    stamped = replace(event, market=None, ts=stamps.next() if event.ts is None else event.ts)
    encoded = encode(stamped)
    if len(encoded) <= max_bytes:
        return [(stamped, encoded)]
    if isinstance(event, Traffic):
        remedy = "Share its edges among several events, each with an id of its own, or simplify its area."
        raise ValueError(f"A traffic event of {len(encoded)} bytes does not fit a record. {remedy}")
    if not isinstance(event, Arcs) or len(event.costs) < 2:
        raise ValueError(f"An event of {len(encoded)} bytes does not fit a record. Shorten its ids.")
    costs = list(event.costs.items())
    half = len(costs) // 2
    # Only the first piece may replace, or it would remove the others' arcs.
    first = replace(event, costs=dict(costs[:half]))
    rest = replace(event, costs=dict(costs[half:]), replace=None)
    return fit(first, stamps, max_bytes) + fit(rest, stamps, max_bytes)


class Record(NamedTuple):
    topic: str
    market: str
    value: bytes
    holds_sync: bool


class Outbox:
    """Encoded events waiting for Kafka, in order within each topic and market."""

    def __init__(self, max_record_bytes: int) -> None:
        self._max_record_bytes = max_record_bytes
        self._waiting: dict[tuple[str, str], list[bytes]] = {}
        self._last_syncs: dict[tuple[str, str], int] = {}
        self.size = 0

    def space(self, market: str) -> int:
        """The bytes of events that one record of this market can hold."""
        return self._max_record_bytes - RECORD_OVERHEAD - len(market.encode())

    def add(self, topic: str, market: str, encoded: bytes, is_sync: bool) -> None:
        events = self._waiting.setdefault((topic, market), [])
        if is_sync:
            self._last_syncs[topic, market] = len(events)
        events.append(encoded)
        self.size += len(encoded)

    def take(self) -> list[Record]:
        records = []
        for (topic, market), events in self._waiting.items():
            last_sync = self._last_syncs.get((topic, market), -1)
            for batch in _batches(events, self.space(market)):
                records.append(Record(topic, market, encode(batch), 0 <= last_sync < len(batch)))
                last_sync -= len(batch)
        self._waiting, self._last_syncs, self.size = {}, {}, 0
        return records


def _batches(events: list[bytes], space: int) -> list[list[msgspec.Raw]]:
    batches: list[list[msgspec.Raw]] = [[]]
    size = 0
    for event in events:
        if size + len(event) > space or len(batches[-1]) == MAX_EVENTS_PER_RECORD:
            batches.append([])
            size = 0
        batches[-1].append(msgspec.Raw(event))
        size += len(event)
    return batches
