"""Reads the assignments topic and keeps each market's plan."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import AsyncExitStack
from typing import Self

from matchstream.schemas import Diff, Resync, decode_diff
from matchstream.worker.cluster import ClusterError, Connection, Record, TopicNames, TopicReader

from ._plans import Plans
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
        connection: Connection | str = "localhost:9092",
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
        self._connection, self._topics = as_connection(connection), as_topics(topics)
        self._keys = None if markets is None else {str(market).encode() for market in markets}
        self._from_start = from_start
        self._resync = resync and not until_end  # The answer would come after the end.
        self._reader = TopicReader(
            self._connection, self._topics.assignments, from_start=from_start, until_end=until_end
        )
        self._asked_at: dict[str, float] = {}
        self._asking: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            await stack.enter_async_context(self._reader)
            if self._resync and self._keys and not self._from_start:
                await self._ask_for_plans([key.decode() for key in self._keys])
            stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._asking is not None:
            self._asking.cancel()
            await asyncio.gather(self._asking, return_exceptions=True)
        await self._reader.__aexit__()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Diff:
        while True:
            if self._asking is not None:
                await asyncio.wait([self._asking])
                asked, self._asking = self._asking, None
                asked.result()
            record = await anext(self._reader)
            if (self._keys is None or record.key in self._keys) and (diff := self._apply(record)):
                return diff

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
