"""A transaction that is opened before its cycle closes, so that a quiet worker's diff waits for less.

It holds no records until the cycle takes it over, so no consumer waits for it. If no cycle does so in time,
it is aborted, so that neither a long pause nor a long solve can make it time out.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from aiokafka import TopicPartition
from aiokafka.client import ConnectionGroup, CoordinationType
from aiokafka.protocol.transaction import AddOffsetsToTxnRequest, AddPartitionsToTxnRequest

from matchstream.worker.cluster import KAFKA_FAILURES

Positions = dict[TopicPartition, tuple[int, str]]
"""The group's offsets, with their notes."""


class EarlyTransaction:
    def __init__(
        self, producer: Any, places: Sequence[TopicPartition], group: str, delay: float, seconds: float
    ) -> None:
        """It opens after `delay` for `seconds`. `places` are the partitions that it will probably write."""
        self._producer, self._places, self._group = producer, places, group
        self._expected: Positions | None = None
        self._is_due, self._is_taken = asyncio.Event(), asyncio.Event()
        self.positions: Positions | None = None
        """Those that it holds. They count only if it commits, and later ones replace them."""
        self.task = asyncio.create_task(self._run(delay, seconds))

    def expect(self, positions: Positions) -> None:
        """A cycle has begun that will probably end there."""
        self._expected = positions
        self._is_due.set()

    async def take_over(self) -> bool:
        """Whether it is open."""
        self._is_due.set()
        self._is_taken.set()
        return await self.task

    async def _run(self, delay: float, seconds: float) -> bool:
        await _is_set_within(self._is_due, delay)
        if self._is_taken.is_set():
            return False
        await self._producer.begin_transaction()
        await self._enlist()
        # Once the cycle is under way, there is no time to send offsets that may be wrong.
        is_ahead, ends_at = not self._is_due.is_set(), asyncio.get_running_loop().time() + seconds
        if await _is_set_within(self._is_due, seconds):
            if is_ahead and (positions := self._expected) and not self._is_taken.is_set():
                await self._producer.send_offsets_to_transaction(positions, self._group)
                self.positions = positions
            if await _is_set_within(self._is_taken, ends_at - asyncio.get_running_loop().time()):
                return True
        self.positions = None
        await self._producer.abort_transaction()
        return False

    async def _enlist(self) -> None:
        """Name the partitions and the group to the coordinator, which aiokafka does only when it must.

        It gives up at any error. aiokafka will then ask again itself, and knows what each error means.
        """
        manager, client = self._producer._txn_manager, self._producer.client
        node = self._producer._sender._coordinators.get(CoordinationType.TRANSACTION)
        if node is None:
            return
        writer = manager.transactional_id, manager.producer_id, manager.producer_epoch
        with suppress(*KAFKA_FAILURES):
            request = AddPartitionsToTxnRequest(
                *writer, [(topic, [number]) for topic, number in self._places]
            )
            reply = await client.send(node, request, group=ConnectionGroup.COORDINATION)
            if any(code for _, partitions in reply.errors for _, code in partitions):
                return
            manager.txn_partitions.update(self._places)
            request = AddOffsetsToTxnRequest(*writer, self._group)
            if not (await client.send(node, request, group=ConnectionGroup.COORDINATION)).error_code:
                manager.consumer_group_added(self._group)


async def _is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()
