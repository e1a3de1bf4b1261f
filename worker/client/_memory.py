"""What stands in for Kafka between the clients and a worker in their own process."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Self

from matchstream.worker import cluster

from ._records import Record

_RETAINED_RECORDS = 10_000


class MemoryProducer:
    """A `Producer` that hands each write to a function, which returns the records' offsets."""

    def __init__(self, take: Callable[[list[Record]], list[int]]) -> None:
        self._take = take

    async def start(self) -> None:
        """There is nothing to connect to."""

    close = start

    async def write(self, records: list[Record]) -> list[int]:
        return self._take(records)


class MemoryTopic:
    """One partition. It retains its latest records, and whatever an open reader has yet to take."""

    def __init__(self) -> None:
        self.retained: deque[cluster.Record] = deque(maxlen=_RETAINED_RECORDS)
        self.queues: list[asyncio.Queue[cluster.Record]] = []
        self._end = 0

    def append(self, key: bytes, value: bytes) -> None:
        self.retained.append(cluster.Record(0, self._end, key, value))
        self._end += 1
        for queue in self.queues:
            queue.put_nowait(self.retained[-1])

    def unread(self) -> int:
        return sum(queue.qsize() for queue in self.queues)


class MemoryReader:
    """A `TopicReader` of a `MemoryTopic`."""

    def __init__(self, topic: MemoryTopic, *, from_start: bool, until_end: bool) -> None:
        self._topic, self._from_start, self._until_end = topic, from_start, until_end
        self._queue: asyncio.Queue[cluster.Record] = asyncio.Queue()

    async def __aenter__(self) -> Self:
        for record in self._topic.retained if self._from_start else ():
            self._queue.put_nowait(record)
        if not self._until_end:
            self._topic.queues.append(self._queue)
        return self

    async def __aexit__(self, *_: object) -> None:
        if not self._until_end:
            self._topic.queues.remove(self._queue)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> cluster.Record:
        if self._until_end and self._queue.empty():
            raise StopAsyncIteration
        return await self._queue.get()
