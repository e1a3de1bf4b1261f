"""Seeded synthetic markets, and the ways in which they change."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .scenario import Graph, Ints, Repricing, Scenario, Stays

DEGREE = 20
SIDE = 1_000_000
"""The side of the square, in cost units."""
RANDOM_COSTS = 100_000
CLUSTERS = 12
CLUSTER_RADIUS = 0.06
SHORTAGE_DEGREE, SHORTAGE_WIDTH = 50, 0.7
COURIER_DEGREE = 10

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Market:
    layout: Literal["uniform", "clustered", "random", "dense", "shortage", "couriers"]
    agents: int
    tasks: int
    max_tasks: int = 1

    def __str__(self) -> str:
        each = f" of {self.max_tasks} tasks" * (self.max_tasks > 1)
        return f"{self.layout} {self.agents:,}{each} \N{MULTIPLICATION SIGN} {self.tasks:,}"

    def scaled(self, scale: float) -> "Market":
        least = COURIER_DEGREE if self.layout == "couriers" else 2 * DEGREE
        agents, tasks = (max(least, round(count * scale)) for count in (self.agents, self.tasks))
        return replace(self, agents=agents, tasks=tasks)

    def graph(self, rng: np.random.Generator) -> Graph:
        """Arcs come in order of agent, equally many for each; or so by task, where tasks choose agents."""
        if self.layout in ("shortage", "couriers"):
            return self._chosen_by_tasks(rng)
        if self.layout in ("uniform", "clustered"):
            places = self.places(self.agents + self.tasks, rng)
            agents, tasks, costs = nearest(places[: self.agents], places[self.agents :])
            return Graph(self.agents, self.tasks, agents, tasks, costs)
        if self.layout == "dense":
            rows = np.tile(np.arange(self.tasks), (self.agents, 1))
        else:
            rows = np.array([rng.choice(self.tasks, DEGREE, replace=False) for _ in range(self.agents)])
        agents = np.repeat(np.arange(self.agents), rows.shape[1])
        return Graph(self.agents, self.tasks, agents, rows.ravel(), rng.integers(1, RANDOM_COSTS, rows.size))

    def _chosen_by_tasks(self, rng: np.random.Generator) -> Graph:
        if self.layout == "shortage":
            agent_places = rng.normal(0, SIDE / 4, (self.agents, 2))
            task_places, degree = rng.normal(0, SHORTAGE_WIDTH * SIDE / 4, (self.tasks, 2)), SHORTAGE_DEGREE
        else:
            agent_places = SIDE * rng.random((self.agents, 2))
            task_places, degree = SIDE * rng.random((self.tasks, 2)), COURIER_DEGREE
        tasks, agents, costs = nearest(task_places, agent_places, degree)
        return Graph(self.agents, self.tasks, agents, tasks, costs, self.max_tasks)

    def places(self, count: int, rng: np.random.Generator) -> Points:
        if self.layout == "uniform":
            return SIDE * rng.random((count, 2))
        centres = rng.random((CLUSTERS, 2))[rng.integers(CLUSTERS, size=count)]
        return SIDE * rng.normal(centres, CLUSTER_RADIUS)


MAIN = Market("uniform", 12_000, 10_000)
SMALL = Market("dense", 12, 10)
SMALL_MARKETS = 5000


def how_many(amount: int | float, total: int, noun: str) -> tuple[int, str]:
    """A count, or as a float a share of `total`, as a count and in words."""
    if isinstance(amount, int):
        return amount, f"{amount} {noun}{'s' * (amount > 1)}"
    return max(1, round(amount * total)), f"{amount:.0%} of {noun}s"


def nearest(origins: Points, targets: Points, degree: int = DEGREE) -> tuple[Ints, Ints, Ints]:
    """Arcs from each origin to its nearest targets, as (origin, target, distance)."""
    count = min(degree, len(targets))
    if not count or not len(origins):
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.int64)
    distances, found = KDTree(targets).query(origins, count)
    return (
        np.repeat(np.arange(len(origins)), count),
        found.ravel(),
        np.rint(distances).astype(np.int64).ravel(),
    )


def repriced(graph: Graph, agents: int, steps: int, rng: np.random.Generator, by: float = 0.3) -> Scenario:
    """Each step moves every cost of some agents to within `by` of its first value, each on its own."""
    degree = len(graph.costs) // graph.agent_count
    repricings = {}
    for step in range(1, steps + 1):
        chosen = rng.choice(graph.agent_count, agents, replace=False)
        arcs = (chosen[:, None] * degree + np.arange(degree)).ravel()
        moved = graph.costs[arcs] * rng.uniform(1 - by, 1 + by, len(arcs))
        repricings[step] = Repricing(arcs, np.rint(moved).astype(np.int64))
    return Scenario.fixed(graph, repricings)


def turnover(market: Market, share: float, steps: int, rng: np.random.Generator) -> Scenario:
    """Each step, the oldest `share` of the agents and of the tasks leave, and as many arrive elsewhere."""

    def queue(count: int) -> Stays:
        rate = max(1, round(count * share))
        order = np.arange(count + rate * steps)
        return Stays(np.maximum(0, (order - count) // rate + 1), order // rate + 1)

    agents, tasks = queue(market.agents), queue(market.tasks)
    places = market.places(len(agents.arrives) + len(tasks.arrives), rng)
    return meetings(agents, places[: len(agents.arrives)], tasks, places[len(agents.arrives) :], steps)


def meetings(agents: Stays, agent_places: Points, tasks: Stays, task_places: Points, steps: int) -> Scenario:
    """An arriving agent gets arcs to the nearest tasks, and a later task to the nearest earlier agents."""
    found = []
    for step in range(steps + 1):
        new_agents = np.flatnonzero(agents.arrives == step)
        open_tasks = np.flatnonzero((tasks.arrives <= step) & (tasks.leaves > step))
        origins, targets, costs = nearest(agent_places[new_agents], task_places[open_tasks])
        found.append((new_agents[origins], open_tasks[targets], costs))

        new_tasks = np.flatnonzero(tasks.arrives == step)
        earlier_agents = np.flatnonzero((agents.arrives < step) & (agents.leaves > step))
        origins, targets, costs = nearest(task_places[new_tasks], agent_places[earlier_agents])
        found.append((earlier_agents[targets], new_tasks[origins], costs))
    columns = (np.concatenate(column) for column in zip(*found, strict=True))
    return Scenario(Graph(len(agent_places), len(task_places), *columns), steps, agents, tasks)
