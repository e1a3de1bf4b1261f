"""Routes and traffic through the client and on Kafka, each against the bare work."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from matchstream.schemas import Event, Market, Traffic, encode_events
from matchstream.solver import Network
from matchstream.worker.client import Follower, InProcessWorker, Sender
from matchstream.worker.engine import EngineSettings, warm_up

from .. import cities, fleets, on_streets, traffic
from ..driver import MARKET, START_MS, Driver
from ..kafka.reading import reader
from ..kafka.site import Site
from ..kafka.writing import writer
from ..results import Results
from ..rows import Figures, Options, Row, check_equal
from ..streets import metropolis_file, metropolis_market
from ..text import duration, factor, table
from ..timing import settled_heap, summarise

STEPS, HELD_RIDES, SPEED = 8, 2, 8.0
_EVENTS_PER_RECORD, _PATIENCE_SECONDS = 1000, 300


@dataclass(frozen=True)
class _Workload:
    label: str
    opening: list[list[Event]]
    steps: list[list[Event]]
    bare: Callable[[int], float]
    """It takes the step of that number without a client, and returns the total cost."""
    network: Path | None = None


def _rides(cabs: int, options: Options) -> _Workload:
    cabs, rng = options.scaled(cabs, 20), options.rng()
    city = metropolis_market(20 * cabs, cabs, cabs // 10, rng)
    opening = [[Market(speed=SPEED)], *fleets.shared_rides(city, HELD_RIDES)]
    steps = list(map(fleets.moved, cities.wandering(city, cabs // 5, STEPS, rng)))
    driver = Driver(EngineSettings(resolution=cities.TICK))
    for events in opening:
        driver.load(events)

    def bare(step: int) -> float:
        driver.cycle(steps[step])
        return driver.engine.summary(MARKET).total_cost

    return _Workload(f"Routes: a fifth of {cabs:,} cabs move", opening, steps, bare)


def _traffic(nodes: int, edges: int, options: Options) -> _Workload:
    nodes, edges = options.scaled(nodes, 400), options.scaled(edges)
    network = Network.read(path := traffic.with_ids(metropolis_file(nodes, options.seed)))
    city = metropolis_market(nodes, nodes // 16, nodes // 20, options.rng())
    reports = traffic.speeds(network, edges, STEPS, options.rng(1))
    solver = on_streets.solve_cold(city, network, SPEED)

    def bare(step: int) -> float:
        traffic.react(solver, reports[step])
        return solver.total_cost

    label = f"Traffic: {edges:,} of {network.edges:,} edges change, with {len(city.agents):,} cabs"
    opening = [[Market(speed=SPEED), *fleets.agents(city), *fleets.tasks(city)]]
    return _Workload(label, opening, [[Traffic(each.id, each.edges)] for each in reports], bare, path)


@asynccontextmanager
async def dispatching(
    connection: InProcessWorker | str, site: Site
) -> AsyncIterator[Callable[[list[Event]], Awaitable[float]]]:
    """Yields a call that sends events, waits for the plan that reflects them, and returns its total cost."""
    async with Sender(connection, site.topics) as sender, Follower(connection, site.topics) as follower:

        async def step(events: list[Event]) -> float:
            await sender.send(*events)
            return (await follower.sync(sender, timeout=_PATIENCE_SECONDS)).total_cost

        yield step


async def _compare(work: _Workload) -> Figures:
    """The four ways take turns at each step."""
    site, echo_site = await Site.create(), await Site.create()
    networks = {"": Network.read(work.network)} if work.network else {}
    flags = ["--resolution", str(cities.TICK), *(["--network", str(work.network)] if work.network else [])]
    seconds: dict[str, list[float]] = {"bare": [], "in_process": [], "kafka": [], "echo": []}
    async with (
        site.worker(*flags),
        echo_site.echo(),
        dispatching(InProcessWorker(START_MS, resolution=cities.TICK, networks=networks), site) as in_process,
        dispatching(site.servers, site) as kafka,
        writer(echo_site.servers, echo_site.topics.arcs) as out,
        reader(echo_site.servers, echo_site.topics.assignments) as replies,
    ):
        for events in work.opening:
            await in_process(events)
            await kafka(events)
        with settled_heap():
            for number, events in enumerate(work.steps):
                starts = range(0, len(events), _EVENTS_PER_RECORD)
                records = [encode_events(events[at : at + _EVENTS_PER_RECORD], "msgpack") for at in starts]
                times, totals = [time.perf_counter()], [work.bare(number)]
                for way in (in_process, kafka):
                    times.append(time.perf_counter())
                    totals.append(await way(events))
                times.append(time.perf_counter())
                await out.write(records)
                await echo_site.reaching(replies, out.offset)
                times.append(time.perf_counter())
                check_equal("the total costs", totals[1:], [totals[0]] * 2)
                for taken, start, end in zip(seconds.values(), times, times[1:], strict=False):
                    taken.append(end - start)
    return {"label": work.label} | {way: summarise(taken) for way, taken in seconds.items()}


def _measure(make: Callable[[Options], _Workload], options: Options) -> Figures:
    warm_up()
    return asyncio.run(_compare(make(options)))


ROWS: dict[str, Row] = {
    "services/routes-small": partial(_measure, partial(_rides, 100)),
    "services/routes-large": partial(_measure, partial(_rides, 5000)),
    "services/traffic-small": partial(_measure, partial(_traffic, 2500, 1)),
    "services/traffic-large": partial(_measure, partial(_traffic, 40_000, 20_000)),
}


def report(results: Results) -> str:
    cells = []
    for row in results.among(ROWS):
        bare, in_process, kafka, echo = (
            row[way]["median"] for way in ("bare", "in_process", "kafka", "echo")
        )
        ratios = (f"**{factor(ratio)}**" for ratio in (in_process / bare, kafka / (bare + echo)))
        cells.append([row["label"], *map(duration, (bare, in_process, echo, kafka)), *ratios])
    header = [
        "Change",
        "Bare",
        "In process",
        "Echo",
        "On Kafka",
        "In process ÷ bare",
        "Kafka ÷ (bare + echo)",
    ]
    return f"""## Routes and traffic through the client

Each time is the median of {STEPS} steps, from `Sender.send` until `Follower.sync` has the plan. *Bare* is the
same step without a client: the engine's for routes, and the library's for traffic. *Echo* is a process that
only answers the same events in a transaction. The total costs must agree after each step. With routes, each
cab holds {HELD_RIDES} rides, and there is an open ride for every ten cabs.

{table(header, cells)}"""
