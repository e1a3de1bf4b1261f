"""A restored partition at work: it fetches, closes a cycle when `Pacing` says so, and commits meanwhile.

At most one commit is in flight, and at most one finished cycle waits for it.
"""

import asyncio
import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

import structlog
from aiokafka import errors

from matchstream.worker.cluster import KAFKA_FAILURES, cancel_tasks
from matchstream.worker.engine import Engine
from matchstream.worker.status import Answer, NotHere

from .._common.context import Context
from .._common.engine_thread import EngineThread
from .._common.errors import TopicRecreated
from .._reading.brokers import is_recreated
from .._reading.inputs import now_ms
from .._state.trimmer import Trimmer
from .cycles import Cycles, Output
from .pacing import Pacing, Poll
from .transactions import Transactions

_LAST_COMMIT_SECONDS = 10.0

log = structlog.get_logger(__name__)


class PollLoop:
    def __init__(
        self,
        context: Context,
        partition: int,
        cycles: Cycles,
        snapshot_offset: int,
        transactions: Transactions,
        thread: EngineThread,
    ) -> None:
        self._context = context
        self._partition = partition
        self._brokers = cycles.inputs.brokers
        self._transactions = transactions
        self._thread = thread
        self._pacing = Pacing(context.settings.cycle_ms / 1000)
        self._commit: asyncio.Task[None] | None = None
        self._publishing = asyncio.Lock()
        self._ended = False
        self._has_idle_work = False
        self._trimmer = Trimmer(context, partition, snapshot_offset)
        self._frame_offset = -1
        self._state_id_at_start = context.layout.state_topic_id
        self.state_was_replaced = False
        """A frame landed no further on than the one before, which tells of a new topic even without ids."""
        self.inputs = cycles.inputs
        self.cycles = cycles

    async def run(self, on_running: Callable[[], None]) -> None:
        """Until cancelled, or until something fails."""
        try:
            # The first cycle claims a new partition, or repairs a plan that other settings made optimal.
            await self._publish()
            await self._committed()
            on_running()
            while True:
                await self._gather()
                await self._publish()
        finally:
            self._ended = True
            await self.inputs.stop()
            if self._commit is not None:
                await asyncio.wait([self._commit], timeout=_LAST_COMMIT_SECONDS)
            await cancel_tasks(filter(None, [self._commit, self._trimmer.task]))

    async def inspect(self, read: Callable[[Engine[Any]], Answer]) -> Answer:
        async with self._publishing:
            if commit := self._commit:
                await asyncio.wait([commit])
            if self._ended or (commit and (commit.cancelled() or commit.exception())):
                raise NotHere(self._partition)
            return await self._thread.call(read, self.cycles.engine)

    async def _gather(self) -> None:
        """Take input until the cycle closes."""
        cycles, inputs, pacing = self.cycles, self.inputs, self._pacing
        if not pacing.flowing:
            await self._wait_for_news()
        while True:
            before, asked_at = inputs.offsets, await self._poll()
            self._check_state_topic()
            if inputs.behind:
                await self._thread.call(cycles.take)
            poll = Poll(
                asked_at,
                brought_records=inputs.offsets != before,
                has_input=cycles.has_input,
                is_full=cycles.intake.closed,
                behind=inputs.behind,
                awaits_other_topics=cycles.intake.awaits_other_topics,
                silence=inputs.silence,
            )
            pacing.polled(poll)
            timer = cycles.next_timer
            if pacing.should_close(self._committing(), timer is not None and timer <= inputs.clock()):
                return
            if not poll.behind:
                await self._wait()

    async def _wait_for_news(self) -> None:
        """A poll during the commit, or just after it, would find nothing and only hold the diff up.

        Even a long poll takes time from the commit, so it starts only once that has ended or proved slow.
        """
        if self._commit is not None and self._committing():
            await asyncio.wait([self._commit], timeout=self._pacing.poll_seconds)
        was_committing = self._committing()
        await self._wait()
        if was_committing and not (self._committing() or self.inputs.has_announced):
            await self._wait()

    async def _poll(self) -> float:
        """Returns when it asked. Nothing is in doubt while only reading fails, so the engine is kept."""
        retries, source = self._context.retries, self._partition
        failed = False
        while True:
            try:
                if failed:
                    await self._brokers.connect()
                asked_at = time.monotonic()
                await self.inputs.poll()
            except (errors.OffsetOutOfRangeError, TopicRecreated):
                raise
            except KAFKA_FAILURES as error:
                failed = True
                await retries.wait_out(source, error)
            else:
                if failed:
                    retries.clear(source)
                return asked_at

    def _check_state_topic(self) -> None:
        """The worker looks up the topics every few seconds, so that even an idle partition finds out."""
        topic, seen = self._context.names.state, self._context.layout.state_topic_id
        if seen != self._state_id_at_start and is_recreated(self._brokers.topic_ids.get(topic), seen):
            raise TopicRecreated(topic)

    def _committing(self) -> bool:
        """Raises what the last commit or the trimmer failed with."""
        for task in (self._commit, self._trimmer.task):
            if task is not None and task.done():
                task.result()
        return self._commit is not None and not self._commit.done()

    async def _wait(self) -> None:
        """Until there may be something to do."""
        events: list[asyncio.Task[None]] = [] if self._pacing.flowing else self.inputs.long_polls()
        now, timer, committing = time.monotonic(), self.cycles.next_timer, self._committing()
        timer_at = math.inf if timer is None else now + (math.ceil(timer) - now_ms()) / 1000
        wake_at = self._pacing.wake_at(now, committing, timer_at)
        if committing and self._commit is not None:
            events.append(self._commit)
        while self._has_idle_work and not self.cycles.has_input and time.monotonic() < wake_at:
            if any(event.done() for event in events):
                return
            self._has_idle_work = await self._thread.call(self.cycles.engine.idle)
        timeout = None if wake_at == math.inf else max(0, wake_at - time.monotonic())
        if events:
            await asyncio.wait(events, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        else:
            await asyncio.sleep(timeout or 0)

    async def _publish(self) -> None:
        async with self._publishing:
            self._pacing.closed(time.monotonic())
            output = await self._thread.call(self.cycles.close)
            self._has_idle_work = self._context.settings.engine.background_intervals
            if output is not None:
                await self._committed()
                self._commit = asyncio.create_task(self._commit_output(output))

    async def _committed(self) -> None:
        if self._commit is not None:
            await asyncio.shield(self._commit)

    async def _commit_output(self, output: Output) -> None:
        started = time.perf_counter()
        frame_offset = await self._transactions.commit(output.outbox, output.offsets, output.frame)
        seconds = time.perf_counter() - started
        self.cycles.committed()
        if 0 <= frame_offset <= self._frame_offset:
            self.state_was_replaced = True
            raise TopicRecreated(self._context.names.state)
        self._frame_offset = frame_offset
        if output.snapshot_bytes is not None:
            log.info("snapshot written", partition=self._partition, bytes=output.snapshot_bytes)
            self._trimmer.trim_to(frame_offset)
        if observer := self._context.observer:
            latency = None if output.oldest_ts is None else max(0, now_ms() - output.oldest_ts) / 1000
            observer.cycle_committed(
                dataclasses.replace(output.report, commit_seconds=seconds, latency_seconds=latency)
            )
