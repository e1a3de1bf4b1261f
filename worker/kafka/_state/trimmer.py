"""Deletes the state that precedes a partition's last committed snapshot, in the background."""

import asyncio
from contextlib import suppress

import structlog

from matchstream.worker.cluster import KAFKA_FAILURES, missing_acl

from .._context import Context
from .._reading.brokers import Brokers

_FIRST_RETRY_SECONDS = 0.5
_LAST_RETRY_SECONDS = 300.0

log = structlog.get_logger(__name__)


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
        """Some services cannot delete records at all. That costs only disk, so it is no outage."""
        context, delay = self._context, None
        while True:
            self._wanted.clear()
            try:
                await self._trim()
                delay = None
            except (*KAFKA_FAILURES, NotImplementedError) as error:
                if denied := missing_acl(error):
                    raise denied from None
                if delay is None:
                    log.warning("old state not deleted", partition=self._partition, cause=repr(error))
                if context.observer:
                    context.observer.trim_failed(self._partition)
                delay = min(2 * delay, _LAST_RETRY_SECONDS) if delay else _FIRST_RETRY_SECONDS
            with suppress(TimeoutError):
                async with asyncio.timeout(delay):
                    await self._wanted.wait()

    async def _trim(self) -> None:
        # On its own connection, as the answer waits for every replica.
        async with Brokers(self._context.connection) as brokers:
            await brokers.delete_before(self._context.names.state, self._partition, self._offset)
