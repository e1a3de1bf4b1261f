"""Bare consumers: the baselines, and the watcher that notes when diffs become visible."""

import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

import msgspec
from aiokafka import AIOKafkaConsumer, TopicPartition

SILENCE_MS = 120_000


class Progress(msgspec.Struct):
    """The little that is decoded of a diff, to leave the cores to the worker."""

    offsets: dict[str, int]
    part: int = 0
    parts: int = 1
    full: bool = False
    assigned: int = 0
    total_cost: float = 0


class Sighting(NamedTuple):
    at: float
    progress: Progress


@asynccontextmanager
async def reader(servers: str, topic: str) -> AsyncIterator[Any]:
    async with AIOKafkaConsumer(
        bootstrap_servers=servers, isolation_level="read_committed", auto_offset_reset="earliest"
    ) as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        yield consumer


async def _poll(consumer: Any) -> list[Any]:
    for records in (await consumer.getmany(timeout_ms=SILENCE_MS)).values():
        return list(records)
    raise TimeoutError(f"no record for {SILENCE_MS // 1000} s")


async def watch(consumer: Any, done: Callable[[Progress], bool]) -> list[Sighting]:
    """Each whole diff, up to the first that is `done`."""
    decode, sightings = msgspec.msgpack.Decoder(Progress).decode, []
    while True:
        records, now = await _poll(consumer), time.perf_counter()
        for progress in (decode(record.value) for record in records):
            if progress.part + 1 == progress.parts:
                sightings.append(Sighting(now, progress))
                if done(progress):
                    return sightings


async def decoding_rate(servers: str, topic: str, start: int, end: int, kind: Any) -> float:
    """Records a second for a loop that only fetches and decodes into typed events."""
    decode = msgspec.msgpack.Decoder(kind).decode
    async with reader(servers, topic) as consumer:
        consumer.seek(TopicPartition(topic, 0), start)
        offset = start = (await _poll(consumer))[-1].offset + 1
        started = time.perf_counter()
        while offset < end:
            records = await _poll(consumer)
            for record in records:
                decode(record.value)
            offset = records[-1].offset + 1
        return int(offset - start) / (time.perf_counter() - started)


async def read_whole(servers: str, topic: str) -> tuple[float, int]:
    """The seconds that it takes to connect and fetch all of a topic, and its bytes."""
    started, size, place = time.perf_counter(), 0, TopicPartition(topic, 0)
    async with reader(servers, topic) as consumer:
        end = (await consumer.end_offsets([place]))[place]
        while await consumer.position(place) < end:
            # A short wait, because a transaction marker at the end moves the position but yields no record.
            for records in (await consumer.getmany(timeout_ms=1)).values():
                size += sum(len(record.value or b"") for record in records)
        return time.perf_counter() - started, size
