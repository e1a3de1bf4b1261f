"""Each HTTP route of a worker on Kafka, against a bare server's answer of the same size."""

import asyncio
import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import aiohttp
import numpy as np
from msgspec.structs import replace

from matchstream.schemas import Agent, Arc, Event, Market, Task, Traffic
from matchstream.solver import Network, Solver
from matchstream.worker.local import free_port
from matchstream.worker.markets import DEFAULT_MARKET

from .. import cities, fleets, on_streets, traffic
from ..kafka.site import Site
from ..results import Results
from ..rows import Figures, Options, Row, check_equal
from ..streets import metropolis_file, metropolis_market
from ..text import duration, factor, table
from ..timing import settled_heap, timed
from .services import SPEED, dispatching

REQUESTS, HELD_RIDES = 9, 4
_VIEW = "x={lon}&y={lat}&radius=500"
_EXPLANATION = "/api/explanation?task={number}"
_PATHS = [
    *("/", "/healthz", "/readyz", "/metrics", "/api/markets?limit=10", "/api/settings"),
    *("/api/plan?limit=10", "/api/plan", "/api/agents?limit=10", "/api/agents", "/api/tasks"),
    *("/api/tasks?state=expired", _EXPLANATION, "/page/feed", "/page/market"),
]
_ON_STREETS = [
    f"/page/streets?{_VIEW}",
    f"/page/traffic?{_VIEW}",
    "/page/route?from_x={lon}&from_y={lat}&to_x={lon}&to_y={north}",
]


class _Served(NamedTuple):
    label: str
    steps: list[list[Event]]
    pairs: int
    """The default market's plan has so many."""
    network: str | None = None
    library: Solver | None = None


def _located(tasks: int, options: Options) -> _Served:
    tasks = options.scaled(tasks, 20)
    city = metropolis_market(2 * tasks, tasks * 6 // 5, tasks, options.rng())
    steps = [[Market(speed=SPEED), *fleets.agents(city)], fleets.tasks(city)]
    label = str(city).removeprefix(f"{city.name} ")
    return _Served(label, steps, tasks, library=on_streets.solve_cold(city, None, SPEED))


def _rides(options: Options) -> _Served:
    nodes, cabs = options.scaled(40_000, 400), options.scaled(1000, 100)
    network = Network.read(path := traffic.with_ids(metropolis_file(nodes, options.seed)))
    city = metropolis_market(nodes, cabs, cabs // 5, options.rng())
    [report] = traffic.speeds(network, 0.1, 1, options.rng(1))
    steps = [[Traffic(report.id, report.edges)], *fleets.shared_rides(city, HELD_RIDES)]
    return _Served(f"{cabs:,} routes in traffic", steps, HELD_RIDES * cabs + len(city.tasks), str(path))


def _many_markets(options: Options) -> _Served:
    names = [DEFAULT_MARKET, *map(str, range(1, options.scaled(2000)))]
    events: list[Event] = [
        Agent(id=0),
        *(Task(id=id) for id in range(REQUESTS)),
        Arc(agent=0, task=0, cost=1),
    ]
    steps = [[replace(event, market=name) for name in names[::-1] for event in events]]
    return _Served(f"{len(names):,} markets", steps, 1)


async def _get(session: aiohttp.ClientSession, url: str) -> tuple[float, bytes]:
    start = time.perf_counter()
    async with session.get(url, raise_for_status=True) as response:
        body = await response.read()
    return time.perf_counter() - start, body


async def _count_pairs(session: aiohttp.ClientSession, worker: str) -> int:
    count, cursor = 0, 0
    while cursor is not None:
        page = json.loads((await _get(session, f"{worker}/api/plan?limit=10000&cursor={cursor}"))[1])
        count, cursor = count + len(page["pairs"]), page["next_cursor"]
    return count


def _explain_in(library: Solver, task: int, answer: dict[str, Any]) -> float:
    seconds, explanation = timed(library.explain_task, task)
    added = [each["added"] for each in answer["alternatives"]]
    check_equal("an explanation's margins", added, [each.added for each in explanation.alternatives])
    return seconds


async def _time_routes(served: _Served) -> Figures:
    site, ports, figures = await Site.create(), (free_port(), free_port()), {}
    worker, bare = (f"http://127.0.0.1:{port}" for port in ports)
    flags = ["--http", str(ports[0]), "--resolution", str(cities.TICK)]
    async with (
        site.worker(*flags, *(["--network", served.network] if served.network else [])),
        site.bare_http(ports[1]),
        dispatching(site.servers, site) as send,
        aiohttp.ClientSession() as session,
    ):
        for events in served.steps:
            await send(events)
        check_equal("the pairs that are served", await _count_pairs(session, worker), served.pairs)
        lat, lon = cities.CENTRE.tolist()
        for path in _PATHS + _ON_STREETS * bool(served.network):
            times = []
            with settled_heap():
                for number in range(REQUESTS):
                    url = worker + path.format(number=number, lat=lat, lon=lon, north=lat + 0.005)
                    ours, body = await _get(session, url)
                    base = (await _get(session, f"{bare}/{len(body)}"))[0]
                    if path == _EXPLANATION and served.library:
                        base += _explain_in(served.library, number, json.loads(body))
                    times.append((ours, base))
            figures[path] = dict(zip(("ours", "bare"), np.median(times, axis=0).tolist(), strict=True))
    return {"label": served.label, "routes": figures}


def _measure(make: Callable[[Options], _Served], options: Options) -> Figures:
    return asyncio.run(_time_routes(make(options)))


ROWS: dict[str, Row] = {
    "serving/small": partial(_measure, partial(_located, 100)),
    "serving/large": partial(_measure, partial(_located, 50_000)),
    "serving/routes": partial(_measure, _rides),
    "serving/markets": partial(_measure, _many_markets),
}


def _cell(times: Figures | None) -> str:
    return f"{duration(times['ours'])}, **{factor(times['ours'] / times['bare'])}**" if times else ""


def report(results: Results) -> str:
    rows = list(results.among(ROWS))
    cells = (
        [
            f"`{path.partition('?')[0] if '{' in path else path}`",
            *(_cell(r["routes"].get(path)) for r in rows),
        ]
        for path in _PATHS + _ON_STREETS
    )
    return f"""## HTTP routes

A worker on Kafka answers each route {REQUESTS} times. A cell has the median, and its ratio to a bare aiohttp
server that sends as many bytes from memory. In the first two markets, the baseline of an explanation also
includes the library's, whose margins must be the same. A list has up to 1,000 entries unless a `limit` is
shown, and no task has expired. Each of the routes has {HELD_RIDES} rides.

{table(["Route", *(row["label"] for row in rows)], cells)}"""
