"""Reads the assignments topic and keeps each market's plan."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack
from typing import Self

from matchstream.schemas import Diff, Resync, decode_diff
from matchstream.worker.cluster import ClusterError, Connection, Record, TopicNames, TopicReader
from matchstream.worker.markets import DEFAULT_MARKET

from ._in_process import InProcessWorker
from ._memory import MemoryReader
from ._plans import Plan, Plans
from ._sender import Sender, as_connection, as_topics

_ASK_AGAIN_SECONDS = 30.0

log = logging.getLogger(__name__)


class Follower:
    """An async context manager, and an iterator of whole diffs, each applied to `plans` before it is yielded.

    It reads from the moment it is entered, or `from_start`. With `until_end` it stops at what was then the
    end. With `resync` it asks the worker for the whole plan of each of `markets` on joining, and of any
    market whose plan turns out incomplete. A wait for the next diff can be cancelled without loss.
    """

    def __init__(
        self,
        connection: Connection | InProcessWorker | str = "localhost:9092",
        topics: TopicNames | str = "matchstream",
        *,
        markets: Iterable[str | int] | None = None,
        from_start: bool = False,
        until_end: bool = False,
        resync: bool = True,
    ) -> None:
        if isinstance(markets, str):
            markets = [markets]
        self.plans = Plans()
        self._connection, self._topics = connection, as_topics(topics)
        self._keys = None if markets is None else {str(market).encode() for market in markets}
        self._from_start, self._until_end = from_start, until_end
        self._resync = resync and not until_end  # The answer would come after the end.
        self._reader: TopicReader | MemoryReader
        if isinstance(connection, InProcessWorker):
            self._reader = MemoryReader(connection._assignments, from_start=from_start, until_end=until_end)
        else:
            self._reader = TopicReader(
                as_connection(connection),
                self._topics.assignments,
                from_start=from_start,
                until_end=until_end,
            )
        self._asked_at: dict[str, float] = {}
        self._asking: asyncio.Task[None] | None = None
        self._reading: asyncio.Task[Record | None] | None = None
        self._iterated = False
        self._not_yielded: deque[Diff] = deque()

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            await stack.enter_async_context(self._reader)
            if self._resync and self._keys and not self._from_start:
                await self._ask_for_plans([key.decode() for key in self._keys])
            stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        for task in (self._reading, self._asking):
            if task is not None:
                task.cancel()
                await asyncio.gather(task, return_exceptions=True)
        await self._reader.__aexit__()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Diff:
        self._iterated = True
        await self._read_until(lambda: bool(self._not_yielded))
        return self._not_yielded.popleft()

    async def sync(self, sender: Sender, market: str | int | None = None, timeout: float = 30.0) -> Plan:  # noqa: ASYNC109
        """The market's plan, once it is complete and reflects everything that `sender` has sent.

        `market` defaults to the only one followed, or else to `default`. Raises TimeoutError after `timeout`
        seconds. If the follower has been iterated, it still yields the diffs that were read meanwhile.
        """
        name = self._market_to_sync(market)
        try:
            async with asyncio.timeout(timeout):
                offsets = await sender._sync(name)
                await self._read_until(lambda: name in self.plans and self.plans[name]._has_reached(offsets))
                plan = self.plans[name]
                if not plan.complete and self._may_ask(name):
                    await sender.send(Resync(), market=name)
                await self._read_until(lambda: plan.reflects(offsets))
        except TimeoutError:
            raise TimeoutError(
                f"The plan of market {name!r} did not catch up with the sender in {timeout:g} s. Check that "
                f"Kafka answers, that a worker writes to {self._topics.assignments} and is not far behind, "
                "and that `matchstream tail --dead-letters` shows no refused `sync`."
            ) from None
        return plan

    def _market_to_sync(self, market: str | int | None) -> str:
        if self._until_end:
            raise ValueError("A Follower with until_end stops before the answer to a sync. Leave it out.")
        followed = sorted(key.decode() for key in self._keys or ())
        if market is None:
            market = followed[0] if len(followed) == 1 else DEFAULT_MARKET
        if self._keys is not None and str(market) not in followed:
            raise ValueError(f"This Follower does not follow the market {market!r}, only {followed}.")
        return str(market)

    async def _read_until(self, condition: Callable[[], bool]) -> None:
        """Several tasks may wait here. They share one read, and the first to wake applies its record."""
        while not condition():
            reading = self._reading = self._reading or asyncio.create_task(self._next_record())
            await asyncio.wait([reading])
            if self._reading is reading:
                self._reading = None
                if (record := reading.result()) is None:
                    raise StopAsyncIteration
                if (diff := self._apply(record)) and self._iterated:
                    self._not_yielded.append(diff)

    async def _next_record(self) -> Record | None:
        if self._asking is not None:
            await asyncio.wait([self._asking])
            asked, self._asking = self._asking, None
            asked.result()
        async for record in self._reader:
            if self._keys is None or record.key in self._keys:
                return record
        return None

    def _apply(self, record: Record) -> Diff | None:
        try:
            part = decode_diff(record.value or b"")
        except ValueError as error:
            topic = self._topics.assignments
            log.warning("Skipped offset %d of %s-%d: %s", record.offset, topic, record.partition, error)
            return None
        last_seq = self.plans[part.market].seq if part.market in self.plans else None
        diff = self.plans.apply(part)
        if diff and last_seq is not None and diff.seq != last_seq + 1:
            log.warning("Gap in market %r: seq %d follows %d.", diff.market, diff.seq, last_seq)
        if diff and self.plans[diff.market].complete:
            self._asked_at.pop(diff.market, None)
        elif (diff or part.part == part.parts - 1) and self._resync and self._may_ask(part.market):
            self._asking = asyncio.create_task(self._try_asking_for_plan(part.market))
        return diff

    def _may_ask(self, market: str) -> bool:
        return market not in self._asked_at or time.monotonic() - self._asked_at[market] > _ASK_AGAIN_SECONDS

    async def _try_asking_for_plan(self, market: str) -> None:
        try:
            await self._ask_for_plans([market])
        except ClusterError as problem:
            if problem.permanent:
                raise
            log.warning("%s The resync will be asked for again.", problem)

    async def _ask_for_plans(self, markets: list[str]) -> None:
        self._asked_at |= dict.fromkeys(markets, time.monotonic())
        async with Sender(self._connection, self._topics) as sender:
            await sender.send(*(Resync(market=market) for market in markets))
