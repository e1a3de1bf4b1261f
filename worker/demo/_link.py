"""The fleet's way to a worker, on Kafka or in this process."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

from matchstream.schemas import Diff, Event
from matchstream.worker.client import Follower, InProcessWorker, Plan, Sender
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.errors import UserError

_SETTLE_SECONDS = 120


@dataclass(frozen=True)
class Link:
    worker: Connection | InProcessWorker
    sender: Sender
    follower: Follower
    market: str

    async def keep_time(self, epoch_ms: float) -> None:
        """A worker on Kafka has a clock of its own."""
        if isinstance(self.worker, InProcessWorker):
            await self.worker.advance_to(max(self.worker.now, epoch_ms))

    async def send(self, events: Sequence[Event]) -> None:
        await self.sender.send(*events, market=self.market)

    async def next_diff(self) -> Diff:
        return await anext(self.follower)

    async def settle(self) -> Plan:
        """The plan once everything sent has been applied."""
        try:
            return await self.follower.sync(self.sender, self.market, timeout=_SETTLE_SECONDS)
        except TimeoutError:
            raise UserError(f"The worker did not catch up within {_SETTLE_SECONDS} s.") from None


@asynccontextmanager
async def link_to(
    worker: Connection | InProcessWorker, market: str, topics: TopicNames | str = "matchstream"
) -> AsyncIterator[Link]:
    async with (
        Follower(worker, topics, markets=[market], resync=False) as follower,
        Sender(worker, topics) as sender,
    ):
        yield Link(worker, sender, follower, market)
