"""Reads an engine while it holds exactly what Kafka has committed, or says why it cannot be read."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

from matchstream.worker.engine import Engine
from matchstream.worker.status import Inspectable, NotHere

from ._json import Problem
from ._probes import describe, describe_held

Answer = TypeVar("Answer")

PATIENCE_SECONDS = 5.0


class Engines:
    """The partition's next cycle waits for `read`, so whatever can be done afterwards should be."""

    def __init__(self, worker: Inspectable) -> None:
        self._worker = worker

    async def read_market(self, market: str, read: Callable[[Engine[Any]], Answer]) -> Answer:
        try:
            home = self._worker.partition_of(market)
        except NotHere:
            raise Problem(503, "This worker has not reached Kafka yet.") from None
        try:
            return await self.read_partition(home, read, market)
        except KeyError:
            raise Problem(404, f"There is no market {market!r}.") from None

    async def read_partition(
        self, partition: int, read: Callable[[Engine[Any]], Answer], market: str | None = None
    ) -> Answer:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                return await self._worker.inspect(partition, read, market)
        except TimeoutError:
            busy = Problem(503, f"Partition {partition} is busy with a long solve or commit.")
            raise self._why_held(market) or busy from None
        except NotHere:
            raise self._why_held(market) or self._why_not_here(partition) from None

    def _why_held(self, market: str | None) -> Problem | None:
        for partition in self._worker.status().partitions:
            for held in partition.held:
                if held.market == market:
                    return Problem(503, f"The {describe_held(held)}.")
        return None

    def _why_not_here(self, partition: int) -> Problem:
        for held in self._worker.status().partitions:
            if held.partition == partition:
                return Problem(503, f"The market's {describe(held)}")
        return Problem(421, f"The market's partition, {partition}, is not on this worker. Ask the others.")
