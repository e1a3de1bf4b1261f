"""A producer that is cheap enough to share the cores with what it loads."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from typing import Any

import numpy as np
from aiokafka import AIOKafkaProducer
from numpy.typing import NDArray

from matchstream.schemas import Event, encode_events

from ..driver import MARKET

BATCH_BYTES = 1 << 18
TICK_SECONDS = 0.005


def encoded(events: Iterable[Event]) -> list[bytes]:
    return [encode_events(event, "msgpack") for event in events]


class Writer:
    """One event to a record. `offset` is the next one's."""

    def __init__(self, producer: Any, topic: str) -> None:
        self._producer, self._topic = producer, topic
        self.offset = 0

    async def write(self, values: Sequence[bytes]) -> None:
        """Returns once the broker has them."""
        key, batch = MARKET.encode(), self._producer.create_batch()
        for value in values:
            while batch.append(key=key, value=value, timestamp=None) is None:
                await (await self._producer.send_batch(batch, self._topic, partition=0))
                batch = self._producer.create_batch()
        await (await self._producer.send_batch(batch, self._topic, partition=0))
        self.offset += len(values)

    async def pace(self, values: Sequence[bytes], rate: float) -> NDArray[np.float64]:
        """Send at a steady rate. Returns when each record was due, so that a late send counts as latency."""
        ticks = np.ceil(np.arange(len(values)) / rate / TICK_SECONDS)
        due, sent = time.perf_counter() + ticks * TICK_SECONDS, 0
        while sent < len(values):
            await asyncio.sleep(due[sent] - time.perf_counter())
            ready = int(np.searchsorted(due, time.perf_counter(), "right"))
            if ready > sent:
                await self.write(values[sent:ready])
                sent = ready
        return due


@asynccontextmanager
async def writer(servers: str, topic: str) -> AsyncIterator[Writer]:
    async with AIOKafkaProducer(bootstrap_servers=servers, max_batch_size=BATCH_BYTES) as producer:
        yield Writer(producer, topic)
