"""Puts events on the input topics.

One write to Kafka is under way at a time, and whatever is sent meanwhile forms the next. So a lone event
leaves at once, and batches grow with the load.
"""

import asyncio
import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Literal, Self, get_args

from matchstream.schemas import Event, Flush, Sync
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.markets import DEFAULT_MARKET

from ._in_process import InProcessWorker
from ._memory import MemoryProducer
from ._producer import Producer
from ._records import Outbox, Piece, Stamps, encode, fit, fit_alike
from ._topic_choice import TopicChooser, need_one_topic

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MAX_WAITING_BYTES = 2 << 20
_YIELD_SECONDS = 0.002
_EVENT_TYPES = frozenset(get_args(Event))


class Sender:
    """An async context manager. Leaving it waits until Kafka has everything.

    When Kafka refuses a write, or takes over `timeout` seconds, that `ClusterError` is raised by every later
    call and on leaving. Events since the last `drain` may then be missing.
    """

    def __init__(
        self,
        connection: Connection | InProcessWorker | str = "localhost:9092",
        topics: TopicNames | str = "matchstream",
        *,
        max_record_bytes: int = 512 * 1024,
        timeout: float = 30.0,
    ) -> None:
        """Text stands for the bootstrap servers, and for the topics' prefix."""
        if max_record_bytes < 1024:
            raise ValueError(f"max_record_bytes must be at least 1024, not {max_record_bytes}.")
        names = as_topics(topics)
        self._producer: Producer | MemoryProducer
        if isinstance(connection, InProcessWorker):
            # Nothing may depend on the wall clock, or two runs would end their cycles at different events.
            self._producer, self._stamps = connection._producer(names), connection._stamps
            self._yield_at = math.inf
        else:
            self._producer = Producer(as_connection(connection), max_record_bytes, timeout)
            self._stamps, self._yield_at = Stamps(), 0.0
        self._chooser = TopicChooser(names)
        self._outbox = Outbox(max_record_bytes)
        self._offsets: dict[str, dict[str, int]] = {}
        self._sync_offsets: dict[str, dict[str, int]] = {}  # Of the records that hold a `sync`.
        self._accepted = self._delivered = 0
        self._has_work, self._progress = asyncio.Event(), asyncio.Event()
        self._writer: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        if self._writer is not None:
            raise RuntimeError("A Sender can be entered only once.")
        await self._producer.start()
        self._writer = asyncio.create_task(self._write_for_ever())
        return self

    async def __aexit__(self, _: object, error: BaseException | None, __: object) -> None:
        assert self._writer is not None
        try:
            if error is None or (isinstance(error, Exception) and not self._writer.done()):
                await self.drain()
        finally:
            self._writer.cancel()
            await asyncio.gather(self._writer, return_exceptions=True)
            await self._producer.close()

    async def send(self, *events: Event, market: str | int | None = None) -> None:
        """Queue the events, waiting only while too much is queued. If one cannot be encoded, none is sent.

        An event without `ts` gets the time now, and wins over all before it. An event's own `market` comes
        before the argument. A `Flush` with neither applies to every market written to since its last one.
        """
        self._check_open()
        for event in events:
            if type(event) not in _EVENT_TYPES and not isinstance(event, Event):
                raise TypeError(f"Expected an event from matchstream.schemas, not {type(event).__name__}.")
        one_topic = len(events) > 1 and need_one_topic(events)
        for name, piece in list(self._pieces(events, None if market is None else str(market), one_topic)):
            self._queue(name, piece, one_topic)
        self._has_work.set()
        if self._outbox.size > _MAX_WAITING_BYTES:
            await self._wait_until(lambda: self._outbox.size <= _MAX_WAITING_BYTES)
        elif time.monotonic() > self._yield_at:
            await asyncio.sleep(0)  # A caller that never waits for anything else would starve the writer.
            self._yield_at = time.monotonic() + _YIELD_SECONDS

    async def send_arcs(
        self,
        agents: "ArrayLike",
        tasks: "ArrayLike",
        costs: "ArrayLike",
        *,
        replace: Literal["agent", "task"] | None = None,
        market: str | int | None = None,
    ) -> None:
        """Set arcs from arrays, lists or single values, which are broadcast together as in NumPy.

        With `replace`, each agent (or task) named loses its other arcs.
        """
        from ._rows import rows  # NumPy loads only for those who use it.

        for row in rows(agents, tasks, costs, replace):
            await self.send(row, market=market)

    async def send_locations(
        self,
        *,
        agents: "ArrayLike | None" = None,
        tasks: "ArrayLike | None" = None,
        lat: "ArrayLike | None" = None,
        lon: "ArrayLike | None" = None,
        x: "ArrayLike | None" = None,
        y: "ArrayLike | None" = None,
        dropoff_lat: "ArrayLike | None" = None,
        dropoff_lon: "ArrayLike | None" = None,
        dropoff_x: "ArrayLike | None" = None,
        dropoff_y: "ArrayLike | None" = None,
        extra: "ArrayLike | None" = None,
        market: str | int | None = None,
    ) -> None:
        """Locate agents or tasks from arrays, lists or single values. If one is not valid, none is sent.

        An end whose coordinates are None or masked is nowhere, and a task with such a drop-off has none.
        """
        from ._locations import locations

        dropoffs = {
            "dropoff_lat": dropoff_lat,
            "dropoff_lon": dropoff_lon,
            "dropoff_x": dropoff_x,
            "dropoff_y": dropoff_y,
        }
        event = locations(agents, tasks, lat=lat, lon=lon, x=x, y=y, extra=extra, **dropoffs)
        if event.agents or event.tasks:
            await self.send(event, market=market)

    async def drain(self) -> None:
        """Wait until Kafka has acknowledged everything sent so far."""
        accepted = self._accepted
        await self._wait_until(lambda: self._delivered >= accepted)

    def offsets(self, market: str | int = DEFAULT_MARKET) -> dict[str, int]:
        """By topic, the offset after this market's last acknowledged event. For `Plan.reflects`."""
        return dict(self._offsets.get(str(market), {}))

    async def _sync(self, market: str) -> dict[str, int]:
        """Offsets that cover all that was sent, and that a diff is sure to reach.

        `offsets` would not do: another task may send more meanwhile, and that need not cause a diff.
        """
        await self.send(Sync(), market=market)
        await self.drain()
        return dict(self._sync_offsets[market])

    def _pieces(
        self, events: Sequence[Event], market: str | None, one_topic: bool
    ) -> Iterator[tuple[str | None, Piece]]:
        """Each comes with its market, if one was named."""
        space = self._outbox.space(market or DEFAULT_MARKET)
        for run in (events,) if len(events) == 1 else (list(run) for _, run in groupby(events, type)):
            # With `one_topic`, the chooser must see each task, in case it is `just_in_time`.
            if len(run) > 1 and not one_topic and (alike := fit_alike(run, self._stamps, space)):
                yield from ((market, piece) for piece in alike)
                continue
            for event in run:
                name = market if event.market is None else str(event.market)
                its_space = space if name is market else self._outbox.space(name or DEFAULT_MARKET)
                for piece in fit(event, self._stamps, its_space):
                    yield name, piece

    def _queue(self, market: str | None, piece: Piece, one_topic: bool) -> None:
        event = piece[0]
        markets = [DEFAULT_MARKET if market is None else market]
        if market is None and type(event) is Flush:
            markets = self._chooser.unflushed_markets() or markets
        for name in markets:
            for topic, written in self._chooser.choose(name, event, one_topic):
                self._outbox.add(topic, name, piece if written is event else (written, encode(written), 1))
        self._accepted += 1

    async def _write_for_ever(self) -> None:
        try:
            while True:
                await self._has_work.wait()
                self._has_work.clear()
                accepted, records = self._accepted, self._outbox.take()
                self._progress.set()
                for record, offset in zip(records, await self._producer.write(records), strict=True):
                    self._offsets.setdefault(record.market, {})[record.topic] = offset + 1
                    if record.holds_sync:
                        self._sync_offsets.setdefault(record.market, {})[record.topic] = offset + 1
                self._delivered = accepted
                self._progress.set()
        finally:
            self._progress.set()

    async def _wait_until(self, condition: Callable[[], bool]) -> None:
        self._check_open()
        while not condition():
            self._progress.clear()
            await self._progress.wait()
            self._check_open()

    def _check_open(self) -> None:
        if self._writer is None or self._writer.cancelled():
            raise RuntimeError("Use a Sender inside `async with`.")
        if self._writer.done():
            self._writer.result()


def as_connection(connection: Connection | str) -> Connection:
    return Connection(connection) if isinstance(connection, str) else connection


def as_topics(topics: TopicNames | str) -> TopicNames:
    return TopicNames.with_prefix(topics) if isinstance(topics, str) else topics
