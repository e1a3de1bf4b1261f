"""The two ways from the fleet to an engine: through Kafka, or by a call."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Protocol

from matchstream.schemas import Diff, Event, Sync
from matchstream.worker.client import Follower, Plan, Plans, Sender
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.errors import UserError

_SETTLE_SECONDS = 120


class Link(Protocol):
    async def send(self, events: Sequence[Event]) -> None: ...

    async def next_diff(self) -> Diff: ...

    async def settle(self) -> Plan:
        """The plan once everything sent has been applied."""


class KafkaLink:
    def __init__(self, sender: Sender, follower: Follower, market: str) -> None:
        self._sender, self._follower, self._market = sender, follower, market

    async def send(self, events: Sequence[Event]) -> None:
        await self._sender.send(*events, market=self._market)

    async def next_diff(self) -> Diff:
        return await anext(self._follower)

    async def settle(self) -> Plan:
        try:
            plan = await self._follower.sync(self._sender, self._market, timeout=_SETTLE_SECONDS)
        except TimeoutError:
            raise UserError(f"The worker did not catch up within {_SETTLE_SECONDS} s.") from None
        return plan


@asynccontextmanager
async def through_kafka(connection: Connection, topics: TopicNames, market: str) -> AsyncIterator[Link]:
    async with (
        Follower(connection, topics, markets=[market], resync=False) as follower,
        Sender(connection, topics) as sender,
    ):
        yield KafkaLink(sender, follower, market)


class EngineLink:
    """Each `send` is one cycle."""

    def __init__(self, market: str) -> None:
        from matchstream.worker.engine import Engine, EngineSettings  # Only this link needs Numba.

        self._engine = Engine[None](EngineSettings())
        self._market = market
        self._plans = Plans()
        self._diffs: asyncio.Queue[Diff] = asyncio.Queue()
        self._clock = self._stamp = 0.0

    async def send(self, events: Sequence[Event]) -> None:
        self._clock = max(self._clock, time.time_ns() // 1_000_000)
        self._stamp = max(self._stamp + 1, self._clock)
        for event in events:
            self._engine.submit(event, self._market, self._stamp, 0, None)
        for diff in self._engine.cycle(self._clock).diffs:
            self._plans.apply(diff)
            self._diffs.put_nowait(diff)

    async def next_diff(self) -> Diff:
        return await self._diffs.get()

    async def settle(self) -> Plan:
        await self.send([Sync()])
        return self._plans[self._market]


@asynccontextmanager
async def in_process(market: str) -> AsyncIterator[Link]:
    yield EngineLink(market)
