"""One partition, for as long as this worker owns it: fence, restore, work, and after a failure all again."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, Literal

import structlog

from matchstream.worker.cluster import ClusterError
from matchstream.worker.engine import Engine, Sizes
from matchstream.worker.status import Answer, NotHere, PartitionStatus

from .._common.context import Context
from .._common.engine_thread import EngineThread
from .._common.errors import PartitionStopped
from .._common.scope import task_scope
from .._cycle.poll_loop import PollLoop
from .._cycle.transactions import Transactions
from .._reading.brokers import Brokers
from .._reading.inputs import starting_offsets
from .._state.restore import restore

log = structlog.get_logger(__name__)


class Partition:
    def __init__(self, context: Context, number: int, settled: asyncio.Event) -> None:
        self._context = context
        self._number = number
        self._settled = settled
        self._poll_loop: PollLoop | None = None
        self._restoring = True
        self._stopped_by: str | None = None
        self.owned = True
        self.thread = EngineThread(f"partition-{number}")

    async def run(self) -> None:
        """Until cancelled or stopped. Raises `ClusterError` for what ends the whole worker."""
        retries = self._context.retries
        try:
            # Only an owner may fence. A fenced worker hears within a heartbeat whether it still is one.
            while await self._settled.wait() and self.owned:
                try:
                    await self._work()
                except PartitionStopped as problem:
                    self._stopped_by = str(problem)
                    log.error("partition stopped", partition=self._number, cause=self._stopped_by)
                    return
                except Exception as error:
                    if isinstance(error, ClusterError) and error.permanent:
                        raise
                    await retries.wait_out(
                        self._number, error, 2 * self._context.settings.heartbeat_ms / 1000
                    )
                self._context.free_discarded_engines()
        finally:
            retries.forget(self._number)
            self.thread.close()
            self._context.free_discarded_engines()

    async def _work(self) -> None:
        context, number, started = self._context, self._number, time.monotonic()
        self._restoring = True
        log.info("restoring", partition=number)
        async with task_scope() as scope:
            try:
                transactions, brokers = (
                    Transactions(context, number, scope),
                    Brokers(context.connection, scope),
                )
                await transactions.fence()
                await brokers.connect()
                restored = await restore(context, number, brokers, self.thread)
                offsets = await starting_offsets(context, number, brokers, restored.offsets)
                poll_loop = PollLoop(context, restored, offsets, brokers, transactions, self.thread)
                await poll_loop.run(lambda: self._running(poll_loop, started, restored.size_bytes))
            finally:
                self._poll_loop, self._restoring = None, False

    def _running(self, poll_loop: PollLoop, started: float, size_bytes: int) -> None:
        self._poll_loop, self._restoring, seconds = poll_loop, False, time.monotonic() - started
        log.info("partition running", partition=self._number, seconds=round(seconds, 3), bytes=size_bytes)
        self._context.retries.clear(self._number)
        if observer := self._context.observer:
            observer.restored(self._number, seconds, size_bytes)

    def status(self) -> PartitionStatus:
        problem = self._stopped_by or self._context.retries.cause(self._number)
        phase: Literal["restoring", "running", "retrying", "stopped"] = "running"
        if self._stopped_by:
            phase = "stopped"
        elif self._restoring:
            phase, problem = "restoring", None
        elif problem or self._poll_loop is None:
            phase = "retrying"
        if (poll_loop := self._poll_loop) is None:
            return PartitionStatus(self._number, phase, problem, {}, Sizes())
        return PartitionStatus(self._number, phase, problem, poll_loop.inputs.lag(), poll_loop.cycles.sizes)

    async def inspect(self, read: Callable[[Engine[Any]], Answer]) -> Answer:
        if self._poll_loop is None:
            raise NotHere(self._number)
        return await self._poll_loop.inspect(read)
