"""One partition, for as long as this worker owns it: fence, restore, work, and after a failure all again."""

import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import structlog

from matchstream.worker.cluster import KAFKA_FAILURES, STORED_FORMATS, ClusterError
from matchstream.worker.engine import Engine, Sizes
from matchstream.worker.status import Answer, NotHere, PartitionStatus

from .._common.engine_thread import EngineThread
from .._common.errors import MarketAbandoned, PartitionStopped, WorkerUnfit
from .._context import Context
from .._cycle.commits import Commits
from .._cycle.cycles import Cycles
from .._cycle.poll_loop import PollLoop
from .._cycle.transactions import Transactions
from .._migrations.torn import restore_whole
from .._reading.brokers import Brokers, is_recreated
from .._reading.inputs import Inputs, starting_offsets
from .._state.held import Attempt
from .._state.offset_notes import frame_of_note
from .membership import Membership

log = structlog.get_logger(__name__)


class _Interrupted(NamedTuple):
    """What a failure left in memory. It is kept only until the state topic is known to be the same one."""

    cycles: Cycles
    state_topic_id: bytes | None
    state_was_replaced: bool


class Partition:
    def __init__(self, context: Context, number: int, membership: Membership) -> None:
        self._context = context
        self._number = number
        self._membership = membership
        self._poll_loop: PollLoop | None = None
        self._interrupted: _Interrupted | None = None
        self._restoring = True
        self._crashed = False
        self._stopped_by: str | None = None
        self.owned = True
        self.thread = EngineThread(f"partition-{number}")

    async def run(self) -> None:
        """Work until cancelled or stopped. Raises `ClusterError` for what ends the whole worker."""
        retries = self._context.retries
        try:
            # Only an owner may fence. A fenced worker hears within a heartbeat whether it still is one.
            while await self._membership.settled.wait() and self.owned:
                try:
                    await self._work()
                except PartitionStopped as problem:
                    self._stopped_by = str(problem)
                    log.error("partition stopped", partition=self._number, cause=self._stopped_by)
                    if isinstance(problem, WorkerUnfit):
                        self._membership.decline(self._number, self._stopped_by)
                    return
                except MarketAbandoned:
                    pass
                except Exception as error:
                    if isinstance(error, ClusterError) and error.permanent:
                        raise
                    self._crashed |= not isinstance(error, KAFKA_FAILURES)
                    await retries.wait_out(
                        self._number, error, 2 * self._context.settings.heartbeat_ms / 1000
                    )
                self._context.free_discarded_engines()
        finally:
            self._interrupted = None
            retries.forget(self._number)
            self.thread.close()
            self._context.free_discarded_engines()

    async def _work(self) -> None:
        context, number, started = self._context, self._number, time.monotonic()
        self._restoring = True
        log.info("restoring", partition=number)
        try:
            async with Transactions(context, number) as transactions:
                log.debug("earlier writers fenced", partition=number, epoch=await transactions.fence())
                async with Brokers(context.connection) as brokers:
                    state_id = await brokers.topic_id(context.names.state, number)
                    cycles, snapshot_offset, size_bytes = await self._from_memory(brokers, state_id), 0, 0
                    if cycles is None:
                        cycles, snapshot_offset, size_bytes = await self._from_state_topic(
                            brokers, transactions
                        )
                    commits = Commits(context, number, cycles, snapshot_offset, transactions)
                    loop = PollLoop(context, number, cycles, commits, self.thread)
                    try:
                        await loop.run(lambda: self._running(loop, started, size_bytes))
                    finally:
                        self._poll_loop = None
                        if self._interrupted is None and cycles.intact and not cycles.holds.has_given_up:
                            self._interrupted = _Interrupted(cycles, state_id, commits.state_was_replaced)
        finally:
            self._restoring = False

    async def _from_memory(self, brokers: Brokers, state_id: bytes | None) -> Cycles | None:
        """If the state topic was recreated, the engine that was at work holds the only copy of the state."""
        context, last = self._context, self._interrupted
        if (
            last
            and last.cycles.intact
            and (last.state_was_replaced or is_recreated(last.state_topic_id, state_id))
        ):
            # The group's offsets settle the doubt: they show that no other transaction has committed.
            notes = await brokers.group_notes(context.settings.group, context.names.inputs, self._number)
            if set(map(frame_of_note, notes)) == {last.cycles.committed_frame}:
                log.warning("state topic recreated, writing the state from memory", partition=self._number)
                inputs = last.cycles.inputs
                brokers.topic_ids |= {
                    topic: inputs.brokers.topic_ids[topic] for topic in context.names.inputs
                }
                inputs.brokers = brokers
                await self.thread.call(last.cycles.replace_stored_state)
                return last.cycles
        if last:
            self._interrupted = None
            context.free_discarded_engines()
        return None

    async def _from_state_topic(
        self, brokers: Brokers, transactions: Transactions
    ) -> tuple[Cycles, int, int]:
        """It also returns the offset of the snapshot, and the bytes read."""
        context, number = self._context, self._number
        restored = await restore_whole(context, number, brokers, self.thread, transactions)
        offsets = await starting_offsets(
            context, number, brokers, restored.offsets, restored.journal.topic_ids
        )
        restored.journal.read_from([brokers.topic_ids[topic] for topic in context.names.inputs])
        inputs = Inputs(brokers, number, offsets)
        await inputs.poll()
        died = await self._has_died(restored.journal.attempt, brokers)
        cycles = await self.thread.call(Cycles, context, number, restored, inputs, died)
        return cycles, restored.snapshot_offset, restored.size_bytes

    async def _has_died(self, attempt: Attempt | None, brokers: Brokers) -> bool:
        """An exception that is not Kafka's counts as a death. A rebalance does not."""
        crashed, self._crashed = self._crashed, False
        if attempt is None or attempt.worker == self._context.worker_id:
            return crashed
        clients = await brokers.group_clients(self._context.settings.group)
        return not any(client.startswith(attempt.worker) for client in clients)

    def _running(self, poll_loop: PollLoop, started: float, size_bytes: int) -> None:
        self._poll_loop, self._restoring, seconds = poll_loop, False, time.monotonic() - started
        self._interrupted = None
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
        cycles, lag = poll_loop.cycles, poll_loop.inputs.lag()
        return PartitionStatus(
            self._number, phase, problem, lag, cycles.sizes, cycles.holds.status(), STORED_FORMATS[-1]
        )

    async def inspect(self, read: Callable[[Engine[Any]], Answer], market: str | None) -> Answer:
        if self._poll_loop is None:
            raise NotHere(self._number)
        return await self._poll_loop.inspect(read, market)
