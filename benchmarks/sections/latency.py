"""From an event to its diff, on a quiet worker and under load, each against its bare baseline."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial

import numpy as np
from aiokafka import AIOKafkaProducer

from matchstream.schemas import Agent, Arc, Task

from ..kafka.reading import Progress, reader
from ..kafka.site import Site
from ..kafka.streams import RESYNC, ROW, SINGLE, Shape, Stream
from ..kafka.writing import encoded, writer
from ..rows import Figures, Options, Row, check_equal
from ..timing import Timing, settled_heap, summarise
from .kafka import measured_throughput

LOAD_SECONDS, SETTLING_SECONDS = 6.0, 1.0
QUIET_EVENTS, QUIET_WARM_UP, PAUSE_SECONDS = 60, 10, 0.1

Serve = Callable[[Site], AbstractAsyncContextManager[object]]


async def _under_load(serve: Serve, stream: Stream, rate: float) -> tuple[Timing, Progress]:
    """For each record, the time from when it was due until a diff that covers it can be read."""
    site = await Site.create()
    topic = site.topics.arcs
    async with (
        writer(site.servers, topic) as out,
        reader(site.servers, site.topics.assignments) as diffs,
        serve(site),
    ):
        await out.write(stream.opening)
        await site.reaching(diffs, out.offset)
        with settled_heap():
            due, sightings = await asyncio.gather(
                out.pace(stream.changes + RESYNC, rate), site.reaching(diffs, stream.end)
            )
    covered = [seen.progress.offsets[topic] - len(stream.opening) for seen in sightings]
    seen_at = np.array([seen.at for seen in sightings])[
        np.searchsorted(covered, np.arange(len(due)), "right")
    ]
    settled = due >= due[0] + SETTLING_SECONDS
    return summarise((seen_at - due)[settled][:-1].tolist()), sightings[-1].progress


def _latency(shape: Shape, repeats: int, options: Options) -> Figures:
    rate = measured_throughput(shape, options)["worker"] / 2
    stream = shape.stream(rate * (SETTLING_SECONDS + max(1, LOAD_SECONDS * options.scale)), options)
    runs = {}
    for run in range(repeats):
        echo, _ = asyncio.run(_under_load(Site.echo, stream, rate))
        worker, last = asyncio.run(_under_load(Site.worker, stream, rate))
        stream.check(last)
        runs[f"run {run + 1}"] = {"worker": worker, "echo": echo}
    return {"label": shape.label, "rate": rate, "runs": runs}


Trip = Callable[[int], Awaitable[float]]
"""Takes its number, and returns its seconds."""


@asynccontextmanager
async def _event_to_diff(serve: Serve, totals: list[float]) -> AsyncIterator[Trip]:
    """Each event hands a task to the other of two agents. `totals` gets each diff's total cost."""
    site = await Site.create()
    async with (
        writer(site.servers, site.topics.arcs) as out,
        reader(site.servers, site.topics.assignments) as diffs,
        serve(site),
    ):

        async def trip(number: int) -> float:
            record = encoded([Arc(agent="a", task="t", cost=3 if number % 2 else 1)])
            sent = time.perf_counter()
            _, (*_, seen) = await asyncio.gather(out.write(record), site.reaching(diffs, out.offset + 1))
            totals.append(seen.progress.total_cost)
            return seen.at - sent

        await out.write(
            encoded([Agent(id="a"), Agent(id="b"), Task(id="t"), Arc(agent="b", task="t", cost=2)])
        )
        await site.reaching(diffs, out.offset)
        yield trip


@asynccontextmanager
async def _bare_transaction() -> AsyncIterator[Trip]:
    site = await Site.create()
    topic = site.topics.assignments
    async with AIOKafkaProducer(bootstrap_servers=site.servers, transactional_id=topic) as producer:

        async def trip(_: int) -> float:
            began = time.perf_counter()
            async with producer.transaction():
                await producer.send(topic, b"record", partition=0)
            return time.perf_counter() - began

        yield trip


async def _quiet(options: Options) -> Figures:
    """The three take turns, because both the machine's speed and the broker's drift."""
    totals: list[float] = []
    seconds: dict[str, list[float]] = {"worker": [], "echo": [], "transaction": []}
    async with (
        _event_to_diff(Site.worker, totals) as worker,
        _event_to_diff(Site.echo, []) as echo,
        _bare_transaction() as transaction,
    ):
        for number in range(QUIET_WARM_UP + options.scaled(QUIET_EVENTS, 20)):
            for taken, trip in zip(seconds.values(), (worker, echo, transaction), strict=True):
                await asyncio.sleep(PAUSE_SECONDS)
                taken.append(await trip(number))
    check_equal("the diffs' total costs", totals, [1 + number % 2 for number in range(len(totals))])
    return {name: summarise(taken[QUIET_WARM_UP:]) for name, taken in seconds.items()}


ROWS: dict[str, Row] = {
    "kafka/latency-single": partial(_latency, SINGLE, 3),
    "kafka/latency-rows": partial(_latency, ROW, 1),
    "kafka/quiet": lambda options: asyncio.run(_quiet(options)),
}
