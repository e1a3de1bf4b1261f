"""A worker: checks the topics, joins the group, and runs the partitions that it is given."""

import asyncio
import gc
import math
from collections.abc import Callable, Coroutine
from typing import Any

import structlog

from matchstream.worker.cluster import ClusterError, Connection, TopicNames, home_partition
from matchstream.worker.engine import Engine, Sizes, warm_up
from matchstream.worker.errors import UserError
from matchstream.worker.status import Answer, NotHere, Observer, PartitionStatus, WorkerStatus

from .._common.memory import MemoryBudget, used_bytes
from .._common.retries import Retries
from .._common.settings import WorkerSettings
from .._context import Context
from .._reading.brokers import Brokers, is_recreated
from .._state.envelope import partitions_changed
from .._state.restore import check_ownership
from .._topics import read_layout
from .membership import Membership
from .partition import Partition

_SOURCE = "cluster"
_CHECK_SECONDS = 3
_WEDGED_SECONDS = 600
_HAND_OVER_SECONDS = 2

log = structlog.get_logger(__name__)


class Worker:
    def __init__(
        self,
        connection: Connection,
        names: TopicNames,
        settings: WorkerSettings,
        observer: Observer | None = None,
    ) -> None:
        self._connection = connection
        self._names = names
        self._settings = settings
        self._observer = observer
        self._retries = Retries(connection)
        self._context: Context | None = None
        self._membership: Membership | None = None
        self._partitions: dict[int, tuple[Partition, asyncio.Task[None]]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._cancelled: set[asyncio.Task[None]] = set()
        self._failures: asyncio.Queue[BaseException] = asyncio.Queue()
        self._warned_of: set[str] = set()
        self._stopping = False

    async def run(self) -> None:
        """Work until cancelled. Raises `UserError` for a mistake that waiting will not cure."""
        shaping = {name: f"{value:.15g}" for name, value in self._settings.shaping_plans().items()}
        log.info("settings", **shaping | self._settings.checksums())
        context = self._context = await self._find_context()
        log.info("loading kernels", note="the first start on a machine compiles them, which takes a while")
        await asyncio.to_thread(warm_up, networks=bool(self._settings.engine.networks))
        gc.freeze()  # Numba's objects are most of the heap, and they stay.
        context.memory = _memory_budget(self._settings)
        membership = self._membership = Membership(context, self._assign)
        self._start(membership.run())
        self._start(self._watch(context, membership))
        try:
            raise await self._failures.get()
        finally:
            self._stopping = True
            # Partitions first: once the worker has left the group, their last commits would be fenced.
            if partitions := [task for _, task in self._partitions.values()]:
                for task in partitions:
                    self._cancel(task)
                await asyncio.wait(partitions, timeout=_HAND_OVER_SECONDS)
            for task in self._tasks:
                self._cancel(task)
            await asyncio.gather(*self._tasks, return_exceptions=True)

    def status(self) -> WorkerStatus:
        membership = self._membership
        partitions = {
            number: PartitionStatus(number, "stopped", f"{cause} It is left to other workers.", {}, Sizes())
            for number, cause in (membership.declined if membership else {}).items()
        }
        partitions |= {number: partition.status() for number, (partition, _) in self._partitions.items()}
        return WorkerStatus(
            connected=membership is not None and membership.joined and self._retries.cause(_SOURCE) is None,
            wedged=self._wedged(),
            partitions=[partitions[number] for number in sorted(partitions)],
            settings=self._settings.shaping_plans(),
            memory_used=used_bytes() + (self._context.memory.reserve_bytes if self._context else 0),
            memory_budget=self._context.memory.size_bytes if self._context else math.inf,
            abandoned=self._abandoned(),
        )

    def _abandoned(self) -> str | None:
        timeout = self._settings.market_timeout_ms / 1000
        for job in list(self._context.jobs) if self._context else ():
            if job.seconds > timeout:
                return f"a cycle of market {job.market!r} has taken over {timeout:g} s; restart this worker"
        return None

    def _wedged(self) -> str | None:
        for number, (partition, _) in self._partitions.items():
            if partition.thread.busy_seconds > _WEDGED_SECONDS:
                return f"one step of partition {number} has taken over {_WEDGED_SECONDS} s"
        return None

    def partition_of(self, market: str) -> int:
        if self._context is None:
            raise NotHere(market)
        return home_partition(market.encode(errors="replace"), self._context.layout.partitions)

    async def inspect(
        self, partition: int, read: Callable[[Engine[Any]], Answer], market: str | None = None
    ) -> Answer:
        if partition not in self._partitions:
            raise NotHere(partition)
        return await self._partitions[partition][0].inspect(read, market)

    async def _find_context(self) -> Context:
        """Wait for the cluster and the topics, and refuse state that was written with other settings."""
        while True:
            try:
                async with Brokers(self._connection) as brokers:
                    layout = await read_layout(brokers, self._names)
                    context = Context(
                        self._connection, self._names, self._settings, layout, self._retries, self._observer
                    )
                    await check_ownership(context, brokers)
            except Exception as error:
                await self._retries.wait_out(_SOURCE, error)
            else:
                self._retries.logged_in = True
                self._retries.clear(_SOURCE)
                return context

    async def _watch(self, context: Context, membership: Membership) -> None:
        """Keep checking that the cluster answers, and that nobody has made the topics unsafe."""
        while True:
            try:
                async with Brokers(self._connection) as brokers:
                    while True:
                        await self._check(context, brokers, membership)
                        self._retries.clear(_SOURCE)
                        await asyncio.sleep(_CHECK_SECONDS)
            except Exception as error:
                await self._retries.wait_out(_SOURCE, error)

    async def _check(self, context: Context, brokers: Brokers, membership: Membership) -> None:
        try:
            layout = await read_layout(brokers, self._names)
        except UserError as problem:
            [state] = await brokers.describe([self._names.state])
            if is_recreated(context.layout.state_topic_id, state.id):
                # To end now could lose the only copy of the state, which is in memory.
                raise ClusterError(str(problem), permanent=False) from None
            raise
        if layout.partitions != context.layout.partitions:
            raise UserError(partitions_changed(context.layout.partitions, layout.partitions))
        context.layout = layout
        for warning in layout.warnings:
            if warning not in self._warned_of:
                self._warned_of.add(warning)
                log.warning("topic can lose records", cause=warning)
        if membership.settled.is_set():
            membership.compare(await brokers.group_clients(self._settings.group))

    def _assign(self, numbers: set[int]) -> None:
        assert self._context is not None and self._membership is not None
        if self._stopping:
            return
        numbers = {number for number in numbers if number < self._context.layout.partitions}
        log.info("partitions assigned", partitions=sorted(numbers))
        for number in self._partitions.keys() - numbers:
            partition, task = self._partitions.pop(number)
            partition.owned = False
            self._cancel(task)
        for number in sorted(numbers - self._partitions.keys()):
            partition = Partition(self._context, number, self._membership)
            self._partitions[number] = partition, self._start(partition.run())

    def _start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._ended)
        return task

    def _cancel(self, task: asyncio.Task[None]) -> None:
        """A task is cancelled only once, or it would not get to finish its last commit."""
        if not task.done() and task not in self._cancelled:
            self._cancelled.add(task)
            task.cancel()

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if task in self._cancelled:
            self._cancelled.remove(task)
        elif task.cancelled():  # aiokafka can let the cancellation of one of its own tasks escape.
            self._failures.put_nowait(RuntimeError(f"{task} was cancelled from within"))
        elif error := task.exception():
            self._failures.put_nowait(error)


def _memory_budget(settings: WorkerSettings) -> MemoryBudget:
    budget = MemoryBudget.of_process(settings.memory_budget_mib)
    if budget.size_bytes != math.inf:
        say = log.info if budget.free_bytes() > 0 else log.error
        say("memory budget", budget_mib=int(budget.size_bytes) >> 20, used_mib=used_bytes() >> 20)
    return budget
