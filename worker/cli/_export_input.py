"""Reads one market's events from its home partition of each input topic, as the worker does.

Records that were sent to other partitions need no reading, since the worker forwards a copy to this one.
"""

from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from itertools import compress

from msgspec.structs import replace

from matchstream.schemas import (
    AgentRemoved,
    Arc,
    Arcs,
    Event,
    Forbid,
    Location,
    Locations,
    Refusal,
    Resync,
    Sync,
    TaskRemoved,
    decode_record,
)
from matchstream.schemas.entries import ends_of, with_entries
from matchstream.worker.cluster import Record, TopicReader, provenance_of
from matchstream.worker.intake import MAX_SKEW_MS, market_of, refuse_time


@dataclass
class _Topic:
    name: str
    reader: TopicReader
    next_record: Record | None = None


class MarketInput:
    def __init__(self, readers: Mapping[str, TopicReader], market: str, by_field: bool) -> None:
        """`readers` are in the order of their topics' ranks."""
        self._topics = [_Topic(*each) for each in readers.items()]
        self._market, self._by_field = market, by_field
        self._ties = _RemovalTies()
        self.refused = 0

    async def read(self, ends: Mapping[str, int] | None, clock: float) -> AsyncIterator[tuple[float, Event]]:
        """Each event from here up to `ends`, behind its record's time, with the topics merged by that time.

        `clock` is the worker's when it read them.
        """
        while True:
            oldest: tuple[_Topic, Record] | None = None
            for topic in self._topics:
                record = topic.next_record = topic.next_record or await anext(topic.reader, None)
                if record is None or (ends is not None and record.offset >= ends[topic.name]):
                    continue
                if oldest is None or record.timestamp < oldest[1].timestamp:
                    oldest = topic, record
            if oldest is None:
                return
            topic, record = oldest
            topic.next_record = None
            for timed in self._events_of(topic.name, record, clock):
                yield timed

    def _events_of(self, topic: str, record: Record, clock: float) -> list[tuple[float, Event]]:
        forwarded = provenance_of(record, topic, record.partition)
        by_field = forwarded.by_field if forwarded else self._by_field
        is_keyed_for_market = record.key == self._market.encode()
        if record.key and not by_field and not is_keyed_for_market:
            return []
        timestamp = forwarded.timestamp if forwarded else record.timestamp
        timestamp = timestamp if timestamp > 0 else int(clock)
        events: list[tuple[float, Event]] = []
        for event in decode_record(record.value, lambda _: None, record.headers):
            if isinstance(event, Refusal):
                self.refused += is_keyed_for_market
            elif market_of(event, record.key, by_field) != self._market:
                continue
            elif timestamp >= clock + MAX_SKEW_MS or refuse_time(event, timestamp):
                self.refused += 1
            else:
                ts = timestamp if event.ts is None and not isinstance(event, Resync | Sync) else event.ts
                if kept := self._ties.settle(replace(event, ts=ts, market=self._market), topic):
                    events.append((timestamp, kept))
        return events


class _RemovalTies:
    """On Kafka a removal kills the arcs of equal `ts` on other topics. A file would keep later ones."""

    def __init__(self) -> None:
        self._removals: dict[tuple[str, str], tuple[float, str]] = {}

    def settle(self, event: Event, topic: str) -> Event | None:
        """The event without what such a removal has killed."""
        ts = event.ts or 0

        def is_killed(side: str, end: str | int | None) -> bool:
            removal = None if end is None else self._removals.get((side, str(end)))
            return removal is not None and removal[0] == ts and removal[1] != topic

        if isinstance(event, AgentRemoved | TaskRemoved):
            key = "agent" if isinstance(event, AgentRemoved) else "task", str(event.id)
            self._removals[key] = max((ts, topic), self._removals.get(key, (ts, topic)))
        elif isinstance(event, Locations):
            side, ids = ends_of(event)
            are_kept = [not is_killed(side, end) for end in ids]
            return with_entries(event, lambda values: list(compress(values, are_kept)))
        elif isinstance(event, Arc | Arcs | Location | Forbid):
            if is_killed("agent", event.agent) or is_killed("task", event.task):
                return None
            if isinstance(event, Arcs):
                others = "agent" if event.agent is None else "task"
                costs = {end: cost for end, cost in event.costs.items() if not is_killed(others, end)}
                return replace(event, costs=costs)
        return event
