"""Stamps and encodes events, and packs them into records that Kafka and the worker accept."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from matchstream.schemas import (
    MAX_EVENTS_PER_RECORD,
    Agent,
    Arc,
    Arcs,
    Event,
    Location,
    Locations,
    Sync,
    Task,
    Traffic,
    check_event,
)
from matchstream.schemas.entries import count_of, with_entries

RECORD_OVERHEAD = 128  # Kafka's batch and record headers, and the array's.
_WORTH_A_BLOCK, _BLOCK = 16, 512
_MAY_SHARE_A_TIME = frozenset((Agent, Task, Arc, Location))


def _plain(value: Any) -> Any:
    if hasattr(value, "dtype") and value.dtype.kind in "biufU" and value.size == 1:
        return value.item()
    remedy = "Use text or integer ids, and numbers for the rest. Arrays go to send_locations or send_arcs."
    raise TypeError(f"An event cannot hold {value!r}. {remedy}")


encode = msgspec.msgpack.Encoder(enc_hook=_plain).encode


def _array_header(length: int) -> bytes:
    """MessagePack's, in its shortest form."""
    return encode([None] * length)[:-length]


class Stamps:
    """The clock in milliseconds, but a microsecond later on each call even if it is set back."""

    def __init__(self, nanoseconds: Callable[[], int] | None = None) -> None:
        self._nanoseconds = nanoseconds or time.time_ns
        self._microseconds = 0

    def next(self) -> float:
        now = self._nanoseconds() // 1000
        self._microseconds = now if now > self._microseconds else self._microseconds + 1
        return self._microseconds / 1000


Piece = tuple[Event, bytes, int]
"""An event with a `ts`, and the encoding and the number of the events that it stands for."""


def fit_alike(events: Sequence[Event], stamps: Stamps, max_bytes: int) -> list[Piece] | None:
    """Many events of one type, a block at a time. None if they have to be fitted one by one.

    They share a `ts`, so one topic suits them all, and there the later of two wins.
    """
    if len(events) < _WORTH_A_BLOCK or type(events[0]) not in _MAY_SHARE_A_TIME:
        return None
    if not all(event.ts is event.market is None for event in events):
        return None
    ts, pieces = stamps.next(), []
    for start in range(0, len(events), _BLOCK):
        block = [replace(event, ts=ts) for event in events[start : start + _BLOCK]]
        encoded = encode(block)[len(_array_header(len(block))) :]
        if len(encoded) > max_bytes:
            return None
        pieces.append((block[0], encoded, len(block)))
    return pieces


def fit(event: Event, stamps: Stamps, max_bytes: int) -> list[Piece]:
    """The event with a `ts` and its encoding, as several if it is a row or lists that exceed a record."""
    stamped = replace(event, market=None, ts=stamps.next() if event.ts is None else event.ts)
    encoded = encode(stamped)
    if len(encoded) <= max_bytes and (
        type(event) is not Locations or count_of(event) <= MAX_EVENTS_PER_RECORD
    ):
        return [(stamped, encoded, 1)]
    if isinstance(stamped, Locations):
        if refusal := check_event(stamped):  # Or the worker would take the pieces that are sound.
            raise ValueError(f"Cannot send the locations: {refusal.reason}.")
        return _pieces(stamped, len(encoded), max_bytes)
    if isinstance(event, Traffic):
        remedy = "Share its edges among several events, each with an id of its own, or simplify its area."
        raise ValueError(f"A traffic event of {len(encoded)} bytes does not fit a record. {remedy}")
    if not isinstance(event, Arcs) or len(event.costs) < 2:
        raise _too_large(len(encoded))
    costs = list(event.costs.items())
    half = len(costs) // 2
    # Only the first piece may replace, or it would remove the others' arcs.
    first = replace(event, costs=dict(costs[:half]))
    rest = replace(event, costs=dict(costs[half:]), replace=None)
    return fit(first, stamps, max_bytes) + fit(rest, stamps, max_bytes)


def _pieces(event: Locations, size: int, max_bytes: int) -> list[Piece]:
    """They all have its `ts`. Each is cut to the size that its entries take on average."""
    if (count := count_of(event)) < 2:
        raise _too_large(size)
    length = min(math.ceil(count / (size // max_bytes + 1)), MAX_EVENTS_PER_RECORD)
    pieces: list[Piece] = []
    for start in range(0, count, length):
        encoded = encode(piece := with_entries(event, itemgetter(slice(start, start + length))))
        fits = len(encoded) <= max_bytes
        pieces += [(piece, encoded, 1)] if fits else _pieces(piece, len(encoded), max_bytes)
    return pieces


def _too_large(size: int) -> ValueError:
    return ValueError(f"An event of {size} bytes does not fit a record. Shorten its ids.")


class Record(NamedTuple):
    topic: str
    market: str
    value: bytes
    holds_sync: bool


@dataclass(slots=True)
class _Filling:
    """A record that is being filled."""

    space: int
    pieces: list[bytes] = field(default_factory=list)
    events: int = 0
    entries: int = 0
    """These are its events, as a record's limit counts them."""
    holds_sync: bool = False


class Outbox:
    """Encoded events waiting for Kafka, in order within each topic and market."""

    def __init__(self, max_record_bytes: int) -> None:
        self._max_record_bytes = max_record_bytes
        self._waiting: defaultdict[tuple[str, str], list[_Filling]] = defaultdict(list)
        self.size = 0

    def space(self, market: str) -> int:
        """The bytes of events that one record of this market can hold."""
        return self._max_record_bytes - RECORD_OVERHEAD - len(market.encode())

    def add(self, topic: str, market: str, piece: Piece) -> None:
        event, encoded, events = piece
        records, size = self._waiting[topic, market], len(encoded)
        entries = count_of(event) if type(event) is Locations else events
        if (
            not records
            or size > (last := records[-1]).space
            or last.entries + entries > MAX_EVENTS_PER_RECORD
        ):
            records.append(last := _Filling(self.space(market)))
        last.pieces.append(encoded)
        last.space -= size
        last.events += events
        last.entries += entries
        last.holds_sync |= type(event) is Sync
        self.size += size

    def take(self) -> list[Record]:
        records = [
            Record(topic, market, b"".join((_array_header(each.events), *each.pieces)), each.holds_sync)
            for (topic, market), waiting in self._waiting.items()
            for each in waiting
        ]
        self._waiting.clear()
        self.size = 0
        return records
