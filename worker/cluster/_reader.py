"""Reads the committed records of one topic, without a consumer group, through outages."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from aiokafka import AIOKafkaConsumer, TopicPartition

from ._clients import close_client, corrected
from ._connection import Connection
from ._diagnosis import explained
from ._errors import ClusterError
from ._partitions import count_partitions
from ._probe import TIMEOUT_SECONDS, check_connection

_POLL_MS = 200
_QUIET_SECONDS = 5.0
_RETRY_SECONDS = 1.0

log = logging.getLogger(__name__)


class Record(NamedTuple):
    partition: int
    offset: int
    key: bytes | None
    value: bytes | None
    timestamp: int = -1
    headers: Sequence[tuple[str, bytes | None]] = ()


class TopicReader:
    """An async context manager and iterator. Cancelling a wait for the next record loses nothing.

    It starts at the end, or `from_start`. With `until_end` it stops at what was the end when it was entered,
    and an outage is an error. Otherwise an outage is logged once and waited out. It reads every partition,
    unless one is given.
    """

    def __init__(
        self,
        connection: Connection,
        topic: str,
        *,
        from_start: bool = False,
        until_end: bool = False,
        partition: int | None = None,
    ) -> None:
        self._connection = connection
        self._topic = topic
        self._from_start = from_start
        self._until_end = until_end
        self._only = partition
        self.starts: dict[int, int] = {}
        """By partition, the oldest offset that the topic held when the reader was entered."""
        self._consumer: Any = None
        self._positions: dict[TopicPartition, int] = {}
        self._ends: dict[TopicPartition, int] = {}
        self._fetched: deque[Record] = deque()
        self._heard_at = time.monotonic()
        self._in_outage = False
        self._polling: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        await check_connection(self._connection)
        count = await count_partitions(self._connection, self._topic)
        numbers = range(count) if self._only is None else [self._only]
        self._partitions = [TopicPartition(self._topic, number) for number in numbers]
        async with explained(self._connection, f"reading {self._topic}"):
            await self._connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._polling is not None:
            self._polling.cancel()
            await asyncio.gather(self._polling, return_exceptions=True)
        await self._disconnect()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Record:
        while not self._fetched:
            if self._until_end and all(self._positions[tp] >= end for tp, end in self._ends.items()):
                raise StopAsyncIteration
            # In a task that outlives the wait, or a caller with short timeouts would never reconnect.
            self._polling = self._polling or asyncio.create_task(self._poll())
            await asyncio.wait([self._polling])
            polled, self._polling = self._polling, None
            polled.result()
        return self._fetched.popleft()

    async def _poll(self) -> None:
        try:
            async with explained(self._connection, f"reading {self._topic}"):
                await self._fetch()
        except ClusterError as problem:
            if problem.permanent or self._until_end:
                raise
            await self._wait_out(problem)

    async def _connect(self) -> None:
        consumer = AIOKafkaConsumer(
            **self._connection.client_options(),
            client_id="matchstream-reader",
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            enable_auto_commit=False,
        )
        corrected(consumer)
        try:
            async with asyncio.timeout(3 * TIMEOUT_SECONDS):
                await consumer.start()
                consumer.assign(self._partitions)
                if not self._positions:
                    self._ends = await consumer.end_offsets(self._partitions)
                    starts = await consumer.beginning_offsets(self._partitions)
                    self.starts = {place.partition: offset for place, offset in starts.items()}
                    self._positions = dict(starts if self._from_start else self._ends)
            for partition, position in self._positions.items():
                consumer.seek(partition, position)
        except BaseException:
            await close_client(consumer)
            raise
        self._consumer, self._heard_at, self._in_outage = consumer, time.monotonic(), False

    async def _disconnect(self) -> None:
        consumer, self._consumer = self._consumer, None
        if consumer is not None:
            await close_client(consumer)

    async def _fetch(self) -> None:
        if self._consumer is None:
            await self._connect()
        before = dict(self._positions)
        for partition, records in (await self._consumer.getmany(timeout_ms=_POLL_MS)).items():
            self._positions[partition] = records[-1].offset + 1
            self._fetched += (
                Record(
                    record.partition,
                    record.offset,
                    record.key,
                    record.value,
                    record.timestamp,
                    record.headers,
                )
                for record in records
                if not self._until_end or record.offset < self._ends[partition]
            )
        async with asyncio.timeout(TIMEOUT_SECONDS):
            for partition in self._partitions:
                # Transaction markers and aborted records move a position without yielding anything.
                self._positions[partition] = await self._consumer.position(partition)
            if self._positions != before:
                self._heard_at = time.monotonic()
            elif time.monotonic() - self._heard_at > _QUIET_SECONDS:
                await self._check_silence()

    async def _check_silence(self) -> None:
        """A consumer is as silent when the broker is gone, or when it is stuck, as when nothing is sent."""
        ends = await self._consumer.end_offsets(self._partitions)
        self._heard_at = time.monotonic()
        if any(end > self._positions[partition] for partition, end in ends.items()):
            await self._disconnect()

    async def _wait_out(self, problem: ClusterError) -> None:
        if not self._in_outage:
            log.warning("%s Trying again.", problem)
            self._in_outage = True
        await self._disconnect()
        await asyncio.sleep(_RETRY_SECONDS)
