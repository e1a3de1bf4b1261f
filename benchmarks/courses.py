"""Markets of every kind in one form, a list of steps for a new solver, so that one loop can time them all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from matchstream.solver import Network, Solver

from . import cities, located, matrices, ours, runners, shapes, streets, traffic, workloads
from .instances import SPEED, Instance
from .rows import Options
from .scenario import Scenario
from .text import TIMES
from .workloads import Market

Step = Callable[[Solver], object]


@dataclass(frozen=True)
class Course:
    label: str
    new_solver: Callable[[], Solver]
    steps: list[Step]
    """The first is the cold solve. It is timed only if it is the only one."""

    def cold(self) -> "Course":
        return replace(self, label=f"{self.label}, cold", steps=self.steps[:1])

    def changing(self, how: str) -> "Course":
        return replace(self, label=f"{self.label}, {how}")


def with_arcs(market: Market, share: float, steps: int, options: Options) -> Course:
    """At each step, the costs of that share of the agents move. With no steps it is solved cold."""
    market, rng = market.scaled(options.scale), options.rng()
    count, label = workloads.how_many(share, market.agents, "agent")
    graph = market.graph(rng)
    scenario = workloads.repriced(graph, count, steps, rng) if steps else Scenario.fixed(graph)
    changes = [partial(ours.react, change=scenario.change_at(step)) for step in range(steps + 1)]
    course = Course(str(market), partial(Solver, resolution=1), list(changes))
    return course.changing(f"{label} get new costs") if steps else course.cold()


def _on_lines(name: str, series: list[Instance]) -> Course:
    steps = [runners.step_between(*pair) for pair in zip([None, *series], series, strict=False)]
    return Course(f"{name} {series[0]}", partial(Solver, speed=SPEED), steps)


def on_lines(shape: shapes.Shape, tasks: int, share: float, steps: int, options: Options) -> Course:
    """At each step, that share of each side goes elsewhere. With no steps it is solved cold."""
    tasks = options.scaled(tasks, 100)
    series = [shape(tasks, options.rng())]
    for step in range(1, steps + 1):
        series.append(series[-1].moved(shape(tasks, options.rng(step)), share, options.rng(steps + step)))
    course = _on_lines(shape.__name__.replace("_", " "), series)
    return course.changing(f"{share:.0%} move") if steps else course.cold()


def closing_depot(tasks: int, options: Options) -> Course:
    first = shapes.depots(options.scaled(tasks, 100), options.rng())
    return _on_lines("depots", [first, replace(first, agents=first.agents[:-1])]).changing("one closes")


def drifting_matrix(layout: matrices.Layout, size: int, steps: int, options: Options) -> Course:
    ids = np.arange(options.scaled(size, 40))

    def send(costs: matrices.Matrix, solver: Solver) -> None:
        solver.add_agents(ids)
        solver.add_tasks(ids)
        solver.set_arcs(ids[:, None], ids, costs)
        solver.solve()

    sends = [partial(send, costs) for costs in matrices.drifting(layout, len(ids), steps, options.rng())]
    label = f"{layout} matrix {len(ids):,} {TIMES} {len(ids):,}, every cost drifts"
    return Course(label, partial(Solver, resolution=matrices.TICK), list(sends))


def on_streets(nodes: int, tasks: int, reach: float | None, steps: int, options: Options) -> Course:
    """A small metropolis. At each step, a hundredth of its agents move a little."""
    nodes, tasks = options.scaled(nodes, 400), options.scaled(tasks, 100)
    network = Network.read(streets.metropolis_file(nodes, options.seed))
    city = streets.metropolis_market(nodes, round(shapes.SPARE * tasks), tasks, options.rng())
    moves = cities.wandering(city, len(city.agents) // 100, steps, options.rng(1))
    opening = runners.step_between(None, Instance(city.agents, city.tasks, degrees=True))
    course = Course(
        f"{city} on {nodes:,} nodes" + (f" with a reach of {reach:g} m" if reach else ""),
        partial(Solver, resolution=cities.TICK, reach=reach, network=network),
        [opening, *(partial(located.react, move=move) for move in moves)],
    )
    return course.changing("1% of agents move") if steps else course.cold()


def closing_streets(nodes: int, tasks: int, steps: int, options: Options) -> Course:
    """A very small metropolis. At each step, one more edge is closed."""
    nodes, tasks = options.scaled(nodes, 400), options.scaled(tasks, 100)
    network = Network.read(traffic.with_ids(streets.metropolis_file(nodes, options.seed)))
    city = streets.metropolis_market(nodes, round(shapes.SPARE * tasks), tasks, options.rng())
    opening = runners.step_between(None, Instance(city.agents, city.tasks, degrees=True))
    closures = traffic.closures(network, city, steps, options.rng(1))
    return Course(
        f"{city} on {nodes:,} nodes, an edge closes",
        partial(Solver, resolution=cities.TICK, network=network),
        [opening, *(partial(traffic.react, report=report) for report in closures)],
    )
