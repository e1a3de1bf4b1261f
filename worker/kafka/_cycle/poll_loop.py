"""A restored partition at work: when a cycle closes, and how it overlaps with the commit before it.

A cycle opens with its first record. It closes at once on a `flush` or at the batch limit. Otherwise it closes
when the input goes quiet, after `--cycle-ms`, or when a timer is due, but stays open while there is a
backlog, which large cycles clear faster, and while the previous commit is under way.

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
from .transactions import Transactions

_POLL_SECONDS = 0.01
_QUIET_SHARE = 0.05  # Of --cycle-ms, so that long cycles still gather what a producer sends in bursts.
_HELD_TIMER_SECONDS = 0.1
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
        self._cycle_seconds = context.settings.cycle_ms / 1000
        self._poll_seconds = min(_POLL_SECONDS, self._cycle_seconds)
        self._commit: asyncio.Task[None] | None = None
        self._publishing = asyncio.Lock()
        self._ended = False
        self._polled_at = self._closed_at = -math.inf
        self._least_pause = self._pause = self._cycle_seconds * _QUIET_SHARE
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
            flowing = True
            while True:
                flowing = await self._gather(flowing)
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

    async def _gather(self, flowing: bool) -> bool:
        """Take input until the cycle closes. Takes and returns whether the last poll brought anything."""
        deadline = quiet_at = math.inf
        cycles = self.cycles
        if not flowing:
            await self._wait_for_news()
        while True:
            # What this poll brings came after the last one, or else it has just ended a long poll.
            before, arrived_after = self.inputs.offsets, self._polled_at if flowing else time.monotonic()
            if self.inputs.has_announced and not self._committing():
                self._transactions.expect(self.inputs.announced_offsets)
            await self._poll()
            self._check_state_topic()
            if self.inputs.behind:
                await self._thread.call(cycles.take)
            if cycles.has_input and deadline == math.inf:
                deadline = arrived_after + self._cycle_seconds
            if cycles.intake.closed:
                return True
            committing, flowing = self._committing(), self.inputs.offsets != before
            if self.inputs.behind:
                continue
            if self.inputs.silence > self._least_pause:
                flowing, quiet_at = False, self._polled_at
            pause = self._next_pause(flowing)
            if cycles.has_input and (flowing or quiet_at == math.inf):
                quiet_at = self._polled_at + pause
            closes_at = deadline if cycles.intake.awaits_other_topics else min(deadline, quiet_at)
            if not committing and (self._polled_at >= closes_at or self._timer_is_due()):
                return flowing
            await self._wait(closes_at, flowing)

    async def _wait_for_news(self) -> None:
        """A poll during the commit, or just after it, would find nothing and only hold the diff up.

        Even a long poll takes time from the commit, so it starts only once that has ended or proved slow.
        """
        if self._commit is not None and self._committing():
            await asyncio.wait([self._commit], timeout=self._poll_seconds)
        was_committing = self._committing()
        await self._wait(math.inf, False)
        if was_committing and not (self._committing() or self.inputs.has_announced):
            await self._wait(math.inf, False)

    def _next_pause(self, flowing: bool) -> float:
        """How long a silence counts as quiet. It grows while input flows, since each look costs a fetch."""
        pause = self._pause if flowing else self._least_pause
        self._pause = max(self._least_pause, min(2 * pause, _POLL_SECONDS)) if flowing else pause
        return pause

    async def _poll(self) -> None:
        """Nothing is in doubt while only reading fails, so the engine is kept through an outage."""
        retries, source = self._context.retries, self._partition
        failed = False
        while True:
            try:
                if failed:
                    await self._brokers.connect()
                self._polled_at = time.monotonic()
                await self.inputs.poll()
            except (errors.OffsetOutOfRangeError, TopicRecreated):
                raise
            except KAFKA_FAILURES as error:
                failed = True
                await retries.wait_out(source, error)
            else:
                if failed:
                    retries.clear(source)
                return

    def _check_state_topic(self) -> None:
        """The worker looks up the topics every few seconds, so that even an idle partition finds out."""
        topic, seen = self._context.names.state, self._context.layout.state_topic_id
        if seen != self._state_id_at_start and is_recreated(self._brokers.topic_ids.get(topic), seen):
            raise TopicRecreated(topic)

    def _committing(self) -> bool:
        """Raises what the last commit, the trimmer or an early transaction failed with."""
        for task in (self._commit, self._trimmer.task, self._transactions.early_task):
            if task is not None and task.done():
                task.result()
        return self._commit is not None and not self._commit.done()

    def _timer_is_due(self) -> bool:
        timer = self.cycles.next_timer
        return timer is not None and timer <= self.inputs.clock() and self._polled_at >= self._timers_from()

    def _timers_from(self) -> float:
        """Timers that fall close together share a cycle."""
        return self._closed_at + min(self._cycle_seconds, _HELD_TIMER_SECONDS)

    async def _wait(self, closes_at: float, flowing: bool) -> None:
        """Until there may be something to do. While records flow, they are polled for; else waited for."""
        events: list[asyncio.Task[None]] = [] if flowing else self.inputs.long_polls()
        now = time.monotonic()
        wake_at = self._polled_at + self._poll_seconds if flowing else math.inf
        if self._committing():
            assert self._commit is not None
            events.append(self._commit)
        else:
            wake_at = min(wake_at, closes_at, self._timer_wake_at(now))
            if not flowing:
                self._transactions.open_early()
        while self._has_idle_work and not self.cycles.has_input and time.monotonic() < wake_at:
            if any(event.done() for event in events):
                return
            self._has_idle_work = await self._thread.call(self.cycles.engine.idle)
        timeout = None if wake_at == math.inf else max(0, wake_at - time.monotonic())
        if events:
            await asyncio.wait(events, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        else:
            await asyncio.sleep(timeout or 0)

    def _timer_wake_at(self, now: float) -> float:
        if (timer := self.cycles.next_timer) is None:
            return math.inf
        due_at = max(now + (math.ceil(timer) - now_ms()) / 1000, self._timers_from())
        # If it was due before the last poll, then an open transaction of a producer is holding the clock.
        return due_at if due_at > self._polled_at - _POLL_SECONDS else now + _HELD_TIMER_SECONDS

    async def _publish(self) -> None:
        async with self._publishing:
            self._closed_at = time.monotonic()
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
