"""Throughput and restore of the worker on one partition, each against its bare baseline."""

import asyncio
from functools import cache, partial

import numpy as np

from matchstream.schemas import Event

from .. import ours
from ..events import as_rows, ticks
from ..kafka.reading import decoding_rate, read_whole, reader
from ..kafka.site import Site
from ..kafka.streams import LOCATIONS, RESYNC, ROW, SINGLE, Shape
from ..kafka.writing import encoded, writer
from ..peers import check_total, problems_of
from ..rows import Figures, Options, Row, check_equal
from ..scenario import Objective, Scenario
from ..timing import settled_heap, summarise
from ..workloads import Market

RESTORED = Market("uniform", 50_000, 41_667)
REPEATS = 3


async def _throughput(shape: Shape, options: Options) -> Figures:
    """The worker's rate is taken between diffs, so that its start and the opening are left out."""
    site = await Site.create()
    stream = shape.stream(options.scaled(shape.backlog, min(400_000, shape.backlog // 2)), options)
    topic, start = site.topics.arcs, len(stream.opening)
    async with writer(site.servers, topic) as out:
        await out.write(stream.opening + stream.changes + RESYNC)
    with settled_heap():
        bare = [await decoding_rate(site.servers, topic, start, stream.end, Event) for _ in range(REPEATS)]
        async with (
            reader(site.servers, site.topics.assignments) as diffs,
            site.worker(*stream.worker_options),
        ):
            sightings = await site.reaching(diffs, stream.end)
    first, *_, last = (seen for seen in sightings if seen.progress.offsets[topic] >= start)
    stream.check(last.progress)
    records = last.progress.offsets[topic] - first.progress.offsets[topic]
    rates = {"worker": records / (last.at - first.at), "bare": float(np.median(bare))}
    return {"label": shape.label, "records": records, **rates}


@cache
def measured_throughput(shape: Shape, options: Options) -> Figures:
    return asyncio.run(_throughput(shape, options))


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
                plan = (await site.reaching(diffs, out.offset))[-1].progress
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
    "kafka/throughput-single": partial(measured_throughput, SINGLE),
    "kafka/throughput-rows": partial(measured_throughput, ROW),
    "kafka/throughput-locations": partial(measured_throughput, LOCATIONS),
    "kafka/restore": lambda options: asyncio.run(_restore(options)),
}
