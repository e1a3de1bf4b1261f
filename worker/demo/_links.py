"""The two ways from the fleet to an engine: through Kafka, or by a call."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Protocol

from matchstream.schemas import Diff, Event, Resync
from matchstream.worker.client import Follower, Plan, Plans, Sender
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.errors import UserError

_SETTLE_SECONDS = 120


class Link(Protocol):
    async def send(self, events: Sequence[Event]) -> None: ...

    async def next_diff(self) -> Diff: ...

    async def settle(self) -> tuple[Plan, float]:
        """The plan once everything sent has been applied, and the clock of its cycle."""


class KafkaLink:
    def __init__(self, sender: Sender, follower: Follower, market: str) -> None:
        self._sender, self._follower, self._market = sender, follower, market

    async def send(self, events: Sequence[Event]) -> None:
        await self._sender.send(*events, market=self._market)

    async def next_diff(self) -> Diff:
        return await anext(self._follower)

    async def settle(self) -> tuple[Plan, float]:
        await self._sender.drain()
        offsets = self._sender.offsets(self._market)
        try:
            async with asyncio.timeout(_SETTLE_SECONDS):
                while True:
                    # The answer can overtake a backlog on another topic, and must then be asked for again.
                    await self.send([Resync()])
                    while not (diff := await self.next_diff()).full:
                        pass
                    if (plan := self._follower.plans[self._market]).reflects(offsets):
                        return plan, diff.ts
        except TimeoutError:
            raise UserError(f"The worker did not catch up within {_SETTLE_SECONDS} s.") from None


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

    async def settle(self) -> tuple[Plan, float]:
        await self.send([Resync()])
        return self._plans[self._market], self._clock


@asynccontextmanager
async def in_process(market: str) -> AsyncIterator[Link]:
    yield EngineLink(market)
