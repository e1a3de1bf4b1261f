"""A restored partition at work: it fetches, closes a cycle when `Pacing` says so, and commits meanwhile.

At most one finished cycle waits for the commit before it.
"""

import asyncio
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from aiokafka import errors

from matchstream.worker.cluster import KAFKA_FAILURES
from matchstream.worker.engine import Engine
from matchstream.worker.status import Answer, NotHere

from .._common.engine_thread import EngineThread
from .._common.errors import MarketAbandoned, TopicRecreated
from .._context import Context
from .._reading.brokers import is_recreated
from .._reading.inputs import now_ms
from .commits import Commits
from .cycles import Cycles, Output
from .gaps import Gaps
from .pacing import Pacing, Poll

_READER_SECONDS = 0.05


class PollLoop:
    def __init__(
        self, context: Context, partition: int, cycles: Cycles, commits: Commits, thread: EngineThread
    ) -> None:
        self._context = context
        self._partition = partition
        self._brokers = cycles.inputs.brokers
        self._commits = commits
        self._thread = thread
        self._gaps = Gaps(context, partition, cycles.inputs)
        self._pacing = Pacing(context.settings.cycle_ms / 1000)
        self._publishing = asyncio.Lock()
        self._ended = False
        self._has_idle_work = False
        self._state_id_at_start = context.layout.state_topic_id
        self.inputs = cycles.inputs
        self.cycles = cycles

    async def run(self, on_running: Callable[[], None]) -> None:
        """Work until cancelled, or until something fails."""
        was_cancelled = False
        try:
            await self._commits.start(await self._thread.call(self.cycles.claim))
            await self._commits.finished()
            await self._publish()  # The first cycle solves the restored markets.
            await self._commits.finished()
            on_running()
            while True:
                await self._gather()
                await self._publish()
        except asyncio.CancelledError:
            was_cancelled = True
            raise
        finally:
            self._ended = True
            self.cycles.holds.end_rehearsals()
            await self.inputs.stop()
            await self._commits.close(in_good_order=was_cancelled)

    async def inspect(self, read: Callable[[Engine[Any]], Answer], market: str | None) -> Answer:
        while True:
            async with self._publishing:
                if commit := self._commits.last:
                    await asyncio.wait([commit])
                held = None if market is None else self.cycles.holds.markets.get(market)
                if self._ended or not self._commits.all_succeeded or (held and held.backlog.cause):
                    raise NotHere(self._partition)
                if held is None or (held.job is None and held.solved_to is not None):
                    return await self._thread.call(read, (held or self.cycles).engine)
                if held.solved_to is not None or held.job is not None:
                    held.paused_until = time.monotonic() + 4 * _READER_SECONDS
            await asyncio.sleep(_READER_SECONDS)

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
            is_due = (timer is not None and timer <= inputs.clock()) or (
                cycles.has_chores and not poll.has_input
            )
            if pacing.should_close(self._commits.in_flight() is not None, is_due):
                return
            if not poll.behind:
                await self._wait()

    async def _wait_for_news(self) -> None:
        """A poll during the commit, or just after it, would find nothing and only hold the diff up.

        Even a long poll takes time from the commit, so it starts only once that has ended or proved slow.
        """
        if commit := self._commits.in_flight():
            await asyncio.wait([commit], timeout=self._pacing.poll_seconds)
        was_committing = self._commits.in_flight() is not None
        await self._wait()
        if was_committing and not (self._commits.in_flight() or self.inputs.has_announced):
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

    async def _wait(self) -> None:
        """Wait until there may be something to do."""
        cycles = self.cycles
        events = [] if self._pacing.flowing else self.inputs.long_polls()
        now, timer = time.monotonic(), cycles.next_timer
        timer_at = math.inf if timer is None else now + (math.ceil(timer) - now_ms()) / 1000
        if commit := self._commits.in_flight():
            events.append(commit)
        wake_at = self._pacing.wake_at(now, commit is not None, timer_at, watching=cycles.has_chores)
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
            await self._fill_gaps()
            await self._commits.start(await self._close())
            self._has_idle_work = self._context.settings.engine.background_intervals
            if self.cycles.holds.has_given_up:
                await self._commits.finished()
                raise MarketAbandoned

    async def _fill_gaps(self) -> None:
        holds = self.cycles.holds
        for backlog in holds.short_of_input():
            if streams := await self._gaps.fetch(backlog):
                await self._thread.call(self._gaps.fill, backlog, streams)
            else:
                holds.input_was_deleted(backlog)

    async def _close(self) -> Output | None:
        """Once the cycle has had its time, each market that takes another tenth of that is left to itself."""
        timeout = patience = self._context.settings.patience_seconds
        closing = self._thread.submit(self.cycles.close)
        awaited = asyncio.wrap_future(closing)
        try:
            while not (await asyncio.wait([awaited], timeout=timeout))[0]:
                timeout = patience / 10
                if self.cycles.runs and (slow := self.cycles.runs.leave(timeout)):
                    awaited.cancel()
                    self._thread.replace()
                    closing = self._thread.submit(partial(self.cycles.go_on_without, slow, closing))
                    awaited = asyncio.wrap_future(closing)
            return awaited.result()
        finally:
            awaited.cancel()
