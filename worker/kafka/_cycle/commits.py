"""A partition's commits, of which at most one is in flight, and what follows from each."""

import asyncio
import dataclasses
import math
import time
from contextlib import suppress

import structlog

from matchstream.worker.cluster import KAFKA_FAILURES, cancel_tasks

from .._common.errors import TopicRecreated
from .._context import Context
from .._reading.inputs import now_ms
from .._state.trimmer import Trimmer
from .cycles import Cycles, Output
from .transactions import Transactions

_LAST_COMMIT_SECONDS = 10.0

log = structlog.get_logger(__name__)


class Commits:
    def __init__(
        self,
        context: Context,
        partition: int,
        cycles: Cycles,
        snapshot_offset: int,
        transactions: Transactions,
    ) -> None:
        self._context = context
        self._partition = partition
        self._cycles = cycles
        self._transactions = transactions
        self._trimmer = Trimmer(context, partition, snapshot_offset)
        self._frame_offset = -1
        self._attempt_in: Output | None = None
        """The last output, if it left an attempt stored."""
        self.last: asyncio.Task[None] | None = None
        self.state_was_replaced = False
        """A frame landed no further on than the one before, which tells of a new topic even without ids."""

    def in_flight(self) -> asyncio.Task[None] | None:
        """Raises what the last commit or the trimmer failed with."""
        for task in (self.last, self._trimmer.task):
            if task is not None and task.done():
                task.result()
        return None if self.last is None or self.last.done() else self.last

    @property
    def all_succeeded(self) -> bool:
        last = self.last
        return last is None or (last.done() and not last.cancelled() and last.exception() is None)

    async def start(self, output: Output | None) -> None:
        if output is not None:
            await self.finished()
            self.last = asyncio.create_task(self._commit(output))

    async def finished(self) -> None:
        if self.last is not None:
            await asyncio.shield(self.last)

    async def close(self, in_good_order: bool) -> None:
        with suppress(*KAFKA_FAILURES):  # A timeout is one of them.
            async with asyncio.timeout(_LAST_COMMIT_SECONDS):
                if self.last is not None:
                    await asyncio.wait([self.last])
                if in_good_order and self.all_succeeded and self._attempt_in is not None:
                    farewell = self._cycles.farewell(self._attempt_in)
                    await self._transactions.commit(farewell.outbox, farewell.group_offsets, farewell.frame)
        await cancel_tasks(filter(None, [self.last, self._trimmer.task]))

    async def _commit(self, output: Output) -> None:
        started = time.perf_counter()
        frame_offset = await self._transactions.commit(output.outbox, output.group_offsets, output.frame)
        seconds = time.perf_counter() - started
        self._cycles.committed()
        self._attempt_in = output if output.attempt else None
        if 0 <= frame_offset <= self._frame_offset:
            self.state_was_replaced = True
            raise TopicRecreated(self._context.names.state)
        self._frame_offset = frame_offset
        if output.snapshot_bytes is not None:
            log.info("snapshot written", partition=self._partition, bytes=output.snapshot_bytes)
            self._trimmer.trim_to(frame_offset)
        if output.report and (observer := self._context.observer):
            latency = None if output.oldest_ts == math.inf else max(0, now_ms() - output.oldest_ts) / 1000
            observer.cycle_committed(
                dataclasses.replace(output.report, commit_seconds=seconds, latency_seconds=latency)
            )
