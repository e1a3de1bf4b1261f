"""One partition, for as long as this worker owns it: fence, restore, work, and after a failure all again."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, Literal

import structlog

from matchstream.worker.cluster import ClusterError
from matchstream.worker.engine import Engine, Sizes

from ._brokers import Brokers
from ._errors import PartitionStopped
from ._inputs import starting_offsets
from ._pipeline import Pipeline
from ._restore import restore
from ._scope import task_scope
from ._site import Site
from ._status import Answer, NotHere, PartitionStatus
from ._thread import EngineThread
from ._transactions import Transactions

log = structlog.get_logger(__name__)


class Partition:
    def __init__(self, site: Site, number: int, settled: asyncio.Event) -> None:
        self._site = site
        self._number = number
        self._settled = settled
        self._pipeline: Pipeline | None = None
        self._restoring = True
        self._stopped_by: str | None = None
        self.owned = True
        self.thread = EngineThread(f"partition-{number}")

    async def run(self) -> None:
        """Until cancelled or stopped. Raises `ClusterError` for what ends the whole worker."""
        troubles = self._site.troubles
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
                    await troubles.wait_out(self._number, error, 2 * self._site.settings.heartbeat_ms / 1000)
                self._site.free_discarded_engines()
        finally:
            troubles.forget(self._number)
            self.thread.close()
            self._site.free_discarded_engines()

    async def _work(self) -> None:
        site, number, started = self._site, self._number, time.monotonic()
        self._restoring = True
        log.info("restoring", partition=number)
        async with task_scope() as scope:
            try:
                transactions, brokers = Transactions(site, number, scope), Brokers(site.connection, scope)
                await transactions.fence()
                await brokers.connect()
                restored = await restore(site, number, brokers, self.thread)
                offsets = await starting_offsets(site, number, brokers, restored.offsets)
                pipeline = Pipeline(site, restored, offsets, brokers, transactions, self.thread)
                await pipeline.run(lambda: self._running(pipeline, started, restored.size_bytes))
            finally:
                self._pipeline, self._restoring = None, False

    def _running(self, pipeline: Pipeline, started: float, size_bytes: int) -> None:
        self._pipeline, self._restoring, seconds = pipeline, False, time.monotonic() - started
        log.info("partition running", partition=self._number, seconds=round(seconds, 3), bytes=size_bytes)
        self._site.troubles.clear(self._number)
        if observer := self._site.observer:
            observer.restored(self._number, seconds, size_bytes)

    def status(self) -> PartitionStatus:
        problem = self._stopped_by or self._site.troubles.cause(self._number)
        phase: Literal["restoring", "running", "retrying", "stopped"] = "running"
        if self._stopped_by:
            phase = "stopped"
        elif self._restoring:
            phase, problem = "restoring", None
        elif problem or self._pipeline is None:
            phase = "retrying"
        if (pipeline := self._pipeline) is None:
            return PartitionStatus(self._number, phase, problem, {}, Sizes())
        return PartitionStatus(self._number, phase, problem, pipeline.inputs.lag(), pipeline.cycles.sizes)

    async def inspect(self, read: Callable[[Engine[Any]], Answer]) -> Answer:
        if self._pipeline is None:
            raise NotHere(self._number)
        return await self._pipeline.inspect(read)
