"""What a user of `Sender` and `Follower` waits for, as a multiple of the library on the same market."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchstream.schemas import Agent, Task
from matchstream.solver import Solver
from matchstream.worker.client import Follower, InProcessWorker, Sender

from .. import timing
from ..kafka.site import Site
from ..results import Results
from ..rows import Figures, Options, Row, check_objective
from ..scenario import Objective
from ..text import TIMES, duration, factor, table

SIDE, SPEED, STEP, MOVING_SHARE = 20_000, 8, 50, 0.2
IN_PROCESS = {"small": (1200, 1000), "medium": (12_000, 10_000), "few-tasks": (20_000, 500)}
ON_KAFKA = 120_000, 100_000
SYNC_SECONDS = 600

Points = NDArray[np.float64]
"""The first row is x, and the second y."""


class City(NamedTuple):
    agents: Points
    tasks: Points
    moves: list[tuple[NDArray[np.int64], Points]]


def _city(size: tuple[int, int], moves: int, options: Options, stream: int) -> City:
    rng = options.rng(stream)
    agents, tasks = (rng.uniform(0, SIDE, (2, options.scaled(count, 20))) for count in size)
    city, places = City(agents, tasks, []), agents.copy()
    for _ in range(moves):
        ids = rng.choice(agents.shape[1], round(MOVING_SHARE * agents.shape[1]), replace=False)
        places[:, ids] += rng.normal(0, STEP / np.sqrt(2), (2, len(ids)))
        city.moves.append((ids, places[:, ids]))
    return city


async def _race(
    city: City, sender: Sender, follower: Follower, market: str, now: Callable[[], float]
) -> list[tuple[float, float]]:
    """The seconds of the library and of the clients, for the loading and then for each move, in turns."""
    solver, seconds = Solver(speed=SPEED), []
    agents, tasks = np.arange(city.agents.shape[1]), np.arange(city.tasks.shape[1])
    for ids, (x, y) in [(agents, city.agents), *city.moves]:
        start = now()
        if ids is agents:
            solver.add_agents(agents)
            solver.add_tasks(tasks)
            solver.locate_tasks(tasks, x=city.tasks[0], y=city.tasks[1])
        solver.locate_agents(ids, x=x, y=y)
        solver.solve()
        middle = now()
        if ids is agents:
            await sender.send(*map(Agent, agents.tolist()), *map(Task, tasks.tolist()), market=market)
            await sender.send_locations(tasks=tasks, x=city.tasks[0], y=city.tasks[1], market=market)
        await sender.send_locations(agents=ids, x=x, y=y, market=market)
        plan = await follower.sync(sender, market, SYNC_SECONDS)
        seconds.append((middle - start, now() - middle))
        expected = Objective(len(solver.pairs()[0]), solver.total_cost)
        check_objective("the follower's plan", Objective(len(plan), plan.total_cost), expected, 1e-6)
    return seconds


def _figures(label: str, city: City, races: list[list[tuple[float, float]]]) -> Figures:
    def medians(turns: list[tuple[float, float]]) -> dict[str, Any]:
        return dict(zip(("library", "clients"), np.median(turns, axis=0).tolist(), strict=True))

    return {
        "label": label,
        "size": f"{city.agents.shape[1]:,} {TIMES} {city.tasks.shape[1]:,}",
        "load": medians([race[0] for race in races]),
        "move": medians([turn for race in races for turn in race[1:]]),
    }


async def _in_process(size: tuple[int, int], options: Options) -> Figures:
    cities, races = [_city(size, 10, options, stream) for stream in range(7)], []
    for city in cities:
        worker = InProcessWorker(speed=SPEED)
        async with Sender(worker) as sender, Follower(worker) as follower:
            with timing.settled_heap():
                races.append(await _race(city, sender, follower, "city", timing.clock.now))
    return _figures("In the same process", cities[0], races)


async def _on_kafka(options: Options) -> Figures:
    site, city = await Site.create(), _city(ON_KAFKA, 5, options, 0)
    async with (
        site.worker("--speed", str(SPEED)),
        Sender(site.servers, site.topics) as sender,
        Follower(site.servers, site.topics) as follower,
    ):
        await _race(_city((100, 100), 1, options, 1), sender, follower, "first", timing.WALL.now)
        with timing.settled_heap():
            race = await _race(city, sender, follower, "city", timing.WALL.now)
    return _figures("Through Kafka", city, [race])


def _row(size: tuple[int, int], options: Options) -> Figures:
    return asyncio.run(_in_process(size, options))


ROWS: dict[str, Row] = {
    **{f"clients/{name}": partial(_row, size) for name, size in IN_PROCESS.items()},
    "clients/kafka": lambda options: asyncio.run(_on_kafka(options)),
}


def report(results: Results) -> str:
    def cell(times: Figures) -> str:
        return f"{duration(times['clients'])}, {factor(times['clients'] / times['library'])} the library"

    cells = [[row["label"], row["size"], cell(row["load"]), cell(row["move"])] for row in results.among(ROWS)]
    return f"""## Through the Python client

A `Sender` adds the agents and the tasks, and locates them with `send_locations`. A move is a fifth of the
agents going about {STEP} m. Each time lasts until `Follower.sync` returns the plan, whose size and cost
must be those of a `Solver` that takes the same steps in turn. Points are uniform in a square of
{SIDE // 1000} km. The loading includes making an `Agent` or a `Task` for each id.

{table(["The worker", "Size", "Loading", "A move"], cells)}"""
