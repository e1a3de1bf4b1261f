"""Deletes the state that precedes a partition's last committed snapshot, in the background."""

import asyncio

from matchstream.worker.cluster import KAFKA_FAILURES

from .._common.context import Context
from .._reading.brokers import Brokers


class Trimmer:
    """Starts at once, since an earlier owner may have died before it trimmed."""

    def __init__(self, context: Context, partition: int, snapshot_offset: int) -> None:
        self._context = context
        self._partition = partition
        self._offset = snapshot_offset
        self._wanted = asyncio.Event()
        self.task = asyncio.create_task(self._run())

    def trim_to(self, snapshot_offset: int) -> None:
        if snapshot_offset >= 0:  # To a broker, -1 would mean everything.
            self._offset = snapshot_offset
            self._wanted.set()

    async def _run(self) -> None:
        retries, source = self._context.retries, ("trim", self._partition)
        try:
            while True:
                self._wanted.clear()
                try:
                    await self._trim()
                except KAFKA_FAILURES as error:
                    await retries.wait_out(source, error)
                else:
                    retries.clear(source)
                    await self._wanted.wait()
        finally:
            retries.forget(source)

    async def _trim(self) -> None:
        # On its own connection, as the answer waits for every replica.
        async with Brokers(self._context.connection) as brokers:
            await brokers.delete_before(self._context.names.state, self._partition, self._offset)
