"""Membership of the consumer group, which only says which partitions are this worker's.

The group's consumer reads nothing. A rebalance revokes everything, but partitions work on through it: their
producers are fenced if anyone else takes over, and those that come straight back have lost nothing.

A worker declines a partition that it cannot run, and the group's leader then gives it to another.
"""

import asyncio
import time
import uuid
from collections.abc import Callable, Iterable
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition

from matchstream.worker.cluster import ClusterError, close_client, corrected

from .._context import Context
from .assignor import Assignor

_SOURCE = "group"


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, context: Context, on_assigned: Callable[[set[int]], None]) -> None:
        self._context = context
        self._on_assigned = on_assigned
        self._consumer: Any = None
        self._client_id = ""
        self._absent_since: float | None = None
        # A dead member is waited for until its session ends, and the live ones hear of it a heartbeat later.
        self._rebalance_ms = 2 * context.settings.session_timeout_ms
        self._patience_seconds = self._rebalance_ms / 1000 + 10
        self.declined: dict[int, str] = {}
        """This says why the worker cannot run each of these partitions."""
        self.joined = False
        self.settled = asyncio.Event()
        """Set between rebalances."""

    async def run(self) -> None:
        while True:
            try:
                await self._take_part()
            except Exception as error:
                await self._context.retries.wait_out(_SOURCE, error)

    def decline(self, partition: int, cause: str) -> None:
        is_news, self.declined[partition] = partition not in self.declined, cause
        if is_news and self.joined:
            self._consumer.subscribe(self._context.names.inputs, listener=self)  # which joins again

    def compare(self, clients: set[str]) -> None:
        """Take the broker's list of members. After a cluster restart a consumer can be out and not notice."""
        if self._client_id in clients:
            self._absent_since = None
        elif self._absent_since is None:
            self._absent_since = time.monotonic()

    async def _take_part(self) -> None:
        consumer = self._consumer = corrected(self._new_consumer())
        try:
            consumer.subscribe(self._context.names.inputs, listener=self)
            async with asyncio.timeout(self._patience_seconds):
                await consumer.start()
            while True:
                if self._forgotten():
                    raise ClusterError("The group no longer lists this worker as a member.", permanent=False)
                async with asyncio.timeout(self._patience_seconds):
                    await consumer.getmany(timeout_ms=500)  # Where the group's errors surface.
        finally:
            self.joined = False
            self.settled.clear()
            await close_client(consumer, leave_group=True)

    def _forgotten(self) -> bool:
        since = self._absent_since
        return since is not None and time.monotonic() - since > self._patience_seconds

    def _new_consumer(self) -> Any:
        settings = self._context.settings
        self._client_id, self._absent_since = f"{self._context.worker_id}.{uuid.uuid4().hex[:4]}", None
        return AIOKafkaConsumer(
            **self._context.connection.client_options(),
            client_id=self._client_id,
            group_id=settings.group,
            enable_auto_commit=False,
            partition_assignment_strategy=[Assignor(self.declined)],
            session_timeout_ms=settings.session_timeout_ms,
            heartbeat_interval_ms=settings.heartbeat_ms,
            rebalance_timeout_ms=self._rebalance_ms,
            request_timeout_ms=self._rebalance_ms + 5000,
        )

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self.settled.clear()

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        for place in assigned:
            self._consumer.pause(place)
            self._consumer.seek(place, 0)  # Or it would look for a position.
        self.joined, self._absent_since = True, None
        self._context.retries.clear(_SOURCE)
        numbers = {number for topic, number in assigned if topic == self._context.names.inputs[0]}
        self._on_assigned(numbers)
        self.settled.set()
