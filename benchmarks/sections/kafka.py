"""Throughput, latency and restore of the worker on one partition, each against its bare baseline."""

import asyncio
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from matchstream.schemas import Event, Resync

from .. import ours, workloads
from ..driver import CYCLE_MS
from ..events import as_rows, as_single_arcs, ticks
from ..kafka.reading import Progress, Sighting, decoding_rate, read_whole, reader, watch
from ..kafka.site import Site
from ..kafka.writing import encoded, writer
from ..peers import check_total, problems_of
from ..rows import Figures, Options, Row, check_equal
from ..scenario import Change, Objective, Scenario
from ..timing import Timing, settled_heap, summarise
from ..workloads import DEGREE, MAIN, Market

RESTORED = Market("uniform", 50_000, 41_667)
REPEATS = 3
LOAD_SECONDS, SETTLING_SECONDS = 8.0, 1.0
RESYNC = encoded([Resync()])
"""Ends each stream, to force a diff that covers all of it."""


@dataclass(frozen=True)
class Shape:
    label: str
    arcs: int
    events: Callable[[Change], Iterator[Event]]
    backlog: int


SINGLE = Shape("single arcs", 1, as_single_arcs, 2_000_000)
ROW = Shape(f"rows of {DEGREE}", DEGREE, as_rows, 300_000)


class Stream:
    """The main market's opening, and then at least `records` records that reprice it."""

    def __init__(self, shape: Shape, records: float, options: Options) -> None:
        market, rng = MAIN.scaled(options.scale), options.rng()
        agents = market.agents // 2
        steps = math.ceil(records * shape.arcs / (agents * DEGREE))
        self._scenario = workloads.repriced(market.graph(rng), agents, steps, rng)
        self.opening = encoded(as_rows(self._scenario.change_at(0))) + RESYNC
        changes = (self._scenario.change_at(step + 1) for step in range(steps))
        self.changes = encoded(event for change in changes for event in shape.events(change))
        self.end = len(self.opening) + len(self.changes) + len(RESYNC)

    def check(self, last: Progress) -> None:
        check_total(self._scenario.graph_at(self._scenario.steps), last.assigned, ticks(last.total_cost))


async def _reaching(site: Site, diffs: Any, offset: int) -> list[Sighting]:
    return await watch(diffs, lambda progress: progress.offsets[site.topics.arcs] >= offset)


async def _throughput(shape: Shape, options: Options) -> Figures:
    """The worker's rate is taken between diffs, so that its start and the opening are left out."""
    site, stream = (
        await Site.create(),
        Stream(shape, options.scaled(shape.backlog, 400_000 // shape.arcs), options),
    )
    topic, start = site.topics.arcs, len(stream.opening)
    async with writer(site.servers, topic) as out:
        await out.write(stream.opening + stream.changes + RESYNC)
    with settled_heap():
        bare = [await decoding_rate(site.servers, topic, start, stream.end, Event) for _ in range(REPEATS)]
        async with reader(site.servers, site.topics.assignments) as diffs, site.worker():
            sightings = await _reaching(site, diffs, stream.end)
    first, *_, last = (seen for seen in sightings if seen.progress.offsets[topic] >= start)
    stream.check(last.progress)
    records = last.progress.offsets[topic] - first.progress.offsets[topic]
    rates = {"worker": records / (last.at - first.at), "bare": float(np.median(bare))}
    return {"label": shape.label, "arcs_per_record": shape.arcs, "records": records, **rates}


@cache
def _measured_throughput(shape: Shape, options: Options) -> Figures:
    return asyncio.run(_throughput(shape, options))


async def _under_load(
    serve: Callable[[Site], AbstractAsyncContextManager[object]], stream: Stream, rate: float
) -> tuple[Timing, Progress]:
    """For each record, the time from when it was due until a diff that covers it can be read."""
    site = await Site.create()
    topic = site.topics.arcs
    async with (
        writer(site.servers, topic) as out,
        reader(site.servers, site.topics.assignments) as diffs,
        serve(site),
    ):
        await out.write(stream.opening)
        await _reaching(site, diffs, out.offset)
        with settled_heap():
            due, sightings = await asyncio.gather(
                out.pace(stream.changes + RESYNC, rate), _reaching(site, diffs, stream.end)
            )
    covered = [seen.progress.offsets[topic] - len(stream.opening) for seen in sightings]
    seen_at = np.array([seen.at for seen in sightings])[
        np.searchsorted(covered, np.arange(len(due)), "right")
    ]
    settled = due >= due[0] + SETTLING_SECONDS
    return summarise((seen_at - due)[settled][:-1].tolist()), sightings[-1].progress


def _latency(shape: Shape, options: Options) -> Figures:
    rate = _measured_throughput(shape, options)["worker"] / 2
    stream = Stream(shape, rate * (SETTLING_SECONDS + max(1, LOAD_SECONDS * options.scale)), options)
    echo, _ = asyncio.run(_under_load(Site.echo, stream, rate))
    worker, last = asyncio.run(_under_load(Site.worker, stream, rate))
    stream.check(last)
    return {"label": shape.label, "rate": rate, "cycle": CYCLE_MS / 1000, "worker": worker, "echo": echo}


def _quiet_echo(options: Options) -> Figures:
    """The floor under any exactly-once latency on this broker."""
    stream = Stream(ROW, 1, Options(scale=0.2, seed=options.seed))
    rate = len(stream.changes) / (SETTLING_SECONDS + max(1, LOAD_SECONDS * options.scale))
    return {"rate": rate, "echo": asyncio.run(_under_load(Site.echo, stream, rate))[0]}


async def _restore(options: Options) -> Figures:
    graph = RESTORED.scaled(options.scale).graph(options.rng())
    scenario, site = Scenario.fixed(graph), await Site.create()
    cold = ours.follow([problem for _ in range(REPEATS) for problem in problems_of(Scenario.fixed(graph))])
    check_total(graph, *cold.objectives[0])
    restores = []
    async with (
        writer(site.servers, site.topics.arcs) as out,
        reader(site.servers, site.topics.assignments) as diffs,
    ):
        await out.write(encoded(as_rows(scenario.change_at(0))))
        for _ in range(1 + REPEATS):
            async with site.worker() as running:
                await out.write(RESYNC)
                plan = (await _reaching(site, diffs, out.offset))[-1].progress
            check_equal(
                "the worker's plan", Objective(plan.assigned, ticks(plan.total_cost)), cold.objectives[0]
            )
            restores.append(running["seconds"])
    reads = [await read_whole(site.servers, site.topics.state) for _ in range(REPEATS)]
    return {
        "arcs": len(graph.costs),
        "bytes": reads[0][1],
        "restore": summarise(restores[1:]),
        "read": summarise([seconds for seconds, _ in reads]),
        "cold": summarise(cold.seconds),
    }


ROWS: dict[str, Row] = {
    "kafka/throughput-single": partial(_measured_throughput, SINGLE),
    "kafka/throughput-rows": partial(_measured_throughput, ROW),
    "kafka/latency-single": partial(_latency, SINGLE),
    "kafka/latency-rows": partial(_latency, ROW),
    "kafka/quiet-echo": _quiet_echo,
    "kafka/restore": lambda options: asyncio.run(_restore(options)),
}
