"""Times the solver on a network, in turns with itself on straight lines."""

from functools import cache

import numpy as np

from matchstream.solver import Network, Solver
from matchstream.solver.network import warm_up as warm_up_network

from . import cities, located
from .cities import TICK, City, Move
from .rows import Figures
from .text import duration, factor
from .timing import settled_heap, summarise, timed
from .workloads import how_many

SPEED = 4.0
"""Off the network, in metres a second."""
COLD_REPEATS, TURNS = 5, 5
MOVES = {"1-agent": (1, 500), "1-percent": (0.01, 100), "20-percent": (0.2, 10)}


@cache
def warm_up() -> None:
    located.warm_up()
    solve_cold(cities.districts("", 1200, 1000, np.random.default_rng(0)), None)  # from coarse to fine
    solver = Solver(network=warm_up_network())
    solver.add_agents([0])
    solver.locate_agents([0], x=0, y=0)
    solver.solve()
    solver.verify()


def solve_cold(city: City, network: Network | None, speed: float = SPEED) -> Solver:
    solver = Solver(resolution=TICK, speed=speed, network=network)
    agents, tasks = np.arange(len(city.agents)), np.arange(len(city.tasks))
    solver.add_agents(agents)
    solver.add_tasks(tasks)
    solver.locate_agents(agents, lat=city.agents[:, 0], lon=city.agents[:, 1])
    solver.locate_tasks(tasks, lat=city.tasks[:, 0], lon=city.tasks[:, 1])
    solver.solve()
    return solver


def cold(city: City, network: Network, speed: float = SPEED) -> tuple[Figures, Solver]:
    warm_up()
    lines, ours = [], []
    with settled_heap():
        for _ in range(COLD_REPEATS):
            lines.append(timed(solve_cold, city, None)[0])
            seconds, solver = timed(solve_cold, city, network, speed)
            ours.append(seconds)
    solver.verify()
    return {"ours": summarise(ours), "lines": summarise(lines)}, solver


def moving(city: City, network: Network, moves: list[Move], speed: float = SPEED) -> tuple[Figures, Solver]:
    warm_up()
    solvers = {"ours": solve_cold(city, network, speed), "lines": solve_cold(city, None)}
    seconds: dict[str, list[float]] = {name: [] for name in solvers}
    with settled_heap():
        for turn in np.array_split(np.arange(len(moves)), TURNS):
            for name, solver in solvers.items():
                seconds[name] += [timed(located.react, solver, moves[step])[0] for step in turn]
    solvers["ours"].verify()
    return {name: summarise(taken) for name, taken in seconds.items()}, solvers["ours"]


def wandering(city: City, key: str, rng: np.random.Generator) -> tuple[str, list[Move]]:
    count, label = how_many(MOVES[key][0], len(city.agents), "agent")
    return label, cities.wandering(city, count, MOVES[key][1], rng)


HEADER = ["Market", "On the network", "On straight lines", "Ratio"]


def cells(row: Figures) -> list[str]:
    ours, lines = row["ours"]["mean"], row["lines"]["mean"]
    return [row["label"], duration(ours), duration(lines), f"**{factor(ours / lines)}**"]
